"""Small inputs that have broken other matching tools, through `Study`."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin

import rebar_nb as rb
from tests.helpers import by_id, codes, estimate, fitted, notes, scored, sets, study, table


def test_a_caliper_holds_within_exact_strata():
    made = scored([0, 5], [0.1, 0.2, 5.0, 20], school=["A", "B", "A", "A", "A", "B"])
    made.match(score="s", exact=["school"], caliper=0.2, controls=1)
    assert sets(made) == {frozenset({"T0", "C0"})}
    assert "caliper" in by_id(made)["reason"]["T1"]


def test_two_treated_units_that_need_one_control_cost_one_drop():
    easy = list(range(10))
    made = scored([*easy, 50, 50.1], [*easy, 50.2])
    made.match(score="s", caliper=0.02, controls=1)
    dropped = made.units().query("role == 'unmatched_treated'")
    assert len(sets(made)) == 11
    assert list(dropped["id"]) == ["T10"]
    assert dropped["reason"].str.len().all()


def test_strata_with_one_group_are_accounted_for():
    made = scored([0, 1], [2, 3], school=["A", "B", "A", "C"])
    made.match(score="s", exact=["school"])
    units = by_id(made)
    assert units["role"].to_dict() == {
        "T0": "treated",
        "C0": "control",
        "T1": "unmatched_treated",
        "C1": "distal",
    }
    assert list(units["reason"] != "") == [False, True, False, True]


@pytest.mark.parametrize("scale", [1, 1e-6, 1e9])
def test_full_matching_at_any_scale(scale):
    made = scored(scale * np.array([0, 10, 10.1]), scale * np.array([0.1, 0.2, 10.2]))
    made.match(score="s", method="full")
    assert sets(made) == {frozenset({"T0", "C0", "C1"}), frozenset({"T1", "T2", "C2"})}
    assert made.results()["match"]["total_distance"] == pytest.approx(0.6 * scale)


def test_ties_break_by_seed_and_id_never_by_position():
    def matched(ascending, **roles):
        made = study(table().sort_values("y", ascending=ascending), **roles)
        made.match(on=["grade"], controls=1)
        return made

    assert sets(matched(True)) == sets(matched(False)) != sets(matched(True, seed=1))
    # Without ids the rows are still shuffled, so the controls do not come from one end of the file.
    units = matched(True, id=None).units()
    assert 100 < np.mean(units.index[units["role"] == "control"]) < 200


def test_full_matching_spreads_ties_evenly():
    made = scored([1.0] * 10, [1.0] * 40)
    made.match(score="s", method="full")
    assert sorted(map(len, sets(made))) == [5] * 10


def test_nearest_takes_two_different_controls():
    made = scored([0], [0, 1, 2])
    made.match(score="s", method="nearest", controls=2)
    assert by_id(made)["weight"].to_dict() == {"T0": 1, "C0": 0.5, "C1": 0.5, "C2": 0}
    assert made.units()["set"].isna().all()


def test_matching_everyone_leaves_balance_unchanged_and_still_estimates():
    frame = table(n=200, treated=100)
    made = study(frame)
    made.match(on=["a"], controls=1)
    made.estimate()
    assert "balance is unchanged and the remnant is empty" in notes(made)
    assert estimate(made, "matching")["estimate"] == pytest.approx(frame.groupby("z")["y"].mean().diff()[1])


def test_more_treated_than_controls_says_whom_the_estimate_describes():
    made = study(table(n=490, treated=400))
    message = made.match(on=["a"], controls=1).cautions[0].message
    assert "90 of the 400" in message
    assert "'full'" in message


def test_exact_on_a_continuous_column_names_the_restriction():
    with pytest.raises(rb.RebarError, match="`exact` names 'b'"):
        study().match(on=["a"], exact=["b"])


@pytest.mark.parametrize("distance", ["logit", "bayes_logit"])
def test_a_small_category_of_controls_fits(distance):
    frame = table()
    frame.loc[frame.index[frame["z"] == 0][:5], "grade"] = "twelve"
    made = study(frame)
    made.match(on=["a", "grade"], distance=distance)
    assert np.isfinite(made.units()["score"]).all()
    assert "separate" not in notes(made)


def test_a_column_that_separates_the_groups_is_named():
    made = study(table().assign(hours=lambda f: f["z"] * (1 + f["d"].abs())))
    with pytest.raises(rb.RebarError, match=r"hours.*separat|separat.*hours"):
        made.match(on=["a", "hours"], distance="logit")
    made.match(on=["a", "hours"])
    assert "separate the groups by themselves, so no match can balance them: 'hours'" in notes(made)


def test_balance_on_an_exactly_matched_column_has_nothing_to_test():
    made = study()
    made.match(on=["grade"], exact=["grade"])
    made.balance()
    after = made.results()["balance"]["after"]
    assert list(after["rows"].values()) == [{"std_diff": 0, "z": None, "p": None}] * 3
    assert after["p"] is None


@pytest.mark.parametrize("id_column", ["id", None])
def test_the_frames_index_plays_no_part(id_column):
    odd = table().set_axis([7, 2, 2, 40] * 75)
    assert fitted(odd, id=id_column).results() == fitted(id=id_column).results()


def test_repeated_ids_are_counted():
    frame = table()
    frame.loc[[1, 2, 11], "id"] = frame["id"][[0, 0, 10]].to_numpy()
    with pytest.raises(rb.RebarError, match="2 ids repeat"):
        study(frame)


@pytest.mark.parametrize(
    ("no", "yes", "treated"),
    [
        (1, 2, 2),
        (2, 1, "1"),
        ("No", "Yes", None),
        ("no ", " yes", None),
        ("N", "Y", "Y"),
        ("FALSE", "TRUE", None),
        (False, True, True),
        ("Yes", "No", "no"),
        ("Waitlist", "Tutored", "tutored"),
    ],
)
def test_every_coding_of_treatment_gives_the_same_sign(no, yes, treated):
    made, plain = fitted(table().assign(z=lambda f: f["z"].map({0: no, 1: yes})), treated=treated), fitted()
    made.estimate(), plain.estimate()
    assert estimate(made) == estimate(plain)


@pytest.mark.parametrize("values", [(1, 2), ("Waitlist", "Tutored"), ("T", "C"), ("M", "F")])
def test_an_unclear_coding_asks_for_treated(values):
    with pytest.raises(rb.RebarError, match="`treated`"):
        study(table().assign(z=lambda f: f["z"].map(dict(enumerate(values)))))


def test_a_blank_treatment_or_outcome_is_excluded_with_its_reason():
    frame = table().astype({"z": float})
    frame.loc[0, "z"] = frame.loc[1, "y"] = np.nan
    made = fitted(frame)
    assert made.units().loc[:1, ["role", "reason", "weight"]].to_numpy().tolist() == [
        ["excluded", "no treatment value", 0],
        ["excluded", "no outcome value", 0],
    ]
    assert made.results()["counts"]["excluded"] == 2


def test_awkward_names_are_accepted_and_a_constant_is_set_aside():
    names = {"a": "Prior Score", "b": "% FRL", "c": "2019 math", "d": "score", "grade": "weight"}
    made, plain = study(table().rename(columns=names).assign(state=1)), study()
    made.match(on=[*names.values(), "state"]), plain.match(on=list(names))
    made.estimate(), plain.estimate()
    assert estimate(made)["estimate"] == pytest.approx(estimate(plain)["estimate"])
    assert "constant or empty: 'state'" in notes(made)


def test_exact_keys_never_run_together():
    made = scored([0, 9], [9, 0], p=["1", "11", "1", "11"], q=["11", "1", "11", "1"])
    made.match(score="s", exact=["p", "q"])
    assert sets(made) == {frozenset({"T0", "C0"}), frozenset({"T1", "C1"})}
    made = scored([0, 9], [9, 0], race=["Black, non-Hispanic", "Black"] * 2)
    made.match(score="s", exact=["race"])
    assert sets(made) == {frozenset({"T0", "C0"}), frozenset({"T1", "C1"})}


def test_set_labels_that_look_like_one_number_stay_apart(tmp_path):
    (tmp_path / "data.csv").write_text(
        "id,z,y,m\na,1,1,1.1\nb,0,2,1.1\nc,1,3,1.10\nd,0,5,1.10\n", encoding="utf-8"
    )
    made = study(tmp_path / "data.csv")
    made.match(method="given", sets="m")
    assert sets(made) == {frozenset("ab"), frozenset("cd")}


def test_free_text_is_set_aside_and_codes_are_pointed_out():
    made = fitted(table().assign(comment=lambda f: "About " + f["id"], school_code=np.arange(300) % 9 + 4010))
    assert "free text: 'comment'" in notes(made)
    assert "identifiers rather than measures: 'school_code'" in notes(made)
    assert "comment" not in made._state.fit.predictors


def test_a_noise_outcome_keeps_weights_that_sum_to_one():
    made = study(table().assign(y=np.random.default_rng(5).normal(size=300)))
    made.match(on=["a"])
    made.fit()
    cv = made.results()["outcomes"]["y"]["cv"]
    assert sum(score["weight"] for name, score in cv.items() if name != "ensemble") == pytest.approx(1)
    assert "weak_model" in codes(made)


class Broken(RegressorMixin, BaseEstimator):
    def __init__(self, raises=True):
        self.raises = raises

    def fit(self, x, y):
        if self.raises:
            raise ValueError("cannot fit")
        return self

    def predict(self, x):
        return np.full(len(x), np.nan)


@pytest.mark.parametrize("raises", [True, False])
def test_a_broken_learner_is_dropped_and_reported(raises):
    made = fitted()
    made.fit(learners=["ridge", Broken(raises)])
    assert "'Broken' was dropped" in notes(made)
    assert np.isfinite(made.units()["prediction_y"]).all()


def with_many_columns(frame):
    return frame.join(pd.DataFrame(np.random.default_rng(1).normal(size=(len(frame), 150))).add_prefix("x"))


@pytest.mark.parametrize(
    "frame",
    [
        table(100, 10).assign(once=lambda f: (f["a"] == f["a"].min()).astype(int)),
        table(100, 10).assign(grade=lambda f: f["grade"].mask(f["z"] == 1, "nine")),
        table(100, 10)[["id", "a", "z", "y"]],
        with_many_columns(table(100, 10)),
    ],
    ids=["constant in a fold", "level only when matched", "one predictor", "more predictors than rows"],
)
def test_awkward_predictors_give_finite_predictions_from_every_learner(frame):
    made = study(frame)
    made.match(on=["a"])
    made.fit(learners=["lasso", "ridge", "forest", "bayes_lm", "boosting", "mean"], folds=3)
    assert np.isfinite(made.units()["prediction_y"]).all()
    assert "dropped" not in notes(made)
