"""The linear learners. They share one Gram matrix, from which each fold's rows are subtracted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import lasso_path

from rebar_nb.prediction.task import LearnerFit, Task
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Floats

NO_ROWS = slice(0, 0)
LASSO_PENALTIES = 20
LASSO_TOLERANCE = 1e-3
RIDGE_PENALTIES = np.logspace(3, -5, 25)  # per training row, on standardized predictors
CHANCE_GAIN = 6  # the squared error, in rows' worth, that a fit must save to be preferred to the mean
CAUCHY_SCALE = 2.5


@dataclass(frozen=True)
class Moments:
    """All that a linear fit needs to know about some training rows. Cross-products are centered."""

    rows: int
    z_mean: Floats
    y_mean: float
    zz: Floats
    zy: Floats
    yy: float

    def predict(self, z: Floats, slopes: Floats) -> Floats:
        """`slopes` is (p,), or (p, k) for k models."""
        return z @ slopes + (self.y_mean - self.z_mean @ slopes)


def moments_without(task: Task) -> Callable[[slice], Moments]:
    """A function from a fold to the moments of the other training rows."""
    z, y, gram = task.z[: task.rows], task.target, task.gram
    z_sum, zy = z.sum(axis=0), y @ z

    def without(fold: slice) -> Moments:
        others = y[task.without(fold)]
        rows, y_mean = len(others), float(others.mean())
        z_mean = (z_sum - z[fold].sum(axis=0)) / rows
        removed = np.vstack([z[fold], np.sqrt(rows) * z_mean])
        cross = zy - y[fold] @ z[fold] - rows * y_mean * z_mean
        return Moments(rows, z_mean, y_mean, gram - removed.T @ removed, cross, rows * float(others.var()))

    return without


def fit_lasso(task: Task) -> LearnerFit:
    """One path per fold serves every penalty."""
    without, z = moments_without(task), task.z
    # Small penalties are the slow ones, and only pay with many rows per column.
    smallest = np.clip(task.columns / (50 * task.rows), 1e-4, 0.01)
    shares = np.geomspace(1, smallest, LASSO_PENALTIES)

    def path(fold: slice) -> tuple[Floats, Floats]:
        moments = without(fold)
        slopes = lasso_slopes(moments, shares)
        return moments.predict(z[task.rest if fold is NO_ROWS else fold], slopes), slopes

    *held_out, (rest, slopes) = spread("Fitting the lasso", path, [*task.folds, NO_ROWS])
    chosen, best = _choose_penalties(task, [predicted for predicted, _ in held_out])
    return LearnerFit(
        task.restore(np.concatenate([chosen, rest[:, best]])),
        lambda: _reliance(task, slopes[:, best]),
        f"{len(task.folds)} folds, {LASSO_PENALTIES} penalties; "
        f"kept {np.count_nonzero(slopes[:, best])} of {task.columns} columns",
    )


def lasso_slopes(moments: Moments, shares: Floats) -> Floats:
    """(p, k) slopes, at these shares of the smallest penalty that keeps no column."""
    columns, largest = len(moments.zy), np.abs(moments.zy).max()
    if largest < 1e-9 or moments.yy < 1e-9:
        return np.zeros((columns, len(shares)))
    # A column that is constant in these rows has a diagonal of rounding error, perhaps negative.
    gram = moments.zz.copy()
    gram[np.diag_indices(columns)] += 1e-9 * moments.rows
    # Given the cross-products, the solver reads only the shape of X and the norm of y.
    return lasso_path(
        np.zeros((1, columns)),
        np.array([np.sqrt(moments.yy)]),
        alphas=largest * shares,
        precompute=gram,
        Xy=moments.zy,
        tol=LASSO_TOLERANCE * min(1, 100 * shares[-1]),
        max_iter=200,
        random_state=0,  # Unused, but without it the solver draws from NumPy's global state.
        check_input=False,
    )[1]


def fit_ridge(task: Task) -> LearnerFit:
    """One eigendecomposition gives every penalty's leave-one-out predictions."""
    z, y = task.z, task.target
    variances, axes = principal_axes(task)
    inverse = 1 / (variances[:, None] + task.rows * RIDGE_PENALTIES)
    rotated = (y @ z[: task.rows] @ axes)[:, None] * inverse

    def leave_one_out(fold: slice) -> Floats:
        components = z[fold] @ axes
        leverage = 1 / task.rows + components**2 @ inverse
        return (components @ rotated - leverage * y[fold, None]) / (1 - leverage)

    chosen, best = _choose_penalties(task, list(spread("Fitting ridge", leave_one_out, task.folds)))
    slopes = axes @ rotated[:, best]
    return LearnerFit(
        task.restore(np.concatenate([chosen, z[task.rest] @ slopes])),
        lambda: _reliance(task, slopes),
        f"leave-one-out, {len(RIDGE_PENALTIES)} penalties; "
        f"{variances @ inverse[:, best]:.1f} effective degrees of freedom",
    )


def principal_axes(task: Task) -> tuple[Floats, Floats]:
    """The Gram matrix's positive eigenvalues and their vectors, from whichever side of z is shorter."""
    z, wide = task.z[: task.rows], task.columns > task.rows
    (found,) = spread("Fitting ridge", np.linalg.eigh, [z @ z.T if wide else task.gram])
    keep = found.eigenvalues > 1e-10 * task.rows
    values, vectors = found.eigenvalues[keep], found.eigenvectors[:, keep]
    return values, z.T @ (vectors / np.sqrt(values)) if wide else vectors


def fit_bayes_lm(task: Task) -> LearnerFit:
    """A linear model with weak Cauchy priors, refitted for each fold."""
    without, z = moments_without(task), task.z

    def fit(fold: slice) -> tuple[Floats, Floats]:
        moments = without(fold)
        slopes = _cauchy_slopes(moments)
        return moments.predict(z[task.rest if fold is NO_ROWS else fold], slopes), slopes

    fits = list(spread("Fitting the Bayesian linear model", fit, [*task.folds, NO_ROWS]))
    return LearnerFit(
        task.restore(np.concatenate([predicted for predicted, _ in fits])),
        lambda: _reliance(task, fits[-1][1]),
        f"{len(task.folds)} folds, Cauchy priors of scale {CAUCHY_SCALE}",
    )


def _cauchy_slopes(moments: Moments) -> Floats:
    """The approximate EM of Gelman et al. (2008): a Cauchy prior is a normal one of unknown variance."""
    noise = moments.yy / moments.rows
    slopes: Floats = np.zeros(len(moments.zy))
    if noise < 1e-12:
        return slopes
    scale_squared, least_noise = CAUCHY_SCALE**2 * noise, 1e-6 * noise
    prior = np.full(len(slopes), scale_squared)
    for _ in range(25):
        covariance = np.linalg.inv(moments.zz / noise + np.diag(1 / prior))
        previous, slopes = slopes, covariance @ moments.zy / noise
        if np.abs(slopes - previous).max() < 1e-4:
            break
        prior = (slopes**2 + np.diag(covariance) + scale_squared) / 2
        squares = moments.yy - 2 * slopes @ moments.zy + slopes @ moments.zz @ slopes
        noise = max(float(squares + np.sum(covariance * moments.zz)) / moments.rows, least_noise)
    return slopes


def _choose_penalties(task: Task, held_out: list[Floats]) -> tuple[Floats, int]:
    """Each fold's predictions at the penalty that suits the other folds, and the penalty that suits all."""
    errors = np.array(
        [
            np.sum((predicted - task.target[fold, None]) ** 2, axis=0)
            for fold, predicted in zip(task.folds, held_out, strict=True)
        ]
    )
    # The first penalty leaves only the mean. The best of many others often beats it a little by chance.
    errors[:, 0] /= 1 + CHANCE_GAIN / task.rows
    total = errors.sum(axis=0)
    chosen = [predicted[:, np.argmin(total - own)] for predicted, own in zip(held_out, errors, strict=True)]
    return np.concatenate(chosen), int(np.argmin(total))


def _reliance(task: Task, slopes: Floats) -> Floats:
    """The variance of each column's term."""
    z = task.z[: task.rows]
    return slopes**2 * np.einsum("ij,ij->j", z, z)
