"""A list of one kind of id is not joined on another whose range overlaps it."""

import pandas as pd
import pytest

import rebar_nb as rb

ROSTER = pd.DataFrame({"Student_Number": range(1003, 1203), "ID": range(1199, 999, -1)})


def marked(ids, **rules):
    listed = {"path": pd.DataFrame({"Student": ids}), "id": "Student", "marks": "tutored", **rules}
    table = rb.read(files=[{"path": ROSTER}, listed], id="Student_Number")
    return set(table.loc[table["tutored"], "Student_Number"].astype(int))


def test_it_asks_which_and_either_answer_works():
    internal = list(range(1002, 1060))
    with pytest.raises(rb.RebarError, match=r'`join_on = "ID"` or `join_on = "Student_Number"`'):
        marked(internal)
    assert marked(internal, join_on="ID") == set(ROSTER.loc[ROSTER["ID"].isin(internal), "Student_Number"])
    assert marked(internal, join_on="Student_Number") == set(range(1003, 1060))


def test_a_stranger_on_the_list_is_no_reason_to_ask():
    assert marked([1010, 1011, 5000]) == {1010, 1011}
