"""Stacking the learners' held-out predictions into one remnant model."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import nnls
from sklearn.exceptions import ConvergenceWarning

from rebar_nb.errors import RebarError
from rebar_nb.prediction.learners import as_learner, default_learners
from rebar_nb.prediction.scoring import Score, score_predictions
from rebar_nb.prediction.task import LearnerFit, Task
from rebar_nb.prediction.threads import one_blas_thread
from rebar_nb.support.arrays import Bools, Floats, Ints

MIN_REMNANT = 20


@dataclass(frozen=True)
class Ensemble:
    """A fitted remnant model."""

    prediction: Floats  # (n,), out-of-fold on training rows
    scores: dict[str, Score]  # each learner, then "ensemble"
    dropped: dict[str, str]  # learner -> why
    importance: Floats | None  # (p,) shares that sum to 1, or all 0
    settings: dict[str, str]  # learner -> what was used


def fit_ensemble(
    x: Floats,
    train: Bools,
    y: Floats,
    *,
    learners: Mapping[str, Any] | None = None,
    folds: int = 10,
    seed: int = 0,
    importance: bool = True,
    curved: bool = True,
    groups: Ints | None = None,
) -> Ensemble:
    """Learn `y`, one value per `train` row of `x` (n, p), and predict every row.

    `learners` maps a display name to a built-in learner's name or a scikit-learn regressor. With `groups`,
    such as grades, the model learns and is scored on how `y` differs from its group's mean.
    """
    if learners is None:
        learners = {name: name for name in default_learners(len(y), curved)}
    _check_request(x, len(y), learners, folds)
    levels = np.zeros(len(x)) if groups is None else _group_means(groups, train, y)
    task = Task.arrange(x, train, y - levels[train], folds, seed, curved)
    fits, dropped = fit_learners(task, learners)
    model = stack(task, fits, dropped, importance=importance)
    return replace(model, prediction=model.prediction + levels)


def _group_means(groups: Ints, train: Bools, y: Floats) -> Floats:
    """A group with very few training rows takes the overall mean, or each would predict itself."""
    counts, sums = (np.bincount(groups[train], weights, groups.max() + 1) for weights in (None, y))
    return np.where(counts >= 5, sums / np.maximum(counts, 1), y.mean())[groups]


def _check_request(x: Floats, rows: int, learners: Mapping[str, Any], folds: int) -> None:
    if folds < 2:
        raise RebarError(f"Cross-validation needs at least 2 folds, not {folds}. Raise `folds`.")
    if folds > rows:
        raise RebarError(
            f"There are more folds ({folds}) than units to learn from ({rows}). "
            "Lower `folds`, or match so that more units stay in the remnant."
        )
    if not x.shape[1]:
        raise RebarError("The remnant model has no predictors. Name some in `predictors`.")
    if not learners:
        raise RebarError("`learners` is empty. Name at least one, or leave it out for the defaults.")
    if "ensemble" in learners:
        raise RebarError("'ensemble' names the learners' combination. Give the learner another name.")


def fit_learners(task: Task, learners: Mapping[str, Any]) -> tuple[dict[str, LearnerFit], dict[str, str]]:
    """The fits of the learners that work, and why the others do not."""
    chosen = {name: as_learner(name, choice) for name, choice in learners.items()}
    fits, dropped = {}, {}
    with one_blas_thread(), warnings.catch_warnings():
        # A fit that stops early is judged like any other: by its held-out error.
        warnings.simplefilter("ignore", ConvergenceWarning)
        for name, learner in chosen.items():
            try:
                fit = learner(task)
            except Exception as error:
                # Only the kind: a third party's message may quote the data.
                dropped[name] = f"it raised {type(error).__name__}"
                continue
            if np.all(np.abs(fit.prediction) < 1e150):  # False for NaN, and where squares would overflow
                fits[name] = fit
            else:
                dropped[name] = "it gave missing or infinite predictions"
    if not fits:
        causes = "; ".join(f"{name}: {why}" for name, why in dropped.items())
        raise RebarError(f"No learner could be fitted ({causes}). Add a built-in one, such as 'ridge'.")
    return fits, dropped


def stack(
    task: Task, fits: Mapping[str, LearnerFit], dropped: dict[str, str], *, importance: bool
) -> Ensemble:
    """Combine fits. A fold's weights come from the other folds; rows outside training get all folds'."""
    columns = np.column_stack([fit.prediction for fit in fits.values()])
    errors = columns[: task.rows] - task.y[:, None]
    stacked = np.empty(len(columns))
    with one_blas_thread():
        products = np.array([errors[fold].T @ errors[fold] for fold in task.folds])
        for index, fold in enumerate(task.folds):
            stacked[fold] = columns[fold] @ convex_weights(np.delete(products, index, axis=0).sum(axis=0))
        weights = convex_weights(products.sum(axis=0))
        stacked[task.rest] = columns[task.rest] @ weights
        shares = _importance(task, fits, weights) if importance else None
    scores = {
        name: score_predictions(task.y, fit.prediction[: task.rows], weight)
        for (name, fit), weight in zip(fits.items(), weights, strict=True)
    }
    scores["ensemble"] = score_predictions(task.y, stacked[: task.rows])
    prediction = np.empty(len(stacked))
    prediction[task.order] = stacked
    return Ensemble(prediction, scores, dropped, shares, {name: fit.settings for name, fit in fits.items()})


def convex_weights(products: Floats) -> Floats:
    """The non-negative weights summing to 1 with the least squared error, given errors' cross-products.

    Minimizing u'Pu + (1 − Σu)² over u ≥ 0 gives a multiple of them, so one NNLS solves it exactly.
    """
    sizes = np.sqrt(np.diag(products))
    if sizes.min() == 0:
        return (sizes == 0) / np.sum(sizes == 0)
    # As correlations, so that one wild learner does not drown the others in rounding error.
    values, vectors = np.linalg.eigh(products / np.outer(sizes, sizes))
    relative = sizes.min() / sizes
    system = np.vstack([np.sqrt(np.maximum(values, 1e-12))[:, None] * vectors.T, relative])
    weights = nnls(system, np.eye(len(system))[-1], maxiter=100 * len(system))[0] * relative
    return weights / weights.sum()


def _importance(task: Task, fits: Mapping[str, LearnerFit], weights: Floats) -> Floats:
    """Each learner's shares of reliance, averaged with the ensemble's weights."""
    shares = np.zeros(task.columns)
    for fit, weight in zip(fits.values(), weights, strict=True):
        try:
            reliance = fit.reliance() if weight > 0 else np.zeros(task.columns)
        except Exception:  # A regressor may refuse shuffled rows and still predict real ones.
            continue
        if 0 < reliance.sum() < np.inf:
            shares += weight * reliance / reliance.sum()
    return shares / (shares.sum() or 1)
