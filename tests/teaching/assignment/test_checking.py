import json
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import rebar_nb as rb
from rebar_nb.support import digests
from rebar_nb.teaching.assignment import KINDS, check_assignment, key
from rebar_nb.teaching.assignment.districts import ASKED_ABOUT, ROLES
from rebar_nb.teaching.assignment.rubric import CRITERIA
from tests.teaching.assignment.helpers import read_sheet

WHY = "For a reason that I can defend."


@pytest.fixture
def folder(course, tmp_path):
    return shutil.copytree(course, tmp_path / "course")


@pytest.fixture
def hand_in(folder, students, tmp_path):
    """Grade one study, or whatever `write` leaves in that student's folder."""

    def graded(kind, write):
        name = students[kind]["folder"]
        place = tmp_path / "submitted" / name
        place.mkdir(parents=True, exist_ok=True)
        write.save(place / "study.json") if isinstance(write, rb.Study) else write(place)
        return read_sheet(check_assignment(folder, tmp_path / "submitted"))[name]

    return graded


@pytest.fixture(scope="module")
def work(course, students):
    def done(kind, *, primary="rebar", why=WHY, on=ASKED_ABOUT, learners=("ridge",), data=None, **roles):
        own = course / "students" / students[kind]["folder"] / "data.csv"
        study = rb.Study(own if data is None else data(own), **ROLES | roles)
        study.match(on, why=why)
        study.balance()
        study.fit(learners, why=why)
        if primary:
            study.estimate(primary, why=why)
        return study

    return done


def marks(row):
    assert row["status"] == "graded", row["comments"]
    assert int(row["total"]) == sum(int(row[name]) for name in CRITERIA)
    return {name: int(row[name]) for name in CRITERIA if row[name] != "20"}


def run_notebook(source, place, monkeypatch):
    shutil.copytree(source, place, dirs_exist_ok=True)
    monkeypatch.chdir(place)
    plt.switch_backend("agg")
    cells = nbformat.read("assignment.ipynb", 4).cells
    exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), {})
    plt.close("all")


def reseal(file, change):
    document = json.loads(file.read_text(encoding="utf-8"))
    del document["seal"]
    change(document)
    file.write_text(json.dumps(document | {"seal": digests.digest(document)}), encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_worked_solution_earns_full_marks(folder, hand_in, monkeypatch, kind):
    row = hand_in(kind, lambda p: run_notebook(folder / "instructor" / "solutions" / kind, p, monkeypatch))
    assert marks(row) == {}
    assert row["estimate"] == read_sheet(folder / "instructor" / "key.csv")[row["folder"]]["solution"]
    feedback = (folder / "instructor" / "feedback" / f"{row['folder']}.md").read_text(encoding="utf-8")
    assert "100 of 100" in feedback
    assert row["true_effect"] not in feedback


def test_the_untouched_notebook_runs_and_leaves_the_outcomes_locked(folder, students, hand_in, monkeypatch):
    row = hand_in(
        "leak", lambda p: run_notebook(folder / "students" / students["leak"]["folder"], p, monkeypatch)
    )
    assert marks(row) == {"design_fixed": 0, "reasons": 0, "cautions": 0}


@pytest.mark.parametrize(
    ("kind", "how", "lost"),
    [
        ("confounded", {}, {}),
        ("confounded", {"data": pd.read_csv}, {}),
        ("confounded", {"why": "ok ok ok"}, {"reasons": 0, "cautions": 10}),
        ("confounded", {"primary": "matching"}, {"cautions": 0}),
        ("confounded", {"on": ["homework_2024"], "primary": "calibrated"}, {"balance": 10}),
        ("misleading", {"learners": None}, {"cautions": 0}),
        ("misleading", {"learners": None, "why": "I saw the extrapolation caution."}, {"cautions": 10}),
        ("leak", {"why": "I saw possible_leak and went on."}, {"cautions": 0}),
        ("leak", {"exclude": ["interim_math"], "on": [*ASKED_ABOUT, "interim_math"]}, {"cautions": 0}),
        ("schools", {"why": "I saw clustered_treatment and went on."}, {"cautions": 0}),
        ("schools", {"exclude": ["school"]}, {"cautions": 0}),
    ],
)
def test_each_lapse_costs_its_own_marks(hand_in, work, kind, how, lost):
    assert marks(hand_in(kind, work(kind, **how))) == lost


@pytest.mark.parametrize(("why", "points"), [(None, 0), (WHY, 5)])
def test_a_change_after_opening(hand_in, work, why, points):
    study = work("confounded")
    study.estimate("calibrated", why=why)
    assert marks(hand_in("confounded", study))["design_fixed"] == points


def test_a_change_by_leaving_a_step_to_its_defaults_is_a_change(hand_in, work):
    study = work("confounded")
    study.balance()
    with pytest.warns(UserWarning, match="its defaults"):
        study.estimate("rebar", why=WHY)
    assert marks(hand_in("confounded", study))["design_fixed"] == 0


def test_the_truth_plays_no_part(folder, hand_in, work):
    key = folder / "instructor" / "key.json"
    document = json.loads(key.read_text(encoding="utf-8"))
    for student in document["students"]:
        student["true_effect"] = -100.0
    key.write_text(json.dumps(document), encoding="utf-8")
    assert marks(hand_in("confounded", work("confounded"))) == {}


def test_the_replay_uses_the_instructors_data_whatever_the_submission_names(hand_in, work, tmp_path):
    def improved(own):
        table = pd.read_csv(own)
        table.assign(math_2025=table["math_2025"] + 1).to_csv(tmp_path / "data.csv", index=False)
        return tmp_path / "data.csv"

    row = hand_in("confounded", work("confounded", data=improved))
    assert (row["status"], row["total"]) == ("rejected", "0")
    assert "not made on this student's data" in row["comments"]
    assert "not made on this student's data" in hand_in("leak", work("confounded"))["comments"]

    moved = work("confounded", data=lambda own: shutil.copy(own, tmp_path / "data.csv"))
    (tmp_path / "data.csv").unlink()
    assert marks(hand_in("confounded", moved)) == {}


def test_results_that_the_replay_does_not_give(hand_in, work):
    def forge(place):
        file = work("confounded").save(place / "study.json")
        reseal(file, lambda saved: saved["log"][-1]["summary"]["outcomes"]["math_2025"].update(estimate=1.5))

    assert marks(hand_in("confounded", forge)) == {"intact_log": 0}


def test_an_edited_reason(hand_in, work):
    def edit(place):
        file = work("confounded", why="TODO").save(place / "study.json")
        file.write_text(file.read_text(encoding="utf-8").replace("TODO", WHY), encoding="utf-8")

    row = hand_in("confounded", edit)
    assert row["status"] == "rejected"
    assert "was edited" in row["comments"]


@pytest.mark.parametrize(
    ("how", "message"),
    [({"learners": [Ridge()]}, "built-in learners"), ({"outcomes": ["interim_math"]}, "another question")],
)
def test_studies_that_cannot_be_graded(hand_in, work, how, message):
    assert message in hand_in("confounded", work("confounded", **how))["comments"]


def test_a_study_with_the_groups_swapped(hand_in, course, students):
    own = course / "students" / students["confounded"]["folder"] / "data.csv"
    assert "another question" in hand_in("confounded", rb.Study(own, **ROLES, treated="No"))["comments"]


@pytest.mark.parametrize(
    "content", [b"", b"\xff\x00", b"[]", b'{"format": 1}', b"[" * 100_000, b" " * 3_000_000], ids=len
)
def test_a_corrupt_file_is_one_explained_row(hand_in, content):
    row = hand_in("leak", lambda place: (place / "study.json").write_bytes(content))
    assert (row["status"], row["total"]) == ("rejected", "0")
    assert "saved study" in row["comments"]


def test_every_student_and_every_stray_folder_has_a_row(folder, students, work, tmp_path):
    submitted, study = tmp_path / "submitted", work("confounded")
    nested = submitted / students["confounded"]["folder"].upper() / "rebar"
    study.save(nested / "rebar-study.study.json")
    study.save(nested / ".ipynb_checkpoints" / "study.json")
    (nested / "results.json").write_text("{}", encoding="utf-8")
    for copy in ("a", "b"):
        study.save(submitted / students["leak"]["folder"] / copy / "study.json")
    (submitted / "=nobody").mkdir()
    rows = read_sheet(check_assignment(folder, submitted))
    assert {name: row["status"] for name, row in rows.items()} == {
        students["confounded"]["folder"]: "graded",
        students["leak"]["folder"]: "rejected",
        students["misleading"]["folder"]: "missing",
        students["schools"]["folder"]: "missing",
        "'=nobody": "unknown",
    }
    assert len(list((folder / "instructor" / "feedback").iterdir())) == 4


def test_the_instructors_own_mistakes_stop_the_check(folder, tmp_path):
    with pytest.raises(rb.RebarError, match="no key"):
        check_assignment(tmp_path, tmp_path)
    with pytest.raises(rb.RebarError, match="Cannot list"):
        check_assignment(folder, tmp_path / "nowhere")
    (folder / "instructor" / "data" / "student-02.csv").unlink()
    with pytest.raises(rb.RebarError, match="is missing"):
        check_assignment(folder, tmp_path)
    (folder / "instructor" / "key.json").write_text("[]", encoding="utf-8")
    with pytest.raises(rb.RebarError, match="damaged"):
        check_assignment(folder, tmp_path)


def test_a_key_of_format_1_opens(tmp_path):
    (tmp_path / "instructor").mkdir()
    shutil.copy(Path(__file__).parent / "formats" / "key-1.json", key.key_path(tmp_path))
    assert key.read_key(tmp_path) == [key.Student("student-01", "student-01", "leak", 11.4)]
