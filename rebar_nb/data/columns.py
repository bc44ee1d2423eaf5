"""One column as numbers or as categories, and what kind of column it looks like."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from rebar_nb.data.guesses.grades import names_grades
from rebar_nb.data.guesses.ids import names_codes, names_personal_details, names_text
from rebar_nb.support.arrays import Floats, Ints

_MOST_DAYS_IN_NANOSECONDS = (2**63 - 1) / (86_400 * 10**9)


def is_numeric(column: pd.Series) -> bool:
    """Numbers, yes/no and dates all enter a model as one number."""
    return bool(types.is_numeric_dtype(column) or types.is_datetime64_any_dtype(column))


def as_numbers(column: pd.Series) -> Floats:
    """Floats with NaN for gaps; dates count days."""
    if types.is_datetime64_any_dtype(column):
        return _days(column.dt.tz_localize(None).to_numpy())
    return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))


def _days(times: NDArray[np.datetime64]) -> Floats:
    """Stored digests hold the days as nanoseconds round them, but those reach only from 1678 to 2261."""
    epoch, day = np.datetime64("1970-01-01"), np.timedelta64(1, "D")
    days = np.asarray((times - epoch) / day)
    near = np.abs(days) < _MOST_DAYS_IN_NANOSECONDS
    days[near] = (times[near].astype("datetime64[ns]") - epoch) / day
    return days


def as_codes(column: pd.Series) -> tuple[Ints, list[str]]:
    """Codes into the sorted levels, with -1 for gaps."""
    codes, levels = pd.factorize(column)
    keys = list(levels) if is_numeric(column) else [str(level) for level in levels]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    rank = np.full(len(keys) + 1, -1)
    rank[order] = np.arange(len(keys))
    return rank[codes], [level_name(keys[position]) for position in order]


def level_name(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).removesuffix(" 00:00:00")


def names_units(name: str, n_levels: int, n_values: int) -> bool:
    """Whether categories are names, ids or free text, by how seldom they repeat and the column's name."""
    fewest_unique = 2 if names_text(name) else 5
    if n_levels == n_values and n_values >= fewest_unique:
        return True
    if n_levels < 8:
        return False
    usual_repeats = 2 if n_levels <= 100 else 4
    return n_levels > n_values / usual_repeats or names_personal_details(name).value


def is_measurement(column: pd.Series) -> bool:
    """Whether numbers are amounts, rather than codes, grades or a yes and no."""
    name, values = str(column.name), as_numbers(column)
    flags = np.isnan(values) | (values == 0) | (values == 1)
    return not (flags.all() or names_grades(name) or looks_like_code(name, values, by_name_only=True))


def looks_like_code(name: str, values: Floats, by_name_only: bool = False) -> bool:
    """Whether whole numbers label things rather than measure them, going by the name or a plain row count."""
    values = values[~np.isnan(values)]
    if len(values) == 0 or np.any(values != np.round(values)):
        return False
    if names_codes(name):
        return by_name_only or len(np.unique(values)) > 2
    counts_rows = not by_name_only and len(values) >= 20 and np.ptp(values) == len(values) - 1
    return bool(counts_rows and len(np.unique(values)) == len(values))
