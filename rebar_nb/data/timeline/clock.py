"""Turning periods into times that can be compared with the `baseline`, though many lack a year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rebar_nb.data.guesses.periods import YEAR_END, Period, date_name, read_period
from rebar_nb.errors import RebarError

Time = tuple[int, float]  # The school year's end, and the month within it.
NO_YEAR = 0  # Stands for the baseline's year where nothing says which it is.


@dataclass(frozen=True)
class Clock:
    """One reading of the names: when the baseline and the first outcome were, and which winter is meant."""

    baseline: Time
    outcome: Time
    winter_shift: int  # 0 if "Winter 2025" is that January, and 1 if it is the December after.
    early_outcome: str | None  # An outcome that on this reading is not after the baseline.

    def times(self, period: Period | None) -> list[Time]:
        """Every time that a period could mean."""
        if period is None:
            return []
        if period.year:
            return [] if self.baseline[0] == NO_YEAR else [_time(period, self.winter_shift)]
        if period.relative == "last_year":
            return [(self.outcome[0] - 1, period.month)]
        if period.relative:
            return [self.baseline if period.relative == "before" else self.outcome]
        for time in (self.outcome, self.baseline):
            if period.month == time[1]:
                return [time]
        return [(year, period.month) for year in (self.baseline[0], self.outcome[0])]


def possible_clocks(
    baseline: str, stated: Period | None, outcomes: Sequence[str], periods: Mapping[str, Period]
) -> list[Clock]:
    """The readings on which every outcome follows the baseline. `stated` is its period, if already known."""
    stated = stated or _read_baseline(baseline)
    shifts = _winter_shifts([stated, *periods.values()])
    clocks = [_clock(baseline, stated, outcomes, periods, shift) for shift in shifts]
    if possible := [clock for clock in clocks if clock.early_outcome is None]:
        return possible
    raise RebarError(
        f"The outcome '{clocks[0].early_outcome}' is not from after the `baseline`, '{baseline}'. Give the "
        "last period before the program. A season with one year, such as Fall 2024, is read by the calendar; "
        "for a school year write both, as in Fall 2023-2024."
    )


def _read_baseline(baseline: str) -> Period:
    period = read_period(baseline).value or date_name(baseline, short_years=True).value.period
    if period is None or period.relative in ("after", "last_year"):
        raise RebarError(
            f"`baseline` is '{baseline}', which is no period that can be put in order. Write the last one "
            "before the program, such as 'Fall 2024-2025', '2023-2024', '2024' or 'fall'."
        )
    return period


def _winter_shifts(periods: list[Period]) -> list[int]:
    """Winter 2025 may be December only if no winter then comes after every other period."""
    winters = [period.year for period in periods if period.either_year and period.year]
    others = [period.year for period in periods if period.year and not period.either_year]
    return [0, 1] if winters and others and max(winters) < max(others) else [0]


def _time(period: Period, winter_shift: int) -> Time:
    year = period.year or NO_YEAR
    return (year + winter_shift if period.either_year else year, period.month)


def _clock(
    baseline: str, stated: Period, outcomes: Sequence[str], periods: Mapping[str, Period], shift: int
) -> Clock:
    times = {name: _time(period, shift) for name, period in periods.items()}
    ends = {name: times[name] for name in outcomes if name in periods and periods[name].year}
    first_end = min(ends.values(), default=None)
    start = _time(stated, shift)
    if stated.relative == "before":
        start = ((first_end or start)[0], 0.0)
    elif stated.year is None:
        others = {name: time for name, time in times.items() if name not in outcomes}
        start = (_year_of_season(baseline, stated.month, others, first_end), stated.month)
    for name in outcomes:
        month = periods[name].month if name in periods else YEAR_END
        ends.setdefault(name, _next_after(start, month))
    if not ends:
        return Clock(start, _next_after(start, YEAR_END), shift, None)
    first = min(ends, key=ends.__getitem__)
    return Clock(start, ends[first], shift, first if ends[first] <= start else None)


def _next_after(start: Time, month: float) -> Time:
    """The first time after `start` that falls in this month."""
    year, start_month = start
    return (year if month > start_month else year + 1, month)


def _year_of_season(baseline: str, month: float, columns: Mapping[str, Time], end: Time | None) -> int:
    """The year of a baseline such as "fall": that of the columns from a fall before the outcome at `end`."""
    column_by_year = {
        time[0]: name for name, time in columns.items() if time[1] == month and (end is None or time < end)
    }
    if end is None and NO_YEAR in column_by_year:
        return NO_YEAR
    years = sorted(column_by_year.keys() - {NO_YEAR})
    if len(years) > 1:
        earlier, later = years[-2:]
        raise RebarError(
            f"`baseline` is '{baseline}', which is ambiguous: it fits both '{column_by_year[earlier]}' and "
            f"'{column_by_year[later]}'. Add the school year, as in '{baseline} {later - 1}-{later}'."
        )
    if years:
        return years[0]
    if end is None:
        return NO_YEAR
    end_year, end_month = end
    return end_year if month < end_month else end_year - 1
