"""Predicting each matched set from the remnant and the other sets' controls, and the bias that is left."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rebar_nb.matching import Match
from rebar_nb.prediction.ensemble import MIN_REMNANT
from rebar_nb.prediction.linear import RIDGE_PENALTIES, principal_axes
from rebar_nb.prediction.scoring import harms
from rebar_nb.prediction.task import Task
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.support.progress import part_of

MOST_FOLDS = 5
INNER_FOLDS = 3  # They only weigh the learners, since they predict none of the fold's own units.
HELD_OUT = 0.1  # The share of all controls that a fold may cost the model.
PLENTY = 20_000  # With so many controls, half of them teach as well as all.
# With less, ridge learns u so exactly that its slope would be read from rounding-sized residuals.
PENALTIES = RIDGE_PENALTIES[RIDGE_PENALTIES > 9e-4]

Learn = Callable[[Bools], Floats]  # From the training units to every unit's prediction, held out for those.


@dataclass(frozen=True, eq=False)
class Crossfit:
    prediction: Floats
    gauge: Callable[[Floats], "Bias"]
    trusted: bool  # Else the model fails on the matched controls, and so would a correction learned from it.

    def correction(self, match: Match) -> tuple[float, float]:
        """What to take off the difference in residuals, and the variance that the model's error adds."""
        bias = self.gauge(match.contrast)
        return bias.shrunk if self.trusted else 0.0, bias.variance


def cross_fit(match: Match, x: Floats, y: Floats, learn: Learn) -> Crossfit:
    """Only the untreated units' `y` is read, and NaN is left out."""
    controls = ~match.treated & ~np.isnan(y)
    predicted, matched = cross_predict(match, controls, y, learn), controls & match.matched
    gauge = bias_gauge(x, controls, (y - predicted)[controls])
    return Crossfit(predicted, gauge, not harms(y[matched], predicted[matched]))


def cross_predict(match: Match, controls: Bools, y: Floats, learn: Learn) -> Floats:
    """`controls` are the untreated units, matched or not, whose outcomes are known.

    No matched unit's prediction depends on an outcome in its own set.
    """
    share = np.count_nonzero(controls & match.matched) / np.count_nonzero(controls)
    count = 2 if controls.sum() >= PLENTY else int(np.clip(np.ceil(share / HELD_OUT), 2, MOST_FOLDS))
    folds = folds_of(match, count)
    used = np.unique(folds[folds >= 0])
    prediction = np.zeros(len(folds))
    for fold in used:
        train = controls & (folds != fold)
        with part_of("Cross-fitting", fold, len(used)):
            enough = train.sum() >= MIN_REMNANT
            predicted = learn(train) if enough else np.full(len(y), y[train].sum() / max(train.sum(), 1))
        prediction += np.where(folds < 0, predicted / len(used), predicted * (folds == fold))
    return prediction


def folds_of(match: Match, count: int) -> Ints:
    """Whole sets dealt into folds in the units' random order, and -1 for the unmatched."""
    groups = match.sets.copy()
    if (links := match.links) is not None:  # Sets that share a control stay together.
        graph = sparse.coo_array((links.weight, (links.treated, links.control)), shape=(len(groups),) * 2)
        groups[match.matched] = connected_components(graph, directed=False)[1][match.matched]
    _, first, which = np.unique(groups[match.matched], return_index=True, return_inverse=True)
    groups[match.matched] = np.argsort(np.argsort(first))[which] % count
    return groups


@dataclass(frozen=True)
class Bias:
    """An estimate of the bias that a model has left, and that estimate's variance."""

    size: float = 0.0
    variance: float = 0.0

    @property
    def se(self) -> float:
        return self.variance**0.5

    @property
    def shrunk(self) -> float:
        """Nothing while it could be noise, and nearly all of it once it is clear."""
        return self.size * max(0.0, 1 - self.variance / self.size**2) if self.size else 0.0


def bias_gauge(x: Floats, train: Bools, residuals: Floats) -> Callable[[Floats], Bias]:
    """From an estimator's weights q to the bias left in it, given held-out `residuals` of the `train` units.

    A penalized model corrects too little along u = X Xᵀq, the direction in which the groups still differ.
    What ridge fails to learn of u shows what the model failed to learn of the outcome there.
    """
    task = Task.arrange(x, train, residuals, 2, 0)
    variances, axes = principal_axes(task)
    if not len(variances):
        return lambda _: Bias()
    z, rows = task.z, task.rows
    inverse = 1 / (variances[:, None] + rows * PENALTIES)
    blocks = spread("Measuring bias", lambda block: (z[block] @ axes) ** 2 @ inverse, task.blocks(rows))
    free = 1 - 1 / rows - np.concatenate(list(blocks))

    def measure(q: Floats) -> Bias:
        u = z @ (q @ z)
        left = u[:, None] - z @ (axes @ ((u[:rows] @ z[:rows] @ axes)[:, None] * inverse))
        left[:rows] /= free
        left = left[:, np.argmin(np.square(left[:rows]).sum(axis=0))]
        known, errors = left[:rows] - left[:rows].mean(), task.y - task.y.mean()
        if (squares := known @ known) <= 1e-24 * rows:
            return Bias()
        slope, gap = known @ errors / squares, q @ left
        slope_variance = np.sum((known * (errors - slope * known)) ** 2) / squares**2
        return Bias(float(slope * gap), float(slope_variance * gap**2))

    return lambda q: measure(q[task.order])
