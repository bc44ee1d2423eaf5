"""A permutation test of the estimate over its standard error.

It is exact if the effect is constant, like the plain test, and unlike that one stays right in large samples
when effects vary. The standard error comes from how the sets' differences scatter.
"""

import math
from collections.abc import Callable

import numpy as np

from rebar_nb.effects.sample import Sample
from rebar_nb.effects.shuffles import draw
from rebar_nb.support.arrays import Floats
from rebar_nb.support.progress import tick

FEWEST_SETS = 10
_FARTHEST = 1000.0  # Standard errors, beyond which an interval is taken to have no end.

Test = tuple[float, tuple[float | None, float | None]]


def studentized_tests(
    sample: Sample, scores: Floats, estimates: Floats, level: float, draws: int, seed: int
) -> list[Test]:
    """`scores` (units, outcomes) are of the outcomes with their `estimates` taken out."""
    z = sample.scores(sample.treated[:, None].astype(float))
    sums, with_z, weighted, squares = _drawn_moments(sample, np.hstack([scores, z]).T, draws, seed)
    shares = np.add.reduceat(sample.treated.astype(float), sample.starts) / sample.n_treated
    errors = np.linalg.norm(np.add.reduceat(scores * sample.treated[:, None], sample.starts), axis=0)

    def test(j: int) -> Test:
        def tails(t: float) -> tuple[float, float]:
            """Of the hypothesis that lies `t` standard errors below the estimate, so that `t` is observed."""
            shift = t * errors[j]
            total = sums[j] + shift * sums[-1]
            raw = squares[j] + 2 * shift * with_z[j] + shift**2 * squares[-1]
            variance = raw - 2 * total * (weighted[j] + shift * weighted[-1]) + total**2 * (shares @ shares)
            gap = total / np.sqrt(np.maximum(variance, 1e-18 * errors[j] ** 2)) - t
            above, below = np.count_nonzero(gap >= -1e-9), np.count_nonzero(gap <= 1e-9)
            return (1 + int(above)) / (1 + draws), (1 + int(below)) / (1 + draws)

        alpha = (1 - level) / 2 * (1 + 1e-12)
        down, up = _reach(lambda t: tails(t)[0] > alpha), _reach(lambda t: tails(-t)[1] > alpha)
        p = min(1.0, 2 * min(tails(estimates[j] / errors[j])))
        if math.isinf(down + up):
            return p, (None, None)
        return p, (float(estimates[j] - down * errors[j]), float(estimates[j] + up * errors[j]))

    return [test(j) for j in range(len(estimates))]


def _reach(accepts: Callable[[float], bool]) -> float:
    """How far from zero `accepts` stays true."""
    low, high = 0.0, 2.0
    while accepts(high):
        if high > _FARTHEST:
            return math.inf
        low, high = high, 2 * high
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if accepts(middle) else (low, middle)
    return low


def _drawn_moments(sample: Sample, series: Floats, draws: int, seed: int) -> Floats:
    """(4, series, draws): over the sets' totals a of each series, Σa, Σa × the last's, Σa × share and Σa²."""
    rng, series = np.random.default_rng(seed), np.ascontiguousarray(series)
    moments = np.zeros((4, len(series), draws))
    for done, shape in enumerate(sample.shapes):
        sign, start = 1 if shape.t <= shape.c else -1, 0  # A set's scores sum to zero.
        for picked in draw(shape, draws, rng):
            tick("Permuting treatment", done + start / draws, len(sample.shapes))
            totals = series.take(picked, axis=1)
            if shape.rarer > 1:
                totals = totals.reshape(len(series), len(picked), -1, shape.rarer).sum(axis=3)
            block, sums = moments[:, :, start : start + len(picked)], sign * totals.sum(axis=2)
            block[0] += sums
            block[1] += np.einsum("jds,ds->jd", totals, totals[-1])
            block[2] += sums * shape.t / sample.n_treated
            block[3] += np.einsum("jds,jds->jd", totals, totals)
            start += len(picked)
    return moments
