"""The tree learners: a forest of extremely randomized trees, and gradient boosting."""

import numpy as np
from sklearn import config_context
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.tree import ExtraTreeRegressor

from rebar_nb.arrays import Floats
from rebar_nb.prediction.linear import moments_without
from rebar_nb.prediction.reliance import shuffle_reliance
from rebar_nb.prediction.task import Fit, Task, slices
from rebar_nb.prediction.threads import spread

PARTS = 3
ROUNDS_PER_BATCH = 2
TREE_ROWS = 5_000
BOOSTING_CELLS = 4_000_000
CACHE_CELLS = (
    200_000  # Every tree reads each row, so predicting goes faster in pieces that stay in the cache.
)


def fit_forest(task: Task) -> Fit:
    """Each round cuts the training rows in three and grows a tree without each part.

    So every training row is out of bag for exactly a third of the trees, and those predict it.
    """
    z, y = task.z.astype(np.float32), task.target
    tree_rows = min(task.rows * (PARTS - 1) // PARTS, TREE_ROWS)
    rounds = 40 if tree_rows * task.columns <= 50_000 else 20
    # Not a least leaf size: a random cut that broke it would be discarded, and trees would stop short.
    node = 6 if task.rows < 1_000 else 12
    tried = int(np.clip(task.columns // 3, min(task.columns, 6), 60))

    def grow(batch: int) -> tuple[Floats, Floats]:
        random = task.generator("forest", batch)
        tree = ExtraTreeRegressor(
            max_features=tried,
            min_samples_split=node,
            random_state=np.random.RandomState(random.integers(2**32)),
        )
        total, gains = np.zeros(len(z)), np.zeros(task.columns)
        for _ in range(ROUNDS_PER_BATCH):
            shuffled = random.permutation(task.rows)
            for part in slices(task.rows, PARTS):
                bag = np.roll(shuffled, -part.stop)[: min(task.rows - (part.stop - part.start), TREE_ROWS)]
                out = np.sort(shuffled[part])
                with config_context(skip_parameter_validation=True):
                    tree.fit(np.asfortranarray(z[bag]), y[bag], check_input=False)
                total[out] += tree.tree_.predict(z[out])[:, 0]
                total[task.rest] += tree.tree_.predict(z[task.rest])[:, 0] / PARTS
                gains += tree.tree_.compute_feature_importances(normalize=False)
        return total, gains

    prediction, reliance = np.zeros(len(z)), np.zeros(task.columns)
    for total, gains in spread("Growing the forest", grow, range(rounds // ROUNDS_PER_BATCH)):
        prediction += total
        reliance += gains
    return Fit(
        task.restore(prediction / rounds),
        lambda: np.maximum(reliance, 0),
        f"out-of-bag, {rounds * PARTS} extremely randomized trees on {tree_rows:,} rows each, "
        f"{tried} columns tried per split, nodes of {node} or more split",
    )


def fit_boosting(task: Task) -> Fit:
    """Boosted trees that start from a linear fit, and so spend their splits on what it misses.

    One model is fitted without each third of the training rows, or each half when that is more rows than
    a model uses. Their average predicts the rows outside training.
    """
    without, z, y = moments_without(task), task.z, task.target
    most_rows = max(BOOSTING_CELLS // task.columns, 5_000)
    parts = slices(task.rows, 2 if task.rows >= 2 * most_rows else min(PARTS, task.rows))

    def boost(part: slice) -> tuple[Floats, Floats, "_Boosted"]:
        random = task.generator("boosting", part.start)
        moments = without(part)
        slopes = np.linalg.solve(moments.zz + task.columns * np.eye(task.columns), moments.zy)
        rows = np.sort(random.permutation(task.without(part))[:most_rows])
        model = _Boosted(slopes, float(moments.predict(np.zeros(task.columns), slopes)))
        model.fit(z[rows], y[rows], int(random.integers(2**32)))
        return model.predict(z[part]), model.predict(z[task.rest]), model

    held_out, rest, models = zip(*spread("Boosting", boost, parts), strict=True)
    trees = round(np.mean([model.trees.n_iter_ for model in models]))
    return Fit(
        task.restore(np.concatenate([*held_out, np.mean(rest, axis=0)])),
        lambda: shuffle_reliance(models[0].predict, z[parts[0]]),
        f"{len(parts)} folds, a ridge fit and then about {trees} trees on "
        f"{min(task.rows - parts[0].stop, most_rows):,} rows",
    )


class _Boosted:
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
