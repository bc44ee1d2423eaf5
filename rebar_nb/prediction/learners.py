"""The learners by name, the default choice among them, and the adapter for scikit-learn regressors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier

from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.prediction import boosting, boosting_1
from rebar_nb.prediction.forest import fit_forest
from rebar_nb.prediction.linear import NO_ROWS, fit_bayes_lm, fit_lasso, fit_ridge
from rebar_nb.prediction.reliance import SAMPLE_ROWS, shuffle_reliance
from rebar_nb.prediction.task import LearnerFit, Task
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Floats
from rebar_nb.terms import LEARNERS

Learner = Callable[[Task], LearnerFit]

# The training rows from which boosting is a default, and from which the forest is not, by `Task.curved`.
_TREES = {True: (500, 1_000), False: (2_000, 5_000)}


def fit_mean(task: Task) -> LearnerFit:
    """The mean outcome: the benchmark, and the ensemble's refuge when nothing else predicts."""
    prediction = np.zeros(len(task.order))
    for fold in task.folds:
        prediction[fold] = task.target[task.without(fold)].mean()
    return LearnerFit(task.restore(prediction), lambda: np.zeros(task.columns), f"{len(task.folds)} folds")


_BUILT_IN: dict[str, Learner] = {
    "lasso": fit_lasso,
    "ridge": fit_ridge,
    "forest": fit_forest,
    "bayes_lm": fit_bayes_lm,
    "boosting": lambda task: (boosting if task.curved else boosting_1).fit_boosting(task),
    "mean": fit_mean,
}


def default_learners(rows: int, curved: bool = True) -> tuple[str, ...]:
    """Boosting earns its time only with many training rows, and then leaves the forest no weight."""
    boosting_from, forest_until = _TREES[curved]
    trees = ("forest",) * (rows < forest_until) + ("boosting",) * (rows >= boosting_from)
    return ("lasso", "ridge", *trees, "mean")


def as_learner(name: str, choice: Any) -> Learner:
    """The learner for a built-in name or a scikit-learn regressor."""
    way_out = f"Choose from {', '.join(LEARNERS)}, or pass a scikit-learn regressor such as `Ridge()`."
    if isinstance(choice, str):
        if choice not in _BUILT_IN:
            raise RebarError(f"There is no learner '{choice}'.{did_you_mean(choice, LEARNERS)} {way_out}")
        return _BUILT_IN[choice]
    methods = ("fit", "predict", "get_params", "set_params")
    if isinstance(choice, type) or not all(hasattr(choice, method) for method in methods):
        raise RebarError(f"The learner '{name}' is not a scikit-learn regressor. {way_out}")
    if hasattr(choice, "__sklearn_tags__") and is_classifier(choice):
        raise RebarError(f"The learner '{name}' is a classifier, which predicts labels. {way_out}")
    return partial(_fit_regressor, name, choice)


def _fit_regressor(name: str, regressor: Any, task: Task) -> LearnerFit:
    """Refit a copy for each fold, on the predictors as given."""
    template = _reproducible(regressor, int(task.generator("regressor").integers(2**31)))

    def fit(fold: slice) -> tuple[Floats, Any]:
        rows = task.without(fold)
        model = clone(template)
        model.fit(task.x[task.order[rows]], task.y[rows])
        if fold is NO_ROWS:
            return _predict(model, task.x[task.order[task.rest]]), model
        return _predict(model, task.x[task.order[fold]]), None

    # One at a time: some regressors keep their random state in a C global.
    predictions, models = zip(*spread(f"Fitting {name}", fit, [*task.folds, NO_ROWS], threads=1), strict=True)
    sample = task.x[task.order[: min(task.rows, SAMPLE_ROWS)]]
    return LearnerFit(
        np.concatenate(predictions),
        lambda: shuffle_reliance(partial(_predict, models[-1]), sample),
        f"{len(task.folds)} folds, refitted for each",
    )


def _reproducible(regressor: Any, seed: int) -> Any:
    """A copy with every unset `random_state` seeded, and no threads to finish in a varying order."""
    copy = clone(regressor)
    changes = {}
    for key, value in copy.get_params(deep=True).items():
        parameter = key.rpartition("__")[2]
        if parameter == "random_state" and value is None:
            changes[key] = seed
        elif parameter == "n_jobs" and value is not None:
            changes[key] = 1
        elif hasattr(value, "get_n_splits") and getattr(value, "random_state", 0) is None:
            value.random_state = seed  # A splitter is no estimator, so `set_params` does not reach it.
    copy.set_params(**changes)
    return copy


def _predict(model: Any, x: Floats) -> Floats:
    return np.asarray(model.predict(x), dtype=float).reshape(len(x)) if len(x) else np.empty(0)
