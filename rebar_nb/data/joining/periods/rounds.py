"""Gathering the dates of sittings into windows, such as Fall 2023-2024.

A round of testing stays whole, even if it runs past the day on which the next window usually opens. Dates
that belong to no round go by those fixed days.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise, product

import numpy as np

from rebar_nb.data.guesses.periods import MONTHS
from rebar_nb.data.joining.periods.cells import sit_again
from rebar_nb.data.joining.periods.days import as_date
from rebar_nb.support.arrays import Ints

_SEASONS = ("Fall", "Winter", "Spring", "Summer")
_QUIET = 0.05  # A week with less than this share of the busiest week's sittings has only make-up tests.
# In days:
_GAP = 14  # The shortest between two rounds.
_LONGEST = 92  # Testing that goes on for longer is no round.
_REACH = 30  # How far from its round a make-up test may be.
_SLACK = 14  # How far outside a window a round may lie and still take its name.


@dataclass(frozen=True, eq=False)
class _Round:
    first: int
    middle: int
    last: int
    sitters: Ints

    @property
    def window(self) -> int:
        """That of its middle date. But few test in summer, so a round that reaches out of it is not."""
        windows = [fixed_window(day) for day in (self.middle, self.first, self.last)]
        return next((window for window in windows if _SEASONS[window % 4] != "Summer"), windows[0])

    @property
    def possible_windows(self) -> list[int]:
        near = (self.window, fixed_window(self.last + _SLACK), fixed_window(self.first - _SLACK))
        return [window for window in dict.fromkeys(near) if _year(window) == _year(self.window)]

    def distance(self, day: int) -> int:
        return max(self.first - day, day - self.last, 0)


def fixed_window(day: int) -> int:
    """Windows are counted, four to a school year."""
    date = as_date(day)
    opened = sum((date.month, date.day) >= start for start in ((3, 2), (6, 16), (8, 1), (11, 16)))
    return 4 * date.year + 1 + opened


def window_name(window: int) -> str:
    return f"{_SEASONS[window % 4]} {year_name(window)}"


def month_name(day: int) -> str:
    return f"{MONTHS[as_date(day).month - 1].capitalize()} {year_name(fixed_window(day))}"


def year_name(window: int) -> str:
    return f"{_year(window) - 1}-{_year(window)}"


def _year(window: int) -> int:
    return window // 4


def windows_by_day(day_of_row: Ints, sitter_of_row: Ints) -> dict[int, str]:
    """The name of each date's window, earliest first."""
    days, counts = np.unique(day_of_row, return_counts=True)
    rounds = []
    for first, last in _busy_spans(days, counts):
        rows = (day_of_row >= first) & (day_of_row <= last)
        if last - first <= _LONGEST:
            rounds.append(
                _Round(first, int(np.median(day_of_row[rows])), last, np.unique(sitter_of_row[rows]))
            )
    names: dict[_Round, str] = {}
    for _, own in groupby(rounds, key=lambda found: _year(found.window)):
        names |= _named(list(own))

    def name_of(day: int) -> str:
        nearest = min(rounds, key=lambda found: found.distance(day), default=None)
        return (
            names[nearest] if nearest and nearest.distance(day) <= _REACH else window_name(fixed_window(day))
        )

    return {day: name_of(day) for day in days.tolist()}


def each_day_is_a_round(day_of_row: Ints, sitter_of_row: Ints, windows: int) -> bool:
    """Whether each window has one date, or else the same students sit again on each date."""
    days = np.unique(day_of_row)
    sitters = (np.unique(sitter_of_row[day_of_row == day]) for day in days)
    return len(days) == windows or all(sit_again(*pair) for pair in pairwise(sitters))


def _busy_spans(days: Ints, counts: Ints) -> list[tuple[int, int]]:
    """The first and last day of each stretch of testing."""
    totals = np.append(0, np.cumsum(counts))
    weekly = totals[np.searchsorted(days, days + 3, "right")] - totals[np.searchsorted(days, days - 3)]
    busy = days[weekly >= _QUIET * weekly.max()]
    return [(int(run[0]), int(run[-1])) for run in np.split(busy, np.flatnonzero(np.diff(busy) >= _GAP) + 1)]


def _named(rounds: Sequence[_Round]) -> dict[_Round, str]:
    """A school year's rounds. Two that the same students sat never share a season.

    One of them moves to a season that it nearly falls in. If none can, they go by their months.
    """
    places = combinations(range(len(rounds)), 2)
    apart = [(a, b) for a, b in places if sit_again(rounds[a].sitters, rounds[b].sitters)]
    usual = [found.window for found in rounds]

    def moves(windows: Sequence[int]) -> int:
        return sum(_days_to(found, window) for found, window in zip(rounds, windows, strict=True))

    options = product(*(found.possible_windows for found in rounds)) if len(rounds) <= 8 else [usual]
    fitting = [own for own in options if all(own[a] < own[b] for a, b in apart)]
    if fitting:
        return dict(zip(rounds, map(window_name, min(fitting, key=moves)), strict=True))
    crowded = {usual[a] for a, b in apart if usual[a] == usual[b]}
    return {
        own: month_name(own.middle) if own.window in crowded else window_name(own.window) for own in rounds
    }


def _days_to(found: _Round, window: int) -> int:
    """How far the round's middle is from a window."""
    if window == found.window:
        return 0
    step = 1 if window > found.window else -1
    return next(days for days in range(366) if fixed_window(found.middle + step * days) == window)
