"""`rebar-nb assignment make`."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.files import StrPath, write_together
from rebar_nb.support.progress import tick
from rebar_nb.teaching.assignment import key
from rebar_nb.teaching.assignment.districts import KINDS
from rebar_nb.teaching.assignment.documents import notebook_text
from rebar_nb.teaching.assignment.lessons import Lesson, draw_lesson
from rebar_nb.teaching.assignment.roster import folder_names, read_roster

_LARGEST_CLASS = 2000
# Without `kind`, a seed deals the lessons that it always has.
_TURNS = {None: KINDS[:3], "all": KINDS} | {kind: (kind,) for kind in KINDS}


def make_assignment(
    *,
    out: StrPath,
    seed: int,
    students: int | None = None,
    roster: StrPath | None = None,
    kind: str | None = None,
) -> None:
    """Write each student's notebook and data, and the key."""
    if kind not in _TURNS:
        raise RebarError(
            f"There is no kind '{kind}'.{did_you_mean(str(kind), KINDS)} Choose from {', '.join(KINDS)}, all."
        )
    out, names = Path(out).expanduser(), _names(students, roster)
    _check_unused(out)
    turns = _TURNS[kind]
    notebook, first_turn = notebook_text(), int(_generator(seed, "").integers(len(turns)))
    files: dict[Path, str] = {}
    enrolled, rows = [], []
    for position, (folder, name) in enumerate(zip(folder_names(names), names, strict=True)):
        tick("Making each student's data", position, len(names))
        lesson = draw_lesson(turns[(first_turn + position) % len(turns)], _generator(seed, folder))
        student = key.Student(folder, name, lesson.kind, lesson.effect)
        data = lesson.table.to_csv(index=False, lineterminator="\n")
        handout, solution = out / "students" / folder, out / "instructor" / "solutions" / lesson.kind
        files |= {handout / "data.csv": data, handout / "assignment.ipynb": notebook}
        files[key.data_path(out, student)] = data
        if solution / "data.csv" not in files:
            files |= {solution / "data.csv": data, solution / "assignment.ipynb": notebook_text(lesson.kind)}
        enrolled.append(student)
        rows.append(asdict(student) | _expected(lesson))
    files[key.key_path(out)] = key.key_text(enrolled, seed)
    files[out / "instructor" / "key.csv"] = key.sheet_text(rows)
    write_together(files)


def _names(students: int | None, roster: StrPath | None) -> list[str]:
    if (students is None) == (roster is None):
        raise RebarError("Give either the number of students or a roster.")
    names = [] if roster is None else read_roster(Path(roster).expanduser())
    size = len(names) if students is None else students
    if not 1 <= size <= _LARGEST_CLASS:
        raise RebarError(f"A class has 1 to {_LARGEST_CLASS:,} students, not {size:,}.")
    return names or [f"student-{number:02d}" for number in range(1, size + 1)]


def _check_unused(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise RebarError(f"'{out}' is a file. Choose a folder.")
    if any(path.is_file() for part in ("students", "instructor") for path in (out / part).rglob("*")):
        raise RebarError(
            f"'{out}' already holds an assignment, whose key is needed to grade it. Choose another folder."
        )


def _generator(seed: int, folder: str) -> np.random.Generator:
    """Hashed, so that no student's numbers lead back to the seed or on to another's."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(f"{seed}/{folder}".encode()).digest()))


def _expected(lesson: Lesson) -> dict[str, Any]:
    """What the default steps give, and what the worked solution does."""
    estimates = lesson.default.estimates | {"solution": lesson.solved.estimates[lesson.primary]}
    rounded = {name: round(effect["estimate"], 1) for name, effect in estimates.items()}
    return rounded | {"cautions": " ".join(sorted(lesson.default.cautions))}
