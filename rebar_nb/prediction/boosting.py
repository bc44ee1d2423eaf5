"""Gradient boosting that starts from a fit of smooth curves and their products.

Trees draw a slope as a staircase, and are flat where the training rows thin out, which is where the treated
tend to lie. So two lassos take the smooth part first, and the trees spend their splits on what is left.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from rebar_nb.prediction.linear import NO_ROWS, Moments, lasso_slopes
from rebar_nb.prediction.reliance import shuffle_reliance
from rebar_nb.prediction.task import LearnerFit, Task, slices
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Floats, Ints

PARTS = 3
MOST_CELLS = 3_000_000
KNOTS = (0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97)
BENT_COLUMNS = 32
MULTIPLIED_COLUMNS = 12
SPLIT_COLUMNS = 30
PENALTIES = np.geomspace(1, 0.002, 12)
BLOCK_ROWS = 4_000


def fit_boosting(task: Task) -> LearnerFit:
    """A model without each part of the training rows predicts that part, and one with all, the rest."""
    z, y = task.z, task.target
    most_rows = max(MOST_CELLS // task.columns, 5_000)
    parts = slices(task.rows, 2 if task.rows >= 2 * most_rows else min(PARTS, len(task.folds)))

    def boost(part: slice) -> tuple[Floats, "_Boosted"]:
        random = task.generator("boosting", part.stop)
        rows = random.permutation(task.without(part))[:most_rows]
        model = _Boosted(z[rows], y[rows], int(random.integers(2**32)))
        return model.predict(z[task.rest if part is NO_ROWS else part]), model

    # The largest fit goes first, so that the threads finish together.
    (rest, whole), *held_out = spread("Boosting", boost, [NO_ROWS, *parts])
    return LearnerFit(
        task.restore(np.concatenate([*(predicted for predicted, _ in held_out), rest])),
        lambda: shuffle_reliance(whole.predict, z[: task.rows]),
        f"{len(parts)} folds, curves and products by the lasso and then {whole.trees.n_iter_} trees on "
        f"{min(task.rows, most_rows):,} rows",
    )


@dataclass(frozen=True)
class _Hinges:
    """Columns that are zero up to a knot and then rise, away from the median. Side 0 is a straight line."""

    columns: Ints
    knots: Floats
    sides: Floats

    @classmethod
    def of(cls, z: Floats, y: Floats) -> "_Hinges":
        found: list[tuple[Any, float, float]] = [(column, 0.0, 0.0) for column in range(z.shape[1])]
        quantiles = np.quantile(z[:2_000], KNOTS, axis=0, method="nearest")
        inside = (quantiles > z.min(axis=0)) & (quantiles < z.max(axis=0))
        bendable = np.flatnonzero(inside.any(axis=0))
        if len(bendable) > BENT_COLUMNS:
            left = y - z @ (slopes := _lasso(z, y)[0])
            bends = np.abs(z[:, bendable] - z[:, bendable].mean(axis=0)).T @ (left - left.mean()) / len(y)
            bendable = bendable[_largest(np.abs(slopes[bendable]) + 2 * np.abs(bends), BENT_COLUMNS)]
        for column in bendable:
            median = quantiles[len(KNOTS) // 2, column]
            knots = np.unique(quantiles[inside[:, column], column])
            found += [(column, knot, 1.0 if knot >= median else -1.0) for knot in knots]
        return cls(*(np.array(part) for part in zip(*found, strict=True)))

    def only(self, kept: Ints) -> "_Hinges":
        return _Hinges(self.columns[kept], self.knots[kept], self.sides[kept])

    def basis(self, z: Floats) -> Floats:
        values, straight = z[:, self.columns], np.count_nonzero(self.sides == 0)
        bent = values[:, straight:]
        bent -= self.knots[straight:]
        bent *= self.sides[straight:]
        np.maximum(bent, 0, out=bent)
        return values


class _Boosted:
    def __init__(self, z: Floats, y: Floats, seed: int) -> None:
        """The rows are in random order."""
        hinges = _Hinges.of(z, y)
        slopes = _lasso(hinges.basis(z), y)[0]
        kept = np.flatnonzero(slopes)
        self.hinges = hinges.only(kept)
        to_curves = np.zeros((len(kept), z.shape[1]))
        to_curves[np.arange(len(kept)), self.hinges.columns] = slopes[kept]
        strength = (self.hinges.basis(z) @ to_curves).std(axis=0)
        strongest = _largest(strength, min(MULTIPLIED_COLUMNS, int(np.count_nonzero(strength))))
        self.to_factors = np.column_stack([to_curves[:, strongest], slopes[kept]])
        factors = self.hinges.basis(z) @ self.to_factors
        self.center, self.bounds = factors.mean(axis=0), (factors.min(axis=0), factors.max(axis=0))
        self.slopes, self.intercept = _lasso(self._terms(z), y)
        self.range = y.min(), y.max()
        self.split_on = _largest(strength, SPLIT_COLUMNS)
        index = self._index(z)
        self.trees = HistGradientBoostingRegressor(
            learning_rate=0.1,
            max_iter=700 if len(y) >= 200 else 20,
            max_depth=3,
            min_samples_leaf=5,
            max_features=0.5,
            max_bins=63,
            early_stopping=len(y) >= 200,
            validation_fraction=0.15,
            n_iter_no_change=15,
            tol=1e-3 * float(np.var(y - index)),
            random_state=seed,
        ).fit(np.column_stack([z[:, self.split_on], index]), y - index)

    def predict(self, z: Floats) -> Floats:
        predicted = np.empty(len(z))
        for start in range(0, len(z), BLOCK_ROWS):
            block = z[start : start + BLOCK_ROWS]
            index = self._index(block)
            left = self.trees.predict(np.column_stack([block[:, self.split_on], index]))
            predicted[start : start + BLOCK_ROWS] = index + left
        return predicted

    def _terms(self, z: Floats) -> Floats:
        """The hinges, and products of the strongest curves and their sum, which do not extrapolate."""
        basis = self.hinges.basis(z)
        factors = np.clip(basis @ self.to_factors, *self.bounds) - self.center
        first, second = np.array([*combinations(range(factors.shape[1]), 2), (-1, -1)]).T
        return np.column_stack([basis, factors[:, first] * factors[:, second]])

    def _index(self, z: Floats) -> Floats:
        return np.clip(self._terms(z) @ self.slopes + self.intercept, *self.range)


def _largest(values: Floats, count: int) -> Ints:
    return np.sort(np.argsort(-values, kind="stable")[:count])


def _lasso(x: Floats, y: Floats) -> tuple[Floats, float]:
    """Slopes and intercept, at the penalty that best predicts the last fifth of the rows from the others."""
    means, scale = x.mean(axis=0), x.std(axis=0)
    scale = np.where(scale > 1e-9, scale, np.inf)
    x, centered = (x - means) / scale, y - y.mean()
    cut = len(y) - max(len(y) // 5, 1)
    first, last = x[:cut].T @ x[:cut], x[cut:].T @ x[cut:]

    def path(rows: int, gram: Floats, shares: Floats) -> Floats:
        known = centered[:rows]
        return lasso_slopes(Moments(rows, means, 0.0, gram, known @ x[:rows], float(known @ known)), shares)

    errors = np.square(x[cut:] @ path(cut, first, PENALTIES) - centered[cut:, None]).sum(axis=0)
    slopes = path(len(y), first + last, PENALTIES[: np.argmin(errors) + 1])[:, -1] / scale
    return slopes, float(y.mean() - means @ slopes)
