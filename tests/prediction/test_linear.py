"""The linear learners' shortcuts, against refitting."""

import numpy as np
import pytest
from sklearn.linear_model import Lasso, LinearRegression, Ridge

from rebar_nb.prediction import linear
from rebar_nb.prediction.task import Task
from tests.prediction import helpers


def make_task(rows, columns, noise=0.5):
    x, train, y = helpers.linear(rows, columns, noise)
    return Task.arrange(x, train, y[train], 5, 0)


def test_moments_equal_those_of_the_other_rows():
    task = make_task(60, 4)
    fold = task.folds[2]
    moments = linear.moments_without(task)(fold)
    rows = task.without(fold)
    covariance = np.cov(np.column_stack([task.z[rows], task.target[rows]]).T, ddof=0) * len(rows)
    np.testing.assert_allclose(moments.zz, covariance[:-1, :-1], atol=1e-10)
    np.testing.assert_allclose([*moments.zy, moments.yy], covariance[-1], atol=1e-10)


@pytest.mark.parametrize("columns", [8, 120])
def test_lasso_path_equals_separate_lassos(columns):
    task = make_task(100, columns)
    fold = task.folds[0]
    moments, rows, shares = linear.moments_without(task)(fold), task.without(fold), np.array([1, 0.3, 0.05])
    predicted = moments.predict(task.z[fold], linear.lasso_slopes(moments, shares))
    for column, penalty in enumerate(shares * np.abs(moments.zy).max() / len(rows)):
        lasso = Lasso(penalty, tol=1e-10).fit(task.z[rows], task.target[rows])
        np.testing.assert_allclose(predicted[:, column], lasso.predict(task.z[fold]), atol=0.01)


@pytest.mark.parametrize("columns", [5, 70])
def test_ridge_equals_refitting_without_each_row(columns, monkeypatch):
    monkeypatch.setattr(linear, "RIDGE_PENALTIES", np.array([0.1]))
    task = make_task(40, columns)
    z, ridge = task.z[: task.rows], Ridge(0.1 * task.rows)
    expected = [
        ridge.fit(np.delete(z, row, axis=0), np.delete(task.y, row)).predict(z[[row]])[0]
        for row in range(task.rows)
    ]
    expected += list(ridge.fit(z, task.y).predict(task.z[task.rest]))
    np.testing.assert_allclose(linear.fit_ridge(task).prediction, expected, atol=1e-8)


def test_bayes_lm_is_least_squares_when_rows_are_many():
    task = make_task(800, 4)
    ols = LinearRegression().fit(task.z[: task.rows], task.y).predict(task.z[task.rest])
    np.testing.assert_allclose(linear.fit_bayes_lm(task).prediction[task.rest], ols, atol=0.002)


def test_a_folds_penalty_ignores_its_own_errors():
    task = make_task(100, 3)
    # The second penalty is perfect in the first fold, and a little worse than the first elsewhere.
    held_out = [task.target[fold, None] + [1.0, 1.01] for fold in task.folds]
    held_out[0][:, 1] = task.target[task.folds[0]]
    chosen, best = linear._choose_penalties(task, held_out)
    assert best == 1
    np.testing.assert_array_equal(chosen[task.folds[0]], held_out[0][:, 0])
