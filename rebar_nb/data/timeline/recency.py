"""How columns stand to an outcome in time, when no `baseline` says when the program began."""

from collections.abc import Iterable, Mapping

from rebar_nb.data.guesses.periods import FALL, Dated, Period
from rebar_nb.data.guesses.timing import is_placement
from rebar_nb.data.timeline.clock import NO_YEAR, Time
from rebar_nb.data.timeline.dating import DatedColumn, date_all, date_columns


def earlier_measures(outcome: str, columns: Iterable[str], alone: bool = False) -> list[str]:
    """The columns that by their names are the outcome's measure at an earlier period, earliest first."""
    dated = date_all([outcome, *columns], [outcome], alone=alone)
    own = dated.pop(outcome)
    if own.period is None:
        return []
    end = (own.period.year or NO_YEAR, own.period.month)
    earlier = {}
    for name, found in dated.items():
        time = _time_beside(own.period, found.period)
        if found.measure == own.measure and time is not None and time < end:
            earlier[name] = time
    return sorted(earlier, key=earlier.__getitem__)


def too_recent(
    outcomes: Iterable[str],
    columns: Iterable[str],
    known: Mapping[str, Dated] | None = None,
    alone: bool = False,
) -> list[str]:
    """The columns that by their names are from an outcome's period or later, or from its year after fall."""
    outcomes = list(outcomes)
    others = [name for name in columns if name not in outcomes]
    found = date_columns([*outcomes, *others], outcomes, known, alone)
    ends = [period for name in outcomes if (period := found[name].dated.period)]
    return [name for name in others if any(_is_recent(found[name], end) for end in ends)]


def _is_recent(column: DatedColumn, outcome: Period) -> bool:
    time = _time_beside(outcome, column.covered)
    if time is None or is_placement(column.dated.measure):
        return False
    year = outcome.year or NO_YEAR
    return time >= (year, outcome.month) or time > (year, FALL)


def _time_beside(outcome: Period, period: Period | None) -> Time | None:
    """A column's time, taking from the outcome what its own period leaves out. None if they don't compare."""
    year = outcome.year or NO_YEAR
    if period is None or (period.year and not outcome.year):
        return None
    if period.relative == "before":
        return (year, 0.0)
    if period.relative == "after":
        return (year, outcome.month)
    if period.year:
        return (period.year, period.month)
    # Beside an outcome from the fall, a plain "spring" is the one before it.
    last_year = period.relative == "last_year" or (outcome.month <= FALL < period.month)
    return (year - 1 if last_year else year, period.month)
