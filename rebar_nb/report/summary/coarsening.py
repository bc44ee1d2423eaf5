"""How finely a figure may be published, given what is hidden. `privacy` decides what that is.

Hiding a count is not enough. The ratio of an interval to its standard error gives the degrees of freedom, a
rate's digits give its denominator, and two means over nearly the same students give the mean of the rest.
Figures are rounded as they are issued, so that no table, chart, template or record can have more of them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rebar_nb import effects
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.support.arrays import Floats

_ROUND_NUMBERS = (1, 2, 5, 10)
_MOST_SHARING = 3  # Groups that share the blur. With more, a subtraction from just one would see through it.
_COARSEST = 2  # In standard errors. An estimate that needs a larger step would mislead, and is hidden.
_SMALLEST_P = 1e-4
_ERROR_STEPS = 8  # A standard error is known to about an eighth, and the t quantile varies far less.


@dataclass(frozen=True)
class Grain:
    """The steps to which one sample's figures are rounded. Zero leaves them as they are."""

    estimate: float = 0
    mean: float = 0
    rough_tests: bool = False  # Its standard errors and p-values lose a digit.
    hides: bool = False
    lines: tuple[float, ...] = (
        0,
    )  # That no rounding may carry a figure onto or over, lest the verdict move.

    @property
    def is_coarse(self) -> bool:
        return self != EXACT

    def effect(self, found: effects.Effect) -> effects.Effect:
        """The interval moves with the rounded estimate, and widens to hold the exact one."""
        if found.estimate is None or not (self.estimate or self.mean):
            return found
        if not self.estimate:  # A difference of two means is a multiple of one over the size, as they are.
            low, high = (end and self._as_a_mean(end) for end in found.ci)
            return replace(found, estimate=self._as_a_mean(found.estimate), ci=(low, high))
        rounded, slack = self.estimate * round(found.estimate / self.estimate), self.estimate / 2
        shift, (low, high) = rounded - found.estimate, found.ci
        ci = (None if low is None else low + shift - slack, None if high is None else high + shift + slack)
        return replace(found, estimate=rounded, ci=ci)

    def _as_a_mean(self, value: float) -> float:
        rounded = float(f"{self.mean * round(value / self.mean):.12g}")
        return rounded if all((rounded - line) * (value - line) > 0 for line in self.lines) else value

    def in_sds(self, sd: float) -> float:
        """The step of an effect size, which is a difference of two means."""
        return _round_above(self.mean / sd) if sd > 0 else 0.0

    def se(self, ledger: Ledger, name: str, value: float | None) -> Fact:
        step = _round_above(value / _ERROR_STEPS) if self.rough_tests and value else 0
        return ledger.fact(name, value, step=step)

    def p(self, ledger: Ledger, name: str, value: float | None) -> Fact:
        """Rounded up, so that it never overstates. Beside a rounded estimate it would give the exact one."""
        if self.estimate or self.hides:
            return ledger.fact(name, value, hide=True)
        if not self.rough_tests or value is None:
            return ledger.fact(name, value)
        value = max(value, _SMALLEST_P)
        step = 10.0 ** math.floor(math.log10(value))
        return ledger.fact(name, step * math.ceil(round(value / step, 9)), step=step)


EXACT = Grain()


def for_hidden_size(privacy: Privacy, values: Floats | None = None, most: int = 0) -> Grain:
    """For a sample whose size is hidden, and known to be nearly `most` in its smaller group.

    The mean of whole numbers is a multiple of one over the size, so means are rounded past that.
    """
    if not privacy.rounds:
        return EXACT
    distinct = np.unique([] if values is None else values[~np.isnan(values)])
    spacing = float(np.diff(distinct).min()) if len(distinct) > 1 else 0.0
    return Grain(mean=_round_above(spacing / max(most - privacy.min_units, 1)), rough_tests=True)


def for_subtraction(privacy: Privacy, se: float | None, size: int, sharing: int = 1) -> Grain:
    """For an estimate that, taken from another, would leave the total of a few students.

    Rounding a mean of n to a step h blurs their total by nh/√12. The `sharing` groups that are subtracted
    together blur it about as much as `min_cell` more students would, each of whom has an SD of `se`·√n.
    """
    if not privacy.rounds:
        return EXACT
    if not se or not size:
        return Grain(hides=True)
    step = _round_near(se * math.sqrt(12 * privacy.min_units / (min(sharing, _MOST_SHARING) * size)))
    return Grain(step, step, rough_tests=True, hides=step > _COARSEST * se)


def _round_above(size: float) -> float:
    return min(step for step in _steps_around(size) if step >= size) if size > 0 else 0.0


def _round_near(size: float) -> float:
    return min(_steps_around(size), key=lambda step: abs(math.log(step / size)))


def _steps_around(size: float) -> list[float]:
    return [float(f"{digit}e{math.floor(math.log10(size))}") for digit in _ROUND_NUMBERS]
