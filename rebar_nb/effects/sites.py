"""Inference that allows for the good and bad years of schools, which all their students share."""

import math
from dataclasses import dataclass

import numpy as np

from rebar_nb.effects.inference import PointEstimate, with_variance
from rebar_nb.effects.regression import CONFOUNDED, about_median, independent_columns
from rebar_nb.matching import Match
from rebar_nb.support.arrays import Bools, Floats, Ints

FEWEST_FOR_CR2 = 3  # Sites in each group. With fewer, their residuals cannot show how sites differ.
_TOO_FEW = "Too few sites have untreated units to show how much sites differ, so there is no standard error."


def crosses_sites(match: Match, sites: Ints) -> bool:
    """If no set does, each site's year cancels out of the estimate."""
    if match.links is not None:
        return not np.array_equal(sites[match.links.treated], sites[match.links.control])
    pairs = (match.sets * (sites.max() + 1) + sites)[match.matched]
    return len(np.unique(pairs)) > len(match.set_sizes[0])


def enough_sites(sites: Ints, treated: Bools) -> bool:
    return all(len(np.unique(sites[group])) >= FEWEST_FOR_CR2 for group in (treated, ~treated))


def fit_by_site(
    sites: Ints, treated: Bools, weights: Floats, y: Floats, covariates: Floats
) -> list[PointEstimate]:
    """The weighted regression of each column of `y` on the covariates and treatment.

    Standard errors are CR2, with the degrees of freedom of Bell and McCaffrey (2002).
    """
    basis = independent_columns(np.column_stack([np.ones(len(y)), about_median(covariates)]))[0]
    x = np.column_stack([basis * math.sqrt(len(y)), treated])
    if len(independent_columns(x)[1]) < x.shape[1]:
        return [PointEstimate(None, problem=CONFOUNDED)] * y.shape[1]
    k = weights[:, None] * x @ np.linalg.inv(x.T @ (weights[:, None] * x))  # The coefficients are kᵀy.
    y = about_median(y)
    coefficients, gram = k.T @ y, k.T @ k
    residuals = y - x @ coefficients
    order = np.argsort(sites, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(sites[order])) + 1)
    adjusted = [(rows, _inflated(x[rows], k[rows], gram)) for rows in members]
    errors = np.sqrt(sum((p @ residuals[rows]) ** 2 for rows, p in adjusted))
    with_x, with_k = (np.array([p @ matrix[rows] for rows, p in adjusted]) for matrix in (x, k))
    cross = with_k @ with_x.T
    covariance = np.diag([p @ p for _, p in adjusted]) - cross - cross.T + with_x @ gram @ with_x.T
    df = float(np.trace(covariance) ** 2 / np.sum(covariance**2))
    return [
        PointEstimate(float(estimate), float(se), df)
        for estimate, se in zip(coefficients[-1], errors, strict=True)
    ]


def _inflated(x: Floats, k: Floats, gram: Floats) -> Floats:
    """One site's weights in the estimate, times the inverse root of its residuals' covariance.

    That covariance differs from the identity only in the span of `x` and `k`, so the work stays small.
    """
    span = np.linalg.qr(np.column_stack([x, k]))[0]
    a, b = span.T @ x, span.T @ k
    values, vectors = np.linalg.eigh(np.eye(len(a)) - a @ b.T - b @ a.T + a @ gram @ a.T)
    roots = np.where(values > 1e-10, np.maximum(values, 1e-10) ** -0.5, 0.0)
    return k[:, -1] + span @ (vectors @ ((roots - 1) * (vectors.T @ b[:, -1])))


@dataclass(frozen=True)
class Between:
    """How much sites differ beyond chance."""

    variance: float
    df: int

    @classmethod
    def of(cls, sites: Ints, values: Floats) -> "Between":
        """By analysis of variance, from the units whose `values` are not NaN."""
        known = ~np.isnan(values)
        codes, values = np.unique(sites[known], return_inverse=True)[1], values[known]
        sizes = np.bincount(codes)
        if len(sizes) < 2:
            return cls(0.0, 0)
        means = np.bincount(codes, values) / sizes
        within = np.sum((values - means[codes]) ** 2) / max(len(values) - len(sizes), 1)
        excess = sizes @ (means - values.mean()) ** 2 - (len(sizes) - 1) * within
        return cls(max(float(excess / (len(values) - sizes @ sizes / len(values))), 0.0), len(sizes) - 1)

    def in_estimate(self, sites: Ints, contrast: Floats) -> float:
        return self.variance * float(np.sum(np.bincount(sites, contrast) ** 2))

    def widen(self, fit: PointEstimate, sites: Ints, contrast: Floats) -> PointEstimate:
        if not self.df:
            return PointEstimate(fit.estimate, problem=fit.problem or _TOO_FEW)
        return with_variance(fit, self.in_estimate(sites, contrast), self.df)
