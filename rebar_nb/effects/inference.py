"""An estimate with its uncertainty, and the inference that rests on a standard error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from scipy import special, stats

Key = TypeVar("Key")

Inference = Literal["exact", "sampled", "normal", "t", "binomial"]


@dataclass(frozen=True)
class Effect:
    """One estimator's answer. `problem` says why any part of it is None."""

    estimate: float | None
    se: float | None
    p: float | None
    ci: tuple[float | None, float | None]
    inference: Inference
    problem: str | None = None


@dataclass(frozen=True)
class PointEstimate:
    """An estimate before inference. `problem` says why it or its standard error is None."""

    estimate: float | None
    se: float | None = None
    df: float = 0
    problem: str | None = None


def with_variance(fit: PointEstimate, variance: float, df: float = math.inf) -> PointEstimate:
    """A fit with a further, independent source of error. The degrees of freedom are Satterthwaite's."""
    if fit.se is None or not variance:
        return fit
    total = fit.se**2 + variance
    shares = (fit.se**2 / total) ** 2 / fit.df + (variance / total) ** 2 / df
    return replace(fit, se=math.sqrt(total), df=fit.df if math.isinf(df) else 1 / shares)


def t_effect(fit: PointEstimate, level: float) -> Effect:
    """The p-value and interval from the standard error and a t distribution."""
    if fit.estimate is None or not fit.se:
        flat = "The data show no variation around this estimate, so its uncertainty cannot be measured."
        return Effect(fit.estimate, fit.se, None, (None, None), "t", fit.problem or flat)
    p = 2 * float(special.stdtr(fit.df, -abs(fit.estimate) / fit.se))
    reach = t_quantile(fit.df, (1 + level) / 2) * fit.se
    return Effect(fit.estimate, fit.se, p, (fit.estimate - reach, fit.estimate + reach), "t")


def t_quantile(df: float, probability: float) -> float:
    return float(special.stdtrit(df, probability))


def heterogeneity_p(effects: Sequence[Effect], level: float) -> float | None:
    """Cochran's test that independent effects are equal.

    Each standard error is read off its interval, so that few degrees of freedom count against it.
    """
    z = float(special.ndtri((1 + level) / 2))
    ends = [(e.estimate, e.ci[1] - e.ci[0]) for e in effects if e.ci[0] is not None and e.ci[1] is not None]
    known = [
        (estimate, (2 * z / width) ** 2) for estimate, width in ends if estimate is not None and width > 0
    ]
    if len(known) < 2:
        return None
    mean = sum(estimate * weight for estimate, weight in known) / sum(weight for _, weight in known)
    return float(special.chdtrc(len(known) - 1, sum(weight * (value - mean) ** 2 for value, weight in known)))


def benjamini_hochberg(p: Sequence[float | None]) -> list[float | None]:
    """P-values adjusted for the false discovery rate. A test that could not be made is not counted."""
    known = [value for value in p if value is not None]
    adjusted = iter(stats.false_discovery_control(known) if len(known) > 1 else known)
    return [None if value is None else float(next(adjusted)) for value in p]


def adjusted_p(family: Mapping[Key, float | None]) -> dict[Key, float | None]:
    """Benjamini and Hochberg's adjustment of a family of named tests."""
    return dict(zip(family, benjamini_hochberg(list(family.values())), strict=True))
