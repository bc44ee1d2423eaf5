"""Permutation tests within sets, and the intervals that invert them for a constant effect."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from rebar_nb.effects.inference import Effect, Inference, PointEstimate, t_effect
from rebar_nb.effects.sample import Sample
from rebar_nb.effects.shuffles import MOST_LISTED, count_shuffles, drawn_sums, listed_sums
from rebar_nb.effects.studentized import FEWEST_SETS, Test, studentized_tests
from rebar_nb.support.arrays import Floats

# A set counts once for each member of its smaller group, so one large set is treated like many small ones.
MOST_DRAWN = 3000


def permutation_effects(
    sample: Sample,
    y: Floats,
    fits: list[PointEstimate],
    noise: Floats,
    level: float,
    permutations: int,
    seed: int,
    studentized: bool,
) -> list[Effect]:
    """Inference for the unadjusted fit of each column of `y`, whose values are tied if within `noise`."""
    estimates = np.array([fit.estimate for fit in fits])
    # With the estimate taken out, nothing below changes when a constant is added to the treated outcomes.
    residuals = sample.within(y) - sample.treated[:, None] * estimates
    scores = sample.scores(residuals)
    inference = _inference(sample)
    # Without scatter between the sets there is nothing to divide by.
    scatter = all(fit.se and fit.se > 1e3 * least for fit, least in zip(fits, noise, strict=True))
    if studentized and scatter and inference != "exact" and len(sample.sizes) >= FEWEST_SETS:
        if inference == "normal":
            return [replace(t_effect(fit, level), inference="normal") for fit in fits]
        tests = studentized_tests(sample, scores, estimates, level, permutations, seed)
    elif inference == "normal":
        tests = [_normal(sample, scores[:, j], e, noise[j], level) for j, e in enumerate(estimates)]
    else:
        offsets = _crossings(sample, scores, None if inference == "exact" else permutations, seed)
        total = int(count_shuffles(sample.shapes)) if inference == "exact" else permutations + 1
        tests = [_counted(e + offsets[j], total, noise[j], level) for j, e in enumerate(estimates)]
    return [
        Effect(fit.estimate, fit.se, p, ci, inference, _problem(sample, fit, ci[0] is not None, level))
        for fit, (p, ci) in zip(fits, tests, strict=True)
    ]


def can_reject(assignments: float, level: float) -> bool:
    """Whether the most extreme of so many assignments is significant. If not, the interval is unbounded."""
    return math.isinf(assignments) or _fewest_accepted(int(assignments), level) > 1


def _inference(sample: Sample) -> Inference:
    if count_shuffles(sample.shapes) <= MOST_LISTED:
        return "exact"
    picks = sum(shape.rarer * len(shape.members) for shape in sample.shapes)
    return "sampled" if picks <= MOST_DRAWN else "normal"


def _fewest_accepted(total: int, level: float) -> int:
    """The least tail count whose p-value exceeds 1 − level, which floating point holds only nearly."""
    return math.floor(total * (1 - level) / 2 * (1 + 1e-12)) + 1


def _crossings(sample: Sample, scores: Floats, draws: int | None, seed: int) -> Floats:
    """For each assignment but the observed one, how far from the estimate its statistic meets the observed.

    An assignment's statistic on the treatment indicator falls short of 1 by a fixed amount for each swap
    within a set. Summing those amounts gives exactly zero for the observed assignment.
    """
    series = np.vstack([scores.T, np.zeros(len(scores))])
    for shape in sample.shapes:
        larger = shape.members[:, shape.t :] if shape.t <= shape.c else shape.members[:, : shape.t]
        series[-1, larger] = shape.size / (shape.c * sample.n_treated)
        if shape.t > shape.c:  # Controls are picked, and a set's scores sum to zero.
            series[:-1, shape.members] *= -1
    series = np.ascontiguousarray(series)
    if draws is None:
        sums = listed_sums(sample.shapes, series)
    else:
        sums = drawn_sums(sample.shapes, series, draws, seed)
    sums = sums[:, sums[-1] > 0]
    return -sums[:-1] / sums[-1]


def _counted(crossings: Floats, total: int, noise: float, level: float) -> Test:
    """The p-value and interval. The `total - len(crossings)` observed assignments lie in both tails."""
    crossings = np.sort(np.where(np.abs(crossings) <= noise, 0.0, crossings))
    observed = total - len(crossings)
    tail = observed + min(np.count_nonzero(crossings <= 0), np.count_nonzero(crossings >= 0))
    p = min(1.0, 2 * int(tail) / total)
    rank = _fewest_accepted(total, level) - observed
    if rank < 1:
        return p, (None, None)
    return p, (float(crossings[rank - 1]), float(crossings[-rank]))


def _normal(sample: Sample, scores: Floats, estimate: float, noise: float, level: float) -> Test:
    """The same test with a normal null distribution. Its variance is quadratic in the effect tested."""
    factors = [shape.t * shape.c / (shape.size * (shape.size - 1)) for shape in sample.shapes]
    weights = np.repeat(factors, [shape.members.size for shape in sample.shapes])
    z = sample.scores(sample.treated[:, None].astype(float))[:, 0]
    null_sd = math.sqrt(np.sum(weights * (scores + estimate * z) ** 2))
    p = 1.0 if abs(estimate) <= noise else 2 * float(special.ndtr(-abs(estimate) / null_sd))
    critical = float(special.ndtri((1 + level) / 2)) ** 2
    a = 1 - critical * np.sum(weights * z**2)
    if a <= 0:
        return p, (None, None)
    middle = -critical * np.sum(weights * scores * z) / a
    reach = math.sqrt(middle**2 + critical * np.sum(weights * scores**2) / a)
    return p, (float(estimate + middle - reach), float(estimate + middle + reach))


def _problem(sample: Sample, fit: PointEstimate, bounded: bool, level: float) -> str | None:
    if bounded:
        return fit.problem
    unbounded = f"The {level * 100:g}% interval is unbounded:"
    if _inference(sample) == "sampled":
        cause = "too few permutations were drawn to rule out any effect. Raise `permutations`."
    else:
        cause = "treatment can be assigned within these sets in too few ways to rule out any effect."
    return " ".join(filter(None, [unbounded, cause, fit.problem]))
