"""An estimate with its interval, and what it comes to in money."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, cast

from rebar_nb import effects
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.document.numbers import Scale, decimals_for
from rebar_nb.report.summary.coarsening import EXACT, Grain


@dataclass(frozen=True)
class Estimate:
    value: Fact
    low: Fact
    high: Fact
    se: Fact
    p: Fact
    test: str  # "exact" or "sampled" for a permutation test, "normal", "t" or "binomial".
    problem: str | None

    @property
    def inference(self) -> str:
        """As `test`, among the four kinds that districts' templates were written for."""
        return "exact" if self.test == "binomial" else self.test

    def disagreement(self, level: float) -> effects.Disagreement | None:
        if self.value.step:  # Its interval was widened on purpose.
            return None
        """Why the standard error does not suit the interval. It says nothing of figures that are hidden."""
        ends, test = (self.low.number, self.high.number), cast(effects.Inference, self.test)
        return effects.disagreement(effects.Effect(None, self.se.number, None, ends, test), level)

    @property
    def open_ended(self) -> bool:
        return self.low.number is None or self.high.number is None

    @property
    def unbounded(self) -> bool:
        return self.low.number is None and self.high.number is None

    def scale(self, percent: bool, meaningful: float | None = None) -> Scale:
        """Two digits of the interval's width, and more only to show which side of a line a value falls on."""
        factor = 100 if percent else 1
        value = (self.value.number or 0) * factor
        ends = [end.number * factor for end in (self.low, self.high) if end.number is not None]
        spread = ends[1] - ends[0] if len(ends) == 2 else 4 * (self.se.number or 0) * factor
        decimals = min(decimals_for(spread or value), 12)
        sizes = [] if meaningful is None else [meaningful * factor, -meaningful * factor]
        gaps = [abs(end - line) for end in ends for line in (0, *sizes)]
        gaps += [abs(value - size) for size in sizes]
        for extra in range(3):
            if all(gap == 0 or gap > 10.0 ** -(decimals + extra) / 2 for gap in gaps):
                return Scale(decimals + extra, percent)
        return Scale(decimals, percent)

    def gains(self, lower_is_better: bool) -> tuple[float, float]:
        """The interval's ends, turned so that more is better."""
        low, high = self.low.number, self.high.number
        ends = (-math.inf if low is None else low, math.inf if high is None else high)
        return (-ends[1], -ends[0]) if lower_is_better else ends

    def error_scale(self, scale: Scale) -> Scale:
        return Scale(max(scale.decimals, decimals_for(scale.times(self.se.number or 10))), scale.percent)


@dataclass(frozen=True)
class Cost:
    """Per unit of effect. For a yes/no outcome, a unit is one participant's outcome changed."""

    each: float  # Per participant.
    falls: bool  # What is bought is a fall in the outcome.
    best: Fact  # Undefined unless the estimate is a gain.
    least: Fact  # Undefined unless the interval holds a gain; 0 if it has no end.
    most: Fact  # Undefined if the interval holds zero, since a gain near zero costs any amount.

    @property
    def kind(self) -> Literal["priced", "no_gain", "unknown"]:
        """Whether all of the interval is a gain, none of it, or a part."""
        if self.most.number:
            return "priced"
        return "no_gain" if self.least.number is None else "unknown"


def estimate_of(effect: effects.Effect, ledger: Ledger, grain: Grain = EXACT) -> Estimate:
    effect, ledger = grain.effect(effect), ledger.hiding(grain.hides)
    return Estimate(
        value=ledger.fact("estimate", effect.estimate, step=grain.estimate),
        low=(ledger / "ci").fact("low", effect.ci[0]),
        high=(ledger / "ci").fact("high", effect.ci[1]),
        se=grain.se(ledger, "se", effect.se),
        p=grain.p(ledger, "p", effect.p),
        test=effect.inference,
        problem=effect.problem,
    )


def disagreements(estimates: Mapping[str, Estimate], level: float) -> dict[effects.Disagreement, list[str]]:
    """Each reason why a standard error does not suit its interval, with the rows that it applies to."""
    rows: dict[effects.Disagreement, list[str]] = {}
    for name, estimate in estimates.items():
        if cause := estimate.disagreement(level):
            rows.setdefault(cause, []).append(name)
    return rows


def cost_of(each: float, estimate: Estimate, falls: bool, ledger: Ledger) -> Cost:
    worst, best = estimate.gains(falls)
    gain = (estimate.value.number or 0) * (-1 if falls else 1)

    def per_unit(name: str, size: float) -> Fact:
        return ledger.fact(name, each / size if size > 0 else None)

    ledger.rounded_only(True).fact("se_per_cost", (estimate.se.number or 0) / each)  # For `verify`.
    return Cost(each, falls, per_unit("best", gain), per_unit("least", best), per_unit("most", worst))
