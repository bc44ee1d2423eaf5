"""Holding a file's periods against the dates of its sittings."""

import datetime as dt
import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rebar_nb.data.guesses.periods import FALL, SUMMER, WINTER, YEAR_END, Period, read_period
from rebar_nb.data.joining.periods.days import as_date, as_day
from rebar_nb.data.joining.periods.rounds import fixed_window, window_name, year_name
from rebar_nb.data.joining.periods.sittings import SittingDates
from rebar_nb.data.timeline import spelled
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Floats

_MONTH = 365.25 / 12
# The months, from 1 August, in which any district would give a test that name.
_WHOLE_YEAR = (-1, 12.5)
_SEASONS = {FALL: (-1, 5), WINTER: (2.5, 8.5), YEAR_END: (5, 12.5), SUMMER: (9, 14)}
_MAKE_UPS = 0.1  # The share of a period's rows that may be dated outside it,
_FEW = 2  # or so many rows, unless they are most of them.


def with_year_of(period: Period, day: float) -> Period:
    """The same part of the school year in which it is nearest to this day."""
    usual = Period.of_day(as_date(day)).year or 0
    options = [replace(period, year=year, either_year=False) for year in (usual, usual - 1, usual + 1)]
    return min(options, key=lambda option: abs(sum(_limits(option)) / 2 - day))


def _limits(period: Period) -> tuple[float, float]:
    if period.year is None:
        return -np.inf, np.inf
    months = (
        _WHOLE_YEAR if period.whole else _SEASONS.get(period.month, (period.month - 7, period.month + 1.5))
    )
    august = as_day(dt.date(period.year - 1, 8, 1))
    return august + months[0] * _MONTH, august + months[1] * _MONTH


def outside(dates: SittingDates, periods: Sequence[Period]) -> Bools:
    """The rows dated outside their period, or during a later period's round.

    An earlier date may be that of something else, unless the column is said to date sittings.
    """
    limits = np.array([_limits(period) for period in periods])
    opens = np.fmax(dates.quartiles[0], limits[:, 0])
    opens[np.isnan(dates.medians)] = np.inf
    ends = [
        min([limits[n, 1], *(opens[m] for m, other in enumerate(periods) if _follows(other, period))])
        for n, period in enumerate(periods)
    ]
    late = dates.day_of_row >= np.array(ends)[dates.cells.of_row]
    return late | (dates.day_of_row < limits[dates.cells.of_row, 0]) if dates.said else late


def _follows(later: Period, earlier: Period) -> bool:
    if (earlier.relative, later.relative) == ("before", "after"):
        return True
    return later.year == earlier.year and not later.whole and later.month >= earlier.month + 2


def contradicted(dates: SittingDates, wrong: Bools) -> Floats:
    """(cells, measures): the share of the dated rows that are `wrong`, or 0 if make-up tests explain them."""
    cells, shape = dates.cells, (len(dates.cells.names), len(dates.cells.measures))
    if not wrong.any():
        return np.zeros(shape)
    group = cells.of_row * shape[1] + cells.measure_of_row
    rows, odd = (
        np.bincount(group[chosen], minlength=shape[0] * shape[1]).reshape(shape)
        for chosen in (~np.isnan(dates.day_of_row), wrong)
    )
    most = 2 * odd.sum(axis=1, keepdims=True) > rows.sum(axis=1, keepdims=True)
    return np.where((odd > _MAKE_UPS * rows) & ((odd > _FEW) | most), odd / np.maximum(rows, 1), 0)


def contradiction(dates: SittingDates, periods: Sequence[Period], wrong: Bools) -> RebarError:
    """The example is the latest of the periods that fit worst."""
    cells, shares = dates.cells, contradicted(dates, wrong)
    faulty = sorted(
        np.flatnonzero(shares.any(axis=1)).tolist(), key=lambda n: (dates.medians[n], cells.names[n])
    )
    cell = max(reversed(faulty), key=lambda n: shares[n].max())
    measure = int(shares[cell].argmax())
    days = dates.day_of_row[wrong & (cells.of_row == cell) & (cells.measure_of_row == measure)]
    rows = " ".join(filter(None, (cells.measures[measure], cells.names[cell])))
    meaning = spelled(periods[cell])
    read_as = f", which is read as {meaning}," if meaning and meaning != cells.names[cell] else ""
    return RebarError(
        f"The dates in '{dates.column}' contradict the periods in '{cells.heading}'. For example, "
        f"{shares[cell, measure]:.0%} of the rows of '{rows}'{read_as} have dates such as "
        f"{as_date(np.sort(days)[len(days) // 2])}. {_advice(dates, periods, faulty)}"
    )


def _advice(dates: SittingDates, periods: Sequence[Period], faulty: Sequence[int]) -> str:
    by_dates = f"`period = \"{dates.column}\"`, which names the columns like 'Fall 2024-2025'"
    if mapping := _mapping(dates, periods, faulty):
        by_dates = f"`periods = {as_table(mapping)}`, or else {by_dates}"
    return (
        f"If the dates are right, give this file {by_dates}. If they are not the dates of the sittings, "
        f"give it `types = {as_table({dates.column: 'text'})}`."
    )


def _mapping(dates: SittingDates, periods: Sequence[Period], faulty: Sequence[int]) -> dict[str, str]:
    """Periods for the faulty cells that their dates would bear out, and that no other cell has."""
    names = {n: _name_by_date(periods[n], dates.medians[n]) for n in faulty}
    mended = [(n in names and read_period(names[n]).value) or period for n, period in enumerate(periods)]
    if len(set(mended)) < len(set(periods)) or contradicted(dates, outside(dates, mended)).any():
        return {}
    return dates.cells.file.rules.periods | {dates.cells.names[n]: name for n, name in names.items()}


def _name_by_date(period: Period, day: float) -> str:
    """Most often only the year is wrong."""
    shifted = with_year_of(period, day)
    first, last = _limits(shifted)
    if (
        shifted.year != period.year
        and not period.relative
        and first <= day < last
        and (name := spelled(shifted))
    ):
        return name
    return (year_name if period.whole else window_name)(fixed_window(int(day)))


def as_table(pairs: dict[str, str]) -> str:
    """As a plan spells it."""
    quoted = [[json.dumps(text, ensure_ascii=False) for text in pair] for pair in pairs.items()]
    return "{" + ", ".join(f"{key} = {value}" for key, value in quoted) + "}"
