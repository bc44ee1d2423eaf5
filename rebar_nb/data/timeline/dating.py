"""The period that each column covers. Guesses about periods enter the timeline here."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.periods import YEAR_END, Dated, Period
from rebar_nb.data.guesses.short_years import date_names
from rebar_nb.data.guesses.timing import gain_or_dose


@dataclass(frozen=True)
class DatedColumn:
    dated: Dated
    reason: str  # For its period.
    builds_up: Guess[str | None]  # "gain" or "dose", if a word in its name says that it is one.

    @property
    def covered(self) -> Period | None:
        """Its own period, except that a gain or a dose covers its whole school year.

        Vendors write a year's gain on each of its rows, and the fall's usage runs on past the fall test.
        """
        period = self.dated.period
        if period and not period.relative and self.builds_up:
            return replace(period, month=max(period.month, YEAR_END), whole=True)
        return period


def date_columns(
    names: Iterable[str], outcomes: Sequence[str], known: Mapping[str, Dated] | None, alone: bool
) -> dict[str, DatedColumn]:
    """`known` has the columns whose period came from a file's cells.

    With `alone`, each name is read without regard to the others, as formats 1 and 2 read them.
    """
    guesses = date_names(names, outcomes, known, alone)
    # A word that the outcome has too is part of the test's name, as in MAP Growth.
    shared: Counter[str] = Counter()
    for name in () if alone else outcomes:
        shared |= Counter(guesses[name].value.measure)

    def column(guess: Guess[Dated]) -> DatedColumn:
        words = Counter(guess.value.measure)
        own = words - shared if guess.value.period else words
        if not alone and "language" in words:  # MAP's test of Language Usage is no dose.
            del own["usage"]
        return DatedColumn(guess.value, guess.reason, gain_or_dose(list(own)))

    return {name: column(guess) for name, guess in guesses.items()}


def date_all(
    names: Iterable[str],
    outcomes: Sequence[str],
    known: Mapping[str, Dated] | None = None,
    alone: bool = False,
) -> dict[str, Dated]:
    """Each column's measure and period."""
    return {name: guess.value for name, guess in date_names(names, outcomes, known, alone).items()}
