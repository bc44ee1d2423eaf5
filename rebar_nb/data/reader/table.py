"""What the reader returns: the data, and a record of how it was read."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import pandas as pd

from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.wording.messages import Note

Kind = Literal["number", "boolean", "date", "category", "text"]
TAB_COLUMN = "Sheet"  # Where sheets are stacked, it holds their names.


@dataclass(frozen=True)
class ColumnReading:
    name: str
    kind: Kind
    missing: int
    label: str | None = None


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame
    name: str
    file_digest: str | None
    columns: dict[str, ColumnReading]
    notes: tuple[Note, ...]
    total_rows: Bools
    settings: dict[str, str]


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}" + ("" if n == 1 else "s")


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a note's detail or a message."""
    shown = [
        repr(item if len(item) <= 40 else item[:39] + "…") if isinstance(item, str) else str(item)
        for item in islice(items, most + 1)
    ]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def rows_note(code: str, row_numbers: Ints, doubtful: bool = False) -> Note:
    detail = f"Rows {listed(row_numbers, 10)}."
    return Note(code, {"count": len(row_numbers)}, doubtful=doubtful, detail=detail)
