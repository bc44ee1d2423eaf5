"""Putting predictors on one scale, so that no wild value or rare level dominates a fit."""

from dataclasses import dataclass

import numpy as np

from rebar_nb.support.arrays import Bools, Floats, Ints

TAIL = 0.02
SAMPLE_ROWS = 10_000
MIN_INDICATOR_SCALE = 0.25


@dataclass(frozen=True)
class Scaling:
    """Per column: fences to clip at, then a center and a scale."""

    low: Floats
    high: Floats
    center: Floats
    scale: Floats

    @classmethod
    def learn(cls, x: Floats, rows: Ints) -> "Scaling":
        """Learn from the training `rows`, which are in random order."""
        sample = np.sort(x[rows[:SAMPLE_ROWS]].T, axis=1)
        # A column of mostly zeros, or mostly filled gaps, has its tails among its other values.
        varied = 1 + np.sum(sample != sample[:, [sample.shape[1] // 2]], axis=1)
        tail = np.ceil(TAIL * varied).astype(int) if sample.shape[1] >= 10 else 0
        columns = np.arange(len(sample))
        low, high = sample[columns, tail], sample[columns, -1 - tail]
        for column in np.flatnonzero(low == high):
            low[column], high[column] = _sparse_range(x[rows, column], low[column])
        # Matched units often lie beyond the remnant, so the fences leave room to extrapolate.
        width = high - low
        fenced = np.clip(sample, (low - width)[:, None], (high + width)[:, None])
        # Scaled by its tiny SD, a rare level would escape the penalty and echo a few units' noise.
        floor = np.where(_mostly_two_valued(fenced, low, high), MIN_INDICATOR_SCALE * width, 0)
        scale = np.maximum(fenced.std(axis=1), floor)
        return cls(low - width, high + width, (low + high) / 2, np.where(width > 0, scale, 1.0))

    def apply(self, x: Floats) -> Floats:
        """Columns that are constant in training become zero everywhere."""
        return (np.clip(x, self.low, self.high) - self.center) / self.scale


def _sparse_range(values: Floats, usual: float) -> tuple[float, float]:
    """The bulk of a column that nearly always holds `usual`, judged by its other values."""
    others = values[values != usual]
    if not len(others):
        return usual, usual
    low, high = np.quantile(others, [0.25, 0.75], method="nearest")
    return min(low, usual), max(high, usual)


def _mostly_two_valued(columns: Floats, low: Floats, high: Floats) -> Bools:
    return np.mean((columns <= low[:, None]) | (columns >= high[:, None]), axis=1) > 0.95
