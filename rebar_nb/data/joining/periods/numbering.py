"""Giving numbered windows their places in the school year: by their dates, or else evenly."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from rebar_nb.data.guesses.periods import Period, read_period
from rebar_nb.data.guesses.windows import NumberedCell, are_one_series, numbered
from rebar_nb.data.joining.periods.cells import PeriodCells
from rebar_nb.data.joining.periods.days import as_date
from rebar_nb.data.joining.periods.rounds import fixed_window, window_name
from rebar_nb.data.joining.periods.sittings import SittingDates
from rebar_nb.data.joining.periods.spelling import holes
from rebar_nb.data.names import words
from rebar_nb.data.timeline import spelled
from rebar_nb.wording.messages import Note

_DECEMBER = 5  # Of the school year.


def numbered_cells(cells: PeriodCells, texts: Sequence[str]) -> dict[int, NumberedCell]:
    """The cells that count windows in one series, by their places in `texts`."""
    found = {n: cell for n, text in enumerate(texts) if (cell := numbered(text).value)}
    if not found or not are_one_series(found.values()):
        return {}
    if all(_has_one_year(texts[n], cell) for n, cell in found.items()):
        found = _in_school_years(found)
    in_one_year = (pair for pair in combinations(found, 2) if found[pair[0]].year == found[pair[1]].year)
    named = any(cell.names_a_window for cell in found.values())
    return found if named or any(cells.same_sitters(*pair) for pair in in_one_year) else {}


def _has_one_year(text: str, cell: NumberedCell) -> bool:
    return cell.year is not None and str(cell.year) in words(text) and str(cell.year - 1) not in words(text)


def _in_school_years(windows: dict[int, NumberedCell]) -> dict[int, NumberedCell]:
    """PM1 2024 is followed by PM2 2025 if the years are the calendar's. Then fewer windows are skipped."""
    periods = evenly(windows)
    moved = {
        n: replace(cell, year=(cell.year or 0) + (periods[n].month <= _DECEMBER))
        for n, cell in windows.items()
    }
    return min(windows, moved, key=lambda own: holes(list(evenly(own).values())))


def evenly(windows: Mapping[int, NumberedCell]) -> dict[int, Period]:
    numbers = {cell.number for cell in windows.values()}
    return {n: Period(cell.year, cell.month(numbers)) for n, cell in windows.items()}


def note(cells: PeriodCells, windows: Mapping[int, NumberedCell]) -> Note:
    """Their order is certain, but not how they stand to another file's seasons."""
    months = {windows[n].number: period.month for n, period in evenly(windows).items()}
    seasons = [
        (number, spelled(Period(None, month)) or spelled(Period(None, math.ceil(month))))
        for number, month in sorted(months.items())
    ]
    return Note("numbered_windows", {"column": cells.heading, "seasons": seasons}, doubtful=True)


def by_dates(windows: Mapping[int, NumberedCell], dates: SittingDates) -> dict[int, Period]:
    """Each is a season, a month or a day: the first that keeps them in order. Empty if none does."""
    if np.isnan(dates.medians[list(windows)]).any():
        return {}
    ranks = {n: (cell.year or 0, cell.number) for n, cell in windows.items()}
    days = {rank: np.median([dates.medians[n] for n in ranks if ranks[n] == rank]) for rank in ranks.values()}
    for place in (_season, _month, _day):
        placed = {rank: place(day) for rank, day in sorted(days.items())}
        if all((a.year, a.month) < (b.year, b.month) for a, b in pairwise(placed.values())):
            return {n: replace(placed[ranks[n]], year=cell.year) for n, cell in windows.items()}
    return {}


def _season(day: float) -> Period:
    return read_period(window_name(fixed_window(int(day)))).value or _day(day)


def _month(day: float) -> Period:
    return replace(_day(day), month=float(math.ceil(_day(day).month)))


def _day(day: float) -> Period:
    return Period.of_day(as_date(day))
