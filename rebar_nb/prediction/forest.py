"""A forest of extremely randomized trees."""

import numpy as np
from sklearn import config_context
from sklearn.tree import ExtraTreeRegressor

from rebar_nb.prediction.task import LearnerFit, Task, slices
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Floats

PARTS = 3
ROUNDS_PER_BATCH = 2
TREE_ROWS = 5_000


def fit_forest(task: Task) -> LearnerFit:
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
    return LearnerFit(
        task.restore(prediction / rounds),
        lambda: np.maximum(reliance, 0),
        f"out-of-bag, {rounds * PARTS} extremely randomized trees on {tree_rows:,} rows each, "
        f"{tried} columns tried per split, nodes of {node} or more split",
    )
