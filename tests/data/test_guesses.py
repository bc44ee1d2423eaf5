"""Guesses from names: what each decides, and the reason that it gives."""

import inspect
import pkgutil
from importlib import import_module

import pytest

from rebar_nb.data import guesses
from rebar_nb.data.guesses import (
    Guess,
    exports,
    files,
    grades,
    ids,
    labels,
    roles,
    subjects,
    timing,
    units,
    vendors,
)
from rebar_nb.data.guesses.periods import FALL, Dated, Period, date_name, read_period
from rebar_nb.data.guesses.short_years import date_names

MODULES = [module.name for module in pkgutil.iter_modules(guesses.__path__)]
TOPICS = [name for name in MODULES if name not in ("guess", "patterns", "decisions")]


@pytest.mark.parametrize(
    ("rule", "name", "word", "other"),
    [
        (exports.names_periods, "TermName", "term", "Score"),
        (exports.names_other_time, "Birth Year", "birth", "School Year"),
        (exports.names_language, "HomeLanguage", "language", "Subject"),
        (exports.names_side_figure, "TestStandardError", "error", "TestRITScore"),
        (exports.names_test_date, "Completion Date", "complet", "Date"),
        (exports.names_other_date, "DOB", "dob", "TestStartDate"),
        (files.names_roster, "Enrollment 2025", "enrol", "map_fall"),
        (files.names_program, "tutoring_log", "tutor", "specialist"),
        (grades.names_grades, "Grade Level 2025", "grade", "grade_25"),
        (grades.could_name_grades, "grade_code_25", "grade", "course_grade"),
        (ids.names_codes, "zip_code", "code", "code_score"),
        (ids.names_codes, "School", "school", "school_size"),
        (ids.names_row_id, "SASID", "sasid", "idea"),
        (ids.names_joining_id, "Student Number", "number", "Student Name"),
        (ids.names_people, "local_id", "id", "school_id"),
        (ids.mentions_students, "Pupil Key", "pupil", "Key"),
        (ids.names_text, "School Name", "name", "School"),
        (ids.names_personal_details, "Last Name", "name", "School Name"),
        (roles.names_treatment, "was_tutored", "tutored", "subgroup"),
        (roles.names_background, "ELL", "ell", "spelling"),
        (roles.names_outcome, "posttest", "posttest", "compost"),
        (roles.names_worded_outcome, "Proficiency", "proficiency", "Race"),
        (roles.names_derived_score, "math_percentile", "percentile", "math"),
        (roles.higher_is_better, "math_2025", "math", "suspensions"),
        (subjects.names_subject, "ELA Score", "ela", "related"),
        (subjects.mentions_subject, "Prereading", "reading", "History"),
        (subjects.names_score, "GPA", "gpa", "minutes"),
        (subjects.names_test, "RIT", "rit", "merit"),
        (timing.names_year_end_result, "Days Absent", "absent", "Lunch Status"),
        (timing.names_earlier_test, "prior_math", "prior", "priority"),
        (timing.names_posttest, "math_post", "post", "postcode"),
        (units.means_people, "third graders", "grader", "student council"),
        (units.names_sites, "schoolid", "schoolid", "preschool"),
        (units.names_groups, "Teacher ID", "teacher", "teacher_experience"),
    ],
)
def test_a_yes_names_the_word_that_decided_it(rule, name, word, other):
    assert rule(name).value is True
    assert f"'{word}'" in rule(name).reason
    assert rule(other).value is False
    assert rule(other).reason


@pytest.mark.parametrize(
    ("rule", "given", "value", "word"),
    [
        (exports.measure_columns, ["Course", "Race", "Subject"], ("Subject", "Course"), "subject"),
        (labels.subject_of, "Math Spring 2024-2025", "spring math", "math"),
        (labels.counted_in, "Scale score", "points", "score"),
        (labels.counted_in, "Days absent", "days", "days"),
        (labels.trait_of, "lunch_code", "poverty", "lunch"),
        (labels.known_as, "IEP status", "disability", "iep"),
        (read_period, "BOY", Period(None, FALL), "boy"),
        (date_name, "MathFall2024", Dated(("math",), Period(2025, FALL)), "fall 2024"),
        (subjects.subject_of_file, "ela_2025", "ELA", "ela"),
        (subjects.subject_of_program, ["Participant", "Literacy list"], "reading", "litera"),
        (timing.gain_or_dose, ["growth", "math"], "gain", "growth"),
        (timing.gain_or_dose, ["growth", "mindset", "sessions"], "dose", "sessions"),
        (timing.is_placement, ["name", "school"], True, "school"),
        (timing.kind_of_year, "Academic Year", "school", "academic"),
        (timing.kind_of_year, "School Calendar Year", "calendar", "calendar"),
        (vendors.vendor_of, ["Scale Score", "Test RIT Score"], vendors.VENDORS[0], "Test RIT Score"),
    ],
)
def test_a_choice_names_the_word_that_decided_it(rule, given, value, word):
    assert rule(given).value == value
    assert f"'{word}'" in rule(given).reason


@pytest.mark.parametrize(
    ("rule", "given", "word"),
    [
        (grades.names_grades, "course_grade", "course"),
        (ids.names_joining_id, "Teacher ID", "teacher"),
        (labels.subject_of, "Math anxiety", "anxiety"),
        (labels.subject_of, "Math %", "%"),
        (labels.counted_in, "Math z score", "z"),
        (roles.higher_is_better, "failed_math", "failed"),
        (timing.gain_or_dose, ["growth", "mindset"], "mindset"),
    ],
)
def test_a_no_names_the_word_that_ruled_it_out(rule, given, word):
    assert not rule(given)
    assert f"'{word}'" in rule(given).reason


def test_a_unit_is_named_by_a_nouns_last_word_or_by_any_word_of_a_column():
    assert units.unit_called("middle schools").value.word == "school"
    assert units.unit_called("school leaver").value is None
    found = units.units_named_in("school_teacher")
    assert [unit.word for unit in found.value] == ["teacher", "school"]
    assert "'teacher' and 'school'" in found.reason


def test_two_digits_are_a_year_only_in_a_series_of_years_beside_an_outcome_with_one():
    names = ["math_25", "math_24", "item_1", "item_24", "score"]
    found = date_names(names, ["math_25"])
    assert found["math_24"].value.period.year == 2024
    assert "'24'" in found["math_24"].reason
    assert found["item_24"].value.period is None
    assert date_names(names, ["score"])["math_24"].value.period is None


def test_a_period_from_a_files_cells_outranks_the_name():
    known = Dated(("math",), Period(2023))
    found = date_names(["math_2025"], [], {"math_2025": known})["math_2025"]
    assert found.value == known
    assert "cells" in found.reason


def test_a_guess_is_true_when_its_value_is():
    assert [bool(Guess(value, "why")) for value in (True, "gain", False, None, ())] == [1, 1, 0, 0, 0]


@pytest.mark.parametrize("topic", TOPICS)
def test_every_rule_returns_a_guess_and_every_topic_is_listed(topic):
    module = import_module(f"{guesses.__name__}.{topic}")
    for name, rule in inspect.getmembers(module, inspect.isfunction):
        if rule.__module__ == module.__name__ and not name.startswith("_"):
            assert "Guess[" in str(rule.__annotations__["return"]), name
    assert topic in [line.split()[0] for line in guesses.__doc__.splitlines() if line.strip()]
