"""Advice can be followed, has not been followed already, and helps. Each test does what a message says."""

import re

import numpy as np
import pytest

import rebar_nb as rb
from rebar_nb import terms
from rebar_nb.choices import MatchChoices
from rebar_nb.wording.messages import Caution
from tests.helpers import codes, fitted, notes, study, table

DESIGNS = {method: {"method": method} for method in terms.METHODS} | {
    "given": {"method": "given", "sets": "pair"},
    "score": {"score": "a"},
}
FOUND = {
    "imbalance": {"columns": ["a"], "gaps": [], "outcomes": ["y"]},
    "missing_pretest": {"labels": ["a"], "columns": ["a"]},
    "mixed_grades": {"column": "grade", "mixed": True, "uneven": ["a"], "declared": True},
    "placebo_failed": {"lower": ["c"]},
    "small_remnant": {},
    "few_sets": {},
    "treated_dropped": {"unmatched": True, "limits": ["exact"]},
}


def advice(made, code):
    (caution,) = (caution for caution in made._state.cautions if caution.code == code)
    return caution.wording.advice


def advice_if_raised(made, code, **found):
    (caution,) = made._state.advised([Caution(code, {"unit": "student", **found})])
    return caution.wording.advice


def named(text):
    return set(re.findall(r"`(\w+)`", text))


def paired(frame):
    """Each participant but the first shares a label with one control."""
    rank = frame.groupby("z").cumcount()
    return frame.assign(pair=rank.where((rank > 0) & (rank < frame["z"].sum())))


@pytest.mark.parametrize("design", DESIGNS)
def test_no_advice_names_a_key_that_the_method_refuses(design):
    made = study(paired(table()), exclude=["pair"])
    method = made.match(["a", "b"], **DESIGNS[design]).choices.method
    for code, found in FOUND.items():
        said = advice_if_raised(made, code, **found)
        other = re.search(r"`method` = '(\w+)'(?!, or with)", said)
        allowed = {"on", "method", *terms.METHODS[other[1] if other else method].keys}
        to_set = named(re.sub(r"(without|no) `\w+`", "", said))
        assert to_set & set(MatchChoices.model_fields) <= allowed, said
        assert not other or other[1] != method or method == "optimal", said
        assert design not in ("given", "score") or "to `on`" not in said


def one_alone():
    """A participant is the only one in a grade."""
    frame = table()
    return frame.assign(grade=frame["grade"].mask(frame.index == frame["z"].idxmax(), "five"))


@pytest.mark.parametrize(
    ("frame", "design", "keys", "followed"),
    [
        (table(), {"method": "full", "caliper": 0.001}, {"caliper"}, {"method": "full"}),
        (table(), {"method": "nearest", "caliper": 0.001}, {"caliper"}, {"method": "nearest"}),
        (one_alone(), {"method": "full", "exact": ["grade"]}, {"exact"}, {"method": "full"}),
        (
            one_alone(),
            {"method": "auto", "exact": ["grade"]},
            {"method", "exact"},
            {"method": "full"},
        ),
        (table(100, 70), {"controls": 1}, {"method", "controls"}, {"method": "full"}),
        (table(), {"method": "cem", "bins": 30}, {"bins", "on"}, {"method": "cem", "bins": 2}),
    ],
)
def test_dropped_participants_are_blamed_on_the_rule_that_dropped_them(frame, design, keys, followed):
    made = study(frame)
    made.match(["a", "b"], **design)
    assert named(advice(made, "treated_dropped")) == keys
    made.match(["a", "b"], **followed)
    assert "treated_dropped" not in codes(made)


def test_given_sets_are_mended_in_their_column():
    made = study(paired(table()))
    made.match(["a"], method="given", sets="pair")
    assert named(advice(made, "treated_dropped")) == {"sets"}


@pytest.mark.parametrize("design", [{"method": "full"}, {"method": "cem", "bins": 2}, {"controls": 20}])
def test_the_way_to_a_remnant_gives_one(design):
    made = study()
    made.match(["a"], **design)
    with pytest.raises(rb.RebarError) as refused:
        made.fit()
    for said in (advice(made, "small_remnant"), str(refused.value)):
        assert "`method` = 'optimal' and `controls` = 1" in said and "caliper" not in said
    made.match(["a"], method="optimal", controls=1)
    assert "small_remnant" not in codes(made) and made.fit(["ridge"])


def test_pairs_that_leave_no_remnant_need_a_caliper_or_more_data():
    made = study(table(120, 60))
    made.match(["a"], controls=1)
    assert "narrow `caliper`" in advice(made, "small_remnant")
    made.match(["a"], controls=1, caliper=0.02)
    assert "small_remnant" not in codes(made)
    made = study(table(36, 15))
    made.match(["a"])
    assert advice(made, "small_remnant") == "For a larger remnant, add untreated students to the data."


def test_crossfit_is_advised_only_while_it_can_lead_and_does_not():
    made = study(table(120, 60))
    made.match(["a"], method="full")
    assert "Lead with `crossfit`" in advice(made, "small_remnant")
    made.declare("crossfit")
    assert advice(made, "small_remnant").startswith("Nothing needs to change")


def test_supplied_predictions_need_no_model_and_rule_out_crossfit(tmp_path):
    made = study(table(120, 60).eval("p = a + b"))
    made.match(["a"], method="full")
    made.fit(predictions={"y": "p"})
    made.estimate(permutations=99)
    (said,) = (c["message"] for c in made.results()["cautions"] if c["code"] == "small_remnant")
    assert "check the predictions" in said and "`calibrated`" in said
    assert not re.search("crossfit|build|model needs", said) and "divided" not in notes(made)
    page = made.report(tmp_path / "report.html", audience="technical").read_text(encoding="utf-8")
    assert "too small to validate" in page and "We validated" not in page
    assert made.estimate("calibrated").primary == "calibrated"
    assert "calibrated" not in advice(made, "small_remnant")


@pytest.mark.parametrize("primary", ["rebar", "calibrated", "matching", "rebar_adjusted"])
def test_the_estimator_that_leads_is_not_advised_again(primary):
    made = fitted()
    made.estimate(primary, adjust=["a"], permutations=99)
    assert f"weight to the `{primary}`" not in advice_if_raised(made, "model_harm", outcomes=["y"])
    assert f"lead with `{primary}`" not in advice_if_raised(made, "weak_model", outcomes=["y"])
    assert "`adjust`" not in advice_if_raised(made, "imbalance", columns=["a"], gaps=[])
    assert "`adjust`" in advice_if_raised(made, "imbalance", columns=["a", "b"], gaps=[])


def test_without_a_fit_there_is_no_calibrated_estimate_to_turn_to():
    made = study(table(120, 60))
    made.match(["a"], method="full")
    made.declare("crossfit")
    assert named(advice_if_raised(made, "model_harm", outcomes=["y"])) == {"matching"}


def test_exclude_is_not_advised_beside_predictors():
    frame = table().eval("minutes = 50 * z + d + 10")
    made = study(frame, predictors=["a", "minutes"])
    made.match(["a", "minutes"])
    assert named(advice(made, "no_overlap")) == {"predictors", "on"}
    with pytest.raises(rb.RebarError, match="take it out of `predictors`, and do not name it in `on`"):
        made.declare(dose="minutes")
    made = study(frame, predictors=["a"])
    made.match(["a"])
    made.declare(dose="minutes")
    assert "no_overlap" not in codes(made)


def test_cluster_is_not_advised_beside_site():
    frame = table(600, 60).assign(student_id=np.arange(600) // 2)
    made = study(frame.assign(z=frame["student_id"] % 5 == 0), site="grade")
    assert "in place of `site`" in made["data"].cautions[0].message


def test_a_reason_that_was_given_is_not_asked_for():
    for why in (None, "The board asked."):
        made = fitted()
        made.estimate(permutations=99)
        made.estimate("matching", permutations=99, why=why)
        assert ("Give the reason" in advice(made, "changed_after_opening")) == (why is None)


def test_many_teachers_are_too_many_only_across_the_sets():
    frame = table(3000, 400).assign(teacher=[f"T{n % 300}" for n in range(3000)])
    made = study(frame)
    made.match(["a"], controls=1)
    with pytest.raises(rb.RebarError, match=r"has 2\d\d values.* 30 at most.*in `exact`"):
        made.declare(by="teacher")
    made.match(["a"], controls=1, exact=["teacher"])
    made.declare(by="teacher")


def test_exact_is_not_advised_for_teachers_who_have_no_controls():
    made = study(table(3000, 400).assign(teacher=np.arange(3000) % 300).eval("z = teacher < 40"))
    made.match(["a"], controls=1)
    with pytest.raises(rb.RebarError, match=r"has 40 values.*Group its values\.$"):
        made.declare(by="teacher")


def test_teachers_of_a_few_students_each_are_counted():
    made = study(table(900, 90).assign(teacher=[f"T{n % 300}" for n in range(900)]))
    made.match(["a"], controls=1)
    with pytest.raises(rb.RebarError, match="300 values among 900 students"):
        made.declare(by="teacher")


def test_a_placebo_that_was_matched_on_names_the_key_that_holds_it():
    made = study(table().assign(flag=np.arange(300) % 2), pretest={"y": "a"})
    for design, placebo, way in (
        ({"on": ["b"], "exact": ["flag"]}, "flag", "an `exact` that leaves it out"),
        ({"on": ["b"], "method": "auto"}, "a", "other than 'auto'"),
    ):
        made.match(**design)
        made.fit(["ridge"])
        with pytest.raises(rb.RebarError, match=way):
            made.validate(placebo=[placebo])
    made.match(["b"])
    made.fit(["ridge"])
    made.validate(placebo=["flag", "a"])
