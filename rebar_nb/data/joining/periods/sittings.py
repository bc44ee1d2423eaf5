"""Finding the column that dates a file's rows. Dates of birth, entry or export say nothing of its periods."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rebar_nb.data.guesses.days import dates_sittings
from rebar_nb.data.joining.periods.cells import PeriodCells
from rebar_nb.data.joining.periods.days import days_of_column, plausible
from rebar_nb.data.reader.values.dates import DATE_NAME
from rebar_nb.support.arrays import Floats, Ints

_SHORTEST_YEAR = 14  # Days between the first period's usual date and the last's.
_LONGEST_ROUND = 120  # Days that hold the middle half of a period's sittings.
_FEWEST_NEW_DATES = 0.75  # For each period that an id has.
_JULY = 181  # Days from New Year. Few tests are sat then, so the seasons are counted from it.


@dataclass(frozen=True, eq=False)
class SittingDates:
    cells: PeriodCells
    column: str
    day_of_row: Floats
    said: bool  # By `date`, or by the column's name. Else only its values suggest sittings.

    @cached_property
    def quartiles(self) -> Floats:
        """(3, cells), with NaN for a cell that has no date."""
        return self._quartiles(self.day_of_row)

    @property
    def medians(self) -> Floats:
        return np.asarray(self.quartiles[1])

    def _quartiles(self, days: Floats) -> Floats:
        """From a count of each cell's days, which is quicker than sorting the rows."""
        known, size = ~np.isnan(days), len(self.cells.names)
        whole = days[known].astype(np.int64)
        first, span = whole.min(), np.ptp(whole) + 1
        counts = np.bincount(self.cells.of_row[known] * span + (whole - first), minlength=size * span)
        so_far = counts.reshape(size, span).cumsum(axis=1)
        places = [(so_far < share * so_far[:, -1:]).sum(axis=1) for share in (0.25, 0.5, 0.75)]
        return np.where(so_far[:, -1] > 0, first + np.array(places), np.nan)

    @property
    def same_for_all_periods(self) -> bool:
        known = self.medians[~np.isnan(self.medians)]
        return len(known) > 1 and bool(np.ptp(known) < _SHORTEST_YEAR)

    @property
    def in_rounds(self) -> bool:
        """Whether a period's dates keep to one time of the year, whichever year it is."""
        lower, _, upper = self._quartiles((self.day_of_row - _JULY) % 365.25)
        return bool(np.nanmedian(upper - lower) <= _LONGEST_ROUND)

    @cached_property
    def change_with_the_period(self) -> bool:
        """An id that has one period cannot show it, so then the column must be said to date sittings."""
        known = ~np.isnan(self.day_of_row)
        sitters = self.cells.sitter_of_row[known]
        periods = _distinct_pairs(sitters, self.cells.of_row[known])
        if 10 * periods < 11 * np.count_nonzero(np.bincount(sitters)):
            return self.said
        return (
            _distinct_pairs(sitters, self.day_of_row[known].astype(np.int64)) >= _FEWEST_NEW_DATES * periods
        )


def _distinct_pairs(one: Ints, other: Ints) -> int:
    return len(pd.unique(one * (other.max() + 1) + other))


def possible_sittings(cells: PeriodCells, of_date: Floats | None) -> list[SittingDates]:
    """The column of `date`, whose days are `of_date`. Failing that, the likeliest of the others."""
    if cells.file.date and of_date is not None and (named := _dates(cells, cells.file.date, of_date, True)):
        return [named]
    found = [dates for dates in _unnamed(cells) if dates.in_rounds and dates.change_with_the_period]
    return [dates for dates in found if dates.said] or found


def _unnamed(cells: PeriodCells) -> Iterator[SittingDates]:
    file = cells.file
    for name, kind in sorted(file.stack.kinds.items()):
        may_be_dates = kind == "date" or (DATE_NAME.search(name) and not file.declared(name))
        if not may_be_dates or name == file.date or name in file.period:
            continue
        days = days_of_column(file, name)
        if days and (dates := _dates(cells, name, days.values, bool(dates_sittings(name)))):
            yield dates


def _dates(cells: PeriodCells, name: str, days: Floats, said: bool) -> SittingDates | None:
    days = plausible(days)
    if cells.file.declared(name) == "text" or dates_sittings(name).value is False or np.isnan(days).all():
        return None
    dates = SittingDates(cells, name, days, said)
    return None if dates.same_for_all_periods else dates
