"""Subgroups, doses, and the analysis that is declared before opening."""

import pytest

import rebar_nb as rb
from tests.benchmarks import subgroups
from tests.benchmarks.situations import POST, PRE
from tests.helpers import codes, estimate, fitted, notes, table


@pytest.fixture
def made():
    frame = table(600, 120)
    return fitted(frame.assign(poor=frame["d"] > 0, minutes=(300 + 100 * frame["c"]).where(frame["z"] == 1)))


def outcome(study):
    return study.results()["outcomes"]["y"]


@pytest.mark.slow
@pytest.mark.usefixtures("no_threads")
def test_subgroup_and_dose_intervals_cover_and_real_differences_show():
    same, differing = (subgroups.score(range(700, 730), varies) for varies in (False, True))
    for column in ("learner", "poverty", "minutes"):
        assert differing[column, "coverage"] >= 0.86 and same[column, "differ"] <= 0.17
    assert differing["learner", "differ"] >= 0.6 and differing["minutes", "differ"] >= 0.4


def test_several_columns_are_keyed_by_column_and_one_by_level(made):
    made.estimate(by="poor")
    assert list(outcome(made)["subgroups"]) == ["no", "yes"]
    made.estimate(by=["poor", "grade"])
    groups = outcome(made)["subgroups"]
    assert list(groups) == ["poor: no", "poor: yes", "grade: eight", "grade: seven", "grade: six"]
    assert sum(group["treated"] for group in groups.values()) == 2 * 120


def test_a_subgroup_added_after_opening_is_exploratory_and_taints_nothing(made):
    made.estimate(by="poor")
    first = estimate(made)
    made.estimate(by=["poor", "grade"], dose="minutes")
    assert "changed_after_opening" not in codes(made) and estimate(made) == first
    assert {k: test["exploratory"] for k, test in outcome(made)["subgroup_tests"].items()} == {
        "poor": False,
        "grade": True,
    }
    assert outcome(made)["dose"]["exploratory"] and "exploratory" in notes(made)
    made.estimate(by="grade")
    assert "changed_after_opening" in codes(made)


def test_dose_bands_hold_every_participant_and_name_no_ones_dose(made):
    made.estimate(dose="minutes")
    bands = outcome(made)["dose"]["bands"]
    assert len(bands) == 3 and sum(band["treated"] for band in bands.values()) == 120
    first, _, last = bands
    assert first.startswith("under ") and first.endswith("0") and last.endswith("0 or more")


@pytest.mark.parametrize(
    ("column", "message"), [("c", "is a predictor"), ("y", "is an outcome"), ("id", "holds text")]
)
def test_what_cannot_be_a_dose(made, column, message):
    with pytest.raises(rb.RebarError, match=message):
        made.estimate(dose=column)
    assert "estimate" not in set(made.log()["step"])


def test_a_declaration_opens_nothing_and_is_then_used(made, tmp_path):
    made.declare("calibrated", by="poor", higher_is_better=["y"], meaningful={"y": 0.2}, why="As signed")
    assert not made._state.opened and made.plan()["estimate"]["primary"] == "calibrated"
    again = rb.load(made.save(tmp_path / "study.json"), made._state.source.frame)
    result = again.estimate()
    assert result.primary == "calibrated" and result.findings["y"].better == "higher"
    assert again.results()["departures"] == {} and not outcome(again)["subgroup_tests"]["poor"]["exploratory"]
    with pytest.raises(rb.RebarError, match="too late"):
        again.declare("rebar")


def test_a_departure_is_recorded_and_an_undeclared_subgroup_is_exploratory(made):
    made.declare("calibrated")
    made.estimate("rebar", by="poor")
    assert made.results()["departures"] == {"primary": {"declared": "calibrated", "used": "rebar"}}
    assert "departs from what was declared" in notes(made)
    assert outcome(made)["subgroup_tests"]["poor"]["exploratory"]


def test_an_outcome_has_one_direction(made):
    with pytest.raises(rb.RebarError, match="in both"):
        made.declare(higher_is_better=["y"], lower_is_better=["y"])


def test_crossfit_runs_only_when_it_leads_and_serves_subgroups():
    study = rb.Study(subgroups.district(0, True)[0], treatment="program", outcomes=[POST])
    study.match(on=[PRE], exact=["learner"])
    study.fit(["ridge"])
    assert "crossfit" not in study.estimate(permutations=99).findings[POST].estimates
    groups = study.estimate("crossfit", by="learner", permutations=99).findings[POST].subgroups
    assert groups["yes"].estimates["crossfit"].estimate > groups["no"].estimates["crossfit"].estimate > 0
    assert study.results()["outcomes"][POST]["detectable_effect"]["crossfit"] > 0
