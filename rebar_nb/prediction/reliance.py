"""Which columns a black-box model leans on."""

from collections.abc import Callable

import numpy as np

from rebar_nb.prediction.task import slices
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Floats

SAMPLE_ROWS = 200
CALL_CELLS = 1_000_000


def shuffle_reliance(predict: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The mean squared change in predictions when a column takes other rows' values.

    The rows of `x` are in random order, so each borrows from its neighbor.
    """
    sample = x[:SAMPLE_ROWS]
    rows, columns = sample.shape

    def change(group: slice) -> Floats:
        copies = np.repeat(sample[None], 1 + group.stop - group.start, axis=0)
        for copy, column in zip(copies[1:], range(columns)[group], strict=True):
            copy[:, column] = np.roll(sample[:, column], 1)
        predicted = predict(copies.reshape(-1, columns)).reshape(-1, rows)
        return np.mean((predicted[1:] - predicted[0]) ** 2, axis=1)

    groups = slices(columns, min(columns, 1 + sample.size * columns // CALL_CELLS))
    return np.concatenate(list(spread("Ranking predictors", change, groups, threads=1)))
