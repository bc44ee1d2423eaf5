"""Scores from sittings that should not count."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from tests.guide.helpers import Analyst

IDS = np.arange(1001, 1121)
ROSTER = pd.DataFrame({"Student ID": IDS, "Tutored": IDS % 3 == 0})
FALL, SPRING = "Math Fall 2024-2025", "Math Spring 2024-2025"


def sitting(term, date, **columns):
    scores = np.random.default_rng(len(term)).integers(400, 600, len(IDS))
    when = {"Term": f"{term} 2024-2025", "Test Date": date}
    return pd.DataFrame({"Student ID": IDS, **when, "Subject": "Math", "Scale Score": scores, **columns})


def with_retests(column, usual, odd, term="Spring", date="2025-05-20"):
    sittings = [sitting("Fall", "2024-09-10"), sitting("Spring", "2025-05-10")]
    retests = sitting(term, date, **{column: odd})[:30]
    return pd.concat([*(own.assign(**{column: usual}) for own in sittings), retests], ignore_index=True)


def doubts(tests, before=(), **rules):
    file = {"path": tests, "period": "Term", "measure": "Subject", "repeats": "latest", "date": "Test Date"}
    roles = {"id": "Student ID", "treatment": "Tutored", "outcomes": [SPRING], "before": list(before)}
    study = rb.Study(files=[{"path": ROSTER}, file | rules], baseline="Fall 2024-2025", **roles)
    return [caution for caution in study["data"].cautions if caution.code == "doubtful_scores"]


@pytest.mark.parametrize(
    ("column", "usual", "odd"),
    [
        ("GrowthMeasureYN", True, False),
        ("AssessmentStatus", "Active", "Deactivated"),
        ("Score Code", "S", "A"),
        ("Invalidated", "N", "Y"),
        ("Test Name", "Grade 5 Math", "Grade 5 Alternate Math"),
        ("Assessment Name", "Math 8", "Algebra 1"),
    ],
)
def test_a_void_sitting_or_another_test_is_a_caution_until_keep_chooses(column, usual, odd):
    tests = with_retests(column, usual, odd)
    (caution,) = doubts(tests)
    assert not caution.minor and f"list the values of '{column}'" in caution.message
    assert not doubts(tests, keep={column: [usual]})
    assert not doubts(tests, repeats="earliest")


@pytest.mark.parametrize(
    ("column", "usual", "odd"),
    [
        ("Writing Status", "Scored", "Not tested"),
        ("Status", "Met", "Not met"),
        ("Attempt", "First", "Second"),
        ("Course", "Math 8", "Algebra 1"),
        ("Test Name", "Growth: Math 2-5", "Growth: Math 6+"),
        ("Test Name", "Algebra 1", "Algebra 1 retest"),
    ],
)
def test_other_differences_between_sittings_are_no_caution(column, usual, odd):
    assert not doubts(with_retests(column, usual, odd))


def test_a_pretest_that_was_taken_again_much_later_is_a_caution():
    tests = with_retests("Form", "A", "B", "Fall", "2024-11-10")
    (caution,) = doubts(tests)
    assert not caution.minor and '"earliest"' in caution.message
    assert not doubts(tests, repeats="earliest") and not doubts(tests, before=[FALL])
    assert not doubts(with_retests("Form", "A", "B", "Fall", "2024-09-20"))


def test_the_guide_proposes_to_leave_void_sittings_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ROSTER.to_csv("roster.csv", index=False)
    with_retests("Test Status", "Scored", "Invalidated").to_csv("tests.csv", index=False)
    analyst = Analyst(["roster.csv", "tests.csv"])
    analyst.run("Question")
    assert analyst.study.plan()["data"]["files"][1]["keep"] == {"Test Status": ["Scored"]}


def test_a_state_file_with_a_row_for_each_student_is_checked_too():
    tests = sitting("Spring", "2025-05-10", **{"Score Code": np.where(IDS % 10, "S", "A")})
    files = [{"path": ROSTER}, {"path": tests}]
    study = rb.Study(files=files, id="Student ID", treatment="Tutored", outcomes=["Scale Score"])
    assert "doubtful_scores" in [caution.code for caution in study["data"].cautions]


@pytest.mark.parametrize("other", ["Star Early Literacy", "mCLASS:Lectura"])
def test_a_vendors_other_reading_test_is_on_its_own_scale(other):
    (caution,) = doubts(with_retests("Assessment", "Reading", other))
    assert "different tests" in caution.message


def test_a_subject_that_displaces_another_is_a_caution_until_measure_parts_them():
    math = pd.concat([sitting("Fall", "2024-09-10"), sitting("Spring", "2025-05-10")])
    reading = pd.concat([sitting("Fall", "2024-09-11"), sitting("Spring", "2025-05-11")])
    tests = pd.concat([math.assign(Discipline="Math"), reading.assign(Discipline="Reading")])
    (caution,) = doubts(tests)
    assert not caution.minor and "to 'Discipline'" in caution.message
    assert not doubts(tests, measure="Discipline")
    assert not doubts(with_retests("Test Name", "Grade 5 Mathematics", "Grade 5 retest"))


def test_stacked_files_of_two_subjects_are_refused(tmp_path):
    tests = pd.concat([sitting("Fall", "2024-09-10"), sitting("Spring", "2025-05-10")]).drop(
        columns="Subject"
    )
    paths = {"Math": tmp_path / "results_math.csv", "Reading": tmp_path / "results_ela.csv"}
    tests.to_csv(paths["Math"], index=False)
    tests[1:].to_csv(paths["Reading"], index=False)
    rules = {"period": "Term", "repeats": "latest", "date": "Test Date"}
    with pytest.raises(rb.RebarError, match="each subject on its own"):
        rb.read(files=[{"path": list(paths.values()), **rules}], id="Student ID")
    files = [{"path": p, "add": {"Subject": s}, "measure": "Subject", **rules} for s, p in paths.items()]
    assert {SPRING, "Reading Spring 2024-2025"} <= set(rb.read(files=files, id="Student ID"))


def test_groups_that_sat_the_outcome_far_apart_are_a_caution():
    again = sitting("Spring", "2025-05-20")[ROSTER["Tutored"]]
    tests = pd.concat([sitting("Fall", "2024-09-10"), sitting("Spring", "2025-03-10"), again])
    (caution,) = doubts(tests)
    assert not caution.minor and "four weeks apart" in caution.message
    assert not doubts(tests, repeats="earliest")


def test_language_usage_is_a_test_and_no_dose():
    tests = pd.concat([sitting("Fall", "2024-09-10"), sitting("Spring", "2025-05-10")])
    usage = sitting("Fall", "2024-09-12").assign(Subject="Language Usage", **{"Scale Score": IDS % 37 + 180})
    files = [{"path": ROSTER}, {"path": pd.concat([tests, usage]), "period": "Term", "measure": "Subject"}]
    study = rb.Study(files=files, id="Student ID", treatment="Tutored", outcomes=[SPRING])
    assert "Language Usage Fall 2024-2025" in study["data"].usable
