"""Dating a table's names together, since `math_25` may be from 2025 or the 25th of a series of items."""

import re
from collections.abc import Iterable, Mapping, Sequence

from rebar_nb.data.guesses.days import with_plain_dates
from rebar_nb.data.guesses.guess import Guess
from rebar_nb.data.guesses.periods import MONTHS, Dated, Period, date_name
from rebar_nb.data.names import words

_LAST_NUMBER = re.compile(r"(?<!\d)\d+(?=\D*$)")
_SHORT_MONTHS = {month[:length] for month in MONTHS for length in (3, 4)}
_YEARS = range(13, 40)


def date_names(
    names: Iterable[str],
    outcomes: Sequence[str],
    known: Mapping[str, Dated] | None = None,
    alone: bool = False,
) -> dict[str, Guess[Dated]]:
    """Each name's measure and period. `known` has the columns whose period came from a file's cells.

    Two digits are read as a year only if an outcome then has a year (any name, if there are no outcomes),
    and if all the names that differ only in that number could be years too. So `item_1` rules out `item_25`.
    Likewise "May" and "Jan" are months only beside another month of the same measure, and never if `alone`.
    With `alone`, a date is read only in the form 2023-10-14.
    """
    names = list(names)
    series, months = _series_of_years(names), not alone and _has_months(names)

    def plainly(name: str) -> Guess[Dated]:
        if known and name in known:
            return Guess(known[name], "the file's cells give its period")
        return date_name(name if alone else with_plain_dates(name).value, months=months)

    def with_short_years(name: str) -> Guess[Dated]:
        plain = plainly(name)
        if _series_of(name) in series and not _has_year(plain.value):
            return date_name(name, short_years=True, months=months)
        return plain

    if any(_has_year(with_short_years(name).value) for name in outcomes or names):
        return {name: with_short_years(name) for name in names}
    return {name: plainly(name) for name in names}


def _has_months(names: Sequence[str]) -> bool:
    """Whether some measure has two periods once "may" and the months' short forms are read as months."""
    if not any(word in _SHORT_MONTHS for name in names for word in words(name)):
        return False  # Reading every name again is slow.
    periods: dict[tuple[str, ...], set[Period]] = {}
    for name in names:
        if (dated := date_name(name, months=True).value).period:
            periods.setdefault(dated.measure, set()).add(dated.period)
    newly_dated = [name for name in names if date_name(name).value != date_name(name, months=True).value]
    return any(len(periods.get(date_name(name, months=True).value.measure, ())) > 1 for name in newly_dated)


def _series_of(name: str) -> str:
    """`math_#`, for `math_24` and `math_25`."""
    return _LAST_NUMBER.sub("#", name)


def _series_of_years(names: Sequence[str]) -> set[str]:
    """The series in which every number could be a year."""
    numbers: dict[str, list[int]] = {}
    for name in names:
        if last := _LAST_NUMBER.search(name):
            numbers.setdefault(_series_of(name), []).append(int(last[0]))
    return {series for series, found in numbers.items() if all(number in _YEARS for number in found)}


def _has_year(dated: Dated) -> bool:
    return bool(dated.period and dated.period.year)
