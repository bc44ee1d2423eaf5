"""The checklist against values worked by hand, on given pairs."""

import numpy as np
import pandas as pd
import pytest

from rebar_nb.report.summary.standards import kraft
from tests.helpers import study, table
from tests.report import studies
from tests.report.helpers import rows_of, words_of

SPREAD = np.tile([40.0, 60.0], 10)  # Twenty values with an SD of 10 √(20/19) = 10.260.
WOBBLE = np.tile([1.0, 1.0, -1.0, -1.0], 5)
BASE = np.tile(np.arange(5.0), 4)


def pairs(y, pretest=(BASE, BASE), better="higher", **roles):
    """`y` and `pretest` hold the treated units' values, then their controls'."""
    n = len(y[0])
    columns = {"id": range(2 * n), "z": [1] * n + [0] * n, "pair": [*range(n)] * 2}
    frame = pd.DataFrame(columns | {"y": np.r_[y], "pre": np.r_[pretest]})
    spare = pd.DataFrame({"id": range(1000, 1060), "z": 0, "pre": np.resize(pretest[1], 60)})
    frame = pd.concat([frame, spare.assign(y=np.resize(y[1], 60))])
    made = study(frame, pretest={"y": "pre"}, **roles)
    made.match(on=["pre"], method="given", sets="pair")
    made.fit(learners=["mean"])
    made.estimate(primary="matching", permutations=999, **{f"{better}_is_better": ["y"]} if better else {})
    return made


def checklist(made, **choices):
    return {item: cells[-1] for item, cells in rows_of(made, "Checklist for “", **choices).items()}


def test_hedges_g_and_what_follows_from_it():
    """Pooled SD √((2020 + 2000) / 38) = 10.285; 1 − 3/151 = 0.9801; g = 0.476; Φ(g) = 0.683."""
    found = checklist(pairs((SPREAD + WOBBLE + 5, SPREAD)))
    assert found["Hedges' g"] == "0.48"
    assert found["Improvement index"] == "+18 percentile points"
    assert found["Benchmark"] == "The estimate is large in size."
    assert found["ESSA tier 2: finding"].startswith("Met.")


def test_a_significant_rise_is_not_favorable_where_lower_is_better():
    found = checklist(pairs((SPREAD + WOBBLE + 5, SPREAD), better="lower"))
    assert found["ESSA tier 2: finding"].startswith("Not met. The estimate is not favorable and significant")


def test_the_cox_index():
    """30 of 40 against 20 of 40: ln 3 / 1.65 = 0.666, and Φ of it is 0.747."""
    y = (1 * (np.arange(40) < 30), np.arange(40) % 2)
    found = checklist(pairs(y, (np.arange(40.0), np.arange(40.0))))
    assert (found["Cox index"], found["Improvement index"]) == ("0.67", "+25 percentile points")


def test_the_effect_size_uses_the_outcomes_sd_and_not_the_residuals():
    made = studies.plain()
    units = made.units().merge(studies.plain_table(), on="id")
    variances = [units.loc[units["role"] == role, "y"].var() for role in ("treated", "control")]
    effect = made.results()["outcomes"]["y"]["estimates"]["rebar"]["estimate"]
    assert checklist(made)["Hedges' g"] == f"{effect / np.sqrt(np.mean(variances)) * (1 - 3 / 471):.2f}"


@pytest.mark.parametrize(
    ("gap", "verdict", "g"),
    [
        (0.3, "Satisfied.", "0.03"),
        (0.55, "Needs statistical adjustment.", "0.053"),
        (-2, "Needs statistical adjustment.", "−0.19"),
        (3, "Not satisfied.", "0.29"),
    ],
)
def test_baseline_equivalence(gap, verdict, g):
    """g is the gap × 0.9801 / 10.260."""
    pretest = (np.linspace(-1, 1, 20), np.linspace(1, -1, 20))
    pretest = tuple(values * 10.260 / values.std(ddof=1) for values in pretest)
    found = checklist(pairs((SPREAD + WOBBLE, SPREAD), (pretest[0] + gap, pretest[1])))[
        "Baseline equivalence"
    ]
    assert found.startswith(f"{verdict} Hedges' g for “pre” is {g} in")
    assert ("Adjusted for the pretest, the estimate is" in found) == verdict.startswith("Needs")


def test_filled_in_pretests_are_counted_unless_that_would_be_a_small_cell():
    made = pairs((SPREAD + WOBBLE, SPREAD), (np.r_[[np.nan] * 3, np.arange(17.0)], np.arange(20.0)))
    assert "3 matched students had none" in checklist(made, min_cell=0)["Baseline equivalence"]
    assert "some matched students had none" in checklist(made)["Baseline equivalence"]


def test_krafts_benchmarks():
    assert [kraft(g) for g in (0.049, 0.05, -0.199, 0.2)] == ["small", "medium", "medium", "large"]


def test_groups_get_no_index_that_assumes_students():
    found = checklist(studies.pilot())
    assert "Improvement index" not in found and "Benchmark" not in found
    assert "vary far less" in found["Improvement index, benchmarks"]


def test_classrooms_are_measured_in_their_students_sd():
    """The effect is 1 and students' SD about 1.6, where classrooms' means would give a g over 2."""
    found = checklist(studies.clustered())
    size, unit = found["Hedges' g"].split(", ")
    assert 0.5 < float(size) < 0.75 and unit.startswith("in SDs of students") and "Improvement index" in found


@pytest.mark.parametrize(
    ("unit", "people"),
    [("student", True), ("sixth grader", True), ("children", True), ("building", False), ("team", False)],
)
def test_rows_are_students_only_by_a_word_for_people(unit, people):
    made = pairs((SPREAD + WOBBLE + 5, SPREAD), unit=unit)
    size = rows_of(made, "Checklist for the sample")["ESSA tier 2: size"][-1]
    assert size.startswith("Not met" if people else "Not assessed")
    assert ("percentile" in words_of(made)) == people


def test_essas_finding_needs_a_direction_equivalence_and_no_serious_caution():
    def finding(**changes):
        return checklist(pairs((SPREAD + WOBBLE + 5, SPREAD), **changes))["ESSA tier 2: finding"]

    assert finding(better=None).startswith("Not assessed.") and "favorable" not in finding(better=None)
    apart = finding(pretest=(BASE + 1, BASE))
    assert apart.startswith("Not met.") and "Baseline equivalence is not satisfied" in apart
    made = pairs((SPREAD + WOBBLE + 5, SPREAD))
    made.estimate(higher_is_better=["y"], level=0.9)
    changed = checklist(made)["ESSA tier 2: finding"]
    assert changed.startswith("Not met.") and "A serious caution stands" in changed


def test_harm_on_another_outcome_fails_essas_finding():
    frame = table(400, 80, effect=1.0)
    frame["absent"] = frame["d"] + 2 * frame["z"]
    made = study(frame, outcomes=["y", "absent"], pretest={"y": "b"})
    made.match(on=["a", "b"], controls=1)
    made.fit(learners=["ridge"])
    made.estimate(higher_is_better=["y"], lower_is_better=["absent"], permutations=199)
    found = checklist(made)["ESSA tier 2: finding"]
    assert found.startswith("Not met. The estimate is favorable") and "Another outcome shows harm" in found


@pytest.mark.parametrize(("schools", "expected"), [(3, "Met."), (1, "Not met.")])
def test_a_study_of_students_counts_its_sites(schools, expected):
    frame = table(400, 60)
    frame["school"] = np.where(frame["z"], frame.index % schools, frame.index % 5)
    made = study(frame, site="school")
    made.match(on=["a"], exact=["school"], controls=1)
    made.balance()
    found = rows_of(made, "Checklist for the sample")["ESSA tier 2: sites"][-1]
    assert found.startswith(f"{expected} The matched treated students are at {schools} site")


def test_n_mean_and_sd_by_group():
    """SDs √(2020/19) = 10.31 and 10.26; the pretest is 0 to 4, with an SD of √(40/19) = 1.45."""
    rows = rows_of(pairs((SPREAD + WOBBLE + 5, SPREAD)), "by group")
    assert rows["Outcome: y"] == ["20", "55.0", "10.3", "20", "50.0", "10.3"]
    assert rows["Pretest: pre"] == ["20", "2.00", "1.45", "20", "2.00", "1.45"]


def test_essas_sample_size_counts_students_and_no_tier_is_awarded():
    def size(made):
        return rows_of(made, "Checklist for the sample")["ESSA tier 2: size"][-1]

    assert size(studies.plain()) == "Not met. The matched sample has 120 students."
    assert size(studies.clustered()) == "Met. The matched sample has 540 students."
    assert size(studies.pilot()).startswith("Not assessed.")
    assert "It is not a WWC rating or an ESSA tier" in words_of(studies.plain())


def test_adjusted_p_values_stand_beside_the_plain_ones():
    rows = rows_of(studies.three_outcomes(), "p-values")
    p = sorted((float(plain), float(adjusted)) for plain, adjusted in rows.values())
    assert p[2][1] == p[2][0] and p[1][1] == pytest.approx(p[1][0] * 3 / 2, abs=0.001)
