"""Each rule of `files`, on tables small enough to join by eye."""

import io

import pandas as pd
import pytest

import rebar_nb as rb


def csv(*lines):
    return pd.read_csv(io.StringIO("\n".join(lines)), dtype=str)


PEOPLE = csv("id,lunch", "01,free", "02,paid", "03,free", "04,paid")
ROSTER = csv(
    "id,year,school,grade,ell,status at exit,attendance",
    "1,2022-23,Elm,5,Y,here,90",
    "1,2023-24,Elm,6,N,here,91",
    "1,2024-25,Oak,7,Y,moved,92",
    "2,2023-24,Elm,6,Y,here,80",
    "3,2024-25,Oak,7,N,here,70",
)
SCORES = csv("id,term,score", "1,Fall 2024,5", "1,Spring 2025,6", "3,Spring 2025,7", "1,Spring 2024,4")


def joined(*files, **roles):
    return rb.read(files=list(files), id="id", **roles).set_index("id")


def cells(column):
    return [None if pd.isna(value) else value for value in column]


def said(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(("baseline", "ell"), [("2023-24", [False, None]), ("Fall 2024", [True, False])])
def test_school_and_grade_come_from_the_outcomes_year_and_the_rest_from_the_baselines(baseline, ell):
    table = joined(
        {"path": ROSTER, "period": "year"},
        {"path": SCORES, "period": "term"},
        outcomes=["score Spring 2025"],
        baseline=baseline,
        site="school",
        grade="grade",
    )
    assert list(table.index) == ["1", "3"]
    assert (list(table["school"]), list(table["grade"]), cells(table["ell"])) == (["Oak"] * 2, [7, 7], ell)
    assert cells(table["status at exit"]) == ["here", None]  # A result of the year is never background.
    assert "2 in the study, 1 absent" in said(table)


def test_ids_that_would_merge_two_people_stay_apart():
    people = csv("id", "007", "7", "ab", "AB", "08")
    table = joined({"path": people}, {"path": csv("id,x", "7,1", "AB,2", "8.0,3", "0007,4")})
    assert cells(table["x"]) == [None, 1, None, 2, 3]
    assert "3 found, 1 not found" in said(table) and "kept apart" in said(table)


@pytest.mark.parametrize("spelled", ["1,200,000", "1 200 000", "1.2e+06", "1200000.00", "１２０００００"])
def test_an_id_is_found_after_a_spreadsheet_took_it_for_a_number(spelled):
    listed = {"path": pd.DataFrame({"id": [spelled]}), "marks": "z"}
    assert cells(joined({"path": csv("id", "01200000", "12")}, listed)["z"]) == [True, False]


def test_one_person_spelled_two_ways_in_two_years_is_one():
    table = joined({"path": csv("id,year,x", "007,2024,1", "7,2025,2"), "period": "year"})
    assert table.to_dict("index") == {"007": {"x 2024": 1, "x 2025": 2}}


def test_those_listed_with_too_little_are_neither_group():
    usage = csv("id,minutes", "1,40", "1,30", "2,20", "9,500")
    rules = {"path": usage, "marks": "used", "at_least": {"minutes": 60}, "repeats": "sum"}
    table = joined({"path": PEOPLE}, rules)
    assert (cells(table["used"]), cells(table["minutes"])) == (
        [True, None, False, False],
        [70, 20, None, None],
    )
    assert "2 found, 1 not found, 1 repeated" in said(table)


def test_a_tie_is_averaged_and_an_empty_retest_displaces_nothing():
    tests = csv("id,day,x", "1,2025-01-02,4", "1,2025-01-02,6", "2,2025-01-01,3", "2,2025-01-09,", "3,,8")
    table = joined({"path": PEOPLE}, {"path": tests, "repeats": "latest", "date": "day"})
    assert cells(table["x"]) == [5, 3, 8, None] and "do not settle 1 repeat" in said(table)


def test_terms_that_pass_for_retests_are_pointed_out():
    assert "too many for retests" in said(joined({"path": SCORES[SCORES["id"] == "1"], "repeats": "mean"}))


def test_a_file_keeps_only_its_valid_rows():
    tests = csv("id,valid,x", "1,TRUE,4", "1,FALSE,6", "2,TRUE,3")
    assert cells(joined({"path": PEOPLE}, {"path": tests, "keep": {"valid": "Y"}})["x"]) == [4, 3, None, None]


def test_files_without_a_subject_column_are_told_apart_by_add():
    files = [{"path": SCORES, "period": "term"} for _ in range(2)]
    with pytest.raises(rb.RebarError, match=r"also gives a column 'score Spring 2024'.*`add"):
        joined({"path": PEOPLE}, *files)
    named = [f | {"add": {"S": s}, "measure": "S"} for f, s in zip(files, ["Math", "ELA"], strict=True)]
    assert {"Math Fall 2024", "ELA Spring 2025"} < set(joined({"path": PEOPLE}, *named))


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        (["2025,Spring", "2025,Fall", "2025,Winter"], ["2025 Fall", "2025 Winter", "2025 Spring"]),
        (["2025,Spring", "2024,Fall", "2024,Spring"], ["2024 Spring", "2024 Fall", "2025 Spring"]),
    ],
)
def test_a_bare_year_is_read_so_that_no_window_is_skipped(rows, order):
    tests = csv("id,year,window,x", *(f"1,{row},{x}" for x, row in enumerate(rows)))
    assert list(joined({"path": tests, "period": ["year", "window"]})) == [f"x {name}" for name in order]


def test_stacked_files_may_differ_in_spelling_and_type():
    first, second = csv("id,Grade,x", "1,K,1", "2,01,2"), csv("X,grade,ID", "3,1,3", ",1,4")
    table = joined({"path": [first, second]})
    assert (list(table["Grade"]), cells(table["x"])) == (["K", "1", "1", "1"], [1, 2, 3, None])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"path": "gone.csv"}, "In 'gone.csv': There is no file"),
        ({"path": "gone_*.csv"}, "No file fits the pattern"),
        ({"path": [csv("id,x", "1,1"), csv("id,y", "2,1")]}, "lacks the column 'x'"),
        ({"path": csv("id,t,x", "1,Soon,1"), "period": "t"}, "'DataFrame 2': 'Soon' in 't' is an unknown"),
        ({"path": csv("id,x", "1,1", "1,2", "2,1")}, "1 id has more than one row. Say which counts"),
        ({"path": csv("id,local", "71,1", "72,2")}, 'Only 0 of the 2 ids.*`id = "local"`'),
        ({"path": csv("pupil,x", "1,71", "2,72")}, "no id column 'id'.*`id = \"pupil\"`"),
        ({"path": SCORES, "repeats": "latest"}, "File 2 of `files`: .* needs `date`"),
        ({"path": SCORES, "peroid": "term"}, "Did you mean 'period'"),
        ({"path": SCORES, "marks": "lunch"}, "a column already"),
        ({"period": "term"}, "File 2 of `files` needs `path`"),
    ],
)
def test_a_fault_names_the_file_and_the_way_out(rules, message):
    with pytest.raises(rb.RebarError, match=message):
        joined({"path": PEOPLE}, rules)


def test_a_baseline_that_no_file_has_is_refused():
    with pytest.raises(rb.RebarError, match=r"nothing from then.*Fall 2024"):
        joined({"path": SCORES, "period": "term"}, baseline="Fall 2014", outcomes=["score Spring 2025"])
