"""A short, seeded run of the district scorecard, and what each situation should make a study say."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from tests.benchmarks import situations
from tests.benchmarks.situations import OLD, OTHER, POST, PRE, SITUATIONS, Students, studied
from tests.helpers import by_id, notes
from tests.study.test_rules import everything_shown

RIDGE, SEEDS = ["ridge"], range(900, 908)


def levels(study):
    return {caution["code"]: caution["level"] for caution in study.results()["cautions"]}


def run(name, informed, seed=900):
    return studied(SITUATIONS[name](seed), informed, RIDGE)


def begun(table, **roles):
    return rb.Study(table, **{"treatment": "program", "outcomes": [POST]} | roles)


@pytest.mark.slow
@pytest.mark.usefixtures("no_threads")
@pytest.mark.parametrize("name", SITUATIONS)
def test_the_scorecard(name):
    """Eight runs cannot show 90%, but an interval that covers half the time fails six times in seven."""
    informed = situations.score(name, True, SEEDS, RIDGE)
    assert informed["silent"] <= 0.25
    if SITUATIONS[name](0).answerable:
        assert informed["coverage"] >= 0.75 and informed["serious"] <= 0.25


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("some_schools", "clustered_treatment"),
        ("whole_schools", "clustered_treatment"),
        ("midyear_test", "possible_leak"),
        ("referral", "placebo_failed"),
        ("grades_and_gaps", "mixed_grades"),
        ("newcomers", "missing_pretest"),
        ("cutoff", "no_overlap"),
        ("most_take_part", "treated_dropped"),
    ],
)
def test_a_plain_call_is_told_the_cause(name, code):
    assert levels(run(name, informed=False))[code] == "serious"


def test_a_clean_study_has_no_serious_caution_and_keeps_its_verdict():
    study = run("clean", informed=True)
    assert "serious" not in levels(study).values()
    assert study.results()["outcomes"][POST]["withheld"] == []


def test_a_cutoff_withholds_the_verdict_and_is_not_taken_for_clusters():
    study = run("cutoff", informed=True)
    assert study.results()["outcomes"][POST]["withheld"] == ["no_overlap"]
    assert "regression discontinuity" in repr(study) and "clustered_treatment" not in levels(study)


def test_a_failed_placebo_gives_the_size_of_the_bias_and_withholds_what_it_could_explain():
    larger = pd.concat([SITUATIONS["referral"](seed).table for seed in range(4)], ignore_index=True)
    found = studied(situations.Situation(larger), True, RIDGE).results()["outcomes"][POST]
    effect, placebo = found["estimates"]["crossfit"], found["placebo"][OLD]
    assert (
        effect["ci"][1] < 0 and 1 < placebo["estimate"] / effect["estimate"] < 2.5
    )  # Its model has one test fewer.
    assert found["withheld"] == ["placebo_failed"]


def test_an_effect_far_beyond_a_failed_placebo_keeps_its_verdict():
    table = SITUATIONS["referral"](900).table
    study = begun(table.assign(**{POST: table[POST] + 15 * table["program"]}))
    study.match(on=[PRE])
    study.fit(RIDGE)
    assert study.estimate(permutations=99).findings[POST].withheld == ()
    assert levels(study)["placebo_failed"] == "serious"


def test_a_placebo_cannot_be_a_matched_column_and_can_be_turned_off():
    study = begun(SITUATIONS["clean"](0).table)
    study.match(on=[PRE])
    study.fit(RIDGE)
    with pytest.raises(rb.RebarError, match="was matched on"):
        study.validate(placebo=[PRE])
    assert list(study.validate().tested) == [OLD] and not study.validate(placebo=[]).tested


def test_a_placebo_runs_without_a_remnant(tmp_path):
    table = SITUATIONS["most_take_part"](900).table
    study = run("most_take_part", informed=True)
    results = study.results()
    assert results["counts"]["remnant"] < 20 and results["primary"] == "crossfit"
    assert results["outcomes"][POST]["placebo"][OLD]["p"] > 0 and levels(study)["small_remnant"] == "minor"
    assert rb.load(study.save(tmp_path / "study.json"), table).results() == results


@pytest.mark.parametrize("name", ["some_schools", "grades_and_gaps", "most_take_part"])
def test_auto_can_be_replayed_from_its_plain_choices(name):
    situation = SITUATIONS[name](900)
    auto, plain = (begun(situation.table, **situation.roles) for _ in range(2))
    auto.match(method="auto")
    chosen = auto.results()["match"]["chosen"]
    assert chosen["method"] != "auto" and chosen["on"][0] == PRE and OLD not in chosen["on"]
    assert plain.match(**chosen).sets_digest == auto["match"].sets_digest
    assert auto.log()["summary"].iloc[-1]["chosen"] == chosen and "The recommended design" in notes(auto)


def test_auto_matches_within_schools_and_grades_and_leaves_out_those_without_a_pretest():
    assert run("some_schools", True)["match"].exact == ("campus",)
    assert run("whole_schools", True)["match"].exact == ()
    study, table = run("grades_and_gaps", True), SITUATIONS["grades_and_gaps"](900).table
    units = study.units()
    assert table["grade_level"].groupby(units["set"]).nunique().max() == 1
    assert (units["role"] == "treated").equals(table["program"] & table[PRE].notna())
    assert levels(study)["treated_dropped"] == "minor"


def test_each_outcome_has_its_own_sample():
    study, table = run("two_outcomes", True), SITUATIONS["two_outcomes"](900).table
    counts = {name: found["counts"]["treated"] for name, found in study.results()["outcomes"].items()}
    assert counts["left_school"] == table["program"].sum()
    complete = table.assign(set=study.units()["set"]).dropna().groupby("set")["program"]
    assert counts[POST] == complete.sum()[complete.nunique() == 2].sum() < counts["left_school"]


def test_effect_sizes_and_baselines_are_within_grade():
    s = Students(1, 6000)
    grade = s.random.integers(3, 9, s.size)
    table = s.given(s.by_pretest(0.2), 8, grade=grade)
    raised = table.assign(**{name: table[name] + 40 * grade for name in (OLD, PRE, OTHER, POST)})
    found = []
    for frame in (table, raised):
        study = begun(frame, grade="grade", pretest={POST: PRE})
        study.match(on=["poverty"], exact=["grade"], controls=1)
        study.fit(RIDGE)
        study.estimate(permutations=99)
        found.append(study.results()["outcomes"][POST])
    for key in ("effect_size", "size_sd", "matched_r2"):
        assert found[0][key] == pytest.approx(found[1][key], rel=0.02)
    assert found[1]["effect_size"] == pytest.approx(8 / 25, abs=0.05)
    assert found[1]["baseline"]["verdict"] == "not_satisfied"


def test_a_clusters_effect_size_is_in_students_sds():
    s = Students(2, 6000)
    table = s.given(np.arange(s.size) % 120 < 20, 10, classroom=np.arange(s.size) % 120)
    study = begun(table, cluster="classroom")
    study.match(on=[PRE], controls=2)
    study.fit(RIDGE)
    assert study.estimate(permutations=99).findings[POST].effect_size == pytest.approx(10 / 25, abs=0.08)


def test_filling_gaps_from_other_predictors_predicts_better_than_the_mean():
    table = SITUATIONS["clean"](0).table
    table[PRE] = table[PRE].mask(table.index % 3 == 0)
    table[OLD] = table[OLD].mask(table.index % 3 == 1)
    study = begun(table)
    study.match(on=[OTHER])
    r2 = {fill: study.fit(RIDGE, fill=fill).models[POST].r2 for fill in ("mean", "predicted")}
    assert r2["predicted"] > r2["mean"] + 0.03


def designed(table):
    study = begun(table, id="id", site="campus", grade="grade_level")
    study.match(method="auto")
    study.fit(["ridge", "boosting"])
    study.bounds()
    study.declare("auto", by=["poverty"], permutations=99)
    return study


@pytest.fixture(scope="module")
def district():
    table = SITUATIONS["grades_and_gaps"](3).table[:1500]
    return table.assign(id=table.index, campus=table.index % 12)


def test_the_lock_holds_for_auto_placebos_grades_and_gaps(district):
    first = designed(district)
    locked = ~first.units()["role"].isin(["proximal", "distal"])
    second = designed(district.assign(**{POST: district[POST].mask(locked, -999.0 - district.index)}))
    assert everything_shown(first) == everything_shown(second)
    assert first.results()["outcomes"][POST]["bias_left"]["se"] > 0


def test_row_order_and_threads_change_no_bit_of_crossfit(district, monkeypatch):
    first = designed(district)
    first.estimate()
    monkeypatch.setattr("rebar_nb.prediction.threads.thread_count", lambda: 3)
    second = designed(district.sample(frac=1, random_state=0))
    second.estimate()
    assert first.results() == second.results() and first.results()["primary"] == "crossfit"
    pd.testing.assert_frame_equal(by_id(first), by_id(second), check_exact=True)
