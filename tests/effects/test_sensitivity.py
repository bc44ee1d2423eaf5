"""The sensitivity value against listing every assignment and every hidden covariate."""

import itertools

import numpy as np
import pytest
from scipy import stats

from rebar_nb.effects import estimate_effects, sensitivity, sensitivity_gamma
from tests.effects.helpers import design, members_of, nearest_match


def outcome(match, effect, seed=0):
    return np.random.default_rng(seed).normal(size=len(match.sets)) + effect * match.treated


def least_deviate(match, y, gamma):
    """The deviate when each set takes the 0/1 hidden covariate that most raises its expected statistic."""
    observed = mean = variance = 0.0
    for members in members_of(match):
        values, treated = y[members], match.treated[members]
        corners = np.array(list(itertools.product([0, 1], repeat=len(members))))
        t, c = treated.sum(), (~treated).sum()
        assignments = corners[corners.sum(axis=1) == t]
        statistics = assignments @ values - (1 - assignments) @ values * t / c
        chances = gamma ** (corners @ assignments.T)
        chances /= chances.sum(axis=1, keepdims=True)
        worst = chances[np.argmax(chances @ statistics)]
        observed += values[treated].sum() - values[~treated].sum() * t / c
        mean += worst @ statistics
        variance += worst @ (statistics - worst @ statistics) ** 2
    return (observed - mean) / np.sqrt(variance)


@pytest.mark.parametrize(
    "shapes",
    [[(1, 1)] * 40, [(1, 4)] * 20, [(3, 1)] * 20, [(1, 2), (4, 1), (2, 2), (3, 5), (4, 2)] * 4],
    ids=len,
)
@pytest.mark.parametrize(("level", "digits"), [(0.95, 9), (0.9, 0), (0.99, 1)])
def test_at_gamma_the_worst_deviate_is_the_two_sided_critical_value(shapes, level, digits):
    match = design(shapes, unmatched=2)
    y = np.where(match.matched, outcome(match, 1.5).round(digits), np.nan)
    gamma = sensitivity_gamma(match, y, level)
    assert gamma > 1.5
    assert least_deviate(match, y, gamma) == pytest.approx(stats.norm.ppf((1 + level) / 2))
    for same in (-y, y * 1e-200, y + 1e9):
        assert sensitivity_gamma(match, same, level, p=0) == pytest.approx(gamma, rel=1e-5)


def test_pairs_with_one_difference_give_the_sign_test():
    match = design([(1, 1)] * 100)
    assert sensitivity_gamma(match, 1.0 * match.treated) == pytest.approx(100 / stats.norm.ppf(0.975) ** 2)


def test_large_sets_lose_nothing_to_the_approximate_split(monkeypatch):
    match = design([(35, 200), (90, 40), (300, 300)])
    y = outcome(match, 1)
    approximate = sensitivity_gamma(match, y, p=0)
    monkeypatch.setattr(sensitivity, "_MOST_EXACT", 1000)
    assert approximate == pytest.approx(sensitivity_gamma(match, y, p=0), rel=1e-3)


@pytest.mark.parametrize("shapes", [[(1, 1)] * 5, [(1, 1)] * 8, [(1, 5)] * 4], ids=len)
def test_there_is_a_gamma_exactly_when_the_permutation_test_rejects(shapes):
    match = design(shapes)
    for seed, effect in itertools.product(range(8), (0, 1.2, 30)):
        y = outcome(match, effect, seed)
        significant = estimate_effects(match, y, None, None)["matching"].p <= 0.05
        assert (sensitivity_gamma(match, y) is not None) == significant


def test_the_reported_p_value_decides():
    match = design([(1, 1)] * 30)
    assert sensitivity_gamma(match, outcome(match, 3), p=0.06) is None
    assert sensitivity_gamma(match, outcome(match, 0), p=0.04) == 1


def test_no_gamma_for_a_constant_outcome_or_overlapping_sets():
    match = design([(1, 2)] * 30)
    y = outcome(match, 3)
    assert sensitivity_gamma(match, np.ones(len(y))) is None
    assert sensitivity_gamma(nearest_match(match.treated, outcome(match, 0, 1)), y) is None
