"""Balance against full enumeration, and where there is nothing to test."""

from itertools import combinations, product

import numpy as np
import pytest

from rebar_nb.matching import Rules, check_balance, match_from_sets, match_units, pooled_sd
from tests.matching.helpers import generated, naive_sd


def test_z_and_chi2_use_the_covariance_over_every_assignment():
    sets = np.array([0, 0, 1, 1, 1, 2, 2, 2, 2, 2, -1])
    treated = np.array([1, 0, 1, 1, 0, 1, 1, 0, 0, 0, 0], dtype=bool)
    x = np.random.default_rng(0).normal(size=(11, 2))
    ways = [combinations(np.flatnonzero(sets == m), treated[sets == m].sum()) for m in range(3)]
    assignments = [np.isin(np.arange(11), np.concatenate(way)) for way in product(*ways)]
    covariance = np.cov([match_from_sets(z, sets).contrast @ x for z in assignments], rowvar=False, ddof=0)
    match = match_from_sets(treated, sets)
    balance, d = check_balance(x, treated, match), match.contrast @ x
    assert balance.z == pytest.approx(d / np.sqrt(np.diag(covariance)))
    assert balance.chi2 == pytest.approx(d @ np.linalg.solve(covariance, d))
    assert balance.omnibus_p == pytest.approx(np.exp(-balance.chi2 / 2))


@pytest.mark.parametrize("method", ["optimal", "full", "nearest", "cem"])
def test_means_use_the_weights_of_the_match(method):
    problem = generated(0, 200)
    x, t, match = problem.covariates, problem.treated, match_units(problem, Rules(method, controls=2))
    balance = check_balance(x, t, match)
    assert balance.treated_mean == pytest.approx(x[t & match.matched].mean(axis=0))
    assert balance.control_mean == pytest.approx(np.average(x[~t], axis=0, weights=match.weights[~t]))
    assert balance.std_diff == pytest.approx(match.contrast @ x / [naive_sd(column, t) for column in x.T])
    assert (balance.omnibus_p is None) == np.isnan(balance.p).all() == (method == "nearest")


@pytest.mark.parametrize("method", ["optimal", "full", "nearest"])
def test_an_exactly_matched_column_has_no_difference_and_no_test(method):
    problem = generated(0, 200, strata=4)
    match = match_units(problem, Rules(method, controls=3))
    balance = check_balance(0.1 * problem.strata + 3, problem.treated, match)
    assert balance.difference[0] == balance.std_diff[0] == 0
    assert np.isnan(balance.z[0])
    assert balance.chi2 is None and balance.omnibus_p is None


def test_constant_repeated_and_rescaled_columns_leave_the_omnibus_test_alone():
    problem = generated(0, 200)
    x, t, match = problem.covariates, problem.treated, match_units(problem, Rules())
    messy = np.column_stack([x * [1e-8, 1, 1e8], x[:, 0] - x[:, 1], np.full(200, 0.1)])
    balance = check_balance(messy, t, match)
    assert (balance.chi2, balance.df) == (pytest.approx(check_balance(x, t, match).chi2), 3)
    assert np.isnan([balance.std_diff[-1], balance.z[-1]]).all()


def test_more_columns_than_pairs_give_one_degree_of_freedom_a_pair():
    treated = np.arange(10) < 5
    x = np.random.default_rng(0).normal(size=(10, 30))
    balance = check_balance(x, treated, match_from_sets(treated, np.arange(10) % 5))
    assert (balance.chi2, balance.df) == (pytest.approx(5), 5)


def test_pooled_sd_with_one_treated_unit_a_large_offset_and_a_constant():
    x = np.array([[9, 1e9 + 9, 0.1], [1, 1e9 + 1, 0.1], [2, 1e9 + 2, 0.1], [3, 1e9 + 3, 0.1]])
    assert pooled_sd(x, np.arange(4) == 0).tolist() == [1, 1, 0]
