"""Which columns came before the program, and which later."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from rebar_nb.data.timeline.spelling import FALL, YEAR_END, Dated, Period, date_name, read_period
from rebar_nb.errors import RebarError

Time = tuple[int, float]  # The school year's end, and the month within it.
_NO_YEAR = 0  # Stands for the baseline's year where nothing says which it is.

_LAST_NUMBER = re.compile(r"(?<!\d)\d+(?=\D*$)")
_GAINS = {"gain", "gains", "growth", "improvement", "progress", "change", "sgp"}
_DOSES = {"minutes", "mins", "dose", "dosage", "sessions", "usage", "lessons"}
_PLACEMENTS = {"grade", "school", "level", "id", "name", "code", "number"}


@dataclass(frozen=True)
class Timeline:
    clock: "_Clock"
    before: dict[str, Time]  # Earliest first.
    later: dict[str, str]  # The reason: "later", "spans", "gain" or "dose".
    undated: tuple[str, ...]
    unclear: tuple[str, ...]  # Before or after, depending on how the name is read.
    earlier: dict[str, list[str]]  # By outcome, the same measure up to the baseline, earliest first.

    @property
    def baseline(self) -> Time:
        return self.clock.baseline

    @property
    def outcome(self) -> Time:
        """Of the first outcome."""
        return self.clock.outcome

    def time_of(self, period: Period) -> Time | None:
        """The latest that it could mean, or None if it cannot be compared with the baseline."""
        return max(self.clock.times(period), default=None)


def timeline(
    columns: Iterable[str],
    outcomes: Sequence[str],
    baseline: str,
    known: Mapping[str, Dated] | None = None,
    stated: Period | None = None,
) -> Timeline:
    """`known` has the columns whose period came from a file's cells, and `stated` the baseline if it did."""
    others = [name for name in columns if name not in outcomes]
    dated = date_all([*outcomes, *others], outcomes, known)
    periods = {name: found.period for name, found in dated.items() if found.period}
    stated = stated or _stated(baseline)
    shifts = _winter_shifts([stated, *periods.values()])
    clocks = [_clock(baseline, stated, outcomes, periods, shift) for shift in shifts]
    clocks = [clock for clock in clocks if clock.early_outcome is None] or clocks
    if (early := clocks[0].early_outcome) is not None:
        raise RebarError(
            f"The outcome '{early}' is not from after the `baseline`, '{baseline}'. Give the last period "
            "before the program. A season with one year, such as Fall 2024, is read by the calendar; for a "
            "school year write both, as in Fall 2023-2024."
        )
    before, later, undated, unclear = {}, {}, [], []
    for name in others:
        period = _extent(dated[name])
        times = [(time, clock) for clock in clocks for time in clock.times(period)]
        sides = {time <= clock.baseline for time, clock in times}
        if sides == {True}:
            before[name] = times[0][0]
        elif sides == {False}:
            spans = period is not None and period.whole and times[0][0][0] == clocks[0].baseline[0]
            later[name] = _by_nature(dated[name]) or ("spans" if spans else "later")
        elif sides:
            unclear.append(name)
        elif reason := _by_nature(dated[name]):
            later[name] = reason
        else:
            undated.append(name)
    before = dict(sorted(before.items(), key=lambda item: item[1]))
    earlier = {y: [name for name in before if dated[name].measure == dated[y].measure] for y in outcomes}
    return Timeline(clocks[0], before, later, tuple(undated), tuple(unclear), earlier)


def earlier_measures(outcome: str, columns: Iterable[str]) -> list[str]:
    """The columns that by their names are the outcome's measure at an earlier period, earliest first."""
    dated = date_all([outcome, *columns], [outcome])
    own = dated.pop(outcome)
    if own.period is None:
        return []
    times = {
        name: time
        for name, found in dated.items()
        if found.measure == own.measure and (time := _seen_from(own.period, found.period))
    }
    end = (own.period.year or _NO_YEAR, own.period.month)
    return sorted((name for name in times if times[name] < end), key=times.__getitem__)


def too_recent(
    outcomes: Iterable[str], columns: Iterable[str], known: Mapping[str, Dated] | None = None
) -> list[str]:
    """The columns that by their names are from an outcome's period or later, or from its year after fall."""
    outcomes = list(outcomes)
    others = [name for name in columns if name not in outcomes]
    dated = date_all([*outcomes, *others], outcomes, known)
    ends = [period for name in outcomes if (period := dated[name].period)]

    def is_recent(found: Dated, end: Period) -> bool:
        time, year = _seen_from(end, _extent(found)), end.year or _NO_YEAR
        return time is not None and (time >= (year, end.month) or time > (year, FALL))

    return [
        name
        for name in others
        if not _is_placement(dated[name]) and any(is_recent(dated[name], end) for end in ends)
    ]


def date_all(
    names: Iterable[str], outcomes: Sequence[str], known: Mapping[str, Dated] | None = None
) -> dict[str, Dated]:
    """The 25 of `math_25` is a year only if an outcome has a year, and it is in no series of items."""
    names = list(names)
    series: dict[str, list[int]] = {}
    for name in names:
        series.setdefault(_LAST_NUMBER.sub("#", name), []).extend(map(int, _LAST_NUMBER.findall(name)))

    def dated(name: str, short_years: bool) -> Dated:
        found = (known or {}).get(name) or date_name(name)
        numbers = series.get(_LAST_NUMBER.sub("#", name))
        could_be_years = short_years and numbers and 13 <= min(numbers) <= max(numbers) < 40
        return date_name(name, True) if could_be_years and not (found.period and found.period.year) else found

    with_years = any((period := dated(name, True).period) and period.year for name in outcomes or names)
    return {name: dated(name, with_years) for name in names}


def _seen_from(outcome: Period, period: Period | None) -> Time | None:
    """A column's time when only the outcome's is known."""
    year = outcome.year or _NO_YEAR
    if period is None or (period.year and not outcome.year):
        return None
    if period.relative in ("before", "after"):
        return (year, 0.0 if period.relative == "before" else outcome.month)
    if period.year:
        return (period.year, period.month)
    last_year = period.relative == "last_year" or (outcome.month <= FALL < period.month)
    return (year - last_year, period.month)


def _by_nature(found: Dated) -> str:
    words = set(found.measure)
    if words & _GAINS and not words & {"mindset", "yn"}:
        return "gain"
    return "dose" if words & _DOSES else ""


def _extent(found: Dated) -> Period | None:
    """Vendors write a year's gain on each of its rows, and the fall's usage runs on past the fall test."""
    if found.period and not found.period.relative and _by_nature(found):
        return replace(found.period, month=max(found.period.month, YEAR_END), whole=True)
    return found.period


def _is_placement(found: Dated) -> bool:
    return bool({"grade", "school"} & set(found.measure)) and set(found.measure) <= _PLACEMENTS


def _stated(baseline: str) -> Period:
    period = read_period(baseline) or date_name(baseline, short_years=True).period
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


@dataclass(frozen=True)
class _Clock:
    """One reading of the names: when the baseline and the first outcome were, and which winter is meant."""

    baseline: Time
    outcome: Time
    shift: int
    early_outcome: str | None

    def times(self, period: Period | None) -> list[Time]:
        """Every time that a period could mean."""
        if period is None:
            return []
        if period.year:
            known = self.baseline[0] != _NO_YEAR
            return [(period.year + self.shift * period.either_year, period.month)] if known else []
        if period.relative == "last_year":
            return [(self.outcome[0] - 1, period.month)]
        if period.relative:
            return [self.baseline if period.relative == "before" else self.outcome]
        for anchor in (self.outcome, self.baseline):
            if period.month == anchor[1]:
                return [anchor]
        return [(year, period.month) for year in (self.baseline[0], self.outcome[0])]


def _clock(
    spelled: str, stated: Period, outcomes: Sequence[str], periods: Mapping[str, Period], shift: int
) -> _Clock:
    def time(period: Period) -> Time:
        return ((period.year or _NO_YEAR) + shift * period.either_year, period.month)

    ends = {name: time(periods[name]) for name in outcomes if name in periods and periods[name].year}
    start = time(stated)
    if stated.relative == "before":
        start = (min(ends.values(), default=start)[0], 0.0)
    elif stated.year is None:
        seen = {name: time(period) for name, period in periods.items() if name not in outcomes}
        start = (_year_of_season(spelled, stated.month, seen, min(ends.values(), default=None)), stated.month)
    for name in outcomes:
        if name not in ends:  # The first time after the baseline that fits its name.
            month = periods[name].month if name in periods else YEAR_END
            ends[name] = (start[0] + (month <= start[1]), month)
    if not ends:
        return _Clock(start, (start[0] + (start[1] >= YEAR_END), YEAR_END), shift, None)
    first = min(ends, key=ends.__getitem__)
    return _Clock(start, ends[first], shift, first if ends[first] <= start else None)


def _year_of_season(spelled: str, month: float, seen: Mapping[str, Time], end: Time | None) -> int:
    fitting = {time[0]: name for name, time in seen.items() if time[1] == month and (not end or time < end)}
    if end is None and _NO_YEAR in fitting:
        return _NO_YEAR
    years = sorted(fitting.keys() - {_NO_YEAR})
    if len(years) > 1:
        raise RebarError(
            f"`baseline` is '{spelled}', which is ambiguous: it fits both '{fitting[years[-2]]}' and "
            f"'{fitting[years[-1]]}'. Add the school year, as in '{spelled} {years[-1] - 1}-{years[-1]}'."
        )
    if years:
        return years[0]
    return end[0] - (month >= end[1]) if end else _NO_YEAR
