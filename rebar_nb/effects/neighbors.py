"""Estimates for matching with replacement, after Abadie and Imbens."""

import numpy as np

from rebar_nb.effects.inference import PointEstimate
from rebar_nb.effects.regression import about_median, independent_columns
from rebar_nb.matching import Links
from rebar_nb.support.arrays import Floats

_UNSUPPORTED = (
    "The matched controls are too few or too alike to estimate the adjustment: its columns vary among "
    "the treated in a way that they do not among the controls. Match more units, or adjust for fewer "
    "columns."
)


def fit_by_link(links: Links, y: Floats, covariates: Floats) -> list[PointEstimate]:
    """A fit for each column of `y`, less its regression on the covariates among the controls.

    The rows of `y` and `covariates` are the matched units, and `links` points into them.
    """
    uses = np.bincount(links.control, links.weight, minlength=len(y)).astype(float)
    x = np.column_stack([np.ones(len(y)), about_median(covariates)])
    y = about_median(y)
    controls = np.flatnonzero(uses)
    root = np.sqrt(uses[controls])[:, None]
    basis, kept = independent_columns(root * x[controls])
    if len(kept) < len(independent_columns(x)[1]):
        return [PointEstimate(None, problem=_UNSUPPORTED)] * y.shape[1]
    x = x[:, kept]
    slopes = np.linalg.solve(basis.T @ (root * x[controls]), basis.T @ (root * y[controls]))
    fits = [_abadie_imbens(links, uses, values) for values in (y - x @ slopes).T]
    if len(kept) > 1 and len(kept) == len(controls):
        problem = "The adjustment fits the matched controls exactly, so there is no standard error."
        return [PointEstimate(fit.estimate, problem=f"{problem} Adjust for fewer columns.") for fit in fits]
    return fits


def _abadie_imbens(links: Links, uses: Floats, y: Floats) -> PointEstimate:
    gaps = y[links.treated] - y[links.control]
    effects = np.bincount(links.treated, links.weight * gaps)[np.bincount(links.treated) > 0]
    treated, estimate = len(effects), float(effects.mean())
    if treated == 1:
        return PointEstimate(estimate, problem="A standard error needs at least two matched treated units.")
    noise = np.sum(links.weight * (gaps - estimate) ** 2) / (2 * treated)
    reuse = np.maximum(np.sum(uses**2) - np.sum(links.weight**2), 0.0)
    return PointEstimate(
        estimate, float(np.sqrt(np.sum((effects - estimate) ** 2) + noise * reuse)) / treated, treated - 1
    )
