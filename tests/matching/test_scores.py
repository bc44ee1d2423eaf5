"""Propensity scores on awkward columns. Agreement with R is in test_reference.py."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from rebar_nb.errors import RebarError
from rebar_nb.matching import bayes_logit_scores, ensemble, ensemble_scores, logit_scores, separating_columns

NAMES = list("abcdefgh")


def logit(x, treated):
    return logit_scores(x, treated, NAMES[: x.shape[1]])


def bayes_logit(x, treated):
    return bayes_logit_scores(x, treated, NAMES[: x.shape[1]])


def stacked(x, treated):
    return ensemble_scores(x, treated, 0)


def sample(n=300, p=3, slope=0.8, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, p))
    truth = slope * x[:, :3].sum(axis=1) - 1.5
    return x, rng.random(n) < expit(truth), truth


def category(members, size=5):
    return 1.0 * np.isin(np.arange(len(members)), np.flatnonzero(members)[:size])


@pytest.mark.parametrize("fit", [logit, bayes_logit, stacked])
def test_identical_units_get_identical_bits(fit):
    x, treated, _ = sample(n=1003, p=7)
    kind = np.arange(1003) % 41
    scores = fit(x[kind], treated)
    assert np.array_equal(scores, scores[kind])


@pytest.mark.parametrize("fit", [logit, bayes_logit, stacked])
@pytest.mark.parametrize("columns", [0, 2])
def test_without_a_varying_column_everyone_has_the_base_rate(fit, columns):
    _, treated, _ = sample()
    assert expit(fit(np.full((300, columns), 0.1), treated)) == pytest.approx(treated.mean(), abs=1e-3)


@pytest.mark.parametrize(("fit", "tolerance"), [(logit, 1e-8), (bayes_logit, 0.1)])
def test_constant_collinear_and_rescaled_columns(fit, tolerance):
    x, treated, _ = sample()
    messy = np.column_stack([x * [1e-9, 1, 1e9], np.full(300, 0.1), x[:, 0] + x[:, 1], x[:, 2]])
    assert fit(messy, treated) == pytest.approx(fit(x, treated), abs=tolerance)


@pytest.mark.parametrize("baseline", [False, True])
@pytest.mark.parametrize("n", [300, 30_000])
def test_a_small_category_of_controls_fits(n, baseline):
    x, treated, _ = sample(n)
    rare = category(~treated) == 1
    wider = np.column_stack([x, rare != baseline])
    assert separating_columns(wider, treated, NAMES[:4]) == []
    scores = logit(wider, treated)
    assert scores[~rare] == pytest.approx(logit(x[~rare], treated[~rare]), abs=1e-6)
    assert scores[rare].max() < scores[~rare].min() < scores[rare].min() + 2
    assert np.abs(bayes_logit(wider, treated) - bayes_logit(x, treated)).max() < 3


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("size", [1, 5, 300])
def test_a_column_positive_only_for_treated_units_is_named(size, sign):
    x, treated, _ = sample()
    x = np.column_stack([x, sign * category(treated, size)])
    assert separating_columns(x, treated, NAMES[:4]) == ["d"]
    with pytest.raises(RebarError, match=r"^'d' separates.*bayes_logit"):
        logit(x, treated)
    assert np.abs(bayes_logit(x, treated)).max() < 20


def test_columns_that_separate_only_together_are_named():
    x, treated, _ = sample()
    first_level = category(treated)
    second = (np.arange(300) % 2) * (1 - first_level)
    with pytest.raises(RebarError, match=r"^'d', 'e' together separate"):
        logit(np.column_stack([x, second, 1 - first_level - second]), treated)
    with pytest.raises(RebarError, match=r"^'a', 'b'.* together separate"):
        logit(x, x[:, 0] + x[:, 1] > 1)


@pytest.mark.parametrize("outlier", [1e3, 1e6])
def test_an_outlier_is_not_taken_for_separation(outlier):
    x, treated, _ = sample()
    unit = np.flatnonzero(treated)[0]
    x[unit, 0], rest = outlier, np.arange(300) != unit
    assert logit(x, treated)[rest] == pytest.approx(logit(x[rest], treated[rest]), abs=1e-4)


def test_more_columns_than_units():
    x, treated, _ = sample(n=40, p=100)
    names = [f"x{j}" for j in range(100)]
    assert np.abs(bayes_logit_scores(x, treated, names)).max() < 50
    with pytest.raises(RebarError, match="more together separate"):
        logit_scores(x, treated, names)


def test_with_many_units_the_priors_hardly_matter():
    x, treated, _ = sample(n=20_000)
    assert bayes_logit(x, treated) == pytest.approx(logit(x, treated), abs=0.01)


def test_the_ensemble_finds_three_columns_among_hundreds():
    x, treated, truth = sample(n=400, p=600)
    scores = stacked(x, treated)
    assert np.corrcoef(scores, truth)[0, 1] > 0.8
    assert expit(scores).mean() == pytest.approx(treated.mean(), abs=0.02)
    assert np.array_equal(scores, stacked(x, treated))


def test_the_ensemble_finds_what_no_line_can():
    x, _, _ = sample(n=600)
    treated = np.abs(x[:, 0]) > 1.2
    assert roc_auc_score(treated, stacked(x, treated)) > 0.95


def test_the_ensemble_does_not_separate_groups_on_noise():
    samples = [sample(n=200, p=100, slope=0, seed=seed) for seed in range(5)]
    assert np.mean([roc_auc_score(t, stacked(x, t)) for x, t, _ in samples]) == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("learner", [ensemble._lasso, ensemble._forest])
def test_each_learner_stays_calibrated_when_controls_are_subsampled(learner, monkeypatch):
    monkeypatch.setattr(ensemble, "LASSO_ROWS", 700)
    monkeypatch.setattr(ensemble, "TREE_ROWS", 300)
    x, treated, _ = sample(n=3000, slope=0.5)
    groups = [np.flatnonzero(~treated), np.flatnonzero(treated)]
    p = learner(x.astype(np.float32), treated, groups, np.random.default_rng(0))
    assert p.mean() == pytest.approx(treated.mean(), abs=0.02)


def test_the_lasso_meets_its_optimality_conditions_in_every_fold():
    x, treated, _ = sample(p=50)
    x += x[:, :1]
    training, penalty = np.arange(300)[:, None] % 3 != np.arange(3), 0.02
    fits = ensemble.LassoPath(x.astype(np.float32), treated, training).fit(penalty)
    for rows, fit in zip(training.T, fits.T, strict=True):
        pull = (treated[rows] - expit(fit[0] + x[rows] @ fit[1:])) @ x[rows] / rows.sum() / penalty
        assert np.abs(pull).max() < 1.05
        assert pull[fit[1:] != 0] == pytest.approx(np.sign(fit[1:])[fit[1:] != 0], abs=0.05)


def test_the_ensemble_needs_five_of_each_group():
    x, _, _ = sample()
    assert np.isfinite(stacked(x, np.arange(300) < 5)).all()
    with pytest.raises(RebarError, match="at least 5 treated"):
        stacked(x, np.arange(300) < 4)
