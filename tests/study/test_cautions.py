"""Each caution, raised and not raised."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.guesses.periods import date_name
from rebar_nb.data.timeline import date_all
from tests.helpers import codes, fitted, study, table


def finished(frame=None, **roles):
    made = fitted(frame, **roles)
    made.estimate()
    return made


def test_a_sound_study_raises_no_caution():
    made = study(table(n=2000, treated=200))
    made.match(on=["a", "b", "c"])
    made.estimate()
    assert codes(made) == set()


@pytest.mark.parametrize(("shift", "raised"), [(0, False), (3, True)])
def test_imbalance_on_a_matching_covariate(shift, raised):
    made = study(table(n=1000, treated=100).assign(a=lambda f: f["a"] + shift * f["z"]))
    made.match(on=["a"], controls=1)
    made.balance()
    assert ("imbalance" in codes(made)) == raised


def test_imbalance_in_gaps_alone_is_not_blamed_on_the_values():
    frame = table(n=2000, treated=400)
    made = study(frame.assign(b=frame["b"].mask((frame["z"] == 1) & (frame["d"] > 0))))
    made.match(on=["b"], score="c", controls=1)
    (caution,) = made.balance().cautions
    assert "differ noticeably in how often they have no value for 'b'." in caution.message


@pytest.mark.parametrize(("shift", "raised"), [(0, False), (2, True)])
def test_imbalance_on_the_prediction(shift, raised):
    made = fitted(table(n=2000, treated=300).assign(c=lambda f: f["c"] + shift * f["z"]))
    assert not made._state.balance.cautions
    assert ("imbalance" in codes(made)) == raised


@pytest.mark.parametrize(("caliper", "raised"), [(None, False), (0.005, True)])
def test_treated_dropped(caliper, raised):
    made = study()
    made.match(on=["a"], caliper=caliper)
    assert ("treated_dropped" in codes(made)) == raised


@pytest.mark.parametrize(("controls", "raised"), [(8, False), (9, True)])
def test_small_remnant(controls, raised):
    made = study()
    made.match(on=["a"], controls=controls)
    assert ("small_remnant" in codes(made)) == raised


def test_without_a_remnant_fit_raises_and_matching_leads():
    plan = {"data": {"path": table(), "treatment": "z", "outcomes": ["y"]}, "match": {"method": "full"}}
    made = rb.run(plan | {"fit": {"learners": ["lasso"]}})
    results = made.results()
    assert results["primary"] == "matching"
    assert list(results["outcomes"]["y"]["estimates"]) == ["matching"]
    assert results["outcomes"]["y"]["cv"] is None
    for step in (made.fit, made.validate):
        with pytest.raises(rb.RebarError, match=r"remnant has 0 .* `controls` = 1"):
            step()
    assert made.estimate().primary == "matching"


@pytest.mark.parametrize(("outcome", "raised"), [("y", False), ("d", True)])
def test_weak_model(outcome, raised):
    assert ("weak_model" in codes(fitted(outcomes=[outcome]))) == raised


@pytest.mark.parametrize("flipped", [False, True])
def test_extrapolation_and_model_harm(flipped):
    frame = table(n=1000, treated=0)
    frame.loc[frame["a"].nlargest(120).index[::3], "z"] = 1
    frame["y"] = np.where(flipped & (frame["a"] > 0.9), -2, 2) * frame["c"] + frame["d"] ** 2
    made = study(frame)
    made.match(on=["a"], controls=1)
    made.fit(learners=["ridge"])
    made.validate()
    assert codes(made) & {"extrapolation", "model_harm"} == ({"extrapolation"} if flipped else set())
    made.estimate()
    assert ("model_harm" in codes(made)) == flipped


def test_proximal_units_that_are_only_noisier_are_no_extrapolation():
    frame = table(n=3000, treated=0)
    frame.loc[frame["a"].nlargest(600).index[::4], "z"] = 1
    frame["y"] = 3 * frame["c"] + np.where(frame["a"] > 0.8, 2, 1) * frame["d"]
    made = study(frame, exclude=["d"])
    made.match(on=["a"], controls=1)
    made.fit(learners=["ridge"])
    assert "less closely than the rest" in made.validate().headline
    assert "extrapolation" not in codes(made)


@pytest.mark.parametrize(("name", "raised"), [("ela_2024", False), ("ela_2025", True), ("ela_2024_25", True)])
def test_possible_leak_by_name(name, raised):
    frame = table().rename(columns={"y": "math_2025", "d": name})
    assert ("possible_leak" in codes(fitted(frame, outcomes=["math_2025"]))) == raised
    assert "possible_leak" not in codes(fitted(frame, outcomes=["math_2025"], exclude=[name]))


@pytest.mark.parametrize(("noise", "raised"), [(1, False), (0.05, True)])
def test_possible_leak_by_value(noise, raised):
    made = fitted(table().assign(retest=lambda f: f["y"] + noise * f["d"]).drop(columns="d"))
    assert ("possible_leak" in codes(made)) == raised
    assert not raised or next(iter(made.results()["outcomes"]["y"]["importance"])) == "retest"


@pytest.mark.parametrize(
    ("name", "year"),
    [
        ("math_2013", 2013),
        ("2012-13 math", 2013),
        ("rate_1415", 2015),
        ("g8_2012_10", 2012),
        ("x12345", None),
    ],
)
def test_years_in_names(name, year):
    period = date_name(name).value.period
    assert (period and period.year) == year


def test_two_digits_are_a_year_unless_they_count_grades_or_items():
    names = ["math_24", "math_25", "SY25_ela", "read12", "p25", "p50", "x9", "x25", "g8_2012"]
    dated = date_all(names, ["g8_2012"])
    years = {name: found.period.year for name, found in dated.items() if found.period}
    assert years == {"math_24": 2024, "math_25": 2025, "SY25_ela": 2025, "g8_2012": 2012}
    frame = table().rename(columns={"y": "math_2025", "d": "ela_25"})
    assert "possible_leak" in codes(fitted(frame, outcomes=["math_2025"]))


@pytest.mark.parametrize(
    "leak",
    [
        lambda f: f.assign(gain=f["y"] - f["a"]),
        lambda f: f.assign(gain=(f["y"] - f["a"]).mask(f["d"] > 1.6)),
        lambda f: f.assign(later=f["y"], y=f["y"] - f["a"]),
        lambda f: f.assign(level=pd.qcut(f["y"], 4, ["Below", "Near", "Met", "Above"])),
        lambda f: f.assign(passed=f["y"] > 0.5),
        lambda f: f.assign(scale=f["y"], y=f["y"] > 0.5),
        lambda f: f.assign(percentile=f["y"].rank(), y=np.exp(f["y"] / 2)),
    ],
)
def test_possible_leak_of_an_outcome_in_another_form(leak):
    assert "possible_leak" in codes(fitted(leak(table(n=600))))


def test_strong_honest_predictors_are_no_leak():
    frame = table(n=600).assign(earlier=lambda f: f["y"] + 0.5 * f["d"]).drop(columns="d")
    frame = frame.assign(level=pd.qcut(frame["earlier"], 4, list("PQRS")), top=frame["y"].rank() > 597)
    assert "possible_leak" not in codes(fitted(frame))
    assert "possible_leak" not in codes(fitted(frame.assign(y=frame["y"] > 0)))


@pytest.mark.parametrize(
    "use",
    [
        lambda s: (s.match(on=["copy"]), s.fit(["ridge"])),
        lambda s: s.fit(predictions={"y": "copy"}),
        lambda s: s.estimate(adjust=["copy"]),
    ],
)
def test_possible_leak_in_a_column_that_is_no_predictor(use):
    made = fitted(table().assign(copy=lambda f: f["y"] + 0.05 * f["d"]), exclude=["copy"])
    assert "possible_leak" not in codes(made)
    use(made)
    assert "possible_leak" in codes(made)


def by_school(treated_schools):
    frame = table().assign(school_code=np.arange(300) % 20 + 100)
    return frame.assign(z=(frame["school_code"] < 100 + treated_schools).astype(int))


def test_clustered_treatment():
    assert "clustered_treatment" in codes(study(by_school(5)))
    assert "clustered_treatment" in codes(study(by_school(5), exclude=["school_code"]))
    assert "clustered_treatment" not in codes(study(by_school(5), cluster="school_code"))
    assert "clustered_treatment" not in codes(study(by_school(5).assign(z=table()["z"])))


def test_a_dose_or_a_copy_of_the_treatment_is_no_group():
    frame = table().assign(sessions=lambda f: f["z"] * (1 + f.index % 5), after_school=lambda f: f["z"] == 1)
    assert codes(study(frame)) == set()


@pytest.mark.parametrize(
    "name", ["schoolid", "SCHOOLNAME", "Attending School", "school_2024", "district_irn"]
)
def test_single_site_among_three(name):
    frame = table().assign(**{name: lambda f: np.where(f["z"], 101, 102 + f.index % 2)})
    assert "single_site" in codes(study(frame))


@pytest.mark.parametrize(("gaps", "raised"), [(1, False), (3, True)])
def test_attrition_among_seven(gaps, raised):
    frame = table(treated=7).sort_values("z", ascending=False, ignore_index=True)
    frame.loc[[*range(gaps), *range(100, 109)], "y"] = np.nan
    assert ("attrition" in codes(study(frame))) == raised


def test_single_site():
    assert "single_site" in codes(study(by_school(1)))
    assert "single_site" in codes(study(by_school(1), cluster="school_code"))
    assert "single_site" in codes(
        study(table().assign(district=lambda f: f["z"].map({0: "North", 1: "South"})))
    )
    assert "single_site" not in codes(study(by_school(2)))
    assert "single_site" not in codes(study(by_school(1).assign(z=lambda f: f["z"] * (f["a"] > 0))))


@pytest.mark.parametrize(("control_share", "raised"), [(0.3, False), (0.02, True)])
def test_attrition(control_share, raised):
    frame = table()
    for group, share in ((1, 0.3), (0, control_share)):
        frame.loc[frame[frame["z"] == group].sample(frac=share, random_state=0).index, "y"] = np.nan
    assert ("attrition" in codes(study(frame))) == raised


@pytest.mark.parametrize(("treated", "raised"), [(60, False), (5, True)])
def test_few_sets(treated, raised):
    made = finished(table(treated=treated))
    assert ("few_sets" in codes(made)) == raised
    assert (made.results()["outcomes"]["y"]["estimates"]["rebar"]["ci"] == [None, None]) == raised


@pytest.mark.parametrize(
    ("redo", "raised"),
    [
        (lambda s: s.match(on=["a", "b"], controls=1), False),
        (lambda s: s.estimate(why="Only the reason is new"), False),
        (lambda s: s.match(on=["a"], controls=1), True),
        (lambda s: s.fit(learners=["lasso"]), True),
        (lambda s: s.estimate(primary="matching"), True),
        (lambda s: (s.match(on=["c"]), s.match(on=["a", "b"], controls=1)), True),
    ],
)
def test_changed_after_opening(redo, raised):
    made, locked = finished(), fitted()
    redo(made), redo(locked)
    assert ("changed_after_opening" in codes(made)) == raised
    assert "changed_after_opening" not in codes(locked)
