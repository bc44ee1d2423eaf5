"""Periods that a file names: how they are ordered, stated in `periods`, and checked against its dates."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.timeline import timeline

STUDENTS = 40
PEOPLE = pd.DataFrame({"id": range(STUDENTS), "z": np.arange(STUDENTS) % 4 == 0})
DAYS = ["2024-09-10", "2025-01-14", "2025-05-06"]
TERMS = ["Fall 2024-2025", "Winter 2024-2025", "Spring 2024-2025"]


def long_file(**columns):
    """A round for each item of the lists. A student's score is 100 times the round, plus the id."""
    rounds = pd.DataFrame(columns).rename_axis("n").reset_index()
    rows = rounds.merge(PEOPLE[["id"]], how="cross")
    if "taken" in rows:
        rows["taken"] = pd.to_datetime(rows["taken"]) + pd.to_timedelta(rows["id"] % 9, unit="D")
    return rows.assign(x=100 * rows.pop("n") + rows["id"]).sample(frac=1, random_state=0)


def rounds_of(tests, period="term", **rules):
    """Each column's round."""
    table = rb.read(files=[{"path": tests, "period": period} | rules], id="id")
    return {name[2:]: int(table[name].max()) // 100 for name in table if name.startswith("x ")}


def notes_of(*files, **roles):
    study = rb.Study(files=[{"path": PEOPLE}, *files], id="id", treatment="z", **roles)
    return " ".join(str(study).split())


def advised(error, key):
    return tomllib.loads(re.search(f"`({key} = .*?)`", str(error.value))[1])


@pytest.mark.parametrize(
    "windows",
    [
        ["PM1", "PM2", "PM3"],
        ["Wave 1", "Wave 2"],
        ["W1", "W2", "W3"],
        ["BM1", "BM2", "BM3", "BM4"],
        ["Window I", "Window II", "Window III"],
        ["First round", "Second round", "Third round"],
        ["T0", "T1", "T2"],
        ["1", "2", "3"],
        [f"Probe {n}" for n in range(1, 12)],
    ],
)
@pytest.mark.parametrize("year", ["", "2024-2025 ", "2425 "])
def test_numbered_windows_are_ordered_and_stay_apart(windows, year):
    terms = [year + window for window in windows]
    tests = long_file(term=terms)
    assert list(rounds_of(tests).items()) == [(term, n) for n, term in enumerate(terms)]


def test_numbered_windows_fall_on_the_right_sides_of_the_baseline():
    tests = long_file(year=["2023-24"] * 3 + ["2024-25"] * 3, window=["PM1", "PM2", "PM3"] * 2)
    file = {"path": tests, "period": ["year", "window"]}
    said = notes_of(file, outcomes=["x 2024-25 PM3"], baseline="2024-25 PM1")
    assert "after the baseline: 'x 2024-25 PM2'." in said and "is 'x 2024-25 PM1'" in said
    assert "1 in Fall, 2 in Winter, 3 in Spring" in said


def test_numbered_windows_may_go_by_calendar_years_and_a_baseline_by_its_number_alone():
    file = {"path": long_file(term=["PM1 2024", "PM2 2025", "PM3 2025"]), "period": "term"}
    state = {"path": long_file(year=["2023-24"]).rename(columns={"x": "state"}), "period": "year"}
    said = notes_of(file, state, outcomes=["x PM3 2025"], baseline="PM1")
    assert "is 'x PM1 2024'" in said and "runs into the program" not in said


def test_dates_say_where_numbered_windows_fall():
    tests = long_file(term=["Wave 1", "Wave 2", "Wave 3"], taken=["2024-05-06", *DAYS[:2]])
    said = notes_of({"path": tests, "period": "term"}, outcomes=["x Wave 3"], baseline="Fall 2024-2025")
    assert "is 'x Wave 2'" in said


@pytest.mark.parametrize("cells", [["9", "1", "5"], ["BOY", "PM1", "EOY"], ["A", "B", "C"]])
def test_windows_in_no_known_order_need_periods(cells):
    tests = long_file(term=cells)
    with pytest.raises(rb.RebarError, match="`periods = "):
        rounds_of(tests)
    assert rounds_of(tests, periods=dict(zip(cells, TERMS, strict=True))) == {
        t: n for n, t in enumerate(TERMS)
    }


@pytest.mark.parametrize("outcome", ["x 2024-25 C", "x 2024-25 Spring"])
@pytest.mark.parametrize("baseline", ["2024-25 A", "Fall 2024-2025"])
def test_a_plan_may_use_either_the_cells_or_their_periods(outcome, baseline):
    tests = long_file(year=["2024-25"] * 3, window=["A", "B", "C"])
    file = {
        "path": tests,
        "period": ["year", "window"],
        "periods": {"a": "Fall", "B": "Winter", "C": "Spring"},
    }
    assert re.search(r"is 'x 2024-25 (A|Fall)'", notes_of(file, outcomes=[outcome], baseline=baseline))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"periods": {"Fal 2024-2025": "Fall"}}, "no row of 'term' holds. Did you mean"),
        ({"periods": {TERMS[0]: "Soon"}}, "'Soon', which is an unknown period"),
        ({"periods": {"A": "Fall"}, "period": []}, "`periods` needs `period`"),
    ],
)
def test_a_slip_in_periods_is_refused(rules, message):
    with pytest.raises(rb.RebarError, match=message):
        rounds_of(long_file(term=TERMS), **rules)


@pytest.mark.parametrize(
    "cells",
    [
        ["Early Fall 2024", "Late Fall 2024"],
        ["Pre 2024-25", "Post 2024-25"],
        ["Fall 2024", "October 2024"],
        ["Fall 2024", "BOY 2024-25"],
        ["Winter (December)", "Winter (February)"],
        ["Spring A", "Spring B"],
    ],
)
def test_different_cells_merge_only_if_periods_says_so(cells):
    tests = long_file(term=cells)
    with pytest.raises(rb.RebarError, match="would be merged") as error:
        rounds_of(tests, repeats="mean")
    assert sorted(rounds_of(tests, **advised(error, "periods")).values()) == [0, 1]
    assert rounds_of(tests, periods=dict.fromkeys(cells, TERMS[0]), repeats="highest") == {TERMS[0]: 1}


def test_spellings_of_one_period_still_merge():
    tests = long_file(term=TERMS)
    tests.loc[(tests["term"] == TERMS[0]) & (tests["id"] < 5), "term"] = "F24"
    assert list(rounds_of(tests)) == TERMS


@pytest.mark.parametrize("years", [["2324", "2425"], ["2021", "2122"], ["1920", "2021"]])
def test_two_pairs_of_digits_are_a_school_year(years):
    tests = long_file(year=np.repeat(years, 2), window=["BOY", "EOY"] * 2)
    start = 2000 + int(years[1][:2])
    state = long_file(year=[f"{start - 1}-{start}", f"{start}-{start + 1}"]).rename(columns={"x": "state"})
    files = [{"path": tests, "period": ["year", "window"]}, {"path": state, "period": "year"}]
    said = notes_of(*files, outcomes=[f"x {years[1]} EOY"], baseline=f"{years[1]} BOY")
    assert f"runs into the program: 'state {start}-{start + 1}'." in said


def test_months_in_figures_stay_apart():
    assert rounds_of(long_file(term=["9/2024", "1/2025", "5/2025"])) == {
        "9/2024": 0,
        "1/2025": 1,
        "5/2025": 2,
    }


@pytest.mark.parametrize("column", ["taken", "when"])
@pytest.mark.parametrize("named", [True, False])
def test_years_called_by_their_start_are_caught_by_the_dates(column, named):
    tests = long_file(year=[2024] * 3, term=["BOY", "MOY", "EOY"], taken=DAYS).rename(
        columns={"taken": column}
    )
    tests = tests.rename(columns={"year": "academic year"})
    rules = {"period": ["academic year", "term"]} | ({"date": column, "repeats": "latest"} if named else {})
    with pytest.raises(
        rb.RebarError, match=r"'2024 EOY', which is read as Spring 2023-2024, .* 2025-05-"
    ) as error:
        rounds_of(tests, **rules)
    for key in ("periods", "period"):
        assert list(rounds_of(tests, **rules | advised(error, key))) == TERMS
    assert list(rounds_of(tests, **rules | advised(error, "types"))) == ["2024 BOY", "2024 MOY", "2024 EOY"]


def test_a_bare_year_that_no_dates_confirm_is_pointed_out():
    file = {"path": long_file(school_year=[2025] * 2, term=["BOY", "EOY"]), "period": ["school_year", "term"]}
    assert '2025 = "2025-2026"' in notes_of(file, outcomes=["x 2025 EOY"], baseline="2025 BOY")


@pytest.mark.parametrize(
    ("terms", "days"),
    [
        (TERMS, [DAYS[1], DAYS[0], DAYS[2]]),
        (["2023", "2024"], ["2023-10-10", "2024-10-10"]),
        (["PM1", "PM2", "PM3"], [DAYS[2], DAYS[1], DAYS[0]]),
        (["pre", "post"], [DAYS[2], DAYS[0]]),
        (["Fall", "Fall", "Spring"], ["2023-09-10", DAYS[0], DAYS[2]]),
        ([TERMS[0]], [DAYS[2]]),
    ],
)
def test_other_contradictions_and_their_advice(terms, days):
    tests = long_file(term=terms, taken=days)
    with pytest.raises(rb.RebarError, match="contradict the periods") as error:
        rounds_of(tests, repeats="mean")
    in_order = list(np.argsort(days))
    for key in ("period", "periods") if "`periods" in str(error.value) else ("period",):
        assert list(rounds_of(tests, **advised(error, key)).values()) == in_order


@pytest.mark.parametrize(("late", "refused"), [(3, False), (12, True)])
def test_a_few_make_up_tests_are_only_noted(late, refused):
    tests = long_file(term=TERMS, taken=DAYS)
    tests.loc[(tests["term"] == TERMS[0]) & (tests["id"] < late), "taken"] = pd.Timestamp("2025-01-20")
    file, roles = {"path": tests, "period": "term"}, {"outcomes": [f"x {TERMS[2]}"], "baseline": TERMS[0]}
    if not refused:
        assert "3 rows well outside" in notes_of(file, **roles)
        return
    with pytest.raises(
        rb.RebarError, match="30% of the rows of 'Fall 2024-2025' have dates such as 2025-01-20"
    ):
        notes_of(file, **roles)
    assert "misread_data" in notes_of(file, **roles, format=2)


@pytest.mark.parametrize(
    "terms", [TERMS, TERMS[:1], ["2022-2023", "2023-2024"], ["Fall 2023", "Spring 2024", *TERMS]]
)
def test_dates_of_other_things_are_no_evidence(terms):
    tests = long_file(term=terms)
    year = tests["term"].str[-4:].astype(int)
    tests = tests.assign(
        a=pd.Timestamp("2014-01-01") + pd.to_timedelta(tests["id"] * 37, unit="D"),  # Births.
        b=pd.to_datetime((2020 + tests["id"] % 5).astype(str) + "-08-25"),  # First days.
        c=pd.Timestamp("2026-02-02"),  # The export.
        d=pd.to_datetime(year.astype(str) + "-06-10"),  # Each year's last day.
        reported=pd.to_datetime((year + 1).astype(str) + "-10-01"),
    )
    assert list(rounds_of(tests)) == terms
    assert len(terms) == 1 or list(rounds_of(tests, date="c", repeats="latest")) == terms


def test_dates_say_which_winter_is_meant():
    tests = long_file(
        term=["Fall 2024", "Winter 2024", "Spring 2025"], taken=[DAYS[0], "2024-12-09", DAYS[2]]
    )
    said = notes_of({"path": tests, "period": "term"}, outcomes=["x Spring 2025"], baseline="Fall 2024")
    assert "after the baseline: 'x Winter 2024'" in said


def test_a_day_may_be_the_baseline_of_windows_and_periods_may_move_one():
    tests = long_file(taken=DAYS)
    said = notes_of({"path": tests, "period": "taken"}, outcomes=[f"x {TERMS[2]}"], baseline="10/1/2024")
    assert f"is 'x {TERMS[0]}'" in said
    moved = rounds_of(tests, "taken", periods={TERMS[1]: "January 2025", "2025-05-14": "Summer 2025"})
    assert list(moved) == [TERMS[0], "January 2025", TERMS[2], "Summer 2025"]


@pytest.mark.parametrize(
    "spelling", ["%Y_%m_%d", "%m_%d_%Y", "%Y%m%d", "%m/%d/%y", "%d%b%Y", "%b_%d_%Y", "%d.%m.%Y", "%Y_%m"]
)
def test_a_date_in_a_name_is_read_as_one(spelling):
    days = ["2022-09-15", "2023-02-14", "2023-10-16", "2024-05-13"]
    fall, february, october, may = (f"math_{pd.Timestamp(day):{spelling}}" for day in days)
    line = timeline([fall, february, october], [may], "Spring 2023")
    assert (line.earlier[may], list(line.later), line.unclear) == ([fall, february], [october], ())


def test_yearly_files_are_not_advised_to_merge(tmp_path):
    for year in (2024, 2025):
        PEOPLE[["id"]].assign(x=PEOPLE["id"] + year).to_csv(tmp_path / f"math_{year}.csv", index=False)
    with pytest.raises(rb.RebarError, match="each file on its own") as error:
        rb.read(files=[{"path": tmp_path / "math_*.csv"}], id="id")
    assert "repeats" not in str(error.value)
    file = {"path": tmp_path / "math_2025.csv"} | advised(error, "add") | advised(error, "period")
    assert list(rb.read(files=[file], id="id")) == ["id", "x 2025"]


@pytest.mark.parametrize(
    ("stated", "year"), [({}, 0), ({"before": ["*"]}, 0), ({"before": ["a"]}, 1), ({"after": ["a"]}, 1)]
)
def test_what_changes_from_year_to_year_is_taken_from_the_year_before(stated, year):
    roster = long_file(year=["2023-24", "2024-25"]).sort_values(["year", "id"], ignore_index=True)
    later = roster["year"] == "2024-25"
    roster = roster.drop(columns="x").assign(
        a=np.random.default_rng(0).choice(list("ABCD"), len(roster)),  # A mark.
        b=np.where((roster["id"] % 2 == 0) | (later & (roster["id"] == 1)), "free", "paid"),
        c=np.array(["sixth", "seventh", "eighth"])[roster["id"] % 2 + later],
    )
    files = [{"path": roster, "period": "year"}, {"path": long_file(term=TERMS), "period": "term"}]
    table = rb.read(files=files, id="id", outcomes=[f"x {TERMS[2]}"], baseline=TERMS[0], **stated)
    table = table.sort_values("id", key=lambda ids: ids.astype(int))
    assert list(table["a"]) == list(roster["a"][later == year])
    assert [list(table[name]) for name in "bc"] == [list(roster[name][later]) for name in "bc"]
