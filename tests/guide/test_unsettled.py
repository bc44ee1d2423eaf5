"""Files that invite a wrong proposal: a later fall, progress monitoring, and a list with some noes."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from tests.guide.helpers import Analyst
from tests.guide.test_proposals import IDS, LISTED, ROSTER, written


def sitting(term, ids=IDS):
    scores = np.random.default_rng(list(term.encode())).integers(400, 500, len(ids))
    return pd.DataFrame({"Student ID": ids, "Term": term, "Math Score": scores})


def files(*more, listed=LISTED):
    tests = pd.concat([sitting("September 2023-2024"), sitting("Spring 2023-2024"), *more])
    return written({"students.csv": ROSTER, "tests.csv": tests, "tutoring.csv": listed})


def test_a_fall_after_the_last_spring_is_asked_about():
    analyst = Analyst(files(sitting("Fall 2024-2025")))
    analyst.attempt("Question")
    assert "When did the program run?" in analyst.problem
    analyst.fill({"Last test before the program": "September 2023-2024"})
    assert "have run after September 2023-2024, and before Math Score Spring 2023-2024" in analyst.text
    analyst.run("Question")
    assert analyst.study["data"].pretests == {"Math Score Spring 2023-2024": "Math Score September 2023-2024"}


def test_the_later_fall_can_be_the_outcome():
    analyst = Analyst(files(sitting("Fall 2024-2025")))
    analyst.go("Question")
    analyst.run("Question", {"Outcomes": ["Math Score Fall 2024-2025"]})
    assert analyst.study["data"].pretests == {"Math Score Fall 2024-2025": "Math Score Spring 2023-2024"}


@pytest.mark.parametrize("monitored", [30, 34])
def test_a_window_for_participants_is_neither_pretest_nor_predictor(monitored):
    names = files(sitting("October 2023-2024", IDS[:monitored]))
    analyst = Analyst(names)
    analyst.run("Question")
    tests = {"path": names[1], "id": "Student ID", "period": "Term"}
    planned = rb.Study(
        files=[{"path": names[0]}, tests, {"path": names[2], "id": "Student ID", "marks": "t"}],
        id="Student_Number",
        treatment="t",
        outcomes=["Math Score Spring 2023-2024"],
        baseline="October 2023-2024",
    )
    for data in (analyst.study["data"], planned["data"]):
        assert list(data.pretests.values()) == ["Math Score September 2023-2024"]
        assert [name for name in data.usable if "Score" in name] == ["Math Score September 2023-2024"]


@pytest.mark.parametrize("flag", ["Participated", "Participant"])
def test_a_partial_list_with_noes_is_no_roster(flag):
    analyst = Analyst(files(listed=pd.DataFrame({"Student ID": IDS[:50], flag: ["Y"] * 30 + ["N"] * 20})))
    analyst.run("Question")
    counts = analyst.study["data"].summary()
    assert (counts["treated"], counts["controls"]) == (30, 90)
