"""The period that each column covers. Guesses about periods enter the timeline here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rebar_nb.data.guesses.periods import YEAR_END, Dated, Period
from rebar_nb.data.guesses.short_years import date_names
from rebar_nb.data.guesses.timing import gain_or_dose


def date_all(
    names: Iterable[str], outcomes: Sequence[str], known: Mapping[str, Dated] | None = None
) -> dict[str, Dated]:
    """Each column's measure and period. `known` has the columns whose period came from a file's cells."""
    return {name: guess.value for name, guess in date_names(names, outcomes, known).items()}


def period_covered(dated: Dated) -> Period | None:
    """The column's own period, except that a gain or a dose covers its whole school year.

    Vendors write a year's gain on each of its rows, and the fall's usage runs on past the fall test.
    """
    period = dated.period
    if period and not period.relative and gain_or_dose(dated.measure):
        return replace(period, month=max(period.month, YEAR_END), whole=True)
    return period
