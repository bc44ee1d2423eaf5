"""Cross-fitted predictions, the gauge of the bias that is left, and filled gaps."""

import numpy as np
import pytest

from rebar_nb.matching import Problem, Rules, match_units
from rebar_nb.prediction import Bias, bias_gauge, cross_fit, fill_gaps, fit_ensemble, residual_sds

RULES = [
    Rules("optimal", controls=2),
    Rules("full"),
    Rules("nearest", controls=2),
    Rules("cem", bins=30),
]


def predictions(match, x, y):
    def learn(train):
        return fit_ensemble(x, train, y[train], folds=3, importance=False).prediction

    return cross_fit(match, x, y, learn).prediction


@pytest.mark.parametrize("rules", RULES, ids=lambda rules: rules.method)
def test_a_sets_outcomes_do_not_reach_its_own_predictions(rules):
    rng = np.random.default_rng(0)
    x, treated = rng.normal(size=(700, 4)), rng.random(700) < 0.1
    y = x.sum(axis=1) + rng.normal(size=700)
    match = match_units(Problem(treated, x[:, 0], x[:, :1]), rules)
    unit = np.flatnonzero(treated & match.matched)[0]
    if match.links is None:
        own = match.sets == match.sets[unit]
    else:
        own = np.isin(np.arange(700), [unit, *match.links.control[match.links.treated == unit]])
    before, after = predictions(match, x, y), predictions(match, x, y + 50 * own)
    np.testing.assert_array_equal(before[own], after[own])
    assert not np.allclose(before[match.matched & ~own], after[match.matched & ~own])
    np.testing.assert_array_equal(before, predictions(match, x, y + 50 * treated))


@pytest.mark.slow
def test_the_gauge_finds_the_bias_that_a_penalty_leaves():
    """Participants differ a little on each of many predictors, in the direction that raises the outcome."""
    rng, left, gauged = np.random.default_rng(1), [], []
    for _ in range(20):
        x = rng.normal(size=(400, 500))
        signal = x.sum(axis=1) / 500**0.5
        treated = signal + 0.5 * rng.normal(size=400) > 1.2
        y, q = (
            signal + 0.2 * rng.normal(size=400),
            np.where(treated, 1 / treated.sum(), -1 / (~treated).sum()),
        )
        residuals = y - fit_ensemble(x, ~treated, y[~treated], learners={"ridge": "ridge"}).prediction
        left.append(q @ residuals)
        gauged.append(bias_gauge(x, ~treated, residuals[~treated])(q).size)
    assert np.mean(left) > 0.8
    assert np.mean(gauged) == pytest.approx(np.mean(left), rel=0.35)


@pytest.mark.parametrize(("size", "variance", "shrunk"), [(2, 1, 1.5), (-2, 1, -1.5), (1, 2, 0), (0, 0, 0)])
def test_a_bias_that_could_be_noise_is_not_corrected(size, variance, shrunk):
    assert Bias(size, variance).shrunk == shrunk


def test_a_gap_gets_its_conditional_mean():
    rng = np.random.default_rng(2)
    first = rng.normal(size=6000)
    x = np.column_stack([100 + 10 * first, 5 + 0.8 * first + 0.6 * rng.normal(size=6000)])
    gaps = np.column_stack([np.zeros(6000, bool), rng.random(6000) < np.where(first < 0, 0.5, 0.1)])
    x[gaps] = x[~gaps[:, 1], 1].mean()
    given = x.copy()
    fill_gaps(x, np.arange(2), gaps)
    np.testing.assert_allclose(x[gaps], 5 + 0.8 * first[gaps[:, 1]], atol=0.12)
    np.testing.assert_array_equal(x[~gaps], given[~gaps])


def test_noisier_units_are_known_by_their_traits():
    rng = np.random.default_rng(3)
    trait, train = rng.uniform(-2, 2, 5000), np.arange(5000) >= 500
    sds = np.exp(0.4 * trait)
    found = residual_sds(trait[:, None], train, (sds * rng.normal(size=5000))[train])
    np.testing.assert_allclose(found[~train], sds[~train], rtol=0.15)
