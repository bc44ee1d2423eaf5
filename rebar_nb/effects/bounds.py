"""Bounds on bias: |bias| / SD ≤ √((1 − R²) C), for a constant C that depends on the sets alone."""

import math

import numpy as np

from rebar_nb.errors import RebarError
from rebar_nb.matching import Match
from rebar_nb.support.arrays import Floats, Ints


def worst_case_constant(match: Match) -> float | None:
    """C with no limit on hidden bias (the paper's Proposition 3). None where sets overlap."""
    t, c = match.set_sizes
    return _constant(t, c, _worst_terms(t, c))


def gamma_constant(match: Match, gamma: float) -> float | None:
    """C when two units of a set differ in their odds of treatment by at most `gamma`.

    A set with several treated units and several controls keeps its worst-case term.
    """
    _check(gamma)
    t, c = match.set_sizes
    n = (t + c).astype(float)
    low = 1 / gamma

    def spread(a: Floats) -> Floats:
        """Σ p² − 1/n when `a` units have the higher odds, written so that nothing cancels or overflows."""
        return a * (n - a) * (1 - low) ** 2 / (n * (a + (n - a) * low) ** 2)

    # The spread rises to one peak, at a = n / (Γ + 1).
    below = np.maximum(np.floor(n / (gamma + 1)), 1)
    peak = np.maximum(spread(below), spread(np.minimum(below + 1, n - 1)))
    terms = np.where(np.minimum(t, c) == 1, (t * n / (n - 1)) ** 2 * peak, _worst_terms(t, c))
    return _constant(t, c, terms)


def published_constant(match: Match, gamma: float) -> float | None:
    """C as the paper's Proposition 4 prints it. None unless every set is a pair."""
    _check(gamma)
    t, c = match.set_sizes
    if not len(t) or np.any(t + c != 2):
        return None
    low = 1 / math.sqrt(gamma)
    return 4 * (1 - low) / (1 + low)


def bias_bound(constant: float, r2: float) -> float:
    """The most bias, in SDs of the outcome. A negative R² makes it larger than for matching alone."""
    return math.sqrt(max(1 - r2, 0.0) * constant)


def _worst_terms(t: Ints, c: Ints) -> Floats:
    return (t + c) * np.maximum(1.0, t / c) ** 2


def _constant(t: Ints, c: Ints, terms: Floats) -> float | None:
    if not len(t):
        return None
    return float(np.sum(t + c) * np.sum(terms) / float(np.sum(t)) ** 2)


def _check(gamma: float) -> None:
    if not gamma >= 1:
        raise RebarError(f"Γ is a ratio of odds and must be at least 1, not {gamma}.")
