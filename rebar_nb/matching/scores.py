"""Propensity scores from logistic regression, as log odds."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import linalg
from scipy.special import expit

from rebar_nb.errors import RebarError
from rebar_nb.matching.spread import combine, inverse_root, pooled_sd, row_blocks
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.support.progress import tick


def separating_columns(x: Floats, treated: Bools, names: Sequence[str]) -> list[str]:
    """The columns that alone make some units certain to be treated.

    In such a column the groups share at most one value, and some treated unit lies beyond every control.
    A category of controls only is not one: it leaves every treated unit with comparable controls.
    """
    (t_low, t_high), (c_low, c_high) = (
        (x.min(axis=0, where=group, initial=np.inf), x.max(axis=0, where=group, initial=-np.inf))
        for group in (treated[:, None], ~treated[:, None])
    )
    return _named(names, ((t_low >= c_high) & (t_high > c_high)) | ((t_high <= c_low) & (t_low < c_low)))


def logit_scores(x: Floats, treated: Bools, names: Sequence[str]) -> Floats:
    """Maximum likelihood. Raises if the columns make some units certain to be treated."""
    if alone := separating_columns(x, treated, names):
        raise _separation(alone, together=False)
    design, varies, _ = _design(x)
    basis = inverse_root(design.T @ design / len(design))  # of full rank, whatever columns repeat
    beta, eta = _start(design, treated)
    calm = 0
    for _ in range(200):
        gradient, information = _derivatives(design, treated, eta)
        step = basis @ np.linalg.lstsq(basis.T @ information @ basis, basis.T @ gradient, rcond=1e-15)[0]
        calm = calm + 1 if gradient @ step < 1e-11 * len(design) else 0
        beta, eta = _descend(design, treated, beta, eta, step, np.zeros(len(beta)))
        if calm == 2:
            break

    # The likelihood has stopped rising, so a score that still moves is on its way to infinity.
    runaway = np.abs(combine(design, step)) > 0.05
    if (runaway & treated).any():
        involved = np.zeros(len(varies), dtype=bool)
        involved[varies] = np.abs(step[1:]) > 0.01 * np.abs(step[1:]).max()
        raise _separation(_named(names, involved), together=True)
    score = combine(design, beta)
    if runaway.any():
        # Left where the fit stopped, these controls would inflate the score's SD and widen any caliper.
        rest = score[~runaway]
        score[runaway] = rest.min() - max(pooled_sd(rest, treated[~runaway]), 1.0)
    return score


def bayes_logit_scores(x: Floats, treated: Bools, names: Sequence[str]) -> Floats:
    """Logistic regression under the Cauchy priors of Gelman et al. (2008), as `arm::bayesglm` fits it."""
    design, _, (mean, sd) = _design(x)
    low, high = design[:, 1:].min(axis=0), design[:, 1:].max(axis=0)
    two_valued = ((design[:, 1:] == low) | (design[:, 1:] == high)).all(axis=0)
    scale = np.append(10.0, 2.5 / np.where(two_valued, high - low, 2.0))
    # `arm` puts the intercept's prior at the column means, but updates it from the intercept at zero.
    at_zero = np.append(1.0, -mean / sd)

    variance = scale**2
    beta, eta = _start(design, treated)
    for _ in range(1000):
        gradient, information = _derivatives(design, treated, eta)
        # With many rows a pass over the data is the costly part, so update the priors several times on each.
        for _ in range(1 + min(len(design) // 5000, 20)):
            precision = 1 / variance
            covariance = _inverse(information + np.diag(precision))
            step = covariance @ (gradient - precision * beta)
            moments = (beta + step) ** 2 + np.diag(covariance)
            moments[0] = (at_zero @ (beta + step)) ** 2 + at_zero @ covariance @ at_zero
            variance = (moments + scale**2) / 2
        before = eta
        beta, eta = _descend(design, treated, beta, eta, step, precision)
        if np.abs(eta - before).max() < 1e-8 and np.allclose(variance * precision, 1, atol=1e-6):
            break
    return combine(design, beta)


def _design(x: Floats) -> tuple[Floats, Bools, tuple[Floats, Floats]]:
    """A column of ones beside the standardized columns that vary; which those are; their means and SDs."""
    varies = x.max(axis=0) > x.min(axis=0)
    design = np.empty((len(x), 1 + varies.sum()))
    columns = design[:, 1:]
    for rows in row_blocks(*x.shape):
        tick("Fitting the propensity score")
        design[rows, 0], columns[rows] = 1.0, x[rows][:, varies]
    mean = columns.mean(axis=0)
    columns -= mean
    sd = np.sqrt(np.einsum("ij,ij->j", columns, columns) / (len(x) - 1))
    columns /= sd
    return design, varies, (mean, sd)


def _start(design: Floats, treated: Bools) -> tuple[Floats, Floats]:
    """The coefficients and scores of the model with an intercept alone."""
    beta = np.zeros(design.shape[1])
    beta[0] = np.log(treated.sum() / (~treated).sum())
    return beta, np.full(len(design), beta[0])


def _derivatives(design: Floats, treated: Bools, eta: Floats) -> tuple[Floats, Floats]:
    """The gradient of the log likelihood, and the information."""
    p, q = expit(eta), expit(-eta)
    root = np.sqrt(p * q)
    information = np.zeros((design.shape[1], design.shape[1]))
    for rows in row_blocks(*design.shape):
        tick("Fitting the propensity score")
        block = design[rows] * root[rows, None]
        information += block.T @ block
    return np.where(treated, q, -p) @ design, information


def _descend(
    design: Floats, treated: Bools, beta: Floats, eta: Floats, step: Floats, precision: Floats
) -> tuple[Floats, Floats]:
    """The coefficients and scores after `step`, halved until it does the penalized likelihood no harm."""
    sign, change = np.where(treated, -1.0, 1.0), design @ step

    def loss(size: float) -> float:
        return np.logaddexp(0, sign * (eta + size * change)).sum() + precision @ (beta + size * step) ** 2 / 2

    size = 1.0
    if np.abs(change).max() > 0.1:  # a shorter Newton step cannot overshoot
        start = loss(0.0)
        while size > 1e-9 and loss(size) > start * (1 + 1e-12):
            size /= 2
    return beta + size * step, eta + size * change


def _inverse(matrix: Floats) -> Floats:
    return linalg.cho_solve(linalg.cho_factor(matrix), np.eye(len(matrix)))


def _named(names: Sequence[str], chosen: Iterable[bool]) -> list[str]:
    return list(dict.fromkeys(name for name, keep in zip(names, chosen, strict=True) if keep))


def _separation(names: list[str], together: bool) -> RebarError:
    listed = ", ".join(f"'{name}'" for name in names[:8])
    listed += f" and {len(names) - 8} more" if len(names) > 8 else ""
    verb = "separates" if len(names) == 1 else "together separate" if together else "each separate"
    return RebarError(
        f"{listed} {verb} treated units from all controls, so `logit` has no stable fit. "
        f"Take {'it' if len(names) == 1 else 'some of them'} out of `on`, "
        'or use distance = "bayes_logit".'
    )
