"""Inference for a yes/no outcome so rare that its standard error is itself mostly noise."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from rebar_nb.effects.inference import Effect
from rebar_nb.support.arrays import Bools, Floats

FEWEST_EXPECTED = 10
FEWEST_SEEN = 5


def is_rare(treated: Bools, weights: Floats, events: Bools) -> bool:
    """Whether either group expects, or has, too few of either value. All three cover the compared units."""
    share = float(events.mean())
    return any(
        size * min(share, 1 - share) < FEWEST_EXPECTED or size * min(rate, 1 - rate) < FEWEST_SEEN
        for rate, size in _groups(treated, weights, events)
    )


def binomial_effect(
    effect: Effect, treated: Bools, weights: Floats, events: Bools, span: float, level: float
) -> Effect:
    """Each group's exact (Clopper–Pearson) limits, combined as by Newcombe and laid around the estimate.

    The p-value inverts that interval. Where the t interval reaches further, as it can with sites, it stands.
    """
    if (estimate := effect.estimate) is None:
        return effect
    (first, first_size), (second, second_size) = _groups(treated, weights, events)

    def below(tail: float) -> float:
        return span * math.hypot(_fall(first, first_size, tail), _fall(1 - second, second_size, tail))

    def above(tail: float) -> float:
        return span * math.hypot(_fall(1 - first, first_size, tail), _fall(second, second_size, tail))

    def excess(tail: float) -> float:
        return (below if estimate > 0 else above)(tail) - abs(estimate)

    least = 1e-15
    p = 1.0 if excess(0.5) >= 0 else least if excess(least) <= 0 else 2 * optimize.brentq(excess, least, 0.5)
    low, high = estimate - below((1 - level) / 2), estimate + above((1 - level) / 2)
    if effect.p is not None and effect.ci[0] is not None and effect.ci[1] is not None:
        p, low, high = max(p, effect.p), min(low, effect.ci[0]), max(high, effect.ci[1])
    elif effect.se is None:
        return effect
    return replace(effect, p=p, ci=(low, high), inference="binomial", problem=None)


def detectable_rise(treated: Bools, weights: Floats, rate: float) -> float:
    """The rise of a rare `rate` that the exact test finds four times in five. 0 if it is not rare."""
    first, second = (size for _, size in _groups(treated, weights, treated))
    rate = min(rate, 1 - rate)

    def surplus(rise: float) -> float:
        raised = rate + rise
        se = math.sqrt(raised * (1 - raised) / first + rate * (1 - rate) / second)
        reach = math.hypot(_fall(raised, first, 0.025), _fall(1 - rate, second, 0.025))
        return rise - reach - float(special.ndtri(0.8)) * se

    if min(first, second) * rate >= FEWEST_EXPECTED:
        return 0.0
    return optimize.brentq(surplus, 0, 1 - rate) if surplus(1 - rate) > 0 else 1 - rate


def _groups(treated: Bools, weights: Floats, events: Bools) -> list[tuple[float, float]]:
    """The rate and the effective size (Kish) of the treated, then of the controls."""
    return [
        (
            float(np.average(events[g], weights=weights[g])),
            float(weights[g].sum() ** 2 / np.sum(weights[g] ** 2)),
        )
        for g in (treated, ~treated)
    ]


def _fall(rate: float, size: float, tail: float) -> float:
    """From a rate down to its exact lower limit."""
    return rate - float(special.betaincinv(rate * size, (1 - rate) * size + 1, tail)) if rate > 1e-12 else 0.0
