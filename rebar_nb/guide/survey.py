"""What the guide knows of a table before and after roles are given: its columns, and none of its rows."""

from dataclasses import dataclass

import pandas as pd

from rebar_nb.data.columns import as_codes, words
from rebar_nb.data.reader import ColumnReading, Table
from rebar_nb.messages import Note

_MOST_LEVELS = 4  # Two conditions, and their other spellings.
_ID_WORDS = {"id", "code", "number", "no", "key", "sasid", "ssid", "sid", "ncessch", "leaid", "studentid"}


@dataclass(frozen=True, eq=False)
class Survey:
    name: str
    file_digest: str | None
    rows: int
    settings: dict[str, str]
    columns: dict[str, ColumnReading]
    notes: tuple[Note, ...]
    levels: dict[str, list[str]]  # Of the columns that could be the treatment. Shown for that one alone.
    ids: tuple[str, ...]  # Columns named like an id whose values never repeat.

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, column in self.columns.items() if column.kind in kinds]

    @property
    def measures(self) -> list[str]:
        """The columns that could be an outcome."""
        return self.of_kind("number", "boolean")


def survey_of(table: Table, outcomes_known: bool) -> Survey:
    """Until the outcomes are known, any column that could be one keeps its value-dependent notes back."""
    frame = table.frame.loc[~table.total_rows] if table.total_rows.any() else table.frame
    could_be_outcome = {
        name for name, column in table.columns.items() if column.kind in ("number", "boolean")
    }
    hidden = set() if outcomes_known else could_be_outcome
    return Survey(
        name=table.name,
        file_digest=table.file_digest,
        rows=len(table.frame),
        settings=table.settings,
        columns=table.columns,
        notes=tuple(note for note in table.notes if not (note.from_values and note.column in hidden)),
        levels={name: levels for name in frame if (levels := _few_levels(frame[name]))},
        ids=tuple(name for name in frame if _ID_WORDS & set(words(name)) and _never_repeats(frame[name])),
    )


def _few_levels(column: pd.Series) -> list[str]:
    if column.head(200).nunique() > _MOST_LEVELS:
        return []
    levels = as_codes(column)[1]
    # In a tiny table, a few values could be everyone's names.
    return levels if 2 <= len(levels) <= min(_MOST_LEVELS, column.count() / 2) else []


def _never_repeats(column: pd.Series) -> bool:
    return bool(column.notna().all() and column.is_unique)
