"""What the reader returns: the data, and a record of how it was read."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import pandas as pd

from rebar_nb.arrays import Bools

Kind = Literal["number", "boolean", "date", "category", "text"]


@dataclass(frozen=True)
class Note:
    """One interpretation. `text` holds no id, name or row, so a report may print it."""

    column: str | None
    text: str
    from_values: bool = False  # depends on more than the column's type and gaps: hide it for outcomes
    detail: str = ""  # may quote cells and row numbers: for the analyst's own terminal only
    doubtful: bool = False  # only the analyst can tell whether it is right, so a study repeats it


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
