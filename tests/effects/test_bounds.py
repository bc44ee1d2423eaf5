"""Bias bounds against a search over assignment probabilities."""

import itertools

import numpy as np
import pytest

from rebar_nb.effects import bias_bound, gamma_constant, published_constant, worst_case_constant
from rebar_nb.errors import RebarError
from tests.effects.helpers import design, nearest_match

PAIRS = design([(1, 1)] * 9, unmatched=5)


def searched_constant(shapes, gamma):
    """N times the largest squared length of the estimator's expected weights, over a grid of odds."""
    treated, total = sum(t for t, _ in shapes), 0.0
    for t, c in shapes:
        odds = np.array(list(itertools.product([1, gamma**0.3, gamma**0.7, gamma], repeat=t + c)))
        singled = odds / odds.sum(axis=1, keepdims=True)
        chance = singled if t == 1 else 1 - singled
        total += np.max(np.sum(((chance - (1 - chance) * t / c) / treated) ** 2, axis=1))
    return np.sum(shapes) * total


@pytest.mark.parametrize("gamma", [1, 1.01, 1.5, 2, 3, 6, 100])
@pytest.mark.parametrize(
    "shapes", [[(1, 1)], [(1, 2)], [(1, 6)], [(5, 1)], [(1, 4), (2, 1), (1, 1)]], ids=str
)
def test_the_gamma_constant_is_the_worst_over_all_odds(shapes, gamma):
    assert gamma_constant(design(shapes), gamma) == pytest.approx(searched_constant(shapes, gamma))


def test_pairs():
    assert worst_case_constant(PAIRS) == 4
    assert gamma_constant(PAIRS, 6) == pytest.approx(4 * (5 / 7) ** 2)
    assert published_constant(PAIRS, 6) == pytest.approx(1.68, abs=0.005)
    assert gamma_constant(PAIRS, np.inf) == published_constant(PAIRS, np.inf) == 4


def test_a_set_with_several_of_both_keeps_its_worst_case_term():
    """N = 7 and T = 4. The pair's term at Γ = 3 is 1/2, and the other's is 5 × 1.5²."""
    assert gamma_constant(design([(1, 1), (3, 2)]), 3) == pytest.approx(7 / 16 * (0.5 + 11.25))


def test_the_gamma_constant_rises_but_not_past_the_worst_case():
    match = design([(1, 1), (1, 50), (4, 1), (2, 2)])
    constants = [gamma_constant(match, gamma) for gamma in (1, 1.1, 2, 10, 1e3, 1e300)]
    assert constants == sorted(set(constants))
    assert constants[-1] < worst_case_constant(match)


def test_undefined_constants_are_none():
    overlapping = nearest_match(PAIRS.treated, np.arange(len(PAIRS.sets)))
    assert worst_case_constant(overlapping) is gamma_constant(overlapping, 2) is None
    assert published_constant(overlapping, 2) is published_constant(design([(1, 1), (1, 2)]), 2) is None


@pytest.mark.parametrize("gamma", [0.5, np.nan])
def test_gamma_is_at_least_one(gamma):
    with pytest.raises(RebarError, match="at least 1"):
        gamma_constant(PAIRS, gamma)


@pytest.mark.parametrize(("r2", "bound"), [(0, 2), (0.75, 1), (1, 0), (-3, 4)])
def test_bias_bound(r2, bound):
    assert bias_bound(4, r2) == bound
