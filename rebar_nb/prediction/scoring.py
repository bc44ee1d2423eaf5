"""How good a set of predictions is."""

from dataclasses import dataclass

import numpy as np

from rebar_nb.support.arrays import Floats


@dataclass(frozen=True)
class Score:
    """Prediction error, and the learner's weight in the ensemble. `r2` is None if outcomes do not vary."""

    rmse: float
    r2: float | None
    weight: float


def score_predictions(y: Floats, predicted: Floats, weight: float = 1.0) -> Score:
    """Score `predicted` against `y`, which must not be empty."""
    mse = float(np.mean((y - predicted) ** 2))
    r2 = 1 - mse / float(np.var(y)) if np.ptp(y) > 0 else None
    return Score(mse**0.5, r2, float(weight))


def harms(y: Floats, predicted: Floats, margin: float = 1e-9) -> bool:
    """Whether residuals vary more than outcomes. Both are centered: an offset cancels out of rebar."""
    if len(y) < 2 or np.ptp(predicted) == 0:
        return False
    return bool(np.var(y - predicted) > np.var(y) * (1 + margin))
