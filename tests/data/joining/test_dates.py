"""Dates as periods, and as the order of repeats."""

import datetime as dt

import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.source import source_and_rules

STUDENTS = 40


def sittings(*rounds, spelling="%Y-%m-%d", students=range(STUDENTS)):
    """Each round is its first date and how many days it lasts. A score is the number of its round."""
    rows = [
        (student, (dt.date.fromisoformat(first) + dt.timedelta(student % days)).strftime(spelling), number)
        for number, (first, days) in enumerate(rounds, 2)
        for student in students
    ]
    return pd.DataFrame(rows, columns=["id", "taken", "x"])


def scores(tests, rules=None, **roles):
    """Each column's one score."""
    table = rb.read(files=[{"path": tests, "period": "taken"} | (rules or {})], id="id", **roles)
    assert all(table[name].nunique() == 1 for name in table.columns[1:])
    return {name: table[name].max() for name in table.columns[1:]}


YEAR = (("2023-09-05", 20), ("2024-01-08", 20), ("2024-05-01", 20))
SEASONS = {"x Fall 2023-2024": 2, "x Winter 2023-2024": 3, "x Spring 2023-2024": 4}


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%y", "%b %d, %Y 09:30", "%Y%m%d", "%m%d%Y"]
)
def test_dates_fall_into_windows_however_they_are_spelled(spelling):
    assert scores(sittings(*YEAR, spelling=spelling)) == SEASONS


@pytest.mark.parametrize(
    "rounds",
    [
        [("2023-10-25", 30), ("2024-02-15", 25), ("2024-06-01", 25)],  # Each runs past its fixed day.
        [("2023-07-20", 15), ("2023-12-01", 40), ("2024-06-12", 15)],
        [("2023-11-12", 15), ("2024-02-26", 15), ("2024-05-10", 15)],  # Their middles are past it too.
        [("2023-08-20", 10), ("2023-11-01", 10), ("2024-04-20", 10)],
    ],
)
def test_windows_are_cut_at_the_gaps_between_rounds(rounds):
    assert scores(sittings(*rounds)) == SEASONS


def test_rounds_that_the_same_students_sat_never_share_a_name():
    tests = sittings(("2023-09-05", 9), ("2023-12-05", 9), ("2024-02-05", 9), ("2024-05-05", 9))
    months = ["Fall", "December", "February", "Spring"]
    assert scores(tests) == {f"x {name} 2023-2024": number for number, name in enumerate(months, 2)}


def test_testing_with_no_gaps_is_cut_on_the_fixed_days():
    days = pd.date_range("2023-07-25", "2024-06-25")
    tests = pd.DataFrame({"id": range(len(days)), "taken": days, "x": range(len(days))})
    table = rb.read(files=[{"path": tests, "period": "taken"}], id="id")
    opening = [f"{days[int(table[name].min())]:%m-%d}" for name in table.columns[2:]]
    assert opening == ["08-01", "11-16", "03-02", "06-16"]


def test_a_make_up_test_belongs_to_its_round():
    tests = sittings(("2023-10-20", 7), ("2024-01-20", 7), ("2024-05-01", 7))
    tests.loc[0, "taken"] = "2023-11-20"
    assert scores(tests) == SEASONS


@pytest.mark.parametrize("rules", [{"repeats": "latest"}, {"repeats": "latest", "date": "taken"}])
def test_the_dates_of_a_period_also_order_its_retests(rules):
    rushed = sittings(("2023-08-28", 1), spelling="%m/%d/%Y", students=range(5)).assign(x=-1)
    assert scores(pd.concat([sittings(*YEAR, spelling="%m/%d/%Y"), rushed]), rules) == SEASONS


def test_one_date_a_round_keeps_its_name_unless_the_plan_names_a_window():
    tests = sittings(("2023-09-15", 1), ("2024-01-13", 1), ("2024-05-13", 1), spelling="%m/%d/%Y")
    days = {"x 09/15/2023": 2, "x 01/13/2024": 3, "x 05/13/2024": 4}
    assert scores(tests) == scores(tests, outcomes=["x 05/13/2024"], baseline="01/13/2024") == days
    assert scores(tests, outcomes=["x Spring 2023-2024"]) == SEASONS


def test_a_plan_that_names_days_keeps_them():
    tests = sittings(("2023-09-15", 2), ("2024-05-13", 1))
    days = {"x 2023-09-15": 2, "x 2023-09-16": 2, "x 2024-05-13": 3}
    assert scores(tests, outcomes=["x 2024-05-13"], baseline="Fall 2023-2024") == days


def test_a_cell_that_is_no_date_of_a_sitting_is_named():
    tests = sittings(*YEAR)
    tests.loc[0, "taken"] = "1900-01-01"
    with pytest.raises(rb.RebarError, match=r'`missing = \["1900-01-01"\]`'):
        scores(tests)
    assert scores(tests, {"missing": ["1900-01-01"]}) == SEASONS


def test_the_join_lists_each_window_with_its_dates_and_students():
    tests = sittings(*YEAR).assign(subject="Math").iloc[3:]
    source, rules = source_and_rules(None, [{"path": tests, "period": "taken", "measure": "subject"}])
    fall, _, spring = source.read({"files": rules, "id": "id"}).windows
    assert (fall.measure, fall.period, fall.columns) == ("Math", "Fall 2023-2024", ("Math Fall 2023-2024",))
    assert (fall.first, fall.last) == (dt.date(2023, 9, 5), dt.date(2023, 9, 24))
    assert (fall.students, spring.students) == (STUDENTS - 3, STUDENTS)


@pytest.mark.parametrize(
    ("december", "january"),
    [
        ("12102024", "1152025"),
        ("12102024", "01152025"),
        ("20122024", "15012025"),
        ("121024", "11525"),
        ("241210", "250115"),
        ("20241210", "20250115"),
        ("45636", "45672"),
        ("121020240930", "11520250830"),
        ("1", "2"),
    ],
)
def test_dates_without_separators_are_ordered_as_dates(december, january):
    tests = pd.DataFrame({"id": ["1", "1"], "when": [january, december], "x": [5, 4]})
    assert list(rb.read(files=[{"path": tests, "repeats": "latest", "date": "when"}], id="id")["x"]) == [5]


@pytest.mark.parametrize(("kind", "latest"), [(None, 5), ("date_mdy", 5), ("date_dmy", 4)])
@pytest.mark.parametrize("days", [["2012025", "1032025", "0"], ["020125", "10325", "0"]])
def test_types_says_whether_such_dates_begin_with_the_month(kind, latest, days):
    tests = pd.DataFrame({"id": ["1"] * 3, "when": days, "x": [5, 4, 3]})
    file = {"path": tests, "repeats": "latest", "date": "when", "types": {"when": kind} if kind else {}}
    table = rb.read(files=[file], id="id")
    assert list(table["x"]) == [latest]
    assert kind or '"date_dmy" in `types`' in " ".join(table.attrs["notes"])
