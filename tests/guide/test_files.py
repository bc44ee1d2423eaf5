"""The guide on a district's own exports."""

from pathlib import Path

import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.example.exports import LIST, ROSTER, TESTS, example_exports
from rebar_nb.guide.widgets.fields import Money
from tests.guide import vendors
from tests.guide.helpers import Analyst

TABLES = example_exports(600)
OUTCOME, PRETEST = "Math Spring 2024-2025", "Math Fall 2024-2025"


def written(tables=TABLES):
    for name, table in tables.items():
        table.to_csv(name, index=False)
    return list(tables)


def add(analyst, name):
    analyst.go("Data")
    analyst.fill({"File": name})
    analyst.press("Add this file to the others")


def test_a_second_file_is_offered_for_adding_and_the_other_button_says_that_it_replaces():
    written()
    analyst = Analyst()
    analyst.run("Data", {"File": ROSTER})
    analyst.fill({"File": TESTS})
    assert "Use this file instead drops what was read before" in analyst.text


@pytest.mark.parametrize(("typed", "read"), [("$1,200.50", 1200.5), ("900", 900), ("1,20", "1,20")])
def test_a_cost_may_be_typed_as_money(typed, read):
    assert Money("cost").parse(typed) == read


def test_files_added_one_by_one_in_any_order_become_a_study():
    written()
    analyst = Analyst()
    analyst.run("Data", {"File": LIST})
    add(analyst, TESTS)
    add(analyst, ROSTER)
    assert (
        "When: Term. What: Subject. Values: Score. Of repeated rows: the latest, by TestDate" in analyst.text
    )
    analyst.go("Question")
    after = analyst.text.partition("After the program began: left out")[2].partition("Undated")[0]
    assert all(name in after for name in ("Math Winter 2024-2025", "Attendance 2024-2025", "Minutes"))
    analyst.run("Question")
    data = analyst.study.plan()["data"]
    assert [Path(file["path"]).name for file in data["files"]] == [ROSTER, TESTS, LIST]
    assert (data["outcomes"], data["baseline"]) == ([OUTCOME], "Fall 2024-2025")
    assert (data["site"], data["grade"], data["pretest"]) == ("School", "Grade", {OUTCOME: PRETEST})
    assert analyst.guide.session.direction == {OUTCOME: True}
    exec(analyst.code, names := {"rb": rb})
    assert names["study"].plan()["data"] == data


@pytest.mark.slow
@pytest.mark.parametrize(
    "vendor", [vendors.nwea, vendors.iready, vendors.star, vendors.dibels, vendors.state]
)
def test_a_vendors_layout_is_recognized(vendor):
    analyst = Analyst(written(vendor(TABLES[TESTS]) | {LIST: TABLES[LIST], ROSTER: TABLES[ROSTER]}))
    analyst.run("Question")
    data = analyst.study["data"]
    ((outcome, pretest),) = data.pretests.items()
    joined = rb.read(**{key: analyst.study.plan()["data"][key] for key in ("files", "id")}).set_index(
        "StudentID"
    )
    math = TABLES[TESTS].query("Subject == 'Math'").groupby(["Term", "StudentID"])["Score"].last()
    before = "Spring 2023-2024" if vendor is vendors.state else "Fall 2024-2025"
    for column, term in ((outcome, "Spring 2024-2025"), (pretest, before)):
        assert joined[column].dropna().to_dict() == math[term].to_dict()
    assert joined["Participant"].sum() == len(TABLES[LIST])
    assert not [
        n for n in data.usable if any(word in n for word in ("Gain", "Growth", "Winter", "MOY", "Minutes"))
    ]


def test_one_long_file_is_enough():
    listed = TABLES[TESTS]["StudentID"].astype(int).isin(TABLES[LIST]["Student Number"])
    analyst = Analyst(written({"long.csv": TABLES[TESTS].assign(Tutored=listed.astype(int))})[0])
    analyst.run("Question")
    assert analyst.study["data"].pretests == {OUTCOME: PRETEST}
    assert analyst.study.plan()["data"]["treatment"] == "Tutored"


def test_another_baseline_moves_the_timeline_and_the_pretest():
    analyst = Analyst(written())
    analyst.go("Question")
    analyst.fill({"Last test before the program": "Spring 2023-2024"})
    assert PRETEST in analyst.text.partition("After the program began: left out")[2].partition("Undated")[0]
    analyst.run("Question")
    assert analyst.study["data"].pretests == {OUTCOME: "Math Spring 2023-2024"}


def test_a_rule_can_be_changed_and_a_failed_join_mended():
    analyst = Analyst(written())
    analyst.run("Question")
    analyst.attempt("Data", {"File to change": 2, "Id column": "Minutes"})
    assert "Student Number" in analyst.problem and "not joined yet" in analyst.text
    analyst.run("Data", {"Id column": "Student Number", "Least amount that counts": "900"})
    assert analyst.study.plan()["data"]["files"][2]["at_least"] == {"Minutes": 900}
    assert list(analyst.study.log()["step"]) == ["data", "data"]


def test_a_file_added_to_a_study_keeps_its_log_and_the_study_reopens():
    names = written()
    analyst = Analyst(names)
    analyst.run("Question")
    TABLES[ROSTER][["StudentID"]].drop_duplicates().assign(Survey=range(0, 1800, 3)).to_csv(
        "more.csv", index=False
    )
    add(analyst, "more.csv")
    assert list(analyst.study.log()["step"]) == ["data", "data_edited", "data"]
    assert "Survey" in analyst.study["data"].usable
    assert rb.load("work.study.json").results() == analyst.study.results()
    again = Analyst()
    again.go("Data")
    assert "more.csv" in again.text and not again.guide._page.edited
    again.fill({"File to change": 1})
    again.press("Remove this file")
    assert "Survey" not in again.study["data"].usable


def test_a_worded_outcome_and_a_choice_of_rows():
    frame = rb.example(400).assign(
        level=lambda f: pd.cut(f.pop("math_2025"), 3, labels=["Low", "Met", "Above"])
    )
    analyst = Analyst(frame)
    answers = {"Outcomes": ["level"], "Levels that count as success": ["level: Met", "level: Above"]}
    analyst.run("Question", answers | {"Keep only these rows": ["grade: 6", "grade: 7"]})
    data = analyst.study.plan()["data"]
    assert (data["success"], data["keep"]) == ({"level": ["Met", "Above"]}, {"grade": ["6", "7"]})
    assert not analyst.guide._page.edited


def test_a_log_that_knows_students_by_their_email_is_joined_on_the_rosters():
    def email(ids):
        return "s" + ids.astype(int).astype(str) + "@example.org"

    roster = TABLES[ROSTER].assign(email=email(TABLES[ROSTER]["StudentID"]))
    log = pd.DataFrame({"Student Email": email(TABLES[LIST]["Student Number"]).repeat(12), "Minutes": 30})
    analyst = Analyst(written({ROSTER: roster, TESTS: TABLES[TESTS], "sessions.csv": log}))
    analyst.run("Question")
    data = analyst.study.plan()["data"]
    assert data["id"] == "StudentID"
    assert (data["files"][-1]["join_on"], data["files"][-1]["marks"]) == ("email", "Participant")
