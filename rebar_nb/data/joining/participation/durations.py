"""A log's durations, written like 0:45 or 1:05:30, as minutes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.participation import names_duration
from rebar_nb.data.joining.stacking import Stack, in_file
from rebar_nb.wording.messages import Note

_DURATION = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_MOST_HOURS = 3  # Of a session. Beyond that, 25:30 may be minutes and seconds.


def with_minutes(stack: Stack) -> Stack:
    texts = [n for n, kind in stack.kinds.items() if kind in ("text", "category")]
    minutes = {
        name: own
        for name in texts
        if (own := _minutes(stack.frame[name])) is not None
        and decided("duration", stack.subject(name), names_duration(name))
    }
    frame = stack.frame.copy(deep=False)
    for name, own in minutes.items():
        frame[name] = own
    notes = [in_file(stack.name, Note("durations_as_minutes", {"name": name})) for name in minutes]
    kinds = stack.kinds | dict.fromkeys(minutes, "number")
    return replace(stack, frame=frame, kinds=kinds, notes=(*stack.notes, *notes))


def _minutes(column: pd.Series) -> pd.Series | None:
    """None unless every cell is a duration that can be read in only one way."""
    if not all(_DURATION.fullmatch(str(cell)) for cell in column.head(20).dropna()):
        return None  # Spares reading every name in a long log.
    codes, levels = as_codes(column)
    found = [match for level in levels if (match := _DURATION.fullmatch(level))]
    if not found or len(found) < len(levels):
        return None
    # A spreadsheet turns 25:30 into 25:30:00, so seconds that are always zero settle nothing.
    has_seconds = all(match[3] for match in found) and any(int(match[3]) for match in found)
    if not has_seconds and max(int(match[1]) for match in found) > _MOST_HOURS:
        return None
    minutes = [60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60 for match in found]
    return pd.Series(np.array([*minutes, np.nan])[codes], column.index)
