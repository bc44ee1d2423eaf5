"""`read`: the table that a study would see, from one file or several."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rebar_nb.choices import READING_KEYS, JoinChoices
from rebar_nb.data.joining import Joined
from rebar_nb.data.reader import read_table
from rebar_nb.data.reader.options import Band, ColumnType, Missing
from rebar_nb.data.source import source_and_rules
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.files import StrPath

_JOINING = [key for key in JoinChoices.model_fields if key not in READING_KEYS]


def read(
    source: StrPath | pd.DataFrame | None = None,
    *,
    files: Sequence[Mapping[str, Any]] | None = None,
    id: str | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    header: int | Sequence[int] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    types: Mapping[str, ColumnType] | None = None,
    missing: Missing | None = None,
    bands: Mapping[str, Band] | None = None,
    treatment: str | None = None,
    treated: bool | float | str | None = None,
    outcomes: Sequence[str] | None = None,
    cluster: str | None = None,
    site: str | None = None,
    grade: str | None = None,
    baseline: str | int | None = None,
    before: Sequence[str] | None = None,
    after: Sequence[str] | None = None,
    **more: Any,
) -> pd.DataFrame:
    """Read a file as a study would, or join several.

    With `files`, a column that is not spread comes from each unit's last period. To get a study's own table,
    also pass its roles, from `treatment` to `after`.

    Args:
        source: Delimited text, a workbook, a Parquet, SPSS, Stata or SAS file, or a DataFrame.
        files: Several files to join, in place of `source`, as for `Study`.
        id: With `files`, the column to join on.
        sheet: A workbook's sheet, by name or by position from 1. A list, or "*" for all, stacks sheets.
            Default: its one sheet of data.
        header: The row of column names, from 1, or a list of rows to join. Default: detected.
        encoding: A text file's codec, such as "cp850". Default: detected.
        separator: A text file's separator, such as ";" or "tab". Default: detected.
        decimal: The decimal mark, "." or ",". Default: detected.
        types: `{column: type}`, of "number", "boolean", "category", "text", "date", "date_mdy"
            and "date_dmy".
        missing: Further numbers or words that mean missing, such as `[-99]`, or `{column: [0]}` for one.
        bands: `{column: "midpoint"}` reads a band such as 85-89 as 87. Otherwise it is "missing".
        treatment: With `files`, as for `Study`.
        treated: With `files`, as for `Study`.
        outcomes: With `files`, as for `Study`.
        cluster: With `files`, as for `Study`.
        site: With `files`, as for `Study`.
        grade: With `files`, as for `Study`.
        baseline: With `files`, as for `Study`.
        before: With `files`, as for `Study`.
        after: With `files`, as for `Study`.

    Returns:
        The table, with one file's total rows kept. Its `attrs["notes"]` lists each interpretation made.

    Examples:
        >>> table = rb.read("synthetic_district.csv", missing=[-99], types={"grade": "category"})
        >>> notes = table.attrs["notes"]
    """
    given = locals()
    reading = {key: given[key] for key in READING_KEYS}
    joining = {key: given[key] for key in _JOINING if key != "files" and given[key] is not None}
    known = [*READING_KEYS, *(_JOINING if files is not None else ["files"])]
    for key in (key for key in [*more, *joining] if key not in known):
        hint = did_you_mean(key, known)
        raise RebarError(f"`read` has no option `{key}`.{hint} Its options are: {', '.join(known)}.")
    if files is None:
        table = read_table(source, **reading, digest=False)
    else:
        several, rules = source_and_rules(source, files)
        table = several.read(reading | joining | {"files": rules})
    notes = [*(table.account_notes if isinstance(table, Joined) else ()), *table.notes]
    frame = table.frame
    frame.attrs["notes"] = [f"{note.column}: {note.text}" if note.column else note.text for note in notes]
    frame.attrs["labels"] = {name: column.label for name, column in table.columns.items() if column.label}
    return frame
