"""Which columns came before the program, and which later."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.days import with_plain_dates
from rebar_nb.data.guesses.periods import Dated, Period
from rebar_nb.data.timeline.clock import Clock, Time, possible_clocks
from rebar_nb.data.timeline.dating import DatedColumn, date_columns

_PLACED = ("before", "undated", "unclear")


@dataclass(frozen=True)
class Timeline:
    clock: Clock
    # "before", "undated", "unclear" (either, depending on how the name is read), or why the column is later:
    # "later", "spans", "gain" or "dose".
    sides: dict[str, Guess[str]]
    before: dict[str, Time]  # Earliest first.
    earlier: dict[str, list[str]]  # By outcome, the same measure up to the baseline, earliest first.

    @property
    def later(self) -> dict[str, str]:
        return {name: side.value for name, side in self.sides.items() if side.value not in _PLACED}

    @property
    def undated(self) -> tuple[str, ...]:
        return tuple(name for name, side in self.sides.items() if side.value == "undated")

    @property
    def unclear(self) -> tuple[str, ...]:
        return tuple(name for name, side in self.sides.items() if side.value == "unclear")

    @property
    def baseline(self) -> Time:
        return self.clock.baseline

    @property
    def outcome(self) -> Time:
        """The time of the first outcome."""
        return self.clock.outcome

    def time_of(self, period: Period) -> Time | None:
        """The latest that a period could mean, or None if it cannot be compared with the baseline."""
        return max(self.clock.times(period), default=None)


def timeline(
    columns: Iterable[str],
    outcomes: Sequence[str],
    baseline: str,
    known: Mapping[str, Dated] | None = None,
    stated: Period | None = None,
    alone: bool = False,
) -> Timeline:
    """Puts each column on one side of the baseline, where its period or its measure allows.

    `known` has the columns whose period came from a file's cells, and `stated` the baseline if it did.
    `alone` is as for `date_columns`.
    """
    others = [name for name in columns if name not in outcomes]
    found = date_columns([*outcomes, *others], outcomes, known, alone)
    periods = {name: column.dated.period for name, column in found.items() if column.dated.period}
    clocks = possible_clocks(
        baseline if alone else with_plain_dates(baseline).value, stated, outcomes, periods
    )
    sides = {name: _side(found[name], clocks, alone) for name in others}
    times = {
        name: clocks[0].times(found[name].covered)[0] for name in others if sides[name].value == "before"
    }
    before = sorted(times, key=times.__getitem__)
    measures = {name: column.dated.measure for name, column in found.items()}
    return Timeline(
        clock=clocks[0],
        sides=sides,
        before={name: times[name] for name in before},
        earlier={y: [name for name in before if measures[name] == measures[y]] for y in outcomes},
    )


def _side(column: DatedColumn, clocks: Sequence[Clock], alone: bool) -> Guess[str]:
    """A word is the reason only where the column's own period would have let it in."""
    side, word = _side_of(column.covered, clocks), column.builds_up
    only_the_word = alone or _side_of(column.dated.period, clocks) != "later"
    if word.value and side in ("later", "undated") and only_the_word:
        return Guess(word.value, word.reason)
    if side == "later" and _spans_the_baseline(column.dated.period, clocks[0]):
        return Guess("spans", column.reason)
    return Guess(side, column.reason)


def _side_of(period: Period | None, clocks: Sequence[Clock]) -> str:
    """A period is before or later only if every reading of it agrees."""
    is_before = [time <= clock.baseline for clock in clocks for time in clock.times(period)]
    if not is_before:
        return "undated"
    if all(is_before):
        return "before"
    return "unclear" if any(is_before) else "later"


def _spans_the_baseline(period: Period | None, clock: Clock) -> bool:
    return period is not None and period.whole and clock.times(period)[0][0] == clock.baseline[0]
