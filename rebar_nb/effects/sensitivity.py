"""How much hidden bias would explain a significant finding away (Gastwirth, Krieger and Rosenbaum 2000)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from rebar_nb.effects.estimators import estimate_effects
from rebar_nb.effects.sample import Shape, arrange, unit_of
from rebar_nb.matching import Match
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.support.progress import tick

_LARGEST_GAMMA = 1e12
# With more than this many in a set's smaller group, the worst split is located from approximate means.
_MOST_EXACT = 30


@dataclass(frozen=True, eq=False)
class _Ranked:
    """Sets of one shape, as running sums of their scores from the highest down: (sets, size) each."""

    shape: Shape
    sums: Floats
    squares: Floats


def sensitivity_gamma(
    match: Match,
    values: Floats,
    level: float = 0.95,
    *,
    p: float | None = None,
    margin_at_1: float | None = None,
) -> float | None:
    """The Γ at which the two-sided test of the matching estimate of `values` stops being significant.

    `p` is the p-value reported for that estimate; by default it is found here. None if that is not
    significant or sets overlap. 1 if the finding is too marginal for the normal approximation to confirm.
    `margin_at_1` is how far from zero an interval stays that allows for more than assignment within sets. The
    test is then widened to agree with it at Γ = 1.
    """
    if match.links is not None:
        return None
    if p is None:
        p = estimate_effects(match, values, None, None, level=level)["matching"].p
    if p is None or p > (1 - level) * (1 + 1e-12):
        return None
    sample = arrange(match)
    column = values[sample.units, None].astype(float)
    scores = sample.scores(column / unit_of(column))[:, 0]
    observed = float(scores[sample.treated].sum())
    ranked = [_rank(shape, math.copysign(1, observed) * scores) for shape in sample.shapes]
    critical = float(special.ndtri((1 + level) / 2))

    if margin_at_1 is not None:
        variance = sum(_worst_moments(sets, 0.0)[1] for sets in ranked)
        reach = abs(observed) - margin_at_1 / float(unit_of(column)[0])
        critical = max(critical, reach / math.sqrt(variance)) if variance else critical

    def margin(log_gamma: float) -> float:
        tick("Checking sensitivity to hidden bias")
        mean, variance = np.sum([_worst_moments(sets, log_gamma) for sets in ranked], axis=0)
        return abs(observed) - mean - critical * math.sqrt(variance)

    if margin(0.0) <= 0:
        return 1.0
    low, high = 0.0, 1.0
    while margin(high) > 0:
        if high > math.log(_LARGEST_GAMMA):
            return math.inf
        low, high = high, 2 * high
    return math.exp(optimize.brentq(margin, low, high, xtol=1e-10))


def _rank(shape: Shape, scores: Floats) -> _Ranked:
    """Where controls are the smaller group, the statistic is their sum of the negated scores."""
    signed = scores[shape.members] if shape.t <= shape.c else -scores[shape.members]
    ordered = -np.sort(-signed, axis=1)
    return _Ranked(shape, np.cumsum(ordered, axis=1), np.cumsum(ordered**2, axis=1))


def _worst_moments(sets: _Ranked, log_gamma: float) -> tuple[float, float]:
    """The statistic's mean and variance when each set's top `a` scores have Γ times the odds of the rest.

    Each set takes the `a` that makes its mean largest.
    """
    n, k = sets.shape.size, sets.shape.rarer
    splits = np.arange(1, n)
    if k <= _MOST_EXACT:
        drawn = _drawn_from_top(n, k, splits, log_gamma)[0]
    else:
        drawn = _cornfield(n, k, splits, math.exp(log_gamma))
    # A set's scores sum to zero, so those below a split sum to minus those above it.
    best = np.argmax(sets.sums[:, :-1] * (drawn / splits - (k - drawn) / (n - splits)), axis=1)
    used, which = np.unique(best, return_inverse=True)
    mean, variance = (moment[which] for moment in _drawn_from_top(n, k, splits[used], log_gamma))

    rows, a = np.arange(len(best)), splits[best]
    total, squares = sets.sums[rows, best], sets.squares[rows, best]
    top, bottom = total / a, -total / (n - a)
    top_variance = (squares - a * top**2) / np.maximum(a - 1, 1)
    bottom_variance = (sets.squares[:, -1] - squares - (n - a) * bottom**2) / np.maximum(n - a - 1, 1)
    # Given how many come from the top, each part is a simple random sample.
    spread = (
        variance * (top - bottom) ** 2
        + (mean * (a - mean) - variance) / a * top_variance
        + ((k - mean) * (n - a - k + mean) - variance) / (n - a) * bottom_variance
    )
    return float(np.sum(mean * top + (k - mean) * bottom)), max(float(np.sum(spread)), 0.0)


def _drawn_from_top(n: int, k: int, splits: Ints, log_gamma: float) -> tuple[Floats, Floats]:
    """Mean and variance of how many of `k` picks fall in the top `a` of `n`.

    This is Fisher's noncentral hypergeometric distribution. SciPy's takes one `a` at a time, which is too
    slow for every split of a large set.
    """
    a, counts = splits[:, None], np.arange(k + 1)
    # gammaln is infinite at zero and the negative integers, which gives impossible counts no weight.
    cells = (counts, a - counts, k - counts, n - a - k + counts)
    logs = counts * log_gamma - sum(special.gammaln(cell + 1) for cell in cells)
    chances = special.softmax(logs, axis=1)
    mean = chances @ counts
    return mean, np.sum(chances * (counts - mean[:, None]) ** 2, axis=1)


def _cornfield(n: int, k: int, splits: Ints, gamma: float) -> Floats:
    """The large-sample mean of that count: the one that gives its two-by-two table the odds ratio Γ."""
    a = splits.astype(float)
    b = n + (gamma - 1) * (a + k)
    return 2 * gamma * a * k / (b + np.sqrt(np.maximum(b**2 - 4 * gamma * (gamma - 1) * a * k, 0.0)))
