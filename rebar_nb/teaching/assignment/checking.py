"""`rebar-nb assignment check`: replay each saved study on the instructor's copy of that student's data."""

import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rebar_nb.data.source import File
from rebar_nb.errors import OtherData, RebarError
from rebar_nb.record import audit, storage
from rebar_nb.record.state import State, custom_learners
from rebar_nb.support.files import StrPath, write_together
from rebar_nb.support.progress import tick, watching
from rebar_nb.teaching.assignment import key
from rebar_nb.teaching.assignment.districts import ROLES
from rebar_nb.teaching.assignment.documents import render
from rebar_nb.teaching.assignment.roster import fold
from rebar_nb.teaching.assignment.rubric import CRITERIA, POINTS, Mark, mark_study

_LARGEST_BYTES = 2_000_000  # A log of a thousand steps is smaller.


@dataclass(frozen=True)
class Grade:
    status: str  # "graded", "missing" or "rejected"
    problem: str = ""
    marks: dict[str, Mark] = field(default_factory=dict)
    result: dict[str, Any] = field(default_factory=dict)  # For the instructor's interest; never marked.

    @property
    def total(self) -> int:
        return sum(mark.points for mark in self.marks.values())


def check_assignment(folder: StrPath, submissions: StrPath) -> Path:
    """Write the gradebook and each student's feedback under `instructor/`, and return the gradebook."""
    folder, submissions = Path(folder).expanduser(), Path(submissions).expanduser()
    students = key.read_key(folder)
    for student in students:
        if not (data := key.data_path(folder, student)).is_file():
            raise RebarError(f"Your copy of a student's data, '{data}', is missing. Restore it from a copy.")
    handed_in = _handed_in(submissions)
    files: dict[Path, str] = {}
    rows = []
    for position, student in enumerate(students):
        tick("Replaying the studies", position, len(students))
        grade = _grade(handed_in.pop(fold(student.folder), []), student, key.data_path(folder, student))
        rows.append(_row(student, grade))
        files[folder / "instructor" / "feedback" / f"{student.folder}.md"] = render(
            "feedback.md.j2", student=student, grade=grade, criteria=CRITERIA, points=POINTS
        )
    unknown = "Not graded: no student has this folder name. Rename it to one in the key."
    rows += [
        {"folder": _shown(found[0]), "status": "unknown", "comments": unknown} for found in handed_in.values()
    ]
    gradebook = folder / "instructor" / "gradebook.csv"
    write_together(files | {gradebook: key.sheet_text(rows)})
    return gradebook


def _handed_in(submissions: Path) -> dict[str, list[Path]]:
    """By student: a folder under the student's name, or a file."""
    try:
        entries = sorted(submissions.iterdir())
    except OSError as error:
        raise RebarError(
            f"Cannot list '{submissions}': {error.strerror}. Name the folder of the students' folders."
        ) from error
    found: dict[str, list[Path]] = {}
    for entry in entries:
        if not entry.name.startswith((".", "__MACOSX")):
            name = entry.name if entry.is_dir() else entry.name.split(".")[0]
            found.setdefault(fold(name), []).append(entry)
    return found


def _grade(entries: list[Path], student: key.Student, data: Path) -> Grade:
    try:
        file = _study_file(entries)
        if file is None:
            return Grade("missing", "No study.json was handed in.")
        saved = storage.read_saved(file)
        state = _replay(saved, data)
        marks = mark_study(state, student.kind)
        return Grade("graded", marks=marks, result=_result(state))
    except RebarError as error:
        return Grade("rejected", _encodable(str(error)))
    except Exception as error:  # One student's file must not cost the class its grades.
        return Grade("rejected", f"The study could not be replayed ({type(error).__name__}). Save it again.")


def _study_file(entries: list[Path]) -> Path | None:
    """`study.json` if there is one, else the guide's `NAME.study.json`, else any JSON file."""
    files = [entry for entry in entries if entry.suffix.lower() == ".json"]
    for entry in filter(Path.is_dir, entries):
        files += [
            f for f in entry.rglob("*.json") if not any(p[0] == "." for p in f.relative_to(entry).parts)
        ]
    files = [file for file in files if file.is_file()]
    best = (
        [file for file in files if file.name == "study.json"]
        or [file for file in files if file.name.endswith(".study.json")]
        or files
    )
    if len(best) > 1:
        raise RebarError(f"There are {len(best)} saved studies. Hand in one, called study.json.")
    if best and best[0].stat().st_size > _LARGEST_BYTES:
        raise RebarError(
            f"'{_shown(best[0])}' is too large to be a saved study. Use a file written by `save`."
        )
    return best[0] if best else None


def _replay(saved: storage.Saved, data: Path) -> State:
    if any(custom_learners(entry.choices) for entry in audit.standing(saved.log).values()):
        raise RebarError(
            "The model uses a scikit-learn learner, which cannot be replayed without running your code. "
            "Use the built-in learners."
        )
    # The plan holds every path in a saved study, and the log every choice.
    pathless = replace(saved, plan={})
    with warnings.catch_warnings(action="ignore"), watching(lambda *_: None):
        try:
            state = storage.restore(pathless, File(data), data.parent)
        except OtherData:
            raise RebarError(
                "The study was not made on this student's data.csv as it was handed out. "
                "Start again from that file, unedited."
            ) from None
    roles, treated = state.data.dataset.roles, state.data.dataset.units.treated
    swapped = treated.mean() > 0.5  # Tutored students are a minority in every district.
    if swapped or roles.treatment != ROLES["treatment"] or not set(ROLES["outcomes"]) <= set(roles.outcomes):
        raise RebarError(
            f"The study asks another question: the treatment is `{ROLES['treatment']}` = Yes and the outcome "
            f"`{ROLES['outcomes'][0]}`."
        )
    return state


def _result(state: State) -> dict[str, Any]:
    if state.estimate is None:
        return {}
    effect = state.estimate.findings[ROLES["outcomes"][0]].estimates[state.estimate.primary]
    figures = zip(("estimate", "low", "high"), (effect.estimate, *effect.ci), strict=True)
    return {"estimator": state.estimate.primary} | {k: round(v, 1) for k, v in figures if v is not None}


def _row(student: key.Student, grade: Grade) -> dict[str, Any]:
    lost = [mark.comment for mark in grade.marks.values() if mark.share < 1]
    return {
        "folder": student.folder,
        "name": student.name,
        "status": grade.status,
        "total": grade.total,
        **{name: grade.marks[name].points if grade.marks else 0 for name in CRITERIA},
        "kind": student.kind,
        "true_effect": student.true_effect,
        **{name: grade.result.get(name) for name in ("estimator", "estimate", "low", "high")},
        "comments": grade.problem or " ".join(lost),
    }


def _shown(path: Path) -> str:
    return _encodable(path.name)


def _encodable(text: str) -> str:
    """A file's name from another system may not be valid Unicode."""
    return text.encode(errors="replace").decode()
