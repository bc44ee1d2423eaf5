"""Every learner on easy, awkward and degenerate predictors; and scikit-learn regressors."""

import pickle

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LassoCV, LinearRegression, LogisticRegression
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from rebar_nb import RebarError
from rebar_nb.prediction import boosting, forest
from rebar_nb.prediction.learners import default_learners
from rebar_nb.terms import LEARNERS
from tests.prediction.helpers import fit, held_back_r2, linear

pytestmark = pytest.mark.filterwarnings("error")
FITTED = [name for name in LEARNERS if name != "mean"]


@pytest.mark.parametrize("name", FITTED)
def test_learns_a_signal_and_names_its_source(name):
    x, train, y = linear()
    model = fit(x, train, y, name)
    assert model.scores[name].r2 > 0.7
    assert held_back_r2(model, train, y) > 0.7
    assert model.importance[0] > 0.6
    assert model.importance.sum() == pytest.approx(1)
    assert model.settings[name]


@pytest.mark.parametrize("name", ["forest", "boosting"])
def test_trees_learn_a_curve(name):
    x, train, _ = linear(600, 3)
    y = np.abs(x[:, 0])
    assert held_back_r2(fit(x, train, y, name), train, y) > 0.8


@pytest.mark.parametrize("name", ["forest", "boosting"])
def test_trees_subsample_a_large_remnant(name, monkeypatch):
    monkeypatch.setattr(forest, "TREE_ROWS", 500)
    monkeypatch.setattr(boosting, "MOST_CELLS", 0)
    x, train, y = linear(14_000, 2)
    model = fit(x, train, y, name)
    assert model.scores[name].r2 == pytest.approx(2.5 / 2.75, abs=0.02)
    assert {"forest": "on 500 rows", "boosting": "on 5,000 rows"}[name] in model.settings[name]


@pytest.mark.parametrize("name", LEARNERS)
def test_no_learner_sees_a_units_own_outcome(name):
    x, train, y = linear(80, 10)
    changed = y.copy()
    changed[1] += 3
    shift = fit(x, train, changed, name).prediction[1] - fit(x, train, y, name).prediction[1]
    assert abs(shift) < 0.15  # Least squares on all rows would move by about 0.5, and a tree by more.


ALL, MATCHED = slice(None), slice(None, None, 4)
AWKWARD = {  # (rows, columns, value) to write into x
    "constant within a fold": [(ALL, slice(2, None), 0), (1, 2, 1), (2, 3, 1)],
    "level seen only among matched units": [(ALL, 2, 0), (MATCHED, 2, 1)],
    "rare level, common among matched units": [(ALL, 2, 0), (MATCHED, 2, 1), (1, 2, 1)],
    "heavy tails": [(ALL, slice(2, None), np.random.default_rng(1).lognormal(0, 6, (120, 4)))],
    "wild value in a matched unit": [(0, 2, 1e300)],
    "wild value in the remnant": [(1, 0, 999_999)],
    "wild value among zeros": [(ALL, 2, 0), (slice(1, 4), 2, 1e-3), (0, 2, 1e6)],
}


def assert_every_learner_is_accurate(x, train, y):
    for name in FITTED:
        assert held_back_r2(fit(x, train, y, name, importance=False), train, y) > 0.6, name


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_predictors(kind):
    x, train, y = linear(120)
    for rows, columns, value in AWKWARD[kind]:
        x[rows, columns] = value
    assert_every_learner_is_accurate(x, train, y)


@pytest.mark.parametrize("columns", [[0], [0, 1, 0, 1, 0]])
def test_one_predictor_or_copies(columns):
    x, train, y = linear(120)
    assert_every_learner_is_accurate(x[:, columns], train, y)


def test_predictors_in_extreme_units():
    x, train, y = linear(120, 2)
    assert_every_learner_is_accurate(x * [1e-12, 1] + [0, 1e12], train, y)


def test_more_predictors_than_rows():
    x, train, y = linear(60, 150)
    model = fit(x, train, y, *LEARNERS)
    assert not model.dropped
    assert held_back_r2(model, train, y) > 0.6


def test_constant_predictors_give_about_the_mean():
    x, train, y = linear(40)
    model = fit(np.ones_like(x), train, y, *LEARNERS)
    assert not model.dropped
    np.testing.assert_allclose(model.prediction[~train], y[train].mean(), atol=0.05)
    assert not model.importance.any()


def test_constant_outcome():
    x, train, _ = linear(40)
    model = fit(x, train, np.full(40, 0.1), *LEARNERS)
    assert not model.dropped
    np.testing.assert_array_equal(model.prediction[~train], model.prediction[0])
    np.testing.assert_allclose(model.prediction, 0.1)
    assert model.scores["ensemble"].r2 is None


@pytest.mark.parametrize("events", [1, 40])
def test_two_valued_outcomes_get_probabilities(events):
    x, train, y = linear()
    model = fit(x, train, (y >= np.sort(y[train])[-events]).astype(float), *LEARNERS, importance=False)
    assert not model.dropped
    assert model.prediction.min() >= 0 and model.prediction.max() <= 1 + 1e-12


def test_extrapolates_to_matched_units_beyond_the_remnant():
    x, train, y = linear(300)
    x[~train, 0] += 3
    y[~train] += 4.5
    assert abs(np.mean((y - fit(x, train, y).prediction)[~train])) < 0.4


def test_a_mostly_filled_column_keeps_its_information():
    x, train, _ = linear(1_200, 2)
    x[60:, 0] = 0
    assert held_back_r2(fit(x, train, x[:, 0], "ridge"), train, x[:, 0]) > 0.999


def test_defaults_follow_the_size_of_the_remnant():
    assert default_learners(300) == ("lasso", "ridge", "forest", "mean")
    assert default_learners(700) == ("lasso", "ridge", "forest", "boosting", "mean")
    assert default_learners(3_000, curved=False) == ("lasso", "ridge", "forest", "boosting", "mean")
    assert default_learners(50_000) == ("lasso", "ridge", "boosting", "mean")


def test_a_regressor_is_fitted_to_the_predictors_as_given():
    x, train, y = linear()
    x[1, 0] = 50
    model = fit(x, train, y, learners={"ols": LinearRegression()})
    expected = LinearRegression().fit(x[train], y[train])
    np.testing.assert_allclose(model.prediction[~train], expected.predict(x[~train]))


def test_a_regressor_that_memorizes_gains_nothing():
    x, train, _ = linear()
    y = np.random.default_rng(1).normal(size=len(x))
    assert fit(x, train, y, learners={"one": KNeighborsRegressor(1)}).scores["one"].r2 < -0.5


@pytest.mark.parametrize(
    "regressor",
    [
        make_pipeline(StandardScaler(), RandomForestRegressor(3, n_jobs=2)),
        LassoCV(cv=KFold(2, shuffle=True)),
    ],
)
def test_a_regressor_is_seeded_and_left_untouched(regressor):
    x, train, y = linear(noise=2)
    before = pickle.dumps(regressor)
    first, second = (fit(x, train, y, learners={"mine": regressor}, folds=3) for _ in range(2))
    np.testing.assert_array_equal(first.prediction, second.prediction)
    assert first.importance.argmax() == 0
    assert pickle.dumps(regressor) == before


@pytest.mark.parametrize(
    ("learner", "message"),
    [
        ("laso", "Did you mean 'lasso'"),
        (LinearRegression, "not a scikit-learn regressor"),
        (3, "not a scikit-learn regressor"),
        (make_pipeline(StandardScaler(), LogisticRegression()), "classifier"),
    ],
)
def test_refuses_what_is_no_learner(learner, message):
    with pytest.raises(RebarError, match=message):
        fit(*linear(), learners={"mine": learner})
