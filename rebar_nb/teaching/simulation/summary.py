"""Bias, RMSE, coverage and CV R² of each estimator, with Monte Carlo standard errors."""

import numpy as np
import pandas as pd

KEYS = ["kappa", "rho", "design", "estimator"]


def summarize(estimates: pd.DataFrame) -> pd.DataFrame:
    """A row per scenario and estimator. The true effect is zero."""
    groups = estimates.groupby(KEYS, sort=False)
    return pd.DataFrame([dict(zip(KEYS, key, strict=True)) | _measures(rows) for key, rows in groups])


def _measures(rows: pd.DataFrame) -> dict[str, float]:
    done = rows.loc[rows["estimate"].notna(), ["estimate", "ci_low", "ci_high", "cv_r2"]].astype(float)
    estimate = done["estimate"]
    rmse = np.sqrt((estimate**2).mean())
    # A missing end is unbounded, so it excludes nothing.
    covered = (~((done["ci_low"] > 0) | (done["ci_high"] < 0))).astype(float)
    return {
        "runs": len(done),
        "failed": len(rows) - len(done),
        "bias": estimate.mean(),
        "bias_mcse": estimate.sem(),
        "sd": estimate.std(),
        "rmse": rmse,
        "rmse_mcse": (estimate**2).sem() / (2 * rmse),
        "coverage": covered.mean(),
        "coverage_mcse": covered.sem(),
        "cv_r2": done["cv_r2"].mean(),
        "cv_r2_mcse": done["cv_r2"].sem(),
    }
