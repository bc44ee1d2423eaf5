"""`read`: the table that a study would see, from one file or several."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rebar_nb.choices import READING_KEYS, JoinChoices
from rebar_nb.data.joining import Joined
from rebar_nb.data.reader import read_table
from rebar_nb.data.source import source_and_rules
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.files import StrPath

_JOINING = [key for key in JoinChoices.model_fields if key not in READING_KEYS]


def read(
    source: StrPath | pd.DataFrame | None = None,
    *,
    files: Sequence[Mapping[str, Any]] | None = None,
    id: str | None = None,
    sheet: str | int | None = None,
    header: int | Sequence[int] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    types: Mapping[str, str] | None = None,
    missing: Sequence[str | float] | None = None,
    bands: Mapping[str, str] | None = None,
    **more: Any,
) -> pd.DataFrame:
    """Read a file as a study would, or join several `files` on `id`, and return the table.

    `sheet` and `header` count from 1. `types` maps columns to "number", "boolean", "category", "text",
    "date", "date_mdy" or "date_dmy". `missing` lists further values that mean missing. `bands` maps columns
    to "midpoint". One file's total rows are kept. `frame.attrs["notes"]` lists each interpretation made.

    With `files`, a column that is not spread comes from each unit's last period. To get a study's own table,
    also pass its `outcomes`, `baseline`, `treatment`, `site` and `grade`.
    """
    given = locals()
    reading = {key: given[key] for key in READING_KEYS}
    known = [*READING_KEYS, *(_JOINING if files is not None else ["files"])]
    for key in (key for key in [*more, *(["id"] if id else [])] if key not in known):
        hint = did_you_mean(key, known)
        raise RebarError(f"`read` has no option `{key}`.{hint} Its options are: {', '.join(known)}.")
    if files is None:
        table = read_table(source, **reading, digest=False)
    else:
        several, rules = source_and_rules(source, files)
        table = several.read(reading | more | {"files": rules, "id": id})
    notes = [*(table.account_notes if isinstance(table, Joined) else ()), *table.notes]
    frame = table.frame
    frame.attrs["notes"] = [f"{note.column}: {note.text}" if note.column else note.text for note in notes]
    frame.attrs["labels"] = {name: column.label for name, column in table.columns.items() if column.label}
    return frame
