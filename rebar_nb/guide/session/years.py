"""School years in names and files, and moving a name on by one year."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.periods import date_name, read_period
from rebar_nb.data.names import fold
from rebar_nb.data.reader import Table

_YEAR = r"(?:199|20[0-4])\d"
_NUMBERS = re.compile(
    rf"(?<!\d)(?:(?P<day>{_YEAR})(?P<rest>[-_/.]\d\d[-_/.]\d\d)"
    rf"|(?P<first>(?:20)?\d\d)(?P<between> ?[-–_/] ?|)(?P<second>(?:20)?\d\d)"
    r"|\d\d)(?!\d)"
)
_AUGUST = 8
_MOST_PERIODS = 200


def year_in(name: str, short_years: bool = False) -> int | None:
    """The year in which the name's school year ends."""
    period = date_name(name, short_years).value.period
    return period.year if period else None


def spelled_year(year: int) -> str:
    return f"{year - 1}-{year}"


def moved_on(text: str, short_years: bool = False) -> str:
    """The text a year later, in the same spelling: 2023-24 becomes 2024-25, and SY2324 becomes SY2425.

    A lone number of two digits moves only after a season or SY, as in F24, or with `short_years`.
    """

    def later(found: re.Match[str]) -> str:
        if found["day"]:
            return _plus_one(found["day"]) + found["rest"]
        first, second = found["first"], found["second"]
        if first and int(second[-2:]) == int(first[-2:]) + 1 >= 14 and found[0] != "2021":
            return _plus_one(first) + found["between"] + _plus_one(second)
        if first:
            return re.sub(_YEAR, lambda year: _plus_one(year[0]), found[0])
        word = re.search(r"[^\W\d_]*[ _']?$", text[: found.start()])
        dated = word is not None and year_in(word[0] + found[0], short_years)
        return _plus_one(found[0]) if dated else found[0]

    return _NUMBERS.sub(later, text)


def _plus_one(digits: str) -> str:
    return str(int(digits) + 1).zfill(len(digits))


def years_of_rows(table: Table, columns: Sequence[str]) -> set[int]:
    """The school years that these columns' periods or dates fall in."""
    years: set[int] = set()
    for name in (name for name in table.columns if fold(name) in map(fold, columns)):
        column = table.frame[name]
        if table.columns[name].kind == "date":
            years |= set(_school_years(column))
        elif column.nunique() <= _MOST_PERIODS:
            periods = (read_period(level).value for level in as_codes(column)[1])
            years |= {period.year for period in periods if period and period.year}
    return years


def latest_year(table: Table, period: Sequence[str], short_years: bool) -> int | None:
    """By the file's periods, or else by its usual dates, its columns' names and its own name."""
    if years := years_of_rows(table, period):
        return max(years)
    dates = [_school_years(table.frame[n]) for n, column in table.columns.items() if column.kind == "date"]
    named = [year_in(Path(table.name).stem), *(year_in(name, short_years) for name in table.columns)]
    return max(filter(None, [*named, *(int(own.median()) for own in dates if len(own))]), default=None)


def _school_years(dates: pd.Series) -> pd.Series:
    dates = dates[dates.dt.year.between(1990, 2049)]  # Others stand for no date.
    return (dates.dt.year + (dates.dt.month >= _AUGUST)).astype(int)
