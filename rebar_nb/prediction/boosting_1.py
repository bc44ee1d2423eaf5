"""The booster of format 1, which its studies keep."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from rebar_nb.prediction.linear import moments_without
from rebar_nb.prediction.reliance import shuffle_reliance
from rebar_nb.prediction.task import LearnerFit, Task, slices
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Floats

PARTS = 3
BOOSTING_CELLS = 4_000_000
CACHE_CELLS = 200_000  # Every tree reads each row, so predicting is faster in pieces that stay in the cache.


def fit_boosting(task: Task) -> LearnerFit:
    """Boosted trees that start from a linear fit, and so spend their splits on what it misses.

    One model is fitted without each third of the training rows, or each half when that is more rows than
    a model uses. Their average predicts the rows outside training.
    """
    without, z, y = moments_without(task), task.z, task.target
    most_rows = max(BOOSTING_CELLS // task.columns, 5_000)
    parts = slices(task.rows, 2 if task.rows >= 2 * most_rows else min(PARTS, task.rows))

    def boost(part: slice) -> tuple[Floats, Floats, "_BoostedRidge"]:
        random = task.generator("boosting", part.start)
        moments = without(part)
        slopes = np.linalg.solve(moments.zz + task.columns * np.eye(task.columns), moments.zy)
        rows = np.sort(random.permutation(task.without(part))[:most_rows])
        model = _BoostedRidge(slopes, float(moments.predict(np.zeros(task.columns), slopes)))
        model.fit(z[rows], y[rows], int(random.integers(2**32)))
        return model.predict(z[part]), model.predict(z[task.rest]), model

    held_out, rest, models = zip(*spread("Boosting", boost, parts), strict=True)
    trees = round(np.mean([model.trees.n_iter_ for model in models]))
    return LearnerFit(
        task.restore(np.concatenate([*held_out, np.mean(rest, axis=0)])),
        lambda: shuffle_reliance(models[0].predict, z[parts[0]]),
        f"{len(parts)} folds, a ridge fit and then about {trees} trees on "
        f"{min(task.rows - parts[0].stop, most_rows):,} rows",
    )


class _BoostedRidge:
    """A linear index plus trees fitted to its residuals. The trees may split on the index too."""

    def __init__(self, slopes: Floats, intercept: float) -> None:
        self.slopes, self.intercept = slopes, intercept

    def fit(self, z: Floats, y: Floats, seed: int) -> None:
        index = z @ self.slopes + self.intercept
        self.trees = HistGradientBoostingRegressor(
            learning_rate=0.15,
            max_iter=100 if len(y) >= 200 else 20,
            max_leaf_nodes=16 if len(y) >= 5_000 else 6,
            min_samples_leaf=int(np.clip(len(y) // 20, 2, 20)),
            max_bins=63,
            early_stopping=len(y) >= 200,
            validation_fraction=0.15,
            n_iter_no_change=8,
            tol=1e-4 * float(np.var(y - index)),
            random_state=seed,
        ).fit(np.column_stack([z, index]), y - index)

    def predict(self, z: Floats) -> Floats:
        index = z @ self.slopes + self.intercept
        step = max(CACHE_CELLS // z.shape[1], 500)
        for start in range(0, len(z), step):
            rows = slice(start, start + step)
            index[rows] += self.trees.predict(np.column_stack([z[rows], index[rows]]))
        return index
