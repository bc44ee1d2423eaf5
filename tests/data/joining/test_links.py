"""Other kinds of id, tables of schools, stacked sheets, and files whose columns differ or overlap."""

import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.source import source_and_rules
from tests.data.joining.test_rules import PEOPLE, ROSTER, SCORES, cells, csv, joined, said
from tests.data.reader.helpers import WORKBOOKS, write_xlsx

BOTH = csv("id,state,school", "1,9001,Elm", "2,9002,Elm", "3,9003,Oak", "4,,")
SCHOOLS = csv("name,size", "ELM,410", "Oak,350", "Ash,200")


def test_the_error_for_another_kind_of_id_leads_to_join_on():
    tests = {"path": csv("state,x", "9003,7", "09001,5"), "id": "state"}
    listed = {"path": csv("id", "2"), "marks": "z"}
    with pytest.raises(rb.RebarError, match='give this file `join_on = "state"`'):
        joined({"path": BOTH}, tests, listed)
    table = joined({"path": BOTH}, tests | {"join_on": "state"}, listed)
    assert (cells(table["x"]), cells(table["z"])) == ([5, None, 7, None], [False, True, False, False])
    assert cells(table["state"]) == ["9001", "9002", "9003", None]  # An id, and no quantity.


def test_any_years_row_supplies_the_other_id():
    roster = csv("id,year,state", "1,2024,A1", "1,2025,", "2,2024,B2", "2,2025,B9")
    tests = {"path": csv("state,x", "A1,5", "B2,7"), "join_on": "state"}
    assert cells(joined({"path": roster, "period": "year"}, tests)["x"]) == [5, 7]


def test_an_id_that_two_students_share_goes_to_neither():
    roster = pd.DataFrame({"id": range(1, 41), "state": ["S1", *(f"S{n}" for n in range(1, 40))]})
    tests = pd.DataFrame({"state": [f"S{n}" for n in range(1, 40)], "x": 3.5})
    table = joined({"path": roster}, {"path": tests, "join_on": "state"})
    assert cells(table["x"])[:3] == [None, None, 3.5] and "38 found, 1 not found" in said(table)


def test_the_error_for_a_table_of_schools_leads_to_join_on():
    with pytest.raises(rb.RebarError, match='`id = "name"` and `join_on = "school"`'):
        joined({"path": BOTH}, {"path": SCHOOLS})
    table = joined({"path": BOTH}, {"path": SCHOOLS, "id": "name", "join_on": "school"})
    assert cells(table["size"]) == [410, 410, 350, None] and "2 found, 1 not found" in said(table)


def test_a_student_gets_the_school_of_the_outcomes_year():
    table = joined(
        {"path": ROSTER, "period": "year"},
        {"path": SCORES, "period": "term"},
        {"path": SCHOOLS, "id": "name", "join_on": "school"},
        outcomes=["score Spring 2025"],
        baseline="2023-24",
    )
    assert (list(table["school"]), cells(table["size"])) == (["Oak", "Oak"], [350, 350])


def test_a_list_of_schools_marks_their_students_and_makes_no_control_of_one_without_a_school():
    table = joined({"path": BOTH}, {"path": csv("school", "Elm"), "join_on": "school", "marks": "z"})
    assert cells(table["z"]) == [True, True, False, None]


def test_the_ids_that_were_not_found_are_kept_out_of_sight():
    files = [{"path": PEOPLE}, {"path": csv("id", "1", "2", "8841", "08841", "7730"), "marks": "z"}]
    source, rules = source_and_rules(None, files)
    table = source.read({"id": "id", "files": rules})
    assert table.unfound_ids == ((), ("8841", "7730")) and "7730" not in repr(table)


def test_stacked_files_may_differ_in_columns_that_are_not_used():
    fall = csv("id,term,x,level", "1,Fall 2024,5,a")
    spring = csv("id,term,x,rank", "1,Spring 2025,6,44")
    with pytest.raises(rb.RebarError, match=r"lacks the column 'rank'.*`values`"):
        joined({"path": [fall, spring], "period": "term"})
    table = joined({"path": [fall, spring], "period": "term", "values": ["x"]})
    assert table.to_dict("index") == {"1": {"x Fall 2024": 5, "x Spring 2025": 6}}
    assert "stacked files have them: 'level' and 'rank'" in said(table)
    with pytest.raises(rb.RebarError, match="lacks the column 'level'"):
        joined({"path": [fall, spring], "period": "term", "values": ["x"], "keep": {"level": "a"}})


def test_a_measurement_that_two_files_share_must_agree():
    def both(*rows):
        tables = csv("id,days,absent", "1,170,3", "2,160,4"), csv("id,days,referrals", *rows)
        return joined({"path": PEOPLE}, *({"path": t, "period": "y", "add": {"y": "2024"}} for t in tables))

    assert cells(both("1,170,2", "2,160,0", "3,150,5")["days 2024"]) == [170, 160, 150, None]
    with pytest.raises(rb.RebarError, match="also gives a column 'days 2024'"):
        both("1,170,2", "2,161,0")


ELM, OAK = [["id", "x"], [1, 5], [2, 6]], [["Oak School"], [], ["X", "ID"], [7, 3], ["absent", 4]]


@pytest.mark.parametrize("form", WORKBOOKS)
def test_all_sheets_are_stacked_under_their_names(tmp_path, form):
    path = tmp_path / f"book.{form}"
    WORKBOOKS[form](path, {"Cover": [["Scores by school"]], "Elm": ELM, "Oak": OAK})
    with pytest.raises(rb.RebarError, match=r'"\*" to stack'):
        rb.read(path)
    table = rb.read(path, sheet="*", missing=["absent"])
    assert (list(table["id"]), cells(table["x"])) == ([1, 2, 3, 4], [5, 6, 7, None])
    assert list(table["Sheet"]) == ["Elm", "Elm", "Oak", "Oak"] and "Left out 1 sheet" in said(table)


def test_a_sheets_name_can_be_the_period(tmp_path):
    write_xlsx(tmp_path / "b.xlsx", {"Spring 2025": [["id", "x"], [1, 8], [2, 9]], "Fall 2024": ELM})
    table = joined({"path": tmp_path / "b.xlsx", "sheet": "*", "period": "Sheet"})
    assert table.to_dict("list") == {"x Fall 2024": [5, 6], "x Spring 2025": [8, 9]}


@pytest.mark.parametrize(
    ("third", "message"),
    [
        ([["pupil", "score"], [8, 1], [9, 2]], "different columns.*List the sheets"),
        ([["id", "x"], [1, 5], [2, 6], [3, 7], [4, 8]], "'More' has every row"),
    ],
)
def test_a_sheet_is_neither_lost_nor_counted_twice(tmp_path, third, message):
    write_xlsx(tmp_path / "b.xlsx", {"Elm": ELM, "Oak": [["id", "x"], [3, 7], [4, 8]], "More": third})
    with pytest.raises(rb.RebarError, match=message):
        rb.read(tmp_path / "b.xlsx", sheet="*")
    assert list(rb.read(tmp_path / "b.xlsx", sheet=["Elm", "Oak"])["x"]) == [5, 6, 7, 8]


def test_stacking_is_not_advised_where_headers_differ(tmp_path):
    write_xlsx(tmp_path / "b.xlsx", {"Elm": ELM, "Oak": [["pupil", "x"], [3, 7], [4, 8]]})
    with pytest.raises(rb.RebarError, match=r"'Elm' and 'Oak'.*the same on every sheet") as raised:
        rb.read(tmp_path / "b.xlsx")
    assert "to stack them all" not in str(raised.value)
    write_xlsx(tmp_path / "b.xlsx", {"Elm": ELM, "Oak": [ELM[0], [3, 7], [4, 8]]})
    assert list(rb.read(tmp_path / "b.xlsx", sheet="*")["id"]) == [1, 2, 3, 4]
