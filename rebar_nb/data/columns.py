"""One column as numbers or as categories, and what kind of column it looks like."""

import re

import numpy as np
import pandas as pd
from pandas.api import types

from rebar_nb import terms
from rebar_nb.support.arrays import Floats, Ints

_CODE_WORDS = {"id", "code", "cd", "no", "number", "zip", "fips", "key", "sasid", "ssid", "leaid", "ncessch"}
_GROUPS = [[unit.word] for unit in terms.UNITS if unit.kind != "person"]
_TEXT_WORDS = {"name", "surname", "firstname", "lastname", "comment", "comments", "notes", "address", "email"}
_GRADE_WORDS = {"grade", "gr", "grd", "level", "lvl", "student", "current", "enrolled", "tested", "test"}
_PERSON_WORDS = {"student", "pupil", "child", "parent", "first", "middle", "last", "full", "given", "family"}


def is_numeric(column: pd.Series) -> bool:
    """Numbers, yes/no and dates all enter a model as one number."""
    return bool(types.is_numeric_dtype(column) or types.is_datetime64_any_dtype(column))


def as_numbers(column: pd.Series) -> Floats:
    """Floats with NaN for gaps; dates count days."""
    if types.is_datetime64_any_dtype(column):
        column = (column.dt.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(days=1)
    return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))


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
    parts = set(words(name))
    personal = bool(parts & _TEXT_WORDS) and parts <= _TEXT_WORDS | _PERSON_WORDS
    if n_levels == n_values >= (2 if parts & _TEXT_WORDS else 5):
        return True
    return n_levels >= 8 and (personal or n_levels > n_values / (2 if n_levels <= 100 else 4))


def words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def names_grades(name: str) -> bool:
    """Whether a column is named for a year in school, rather than for a course's mark."""
    parts = {word for word in words(name) if not (word.isdigit() and len(word) == 4)}
    return bool(parts & {"grade", "gr", "grd"}) and parts <= _GRADE_WORDS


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
    parts = words(name)
    if parts and (parts[-1] in _CODE_WORDS or parts in _GROUPS):
        return by_name_only or len(np.unique(values)) > 2
    counts_rows = not by_name_only and len(values) >= 20 and np.ptp(values) == len(values) - 1
    return bool(counts_rows and len(np.unique(values)) == len(values))
