"""When the program can have run: from the baseline to the last outcome."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from rebar_nb.data.guesses.periods import FALL, WINTER, YEAR_END, Dated, Period, date_name
from rebar_nb.data.joining.periods.days import as_day
from rebar_nb.data.joining.reference_times import ReferenceTimes
from rebar_nb.data.joining.windows import MeasuredWindow
from rebar_nb.data.timeline import Time, timeline
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Floats

# In months from 1 August: the earliest that a program can follow a season's test, and the latest that the
# season's test is given. One that follows the spring test begins with the summer.
_OPENS = {FALL: 0.0, WINTER: 3.5, YEAR_END: 10.0}
_CLOSES = {FALL: 3.5, WINTER: 7.0}
_DAYS_IN_MONTH = 365.25 / 12


@dataclass(frozen=True)
class ProgramSpan:
    baseline: Time
    outcome: Time  # Of the last one.
    first_day: float  # Days count from 1970, as `as_numbers` has them.
    last_day: float

    @property
    def has_years(self) -> bool:
        return self.baseline[0] > 0

    def early(self, days: Floats) -> Bools:
        return days < self.first_day

    def late(self, days: Floats) -> Bools:
        return days >= self.last_day + 1  # A day may have a time.

    def narrowed(
        self, windows: Sequence[MeasuredWindow], outcomes: Sequence[str], dates: Mapping[str, Dated]
    ) -> "ProgramSpan":
        """By the days on which the tests were taken, where the files have them."""
        at_baseline = {
            n for n, d in dates.items() if d.period and (d.period.year, d.period.month) == self.baseline
        }
        firsts = [as_day(w.first) for w in windows if w.first and at_baseline.intersection(w.columns)]
        of_outcomes = [w for w in windows if w.last and set(outcomes).intersection(w.columns)]
        all_dated = set(outcomes) <= {name for window in of_outcomes for name in window.columns}
        lasts = [as_day(w.last) for w in of_outcomes if w.last and all_dated]
        first_day = min(firsts, default=self.first_day)
        if self.baseline[1] >= YEAR_END:  # Last year's sessions went on after its spring tests began.
            first_day = self.first_day
        return replace(self, first_day=first_day, last_day=max(lasts, default=self.last_day))

    def misses(self, period: Period) -> bool:
        """Whether a school year, or a part of one, lies in a year in which the program cannot have run."""
        year, month = self.baseline
        first_year = year + 1 if month >= YEAR_END and period.month <= YEAR_END else year  # Summer follows.
        years = [period.year, period.year + period.either_year] if period.year else []
        return bool(years) and not any(first_year <= own <= self.outcome[0] for own in years)


def span_of(
    reference: ReferenceTimes | None,
    baseline: str | None,
    outcomes: Sequence[str],
    dates: Mapping[str, Dated],
) -> ProgramSpan | None:
    """None if nothing says when. Without a baseline, the program is of the outcome's school year."""
    periods = [p for name in outcomes if (p := (dates.get(name) or date_name(name).value).period)]
    line = reference.line if reference else None
    if line is None and baseline:
        with suppress(RebarError):  # The study says what is wrong with it.
            line = timeline([], outcomes, baseline, dates)
    if line and outcomes:
        start, end = line.baseline, max([line.outcome, *filter(None, map(line.time_of, periods))])
    elif times := [(period.year, period.month) for period in periods if period.year]:
        start, end = (min(times)[0] - 1, YEAR_END), max(times)
    else:
        return None
    first_day = day_of((start[0], _OPENS.get(start[1], start[1] - 1)))
    return ProgramSpan(start, end, first_day, day_of((end[0], _CLOSES.get(end[1], end[1]))))


def day_of(time: Time) -> float:
    year, month = time
    return as_day(dt.date(max(year - 1, 1), 8, 1)) + round(month * _DAYS_IN_MONTH)
