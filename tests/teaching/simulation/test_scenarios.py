"""The generated data against the paper's description, and the summary against a known distribution."""

import numpy as np
import pandas as pd
import pytest

from rebar_nb.teaching.simulation.scenarios import Scenario, covariates, draw
from rebar_nb.teaching.simulation.summary import summarize


def test_columns_are_standardized_and_rho_concentrates_them():
    loose, tight = covariates(0.0, 0), covariates(0.05, 0)
    assert loose.shape == (400, 600)
    np.testing.assert_allclose(tight.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(tight.std(axis=0, ddof=1), 1)
    eigenvalues = np.linalg.svd(tight, compute_uv=False) ** 2
    assert eigenvalues[:20].sum() / eigenvalues.sum() == pytest.approx(1 - np.exp(-1), abs=0.04)
    assert np.abs(np.corrcoef(loose[:, :20].T) - np.eye(20)).max() < 0.25


@pytest.mark.parametrize("kappa", [0.0, 0.5])
def test_main_treats_fifty_on_average_and_redraws_only_noise(kappa):
    samples = [draw(Scenario("main", kappa, 0.0), run, 0) for run in range(200)]
    y = np.array([sample.y for sample in samples])
    assert np.mean([sample.treated.sum() for sample in samples]) == pytest.approx(50, abs=1.5)
    assert y.var(axis=0, ddof=1).mean() == pytest.approx(1, abs=0.03)
    # Five slopes of 1, and 595 exponential ones with a mean square of 2/25.
    assert y.mean(axis=0).var() == pytest.approx(5 + 595 * 2 / 25, rel=0.3)
    unknown = y.mean(axis=0) - samples[0].x[:, :5].sum(axis=1)
    gap = np.mean([unknown[sample.treated].mean() - unknown.mean() for sample in samples]) / unknown.std()
    assert gap > 1 if kappa else abs(gap) < 0.3


def test_nonlinear_reverses_the_outcome_for_the_treatable():
    samples = [draw(Scenario("nonlinear", 0.0, 0.05), run, 0) for run in range(40)]
    assert {sample.treated.sum() for sample in samples} == {50}
    treatable = np.any([sample.treated for sample in samples], axis=0)
    known = samples[0].x[:, :5].sum(axis=1)
    assert treatable.sum() == 100
    assert known[treatable].min() > known[~treatable].max()
    nonlinear = np.mean([sample.y for sample in samples], axis=0)
    main = np.mean([draw(Scenario("main", 0.0, 0.05), run, 0).y for run in range(40)], axis=0)
    np.testing.assert_allclose(nonlinear, np.where(treatable, main, -main), atol=1)


def test_summary_of_normal_estimates():
    runs = 10_000
    estimate = np.random.default_rng(0).normal(0.3, 0.4, runs)
    labels = {"kappa": 0.0, "rho": 0.0, "design": "pair", "estimator": "rebar", "cv_r2": 0.5}
    rows = pd.DataFrame(labels | {"estimate": estimate, "ci_low": estimate - 0.3, "ci_high": None})
    rows.loc[0, "estimate"] = np.nan
    (row,) = summarize(rows).itertuples()
    assert (row.runs, row.failed, row.cv_r2) == (runs - 1, 1, 0.5)
    assert (row.bias, row.sd, row.rmse, row.coverage) == pytest.approx((0.3, 0.4, 0.5, 0.5), abs=0.01)
    rmse_mcse = np.sqrt(2 * 0.4**4 + 4 * 0.3**2 * 0.4**2) / (2 * 0.5 * 100)
    assert (row.bias_mcse, row.rmse_mcse, row.coverage_mcse) == pytest.approx(
        (0.004, rmse_mcse, 0.005), rel=0.05
    )
