"""Filling each gap with what the unit's other predictors suggest. No outcome or treatment is involved."""

from collections.abc import Iterator

import numpy as np

from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.support.progress import tick

EM_STEPS = 15
LEARNING_ROWS = 4_000
BLOCK_CELLS = 1_000_000
FENCE = 6  # In SDs, so that a wild value is not passed on to its unit's gaps.


def fill_gaps(x: Floats, columns: Ints, gaps: Bools) -> None:
    """Replace the `gaps` (n, k) of these k columns of `x`, in place, by a normal model's conditional means.

    The gaps hold their columns' means on entry, and the rows are in random order.
    """
    low, high = x.min(axis=0)[columns], x.max(axis=0)[columns]
    sample, unseen = x[:LEARNING_ROWS, columns], gaps[:LEARNING_ROWS]
    center, scale = sample.mean(axis=0), np.where(np.ptp(sample, axis=0) > 0, sample.std(axis=0), 1.0)

    def standard(values: Floats) -> Floats:
        return np.clip((values - center) / scale, -FENCE, FENCE)

    mean, precision = _normal_model(standard(sample), unseen)
    for start in range(0, len(x), LEARNING_ROWS):
        tick("Filling gaps", start, len(x))
        rows = slice(start, start + LEARNING_ROWS)
        given = x[rows, columns]
        expected = _expect(standard(given) - mean, gaps[rows], precision)[0] + mean
        x[rows, columns] = np.where(gaps[rows], np.clip(expected * scale + center, low, high), given)


def _normal_model(z: Floats, gaps: Bools) -> tuple[Floats, Floats]:
    """The mean and the inverse covariance, by EM. A ridge steadies them when the columns are many."""
    rows, columns = z.shape
    ridge = max(0.002, 0.2 * columns / rows) * np.eye(columns)
    doubt: Floats = np.zeros((columns, columns))
    for step in range(EM_STEPS):
        tick("Filling gaps", step, EM_STEPS)
        mean = z.mean(axis=0)
        z = z - mean
        precision = np.linalg.inv((z.T @ z + doubt) / rows + ridge)
        z, doubt = _expect(z, gaps, precision)
        z += mean
    return mean, precision


def _expect(z: Floats, gaps: Bools, precision: Floats) -> tuple[Floats, Floats]:
    """Centered rows with their gaps filled, and the sum of the gaps' conditional covariances."""
    z = np.where(gaps, 0.0, z)
    pull, doubt = z @ precision, np.zeros(precision.size)
    for rows, unseen in _by_count(gaps):
        cells = unseen[:, :, None] * len(precision) + unseen[:, None, :]
        covariance = np.linalg.inv(precision.take(cells))
        z[rows, unseen] = -(covariance @ pull[rows, unseen][:, :, None])[:, :, 0]
        doubt += np.bincount(cells.ravel(), covariance.ravel(), precision.size)
    return z, doubt.reshape(precision.shape)


def _by_count(gaps: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Blocks of rows (m, 1) that have equally many gaps, and the columns (m, count) of those gaps."""
    counts = gaps.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)
        for block in np.array_split(rows, min(len(rows), 1 + len(rows) * count**2 // BLOCK_CELLS)):
            yield block[:, None], np.nonzero(gaps[block])[1].reshape(-1, count)
