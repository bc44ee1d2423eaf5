"""An estimate with its uncertainty, and the inference that rests on a standard error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from scipy import special, stats

Inference = Literal["exact", "sampled", "normal", "t"]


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
class Fit:
    """An estimate before inference. `problem` says why it or its standard error is None."""

    estimate: float | None
    se: float | None = None
    df: int = 0
    problem: str | None = None


def t_effect(fit: Fit, level: float) -> Effect:
    """The p-value and interval from the standard error and a t distribution."""
    if fit.estimate is None or not fit.se:
        flat = "The data show no variation around this estimate, so its uncertainty cannot be measured."
        return Effect(fit.estimate, fit.se, None, (None, None), "t", fit.problem or flat)
    p = 2 * float(special.stdtr(fit.df, -abs(fit.estimate) / fit.se))
    reach = t_quantile(fit.df, (1 + level) / 2) * fit.se
    return Effect(fit.estimate, fit.se, p, (fit.estimate - reach, fit.estimate + reach), "t")


def t_quantile(df: float, probability: float) -> float:
    return float(special.stdtrit(df, probability))


def benjamini_hochberg(p: Sequence[float | None]) -> list[float | None]:
    """P-values adjusted for the false discovery rate. A test that could not be made is not counted."""
    known = [value for value in p if value is not None]
    adjusted = iter(stats.false_discovery_control(known) if len(known) > 1 else known)
    return [None if value is None else float(next(adjusted)) for value in p]
