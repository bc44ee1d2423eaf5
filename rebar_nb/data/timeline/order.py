"""Which columns came before the program, and which later."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from rebar_nb.data.guesses.periods import Dated, Period
from rebar_nb.data.guesses.timing import gain_or_dose
from rebar_nb.data.timeline.clock import Clock, Time, possible_clocks
from rebar_nb.data.timeline.dating import date_all, period_covered

Side = Literal["before", "later", "undated", "unclear"]


@dataclass(frozen=True)
class Timeline:
    clock: Clock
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
) -> Timeline:
    """Puts each column on one side of the baseline, where its period or its measure allows.

    `known` has the columns whose period came from a file's cells, and `stated` the baseline if it did.
    """
    others = [name for name in columns if name not in outcomes]
    dated = date_all([*outcomes, *others], outcomes, known)
    periods = {name: found.period for name, found in dated.items() if found.period}
    clocks = possible_clocks(baseline, stated, outcomes, periods)
    clock = clocks[0]

    names: dict[Side, list[str]] = {"before": [], "later": [], "undated": [], "unclear": []}
    for name in others:
        names[_side(dated[name], clocks)].append(name)
    times = {name: clock.times(period_covered(dated[name]))[0] for name in names["before"]}
    before = sorted(times, key=times.__getitem__)
    return Timeline(
        clock=clock,
        before={name: times[name] for name in before},
        later={name: _why_later(dated[name], clock) for name in names["later"]},
        undated=tuple(names["undated"]),
        unclear=tuple(names["unclear"]),
        earlier={y: [name for name in before if dated[name].measure == dated[y].measure] for y in outcomes},
    )


def _side(column: Dated, clocks: Sequence[Clock]) -> Side:
    """A column is before or later only if every reading of its period agrees."""
    period = period_covered(column)
    is_before = [time <= clock.baseline for clock in clocks for time in clock.times(period)]
    if not is_before:
        return "later" if gain_or_dose(column.measure) else "undated"
    if all(is_before):
        return "before"
    return "unclear" if any(is_before) else "later"


def _why_later(column: Dated, clock: Clock) -> str:
    if kind := gain_or_dose(column.measure).value:
        return kind
    period = column.period
    if period is None or not period.whole:
        return "later"
    year, _ = clock.times(period)[0]
    return "spans" if year == clock.baseline[0] else "later"
