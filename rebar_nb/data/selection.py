"""Finding the rows that hold listed values, for `keep` and `success`."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, level_name
from rebar_nb.data.names import find_column
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.arrays import Bools

_YES_NO = dict.fromkeys(("true", "yes", "y"), "1") | dict.fromkeys(("false", "no", "n"), "0")
_WHOLE = re.compile(r"0*(\d+)(?:\.0+)?")


def value_key(text: str) -> str:
    """The same for 6, 06 and 6.0, for Y and true, and whatever the case and spacing."""
    folded = " ".join(text.casefold().split())
    return whole[1] if (whole := _WHOLE.fullmatch(folded)) else _YES_NO.get(folded, folded)


def holding(column: pd.Series, values: Sequence[object], key: str) -> Bools:
    """A value that no row holds is refused, since a slip in spelling would pass for a rare value."""
    codes, levels = as_codes(column)
    keys = [value_key(level) for level in levels]
    wanted = {value_key(level_name(value)): value for value in values}
    for value in (value for found, value in wanted.items() if found not in keys):
        hint = did_you_mean(str(value), levels if len(levels) <= 50 else ())
        raise RebarError(
            f"`{key}` lists {value!r} for '{column.name}', which no row holds.{hint or ' Remove it.'}"
        )
    return np.array([*(found in wanted for found in keys), False])[codes]


def kept_rows(frame: pd.DataFrame, keep: Mapping[str, Sequence[object]]) -> Bools:
    kept = np.ones(len(frame), dtype=bool)
    for name, values in keep.items():
        kept &= holding(frame[find_column(name, frame.columns, "keep")], values, "keep")
    if not kept.any():
        raise RebarError("No row holds the values of every column in `keep`. List more values.")
    return kept
