"""The stack: honesty, weights, failures, reproducibility and progress."""

import pickle
import threading

import numpy as np
import pytest
from scipy.optimize import minimize
from sklearn.base import BaseEstimator, RegressorMixin
from threadpoolctl import threadpool_info, threadpool_limits

from rebar_nb import RebarError
from rebar_nb.prediction import fit_ensemble, threads
from rebar_nb.prediction.ensemble import convex_weights, stack
from rebar_nb.prediction.task import LearnerFit, Task
from rebar_nb.support.progress import Cancelled, watching
from rebar_nb.terms import LEARNERS
from tests.prediction.helpers import fit, linear


class Faulty(RegressorMixin, BaseEstimator):
    def __init__(self, value=None):
        self.value = value

    def fit(self, x, y):
        if self.value is None:
            raise ValueError(f"cannot use {x[0]}")
        return self

    def predict(self, x):
        return np.full(len(x), self.value)


@pytest.mark.slow
@pytest.mark.usefixtures("no_threads")
@pytest.mark.parametrize(("rows", "columns"), [(40, 3), (120, 20), (80, 120)])
def test_pure_noise_averages_no_r2(rows, columns):
    r2 = []
    for seed in range(25):
        x, train, _ = linear(rows, columns, seed=seed)
        y = np.random.default_rng([seed, 1]).normal(size=rows)
        *learners, ensemble = fit(x, train, y - y[train].mean(), seed=seed).scores.values()
        assert sum(score.weight for score in learners) == pytest.approx(1)
        assert min(score.weight for score in learners) >= 0
        r2.append(ensemble.r2)
    assert np.mean(r2) <= 0


def test_the_reported_score_is_that_of_the_reported_predictions():
    x, train, y = linear()
    model = fit(x, train, y)
    errors = (y - model.prediction)[train]
    assert list(model.scores) == ["lasso", "ridge", "forest", "mean", "ensemble"]
    assert model.scores["ensemble"].rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert model.scores["ensemble"].r2 == pytest.approx(1 - np.mean(errors**2) / y[train].var())


def test_a_folds_weights_ignore_its_own_errors():
    x, train, y = linear()
    task = Task.arrange(x, train, y[train], 5, 0)
    truth, first = y[task.order], task.folds[0]
    lucky = truth + 1.01
    lucky[first] = truth[first]
    fits = {
        name: LearnerFit(values, None, "") for name, values in {"steady": truth + 1, "lucky": lucky}.items()
    }
    model = stack(task, fits, {}, importance=False)
    assert model.scores["lucky"].weight > 0.5
    np.testing.assert_allclose(model.prediction[task.order[first]], truth[first] + 1, atol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_weights_reach_a_general_solvers_optimum(seed):
    random = np.random.default_rng(seed)
    errors = random.normal(size=(30, 1)) + random.normal(size=(30, 5)) * random.uniform(0.1, 2, 5)
    errors[:, 4] = errors[:, 0]
    products = errors.T @ errors
    total_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = minimize(lambda w: w @ products @ w, np.full(5, 0.2), bounds=[(0, 1)] * 5, constraints=total_one)
    weights = convex_weights(products)
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
    assert weights @ products @ weights == pytest.approx(best.fun, rel=1e-5)


@pytest.mark.parametrize(
    ("value", "why"),
    [
        (None, "it raised ValueError"),
        (np.nan, "it gave missing or infinite predictions"),
        (np.inf, "it gave missing or infinite predictions"),
    ],
)
def test_a_failed_learner_is_dropped_and_reported(value, why):
    x, train, y = linear()
    model = fit(x, train, y, learners={"faulty": Faulty(value), "ridge": "ridge"})
    assert model.dropped == {"faulty": why}
    np.testing.assert_array_equal(model.prediction, fit(x, train, y, "ridge").prediction)
    with pytest.raises(RebarError, match=f"No learner.*faulty: {why}"):
        fit(x, train, y, learners={"faulty": Faulty(value)})


def test_a_wild_learner_does_no_damage():
    x, train, y = linear()
    model = fit(x, train, y, learners={"wild": Faulty(1e30), "ridge": "ridge", "mean": "mean"})
    np.testing.assert_allclose(model.prediction, fit(x, train, y, "ridge", "mean").prediction, atol=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 31}, r"more folds \(31\) than units to learn from \(30\)"),
        ({"folds": 1}, "at least 2 folds"),
        ({"learners": {}}, "`learners` is empty"),
        ({"learners": {"ensemble": "ridge"}}, "another name"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(RebarError, match=message):
        fit(*linear(40), **options)


def test_a_fold_per_unit_and_no_other_rows():
    x, _, y = linear(20)
    model = fit_ensemble(x, np.ones(20, bool), y, learners={name: name for name in LEARNERS}, folds=20)
    assert not model.dropped
    assert model.scores["ensemble"].r2 > 0.5


def test_threads_change_no_bit(monkeypatch):
    x, train, y = linear(500, 70)
    models = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        with threadpool_limits(count):
            before = threadpool_info()
            models.append(fit(x, train, y, *LEARNERS, folds=4))
            assert threadpool_info() == before
    np.testing.assert_array_equal(models[0].prediction, models[1].prediction)
    np.testing.assert_array_equal(models[0].importance, models[1].importance)
    assert models[0].scores == models[1].scores


def test_the_seed_matters_and_inputs_are_only_read():
    x, train, y = linear()
    x.flags.writeable = train.flags.writeable = False
    first, second = (fit(x, train, y, seed=seed) for seed in (1, -1))
    assert not first.dropped
    assert not np.array_equal(first.prediction, second.prediction)


def test_global_random_state_is_left_alone():
    before = pickle.dumps(np.random.get_bit_generator().state)
    fit(*linear(), *LEARNERS)
    assert pickle.dumps(np.random.get_bit_generator().state) == before


def test_rows_outside_training_do_not_shape_the_model():
    x, train, y = linear()
    moved = np.where(train[:, None], x, 100 * x)
    np.testing.assert_array_equal(fit(x, train, y).prediction[train], fit(moved, train, y).prediction[train])


def test_the_outcomes_unit_does_not_matter():
    x, train, y = linear()
    scaled = fit(x, train, y * 2.0**-40).prediction
    np.testing.assert_allclose(scaled * 2.0**40, fit(x, train, y).prediction)


def test_cancel_works_while_a_learner_is_busy(monkeypatch):
    monkeypatch.setattr(threads, "TICK_SECONDS", 0.01)
    started, release, fits = threading.Event(), threading.Event(), []

    class Slow(Faulty):
        def fit(self, x, y):
            started.set()
            fits.append(release.wait(30))

    def cancel_once_busy(label, done):
        if started.is_set():
            raise Cancelled

    with watching(cancel_once_busy), pytest.raises(Cancelled):
        fit(*linear(), learners={"slow": Slow(0.0)})
    assert not fits
    release.set()
