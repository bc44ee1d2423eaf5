"""The analyst's overrides, checked."""

import codecs
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, get_args

from rebar_nb.choices import READING_KEYS
from rebar_nb.choices.formats import Behavior
from rebar_nb.errors import RebarError, did_you_mean

ColumnType = Literal["number", "boolean", "category", "text", "date", "date_mdy", "date_dmy"]
Band = Literal["midpoint", "missing"]
Missing = Sequence[str | float | Mapping[str, Sequence[float]]] | Mapping[str, Sequence[float]]
TYPES = get_args(ColumnType)
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}
LAST_HEADER_ROW = 1000


@dataclass(frozen=True)
class Options:
    sheet: str | int | tuple[str | int, ...] | None
    header: tuple[int, ...] | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    types: dict[str, str]
    missing: tuple[str | float, ...]
    missing_by_column: dict[str, tuple[float, ...]]
    bands: dict[str, str]
    behavior: Behavior  # Of the study's format.


def check_options(given: Mapping[str, Any], behavior: Behavior) -> Options:
    unstated = dict.fromkeys(READING_KEYS)
    everywhere, by_column = split_missing(given.get("missing"))
    stated = unstated | dict(given) | {"missing": everywhere}
    checked = {key: _CHECKS[key](value) for key, value in stated.items()}
    return Options(**checked, missing_by_column=by_column, behavior=behavior)


def split_missing(value: Any) -> tuple[list[Any], dict[str, tuple[float, ...]]]:
    """The values of `missing` that are for every column, and the numbers that are for one."""
    items = [] if value is None else _as_list(value)
    by_column: dict[str, tuple[float, ...]] = {}
    for table in (item for item in items if isinstance(item, Mapping)):
        for name, numbers in table.items():
            if not all(isinstance(n, Real) and not isinstance(n, bool) for n in _as_list(numbers)):
                raise RebarError('For one column, `missing` takes numbers, as in {"score": [0]}.')
            by_column[str(name)] = (*by_column.get(str(name), ()), *map(float, _as_list(numbers)))
    return [item for item in items if not isinstance(item, Mapping)], by_column


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | set) else [value]


def _counts_from_one(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1


def _sheets(value: Any) -> str | int | tuple[str | int, ...] | None:
    if isinstance(value, list | tuple) and value:
        return tuple(map(_sheet, value))
    return None if value is None else _sheet(value)


def _sheet(value: Any) -> str | int:
    if isinstance(value, str):
        return value
    if not _counts_from_one(value):
        raise RebarError(f"`sheet` is {value!r}. Give a sheet's name, or its position counting from 1.")
    return int(value)


def _header(value: Any) -> tuple[int, ...] | None:
    if value is None:
        return None
    rows = list(value) if isinstance(value, list | tuple) else [value]
    if not rows or not all(_counts_from_one(row) and row <= LAST_HEADER_ROW for row in rows):
        raise RebarError(
            f"`header` is {value!r}. Give the number of the row that holds the column names, from 1 to "
            f"{LAST_HEADER_ROW:,} as a spreadsheet counts them, or a list such as [3, 4]."
        )
    return tuple(sorted({int(row) for row in rows}))


def _encoding(value: Any) -> str | None:
    if value is None:
        return None
    try:
        "a".encode(value)  # also rejects codecs that are not for text
    except (LookupError, TypeError, ValueError):
        raise RebarError(
            f'`encoding` is {value!r}, which is unknown. Try "utf-8", "utf-16" or "windows-1252".'
        ) from None
    return codecs.lookup(value).name


def _separator(value: Any) -> str | None:
    if value is None:
        return None
    mark = {**SEPARATORS, "\\t": "\t", "pipe": "|"}.get(str(value).lower(), str(value))
    if not can_separate(mark):
        raise RebarError(f'`separator` is {value!r}. Give one punctuation mark, such as ";", or "tab".')
    return mark


def can_separate(mark: str) -> bool:
    return len(mark) == 1 and mark in "\t,;|:~^!@#$%&*/\\"


def _decimal(value: Any) -> str | None:
    if value is None:
        return None
    mark = DECIMALS.get(str(value).lower(), str(value))
    if mark not in DECIMALS.values():
        raise RebarError(f'`decimal` is {value!r}. Give "." or ",".')
    return mark


def _by_column(key: str, value: Any, allowed: Sequence[str]) -> dict[str, str]:
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise RebarError(f'`{key}` must pair columns with choices, such as {{"score": "{allowed[0]}"}}.')
    for column, choice in value.items():
        if not isinstance(choice, str) or choice not in allowed:
            raise RebarError(
                f"`{key}` gives {choice!r} for '{column}'. Choose from {', '.join(allowed)}."
                + did_you_mean(str(choice), allowed)
            )
    return {str(column): choice for column, choice in value.items()}


def _missing(values: list[Any]) -> tuple[str | float, ...]:
    if not all(isinstance(item, str | Real) and not isinstance(item, bool) for item in values):
        raise RebarError('`missing` must list numbers or words, such as [-9, "absent"].')
    return tuple(item if isinstance(item, str) else float(item) for item in values)


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "sheet": _sheets,
    "header": _header,
    "encoding": _encoding,
    "separator": _separator,
    "decimal": _decimal,
    "types": lambda value: _by_column("types", value, TYPES),
    "missing": _missing,
    "bands": lambda value: _by_column("bands", value, get_args(Band)),
}
