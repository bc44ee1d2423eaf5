"""What the reader returns: the data, and a record of how it was read."""

from dataclasses import dataclass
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
