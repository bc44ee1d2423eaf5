"""Flags, lists and logs never make a control of a participant, or a wrong dose, without a word."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.guesses.participation import names_status, status_in_cell
from tests.helpers import notes

IDS = np.arange(1000, 1120)
TUTORED = IDS[:30]
TERMS = ["Spring 2023-2024", "Fall 2024-2025", "Winter 2024-2025", "Spring 2024-2025"]
FALL, WINTER, SPRING = (f"score {term}" for term in TERMS[1:])
TESTS = pd.DataFrame({"id": np.tile(IDS, 4), "term": np.repeat(TERMS, len(IDS))}).assign(
    score=np.random.default_rng(0).normal(200, 10, 4 * len(IDS)).round()
)
CODES = {
    "participants_not_found",
    "treated_controls",
    "untreated_participants",
    "program_dates",
    "inflated_dose",
}


def made(*others, tests=TESTS, **roles):
    usual = {"id": "id", "treatment": "z", "outcomes": [SPRING], "baseline": TERMS[1]}
    return rb.Study(files=[{"path": tests, "period": "term"}, *others], **usual | roles)


def listing(frame, roles=None, **rules):
    return made({"path": frame, "marks": "z", **rules}, **roles or {})


def log(days=("2024-10-07", "2024-11-04", "2025-02-03"), ids=TUTORED, **columns):
    rows = pd.DataFrame({"id": np.repeat(ids, len(days)), "day": np.tile(days, len(ids))})
    return rows.assign(**{"minutes": 30 + 15 * (rows["id"] % 2)} | columns)


def serious(study):
    return {c.code for c in study._state.cautions if c.code in CODES and not c.minor and c.message}


def groups(study):
    counts = study["data"].summary()
    return counts["treated"], counts["controls"]


def dose(study, name="minutes"):
    return sorted(study["data"].dataset.table.frame[name].dropna().unique())


def estimated(study, **options):
    study.match(on=[FALL], controls=1)
    study.estimate(primary="matching", **options)
    return study


def flagged(yes="Y", no="N"):
    """Ten students each are marked last spring, in winter, and in spring."""
    marked = (TESTS["id"] - 1000) // 10 == TESTS["term"].map({TERMS[0]: 0, TERMS[2]: 1, TERMS[3]: 2})
    return TESTS.assign(z=np.where(marked, yes, no))


@pytest.mark.parametrize(
    ("levels", "treated"), [("YN", None), ((1, 0), None), (("In", "Out"), "In"), ("NY", "N")]
)
def test_a_mark_in_any_term_of_the_program_makes_a_participant(levels, treated):
    study = made(tests=flagged(*levels), treated=treated)
    assert groups(study) == (20, 100)
    assert "10 ids in only some terms" in notes(study) and "10 ids only on rows that do not" in notes(study)


def test_terms_count_up_to_the_last_outcome():
    assert groups(made(tests=flagged(), outcomes=[WINTER])) == (10, 110)
    assert groups(made(tests=flagged(), outcomes=[WINTER, SPRING])) == (20, 100)


def test_an_older_format_keeps_the_last_terms_flag_and_its_silence():
    assert groups(made(tests=flagged(), format=2)) == (10, 110)
    assert not serious(listing(log(["2023-10-02"]), {"format": 2}))


def test_a_wide_tables_other_term_is_noticed():
    wide = pd.DataFrame(
        {"z_winter": IDS < 1030, "z_spring": IDS < 1015, "y_fall": IDS % 7, "y_spring": IDS % 9}
    )
    roles = {"treatment": "z_spring", "outcomes": ["y_spring"], "baseline": "fall"}
    assert serious(rb.Study(wide, **roles)) == {"treated_controls"}
    assert not serious(rb.Study(wide.assign(z_spring=wide["z_winter"]), **roles))


def test_a_sound_log_raises_nothing():
    remarks = np.resize(["Moved on to fractions", "Missed two problems", "Exit ticket done", None], 90)
    study = listing(log(remark=remarks, born="2015-03-01", referred="2024-05-20"), repeats="sum")
    assert (groups(study), dose(study)) == ((30, 90), [90, 135])
    assert not CODES & {caution.code for caution in study._state.cautions} and "left the" not in notes(study)


def test_a_log_without_a_rule_gives_no_dose_until_it_has_one():
    with pytest.raises(rb.RebarError, match=r"`dose` names 'minutes'.*`repeats` = 'sum'"):
        estimated(listing(log()), dose="minutes")
    assert not serious(estimated(listing(log(), repeats="sum"), dose="minutes"))


def test_another_programs_log_needs_a_rule_too():
    other = {"path": log(), "marks": "mentored"}
    study = made(other, {"path": pd.DataFrame({"id": TUTORED[5:]}), "marks": "z"})
    assert "minutes" not in study["data"].table.index and "how to combine them" in notes(study)


def test_one_student_listed_twice_has_no_dose():
    once = log(["2024-10-07"])
    study = listing(pd.concat([once, once[:1].assign(day="2024-10-09")]))
    assert study["data"].dataset.table.frame["minutes"].count() == 29 and "empty for 1 id" in notes(study)


@pytest.mark.parametrize("values", [None, ["attended"]])
@pytest.mark.parametrize("marks", [(1, 0, 1), ("Y", "N", "Y")])
def test_a_summed_flag_counts_sessions(marks, values):
    sessions = log(attended=np.tile(marks, 30)).drop(columns="minutes")
    study = listing(sessions, repeats="sum", values=values, at_least={"attended": 1})
    assert dose(study, "attended") == [2] and not serious(study)


@pytest.mark.parametrize(
    ("column", "there", "missed"),
    [
        ("Status", "Held", "Student No-Show"),
        ("Attendance", "P", "A"),
        ("Att_Code", "P", "A"),
        ("Outcome", "Completed", "School closed"),
        ("Absent", "N", "Y"),
        ("Note", "", "absent"),
    ],
)
def test_missed_sessions_in_a_sum_lead_to_keep(column, there, missed):
    sessions = log(**{column: np.tile([there, missed, there], 30)})
    assert serious(listing(sessions, repeats="sum")) == {"inflated_dose"}
    study = listing(sessions, repeats="sum", keep={column: [there]})
    assert dose(study) == [60, 90] and not serious(study)
    assert not serious(listing(sessions.assign(minutes=np.tile([30, 0, 45], 30)), repeats="sum"))


def test_absences_in_another_language_get_a_note():
    study = listing(log(Anwesenheit=np.tile(["da", "gefehlt", "da"], 30)), repeats="sum")
    assert "summed whatever they hold in 'Anwesenheit'" in notes(study)


def test_a_log_that_marks_nobody_is_doubted_once_it_gives_the_dose():
    sessions = {"path": log(status=np.tile(["Held", "Absent", "Held"], 30)), "repeats": "sum"}
    study = made(sessions, {"path": pd.DataFrame({"id": TUTORED}), "marks": "z"}, after=["minutes"])
    assert not serious(study) and serious(estimated(study, dose="minutes")) == {"inflated_dose"}


def test_students_with_only_absences_are_never_quietly_in_either_group():
    sessions = log(status=lambda rows: np.where(rows["id"] < 1005, "Absent", "Held"))
    assert "untreated_participants" in serious(listing(sessions, repeats="sum"))
    rules = {"repeats": "sum", "keep": {"status": ["Held"]}}
    assert serious(listing(sessions, **rules)) == {"treated_controls"}
    study = listing(sessions, **rules, at_least={"minutes": 0})
    assert groups(study) == (25, 90) and not serious(study)


def test_remarks_beside_participants():
    listed = pd.DataFrame({"id": TUTORED, "remark": ["waitlist"] * 4 + ["Dropped 11/3"] * 3 + [None] * 23})
    study = listing(listed)
    assert serious(study) == {"untreated_participants"} and "3 participants left" in notes(study)
    assert serious(listing(listed, keep={"remark": [""]})) == {"treated_controls"}
    study = listing(listed, keep={"remark": ["", "Dropped 11/3"]})
    assert groups(study) == (26, 94) and not serious(study) and "every row of 4 ids" in notes(study)


def test_zero_minutes_lead_to_at_least():
    usage = pd.DataFrame({"id": TUTORED, "minutes": np.maximum(TUTORED - 1009, 0) * 10})
    assert serious(listing(usage)) == {"untreated_participants"}
    for least, expected in ((0, (30, 90)), (1, (20, 90))):
        study = listing(usage, at_least={"minutes": least})
        assert groups(study) == expected and not serious(study)


def test_a_blank_amount_gets_a_note():
    usage = pd.DataFrame({"id": TUTORED, "minutes": np.where(TUTORED < 1010, np.nan, TUTORED)})
    assert "10 ids with nothing in 'minutes'" in notes(listing(usage))


def test_dates_set_to_text_are_not_judged():
    assert not serious(listing(pd.DataFrame({"id": TUTORED, "date": "2023-10-02"}), types={"date": "text"}))


def test_blank_ids_are_participants_not_found():
    listed = pd.DataFrame(
        {"id": [*map(str, TUTORED), None, None, None], "name": [f"N{n}" for n in range(33)]}
    )
    assert serious(listing(listed)) == {"participants_not_found"}


@pytest.mark.parametrize(
    "columns",
    [
        {"start": "2023-10-02"},
        {"start": "2025-09-15"},
        {"start date": 20231002},
        {"start": "2023-10-02", "end": "2025-05-01"},
        {"School Year": "2023-24"},
    ],
)
def test_a_list_from_another_time(columns):
    assert serious(listing(pd.DataFrame({"id": TUTORED, **columns}))) == {"program_dates"}


@pytest.mark.parametrize(
    ("name", "doubted"),
    [("list_2023-24", True), ("list SY2324", True), ("list_2024-2025", False), ("list_2025-10-12", False)],
)
def test_a_list_named_for_another_year(tmp_path, name, doubted):
    pd.DataFrame({"id": TUTORED}).to_csv(path := tmp_path / f"{name}.csv", index=False)
    assert bool(serious(listing(path))) == doubted


def test_date_keeps_the_sessions_of_the_programs_time():
    sessions = pd.concat([log(), log(["2023-11-06", "2024-05-06"], [*IDS[20:40], *range(5, 9)])])
    assert serious(listing(sessions, repeats="sum")) == {
        "program_dates",
        "inflated_dose",
        "participants_not_found",
    }
    study = listing(sessions, repeats="sum", date="day")
    assert (groups(study), dose(study), serious(study)) == ((30, 90), [90, 135], set())
    with pytest.raises(rb.RebarError, match="No date in 'day' lies between"):
        listing(log(["2023-11-06", "2024-05-06"]), repeats="sum", date="day")


def test_the_tests_own_dates_bound_the_program():
    tests = TESTS.assign(on=np.repeat(["2024-05-06", "2024-09-09", "2025-01-13", "2025-04-14"], len(IDS)))
    files = [
        {"path": tests, "period": "term", "date": "on"},
        {"path": log(["2024-10-07", "2025-05-19"]), "marks": "z", "repeats": "sum"},
    ]
    assert serious(rb.Study(files=files, id="id", treatment="z", outcomes=[SPRING])) == {"inflated_dose"}


def test_a_baseline_within_the_program_is_doubted_even_with_date():
    study = listing(log(), {"baseline": TERMS[2]}, repeats="sum", date="day")
    assert serious(study) == {"program_dates"}


def test_starts_in_different_months_get_a_note():
    study = listing(pd.DataFrame({"id": TUTORED, "start": np.tile(["2024-10-07", "2025-01-13"], 15)}))
    assert "from October 2024 to January 2025" in notes(study) and not serious(study)


def test_a_dose_among_controls_is_doubted_until_they_are_left_out():
    roster = pd.DataFrame({"id": IDS, "z": (IDS < 1030) * 1.0, "sessions": (IDS < 1055) * (5 + IDS % 9)})
    study = estimated(made({"path": roster}), dose="sessions")
    assert serious(study) == {"treated_controls"} and "above zero for 25 controls" in notes(study)
    roster.loc[30:54, "z"] = np.nan
    assert not serious(estimated(made({"path": roster}), dose="sessions"))


@pytest.mark.parametrize("cell", ["A", "Excused tardy", "Left early", "Completed", "Controlled reading"])
def test_other_remarks_are_no_status(cell):
    assert not status_in_cell("Group", cell)


@pytest.mark.parametrize(("column", "cell"), [("FRL Status", "Not eligible"), ("Source", "Referred")])
def test_a_status_in_something_else_is_no_doubt(column, cell):
    assert not serious(listing(pd.DataFrame({"id": TUTORED, column: np.resize([cell, "Other"], 30)})))


def test_students_who_were_only_referred_lead_to_keep():
    listed = pd.DataFrame({"id": TUTORED, "Status": np.resize(["Enrolled", "Referred"], 30)})
    assert serious(listing(listed)) == {"untreated_participants"}
    assert not serious(listing(listed, keep={"Status": ["Enrolled"]}))


def test_copies_of_sessions_are_told_from_second_sessions():
    sessions = log()
    overlap = pd.concat([sessions, sessions[sessions["day"] < "2025"]])
    numbered = sessions.assign(session_id=np.arange(90))
    for copied in (overlap, pd.concat([numbered, numbered[::4]])):
        study = listing(copied, repeats="sum")
        assert serious(study) == {"inflated_dose"} and "rows repeat another." in " ".join(repr(study).split())
        assert not serious(listing(copied.drop_duplicates(), repeats="sum"))
    for second in (sessions, sessions[::4]):
        assert not serious(listing(pd.concat([sessions, second]), repeats="sum"))


def test_a_summed_running_total_gets_a_note():
    assert "a running total" in notes(listing(log(ytd_minutes=np.tile([30, 60, 90], 30)), repeats="sum"))


@pytest.mark.parametrize(
    "total", [np.resize([30, 60, 60, 90, 45, 90, 135, 180], 120), np.repeat([120, 180] * 15, 4)]
)
def test_a_dose_that_sums_a_total_leads_to_highest(total):
    sessions = log(("2024-10-07", "2024-11-04", "2025-02-03", "2025-03-03"), total_minutes=total)
    assert not serious(estimated(listing(sessions, repeats="sum"), dose="minutes"))
    study = estimated(listing(sessions, repeats="sum"), dose="total_minutes")
    assert serious(study) == {"inflated_dose"}
    study = estimated(listing(sessions, repeats="highest", values=["total_minutes"]), dose="total_minutes")
    assert not serious(study) and dose(study, "total_minutes")[-1] == total.max()


def test_a_log_of_two_subjects_leads_to_keep():
    sessions = log(Subject=np.repeat(["Math", "Algebra I", "ELA"], 30))
    assert serious(listing(sessions, repeats="sum")) == {"untreated_participants"}
    study = listing(sessions, repeats="sum", keep={"Subject": ["Math", "Algebra I"]})
    assert groups(study) == (20, 100) and not serious(study)
    for sound in (np.tile(["Math", "Math", "ELA"], 30), np.repeat(["Math", "Algebra I", "Fractions"], 30)):
        assert not serious(listing(log(Subject=sound), repeats="sum"))


@pytest.mark.parametrize("marks", [("P", "A"), ("X", None), (30, 0), ("Y", "N")])
@pytest.mark.parametrize("days", [("10/7", "10/14", "10/21"), ("Week 1", "Week 2", "Week 3")])
def test_a_register_with_students_who_never_came_leads_to_at_least(marks, days):
    register = pd.DataFrame({"id": TUTORED} | dict.fromkeys(days, [marks[0]] * 20 + [marks[1]] * 10))
    assert serious(listing(register)) == {"untreated_participants"}
    assert not serious(listing(register[:20]))
    study = listing(register.assign(attended=[3] * 20 + [0] * 10), at_least={"attended": 1})
    assert groups(study) == (20, 90) and not serious(study)


def test_a_tab_for_another_year_leads_to_keep(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "list.xlsx") as book:
        for tab, ids in {"2023-24": IDS[30:50], "2024-25": TUTORED}.items():
            pd.DataFrame({"id": ids, "tutor": "Lee"}).to_excel(book, sheet_name=tab, index=False)
    assert serious(listing(path, sheet="*")) == {"program_dates"}
    study = listing(path, sheet="*", keep={"Sheet": ["2024-25"]})
    assert groups(study) == (30, 90) and not serious(study)


def test_refused_consent_and_excused_absences_are_noticed():
    listed = pd.DataFrame({"id": TUTORED, "Parent Consent": ["Yes"] * 20 + ["No"] * 10})
    assert serious(listing(listed)) == {"untreated_participants"}
    assert not serious(listing(listed.rename(columns={"Parent Consent": "Photo Consent"})))
    assert not names_status("Parent Consent")  # So the guide leaves the choice to the analyst.
    assert not serious(listing(log().drop(columns="day"), repeats="sum"))
    assert serious(listing(log(Attendance=np.tile(["P", "E", "T"], 30)), repeats="sum")) == {"inflated_dose"}


def test_a_list_of_several_programs_leads_to_keep():
    listed = pd.DataFrame({"id": TUTORED, "Program Name": np.resize(["Tutoring", "Gifted", "Band"], 30)})
    assert serious(listing(listed)) == {"untreated_participants"}
    study = listing(listed, keep={"Program Name": ["Tutoring"]})
    assert groups(study) == (10, 110) and not serious(study)
    assert not serious(listing(listed.assign(**{"Program Name": "Tutoring"})))


@pytest.mark.parametrize("cells", [["0:30", "0:45", "1:00"], ["00:29:30", "00:45:30", "01:00:00"]])
def test_durations_are_summed_as_minutes(cells):
    files = [
        {"path": pd.DataFrame({"id": TUTORED})},
        {"path": log(minutes=np.tile(cells, 30)), "marks": "tutored", "repeats": "sum"},
    ]
    assert set(rb.read(files=files, id="id")["minutes"]) == {135}


@pytest.mark.parametrize("cells", [["30:00", "45:00", "1:00"], ["0:30", "0:45", "an hour"]])
def test_amounts_in_words_are_not_summed(cells):
    with pytest.raises(rb.RebarError, match="holds text"):
        listing(log(minutes=np.tile(cells, 30)), repeats="sum", values=["minutes"])
