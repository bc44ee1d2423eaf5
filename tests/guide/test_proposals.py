"""What the guide proposes for each kind of export, and what it shows of the join."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.source import Files, source_of
from rebar_nb.guide.session.first_reading import read_first
from rebar_nb.guide.session.proposals import propose
from tests.guide.helpers import Analyst, every_widget

SIZE = 120
IDS = np.arange(SIZE) + 605_000
ROSTER = pd.DataFrame(
    {"Student_Number": IDS, "School": np.resize(["Ash", "Elm", "Oak"], SIZE), "Grade": IDS % 2 + 5}
)
LISTED = pd.DataFrame({"Student ID": IDS[:30]})
STARTS = {"Fall": "2023-09-05", "Winter": "2024-01-16", "Spring": "2024-05-06"}
TESTS = pd.concat(
    [
        pd.DataFrame(
            {
                "id": IDS,
                "window": window,
                "day": (pd.Timestamp(start) + pd.to_timedelta(IDS % 9, "D")).strftime("%m/%d/%Y"),
                "score": np.random.default_rng(number).integers(400, 500, SIZE),
            }
        )
        for number, (window, start) in enumerate(STARTS.items())
    ],
    ignore_index=True,
)
FALL, SPRING = (TESTS.query("window == @name")["score"].tolist() for name in ("Fall", "Spring"))
SESSIONS = pd.DataFrame(
    {
        "Session ID": np.arange(30 * 60),
        "Student ID": np.repeat(IDS[:30], 60),
        "Minutes": 30,
        "Attendance": np.resize(["Attended", "Attended", "Absent"], 30 * 60),
    }
)


def as_export(**headers):
    """The tests under these headers, each from a column of `TESTS` or a constant."""
    return pd.DataFrame({name: TESTS.get(own, own) for name, own in headers.items()})


def written(tables):
    for name, table in tables.items():
        table.to_csv(name, index=False)
    return list(tables)


def proposed(tables):
    parts = [source_of(name) for name in written(tables)]
    return propose(parts, [read_first(part, {})[0] for part in parts])


def joined(tables):
    entries = proposed({"roster.csv": ROSTER} | tables)
    rules = [entry.rules for entry in entries]
    return Files(tuple(entry.parts for entry in entries)).read({"id": rules[0]["id"], "files": rules}).frame


IREADY = as_export(
    **{"Student ID": "id", "Academic Year": "2023-2024", "Completion Date": "day"},
    **{"Overall Scale Score": "score", "Number and Operations Scale Score": "score"},
).assign(**{"Measurement and Data Placement": np.resize([f"Level {n}" for n in range(7)], len(TESTS))})
LAYOUTS = {
    "Math Fall 2023-2024": IREADY,
    "Mathematics Fall 2023-2024": as_export(
        StudentID="id", MeasurementScale="Mathematics", TestRITScore="score", TestStartDate="day"
    ).assign(
        TermName=TESTS["window"] + " 2023-2024",
        TestName=np.where(TESTS.index < 200, "Growth: Math 2-5", "Growth: Math 6+"),
    ),
    "Reading 2023-2024 Fall": as_export(
        StudentIdentifier="id",
        SchoolYear="2023-2024",
        ScreeningPeriodWindowName="window",
        UnifiedScore="score",
    ).assign(
        CourseName=np.resize(["Math", "Reading"], len(TESTS)),
        ScaledScore=TESTS.index,
        InstructionalReadingLevel=3.5,
    ),
    "Composite Score 2023-2024 Fall": as_export(
        **{"Student Primary ID": "id", "School Year": "2023-2024", "Benchmark Period": "window"},
        **{"Composite Score": "score", "Client Date": "day", "Assessment": "mCLASS"},
    ).assign(**{"Vocabulary - Score": TESTS.index}),
    "Reading Composite Score 2023-2024 Fall": as_export(
        **{"Student Number": "id", "School Year": "2023-2024", "Benchmark Period": "window"},
        **{"Reading Composite Score": "score", "Reading Composite Status": "At Benchmark"},
    ),
    "ORF 2023-2024 Fall": as_export(
        Studentuid="id", SchoolYear="2023-2024", Period="window", MeasureName="ORF", Score="score"
    ).assign(IsBatteryScore="N", Accuracy=TESTS.index),
}


@pytest.mark.parametrize("fall", LAYOUTS)
def test_a_vendors_export_gives_its_main_score_in_each_window(fall):
    table = joined({"export.csv": LAYOUTS[fall]})
    windows = [fall.replace("Fall", window) for window in STARTS]
    assert list(table.select_dtypes("number").columns.drop("Grade")) == windows
    assert (table[windows[0]].tolist(), table[windows[2]].tolist()) == (FALL, SPRING)


def test_a_tests_name_is_not_its_measure_though_it_tells_a_few_retests_apart():
    both = pd.concat([TESTS.assign(Subject="Math"), TESTS.assign(Subject="Reading")], ignore_index=True)
    both["Test Name"] = both["Subject"] + np.where(both["window"] == "Fall", " 2-5", " 6+")
    retests = both.head(5).assign(**{"Test Name": "Math 6+"})
    assert proposed({"tests.csv": pd.concat([both, retests])})[0].rules["measure"] == "Subject"


@pytest.mark.parametrize(
    ("columns", "fall"),
    [([], "score Fall"), (["year"], "score 2023-2024 Fall"), (["Test Date"], "score Fall 2023-2024")],
)
def test_files_named_for_their_seasons_stay_apart(columns, fall):
    tests = TESTS.assign(**{"year": "2023-2024", "Test Date": TESTS["day"]})
    table = joined(
        {f"{name.lower()}.csv": own[["id", "score", *columns]] for name, own in tests.groupby("window")}
    )
    assert (table[fall].tolist(), table[fall.replace("Fall", "Spring")].tolist()) == (FALL, SPRING)


@pytest.mark.parametrize("windows", [["PM1", "PM2", "PM3"], ["Wave 1", "Wave 2", "Wave 3"], [1, 2, 3]])
def test_numbered_windows_are_periods(windows):
    tests = TESTS.assign(window=np.repeat(windows, SIZE), year="2023-2024").drop(columns="day")
    scores = joined({"tests.csv": tests}).filter(like="score")
    assert (scores.iloc[:, 0].tolist(), scores.iloc[:, 2].tolist()) == (FALL, SPRING)


def test_files_named_for_numbered_windows_stay_apart():
    files = {
        f"FAST PM{n}.csv": TESTS.query("window == @name")[["id", "score"]] for n, name in enumerate(STARTS, 1)
    }
    table = joined(files)
    assert (table["score PM1"].tolist(), table["score PM3"].tolist()) == (FALL, SPRING)


def test_subjects_that_are_tested_on_different_days_stay_apart():
    later = (pd.to_datetime(TESTS["day"]) + pd.Timedelta(days=2)).dt.strftime("%m/%d/%Y")
    both = pd.concat([TESTS.assign(Area="Math"), TESTS.assign(Area="Reading", day=later, score=300)])
    assert joined({"tests.csv": both.drop(columns="window")})["Math Spring 2023-2024"].tolist() == SPRING


def test_scores_that_nothing_tells_apart_are_not_averaged():
    with pytest.raises(rb.RebarError, match="more than one row"):
        joined({"tests.csv": TESTS[["id", "score"]]})


def test_windows_of_any_spelling_can_be_mapped():
    tests = TESTS.assign(window=np.repeat(["Red", "Green", "Blue"], SIZE)).drop(columns="day")
    analyst = Analyst(written({"roster.csv": ROSTER, "tests.csv": tests, "list.csv": LISTED}))
    assert "What the windows mean" in analyst.problem
    meanings = "Red = Fall 2023-2024\nGreen = Winter 2023-2024\nBlue = Spring 2023-2024"
    analyst.run("Data", {"File to change": 1, "What the windows mean": meanings})
    analyst.fill(
        {
            "File": written(
                {"schools.csv": pd.DataFrame({"School": ["Ash", "Elm", "Oak"], "Rural": [0, 1, 1]})}
            )[0]
        }
    )
    analyst.press("Add this file to the others")
    assert analyst.problem == "" and "Red is Fall 2023-2024" in analyst.text


def test_advice_on_periods_that_dates_contradict_can_be_pasted():
    tests = TESTS.rename(columns={"day": "Test Date"}).assign(window=TESTS["window"] + " 2022-2023")
    analyst = Analyst(written({"roster.csv": ROSTER, "tests.csv": tests}))
    advice = re.search(r"What the windows mean = (\{.*?\})", analyst.problem)[1]
    analyst.run("Data", {"File to change": 1, "What the windows mean": advice})
    assert "Spring 2023-2024 May 6, 2024" in analyst.text


def test_dates_without_separators_are_no_scores():
    packed = TESTS.assign(test_date=TESTS["day"].str.replace("/", "").astype(int))
    table = joined({"tests.csv": packed[["id", "test_date", "score"]]})
    assert table["score Spring 2023-2024"].tolist() == SPRING and not list(table.filter(like="date"))


def test_this_years_roster_comes_first_though_the_tests_have_more_students():
    entries = proposed(
        {"sis 2022-2023.csv": ROSTER[:100], "sis 2023-2024.csv": ROSTER[20:], "tests.csv": TESTS}
    )
    assert entries[0].name == "sis 2023-2024.csv" and not any("marks" in entry.rules for entry in entries)


def test_each_file_meets_the_kind_of_id_that_it_has():
    roster = ROSTER.assign(state_id=[f"ST{7 * number}" for number in IDS])
    tests = TESTS.assign(id="ST" + (7 * TESTS["id"]).astype(str))
    table = joined({"roster.csv": roster, "tests.csv": tests, "list.csv": LISTED})
    assert (table["score Fall"].tolist(), table["Participant"].sum()) == (FALL, 30)


@pytest.mark.parametrize("name", ["schools.csv", "school enrollment.csv"])
def test_a_table_of_schools_describes_their_students(name):
    table = joined(
        {name: pd.DataFrame({"School Name": ["Oak", "Ash", "Elm"], "Title I": ["No", "Yes", "No"]})}
    )
    assert table["Title I"].tolist() == (ROSTER["School"] == "Ash").tolist()


@pytest.mark.parametrize(
    "log",
    [
        SESSIONS,
        SESSIONS.assign(Attendance=(SESSIONS["Attendance"] == "Attended").astype(int)),
        SESSIONS.assign(Absent=SESSIONS["Attendance"] == "Absent").drop(columns="Attendance"),
    ],
)
def test_a_logs_dose_leaves_out_the_absences(log):
    assert joined({"export.csv": log})["Minutes"].dropna().tolist() == [1200] * 30


def test_those_who_missed_every_session_are_in_neither_group_and_the_others_mean_is_shown():
    log = SESSIONS.assign(Attendance=SESSIONS["Attendance"].where(SESSIONS.index >= 120, "Absent"))
    log["Attendance"] = log["Attendance"].replace("Attended", None)  # Only absences are marked.
    assert joined({"log.csv": log})["Participant"].value_counts().to_dict() == {False: 90, True: 28}
    assert "on average Minutes 1,200" in Analyst(["roster.csv", "log.csv"]).text


def test_the_join_mentions_late_starters_and_those_who_dropped():
    starts = np.where(SESSIONS["Student ID"] % 2, "2023-10-02", "2024-02-01")
    days = pd.to_datetime(starts) + pd.to_timedelta(SESSIONS.index % 60, "D")
    log = SESSIONS.assign(Date=days, Remark=np.where(SESSIONS.index == 58, "dropped", None))
    text = Analyst(written({"roster.csv": ROSTER, "export.csv": IREADY, "log.csv": log})).text
    assert "began at different times" in text and "'Remark'" in text and "were averaged" not in text


def test_the_terms_lists_are_one_and_last_years_is_another():
    table = joined(
        {
            "tutoring fall 2023.csv": LISTED[:20].assign(Minutes=100),
            "tutoring spring 2024.csv": LISTED[10:].assign(Minutes=50),
            "tutoring 2022-2023.csv": pd.DataFrame({"Student ID": IDS[25:70]}),
        }
    )
    assert (table["Participant"].sum(), table["Minutes"].sum()) == (30, 3000)


def workbook(name, sheets):
    with pd.ExcelWriter(name) as book:
        for title, rows in sheets.items():
            rows.to_excel(book, sheet_name=title, index=False)
    return name


def test_a_workbooks_tabs_are_stacked_unless_one_is_named():
    workbook("list.xlsx", {"Ash": LISTED[:20].assign(Tutor="A"), "Elm": LISTED[20:].assign(Tutor="A")})
    for sheet, count in (("", 30), ("Elm", 10)):
        analyst = Analyst(written({"roster.csv": ROSTER})[0])
        analyst.fill({"File": "list.xlsx", "Sheet of this workbook": sheet})
        analyst.press("Add this file to the others")
        assert analyst.guide.session.survey.accounts[1].found == count


def test_a_tab_of_those_who_waited_lists_no_participants():
    workbook(
        "list.xlsx", {"Served": LISTED[:20].assign(Tutor="A"), "Waitlist": LISTED[20:].assign(Tutor="A")}
    )
    analyst = Analyst([*written({"roster.csv": ROSTER}), "list.xlsx"])
    assert analyst.guide.session.survey.accounts[1].found == 20


def test_the_join_shows_its_windows_and_reasons_and_saves_the_ids_that_it_did_not_find():
    listed = pd.DataFrame({"Student ID": [*map(str, IDS[:30]), "999123", "=1+998877"]})
    analyst = Analyst(written({"roster.csv": ROSTER, "export.csv": IREADY[5:], "tutored.csv": listed}))
    assert "Math Fall 2023-2024 Sep 5, 2023 to Sep 13, 2023 115 (96%)" in analyst.text
    assert "the main score of i-Ready" in analyst.text
    analyst.press("Save the ids that were not found")
    with Path("work-ids-not-found.csv").open(encoding="utf-8") as saved:
        assert [row[:2] for row in csv.reader(saved)][1:] == [
            ["tutored.csv", "999123"],
            ["tutored.csv", "'=1+998877"],
        ]
    state = str([widget.get_state() for widget in every_widget(analyst.guide)])
    assert not any(each in state for each in ("999123", "998877", "605001"))


def test_the_file_list_sees_new_files_and_keeps_its_folder():
    Path("exports").mkdir()
    analyst = Analyst(written({"roster.csv": ROSTER, "exports/tests.csv": TESTS})[0])
    analyst.fill({"File": "exports/tests.csv"})
    analyst.press("Add this file to the others")
    written({"exports/list.csv": LISTED})
    analyst.press("Look for new files")
    assert [name for name, _ in analyst.control("In the folder exports").options][:2] == [
        "list.csv",
        "tests.csv",
    ]


@pytest.mark.parametrize(
    ("column", "count"), [("Lunch Status", 30), ("Snack", 30), ("Status", 15), ("Referral Status", 15)]
)
def test_only_a_status_in_the_program_makes_a_listed_student_a_control(column, count):
    listed = LISTED.assign(**{column: np.resize(["Active", "Not Eligible"], 30)})
    assert joined({"tutoring.csv": listed})["Participant"].sum() == count


def test_a_student_who_changed_schools_is_at_the_last_one():
    first = ROSTER.assign(EntryDate="08/21/2023")
    roster = pd.concat([first[:20].assign(School="Yew", EntryDate="01/16/2024"), first])
    schools = joined({"roster.csv": roster, "tutoring.csv": LISTED})["School"]
    assert (schools == "Yew").sum() == 20 and schools.notna().all()


def test_a_school_that_only_the_list_gives_is_not_the_site():
    listed = LISTED.assign(School=ROSTER["School"])
    tables = {"roster.csv": ROSTER.drop(columns="School"), "export.csv": IREADY, "tutoring.csv": listed}
    analyst = Analyst(written(tables))
    analyst.run("Question")
    assert "site" not in analyst.study.plan()["data"]


def test_scores_with_their_own_dates_get_no_period():
    wide = pd.DataFrame({"StudentID": IDS, "TermTested": "Spring 2023-2024"}).assign(
        StartTestDate=STARTS["Fall"], StartRIT=FALL, EndTestDate=STARTS["Spring"], EndRIT=SPRING
    )
    table = joined({"growth Spring 2024.csv": wide})
    assert (table["StartRIT"].tolist(), table["EndRIT"].tolist()) == (FALL, SPRING)


@pytest.mark.parametrize("header", ["orgSourcedIds", "student.calendarName"])
def test_a_site_that_mentions_no_school_is_proposed(header):
    roster = ROSTER.rename(columns={"School": header})
    analyst = Analyst(written({"roster.csv": roster, "i.csv": IREADY, "tutoring.csv": LISTED}))
    analyst.attempt("Question")
    assert analyst.study.plan()["data"]["site"] == header
