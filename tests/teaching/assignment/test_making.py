import os
import shutil
import subprocess
import sys
import sysconfig

import nbformat
import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.teaching.assignment import KINDS, lessons, make_assignment
from rebar_nb.teaching.assignment.districts import ASKED_ABOUT, ROLES, district
from rebar_nb.teaching.assignment.roster import folder_names, read_roster
from tests.teaching.assignment.helpers import SEED, contents, read_sheet
from tests.teaching.assignment.lesson_rates import first_draws


@pytest.mark.slow
def test_students_differ_only_in_their_data(course, students):
    assert set(students) == set(KINDS)
    handouts = [contents(course / "students" / student["folder"]) for student in students.values()]
    assert all(set(handout) == {"assignment.ipynb", "data.csv"} for handout in handouts)
    assert len({handout["assignment.ipynb"] for handout in handouts}) == 1
    assert len({handout["data.csv"].splitlines()[0] for handout in handouts}) == 1
    assert len({handout["data.csv"] for handout in handouts}) == 4
    for handout, student in zip(handouts, students.values(), strict=True):
        text = b"".join(handout.values()).decode()
        for secret in (str(SEED), str(student["true_effect"]), "SOLUTION", *KINDS):
            assert secret not in text


def test_a_seed_gives_the_same_data_whoever_else_is_in_the_class(course, tmp_path):
    make_assignment(out=tmp_path / "same", seed=SEED, students=1, kind="all")
    make_assignment(out=tmp_path / "other", seed=SEED + 1, students=1, kind="all")
    first, same, other = (
        contents(folder / "students" / "student-01")
        for folder in (course, tmp_path / "same", tmp_path / "other")
    )
    assert first == same != other


def test_a_seed_deals_the_lessons_that_the_first_release_did(tmp_path):
    make_assignment(out=tmp_path, seed=SEED, students=3)
    assert [row["kind"] for row in read_sheet(tmp_path / "instructor" / "key.csv").values()] == [
        "misleading",
        "leak",
        "confounded",
    ]


def test_the_key_holds_what_a_student_will_find(course, students):
    folder = students["misleading"]["folder"]
    study = rb.Study(course / "students" / folder / "data.csv", **ROLES)
    study.match(ASKED_ABOUT)
    estimates = study.estimate().table["estimate"]["math_2025"]
    row = read_sheet(course / "instructor" / "key.csv")[folder]
    assert {name: float(row[name]) for name in estimates.index} == estimates.round(1).to_dict()


@pytest.mark.slow
@pytest.mark.usefixtures("no_threads")
@pytest.mark.parametrize(
    ("kind", "wrong", "low", "high"),
    [("confounded", "matching", -16, -8), ("misleading", "rebar", 8, 17), ("leak", "rebar", -12, -5)],
)
def test_the_lesson_is_in_the_districts_and_not_only_in_their_selection(kind, wrong, low, high):
    draws = first_draws(kind, range(8))
    assert low < draws[wrong].mean() < high
    assert abs(draws["matching" if kind == "misleading" else "solution"].mean()) < 2
    assert draws["shows"].any()


@pytest.mark.slow
@pytest.mark.usefixtures("no_threads")
def test_in_a_few_schools_the_naive_interval_is_too_narrow_whatever_the_draw():
    draws = first_draws("schools", range(12))
    assert draws["default_covers"].mean() < 0.7
    assert draws["solution_covers"].mean() > 0.8
    assert draws["shows"].any()


def test_a_district_without_its_lesson_is_drawn_again(monkeypatch):
    # Without a leak there is no lesson about leaks.
    kinds = iter(["confounded", *["leak"] * 20])
    monkeypatch.setattr(lessons, "district", lambda _, rng: district(next(kinds), rng))
    table = lessons.draw_lesson("leak", np.random.default_rng(0)).table
    assert table["interim_math"].corr(table["math_2025"]) > 0.98


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Ana\n\n Bo  Two \r\n", ["Ana", "Bo Two"]),
        ('Test, A\n"Test, B"\n', ["Test, A", "Test, B"]),
        ("Name\nTest, A\n", ["Test, A"]),
        ('id,Student Name,section\n1,"Test, A",x\n,,\n', ["Test, A"]),
        ("Last name;First name\nTest;Zoë\n", ["Zoë Test"]),
        ("NA\n007\n", ["NA", "007"]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_rosters(tmp_path, text, names, encoding):
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "roster.csv") == names


def test_folder_names_are_safe_and_distinct():
    names = ["../up", "a/b", "A\\B", "a-b-2", "CON", "...", "=1+1", "Nguyễn Test", "学生", "x" * 300, "-rf"]
    assert folder_names(names) == [
        *(
            "up",
            "a-b",
            "A-B-2",
            "a-b-2-2",
            "student-CON",
            "student",
            "1-1",
            "Nguyễn-Test",
            "学生",
            "x" * 40,
            "rf",
        )
    ]


def test_a_name_is_never_a_formula(tmp_path):
    (tmp_path / "roster.txt").write_text("=SUM(A1)\n../Zoë\n", encoding="utf-8")
    make_assignment(out=tmp_path / "out", seed=1, roster=tmp_path / "roster.txt", kind="confounded")
    key = pd.read_csv(tmp_path / "out" / "instructor" / "key.csv")
    assert key[["folder", "name", "kind"]].to_numpy().tolist() == [
        ["SUM-A1", "'=SUM(A1)", "confounded"],
        ["Zoë", "../Zoë", "confounded"],
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"students": 0}, "1 to 2,000"),
        ({}, "either"),
        ({"students": 1, "kind": "leek"}, "Did you mean 'leak'"),
        ({"roster": b"name\n"}, "no students"),
        ({"roster": b"a,b,c\n1,2,3\n"}, "several columns"),
        ({"roster": b"id,name\n1,A\n2,\n"}, "Student 2"),
        ({"roster": b'id,name\n1,"A\n2,B\n'}, "not a list"),
        ({"roster": b"PK\x03\x04\x00\x00"}, "Save it as CSV"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, given, message):
    if "roster" in given:
        (tmp_path / "roster.csv").write_bytes(given["roster"])
        given = {"roster": tmp_path / "roster.csv"}
    with pytest.raises(rb.RebarError, match=message):
        make_assignment(out=tmp_path / "out", seed=1, **given)
    assert not (tmp_path / "out").exists()


def test_an_assignment_is_never_overwritten(course):
    with pytest.raises(rb.RebarError, match="already holds an assignment"):
        make_assignment(out=course, seed=2, students=1)


def test_nbgrader_releases_the_solution_without_its_answers(course, tmp_path):
    pytest.importorskip("nbgrader", reason="nbgrader changes JupyterLab's menus, so CI installs it last")
    source = tmp_path / "source" / "rebar"
    shutil.copytree(course / "instructor" / "solutions" / "leak", source)
    shutil.copy(course / "students" / "student-01" / "assignment.ipynb", source / "handout.ipynb")
    (tmp_path / "exchange").mkdir()
    (tmp_path / "nbgrader_config.py").write_text(
        f"c.CourseDirectory.course_id = 'methods'\nc.Exchange.root = {str(tmp_path / 'exchange')!r}\n",
        encoding="utf-8",
    )
    private = {name: str(tmp_path / "home") for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")}
    private["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])  # For alembic.
    # nbgrader has no exchange on Windows.
    for action in ("generate_assignment", *(() if os.name == "nt" else ("release_assignment",))):
        command = [sys.executable, "-m", "nbgrader", action, "rebar"]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | private, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    released = tmp_path / ("release/rebar" if os.name == "nt" else "exchange/methods/outbound/rebar")
    assert set(contents(released)) == {"assignment.ipynb", "handout.ipynb", "data.csv"}
    cells = {cell.id: cell for cell in nbformat.read(released / "assignment.ipynb", 4).cells}
    assert "YOUR CODE HERE" in cells["data"].source
    assert cells["diagnosis"].source == "YOUR ANSWER HERE"
    assert cells["save"].metadata["editable"] is False
    assert "possible_leak" in (source / "assignment.ipynb").read_text(encoding="utf-8")
    assert not any("possible_leak" in cell.source for cell in cells.values())
