"""The instructor's key: who was given which data, and the truth behind them."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from rebar_nb.errors import RebarError
from rebar_nb.record.outputs import spreadsheet_text
from rebar_nb.support.files import read_bytes

KEY_FORMAT = 1


@dataclass(frozen=True)
class Student:
    folder: Annotated[str, Field(pattern=r"^[^./\\:]+$")]
    name: str
    kind: str
    true_effect: float


def key_path(assignment: Path) -> Path:
    return assignment / "instructor" / "key.json"


def data_path(assignment: Path, student: Student) -> Path:
    return assignment / "instructor" / "data" / f"{student.folder}.csv"


def key_text(students: Sequence[Student], seed: int) -> str:
    document = {"format": KEY_FORMAT, "seed": seed, "students": [asdict(student) for student in students]}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def read_key(assignment: Path) -> list[Student]:
    path = key_path(assignment)
    if not path.is_file():
        raise RebarError(f"There is no key at '{path}'. Name the folder that `assignment make` wrote.")
    try:
        document = json.loads(read_bytes(path, "key"))
        if document["format"] > KEY_FORMAT:
            raise RebarError(f"'{path}' is from a newer rebar-nb. Upgrade to check this assignment.")
        return TypeAdapter(list[Student]).validate_python(document["students"])
    except (ValueError, KeyError, TypeError):
        raise RebarError(f"The key '{path}' is damaged. Restore it from a copy.") from None


def sheet_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """A CSV file in which a spreadsheet finds no formula. The first row has every column."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({k: spreadsheet_text(v) if isinstance(v, str) else v for k, v in row.items()})
    # Excel needs the mark to read accents, and other programs stumble on it.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
