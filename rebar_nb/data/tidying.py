"""What can be mended only in the whole table: gaps in a joined column, and the spellings of `grade`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes
from rebar_nb.data.grade_levels import one_spelling_each
from rebar_nb.data.names import find_column
from rebar_nb.data.reader import Table
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note

AnyTable = TypeVar("AnyTable", bound=Table)


def with_gaps(table: AnyTable, missing: Mapping[str, Sequence[float]]) -> AnyTable:
    """The table with these numbers blanked, each in its own column."""
    for given, numbers in missing.items():
        name = find_column(given, table.columns, "missing")
        if table.columns[name].kind != "number":
            raise RebarError(
                f"`missing` lists numbers for '{name}', which holds none. Give it to that column's file."
            )
        if (listed := table.frame[name].isin(numbers)).any():
            note = Note("listed_gaps", {"count": int(listed.sum())}, name)
            table = _with_column(table, table.frame[name].mask(listed), note)
    return table


def with_plain_grades(table: AnyTable, grade: str) -> AnyTable:
    """The reader misses grades under another name, and spellings that differ between stacked files."""
    name = find_column(grade, table.columns, "grade")
    codes, levels = as_codes(table.frame[name])
    if (plain := one_spelling_each(levels)) == levels:
        return table
    column = pd.Series(np.array([*plain, None], dtype=object)[codes], table.frame.index, "category", name)
    return _with_column(table, column, Note("merged_grades", column=name))


def _with_column(table: AnyTable, column: pd.Series, note: Note) -> AnyTable:
    name, frame = str(column.name), table.frame.copy(deep=False)
    frame[name] = column
    reading = replace(table.columns[name], missing=int(column.isna().sum()))
    return replace(table, frame=frame, columns=table.columns | {name: reading}, notes=(*table.notes, note))
