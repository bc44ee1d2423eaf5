"""After opening, the audit compares the table that was analyzed, whichever option changed it."""

import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.report import verify
from rebar_nb.study import driver_of
from tests.helpers import table
from tests.report.helpers import visible

ROLES = {"id": "id", "treatment": "z", "outcomes": ["y"]}


def analyze(made):
    made.match(on=["a"], controls=1)
    made.fit(["ridge"])
    made.estimate(permutations=199)


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path, frame = tmp_path_factory.mktemp("sheets") / "students.xlsx", table(120, 20).round(2)
    with pd.ExcelWriter(path) as book:
        frame.to_excel(book, sheet_name="first", index=False)
        frame.to_excel(book, sheet_name="copy", index=False)
        frame.assign(y=frame["y"] + frame["z"]).to_excel(book, sheet_name="kinder", index=False)
    return path


@pytest.mark.parametrize(("sheet", "changed"), [("kinder", True), ("copy", False), (1, False)])
def test_another_sheet_is_a_change_if_it_holds_another_table(workbook, tmp_path, sheet, changed):
    made = rb.Study(workbook, sheet="first", **ROLES)
    analyze(made)
    driver_of(made).redefine(ROLES | {"sheet": sheet})
    analyze(made)
    for seen in (made, rb.load(made.save(tmp_path / "study.json"))):
        assert ("changed_after_opening" in [c["code"] for c in seen.results()["cautions"]]) == changed
    report = made.report(tmp_path / "report.html", audience="brief")
    assert ("recorded as final" in visible(report.read_text(encoding="utf-8"))) != changed
    assert verify(report, workbook) == []


def test_another_sheet_before_opening_is_no_change_and_logs_nothing_of_the_outcomes(workbook):
    made = rb.Study(workbook, sheet="first", **ROLES)
    driver_of(made).redefine(ROLES | {"sheet": "kinder"})
    analyze(made)
    assert not made.log()["changed"].any()
    assert not any(entry.tables for entry in made._state.log)


def test_another_decimal_mark_is_a_change(tmp_path):
    frame = table(120, 20)
    frame.assign(y=[f"{value:.3f}" for value in 5 + frame["y"].clip(-3, 3)]).to_csv(
        tmp_path / "students.csv", index=False, sep=";", columns=["id", "z", "grade", "y"]
    )
    made = rb.Study(tmp_path / "students.csv", decimal=".", **ROLES)
    made.match(on=["grade"], controls=1)
    made.estimate("matching", permutations=199)
    driver_of(made).redefine(ROLES | {"decimal": ","})
    assert made.log()["changed"].iloc[-1]
