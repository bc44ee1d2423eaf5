"""Proximal validation: does a model of the distal remnant hold for units near the matched sample?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr

from rebar_nb.prediction.ensemble import MIN_REMNANT
from rebar_nb.prediction.scoring import Score, score_predictions
from rebar_nb.support.arrays import Floats

MIN_PROXIMAL = 10
ALPHA = 0.05
# In a large remnant every difference is significant, so `worse` also needs an RMSE this many times larger.
WORSE_RATIO = 1.1
# A model that predicts almost a constant raises the variance by a hair about half the time.
HARMFUL_RATIO = 1.05

Verdict = Literal["ok", "worse", "harmful", "too_few"]


@dataclass(frozen=True)
class Proximal:
    """Error on proximal units; `p` tests it, one-sided, against the distal cross-validation error."""

    n: int
    rmse: float | None
    r2: float | None
    verdict: Verdict
    distal_rmse: float | None
    p: float | None

    @property
    def noisier(self) -> bool:
        """Whether the verdict is `ok` only because any model predicts the proximal units less well."""
        if self.verdict != "ok" or self.p is None or self.rmse is None or self.distal_rmse is None:
            return False
        return self.p < ALPHA and self.rmse > WORSE_RATIO * self.distal_rmse


def enough_to_validate(n_proximal: int, n_distal: int) -> bool:
    """Whether there are enough distal units to learn from and proximal units to judge by."""
    return n_proximal >= MIN_PROXIMAL and n_distal >= MIN_REMNANT


def check_proximal(
    y_proximal: Floats,
    predicted_proximal: Floats,
    y_distal: Floats,
    cv_distal: Floats,
    cv_proximal: Floats | None = None,
) -> Proximal:
    """Compare a distal model's errors on proximal units with its own out-of-fold errors.

    `cv_proximal` is the whole remnant's out-of-fold predictions for the proximal units. With it, a model
    that fails to extrapolate is told apart from units that are hard to predict for any model.
    """
    n = len(y_proximal)
    if not enough_to_validate(n, len(y_distal)):
        return Proximal(n, None, None, "too_few", None, None)
    near, far = score_predictions(y_proximal, predicted_proximal), score_predictions(y_distal, cv_distal)
    residuals = y_proximal - predicted_proximal
    p = _p_larger(residuals**2, (y_distal - cv_distal) ** 2)
    verdict: Verdict = "ok"
    if np.ptp(predicted_proximal) > 0 and np.var(residuals) > HARMFUL_RATIO * np.var(y_proximal):
        verdict = "harmful"
    elif p < ALPHA and near.rmse > WORSE_RATIO * far.rmse:
        noisier = cv_proximal is not None and _only_noisier(
            near, far, score_predictions(y_proximal, cv_proximal)
        )
        verdict = "ok" if noisier else "worse"
    return Proximal(n, near.rmse, near.r2, verdict, far.rmse, p)


def _only_noisier(near: Score, far: Score, trained_nearby: Score) -> bool:
    """Whether training on proximal units would not have helped, and the model keeps half its R² there."""
    return near.rmse <= WORSE_RATIO * trained_nearby.rmse and (near.r2 or 0) >= (far.r2 or 0) / 2


def _p_larger(first: Floats, second: Floats) -> float:
    """Welch's one-sided test that `first` has the larger mean."""
    gap = first.mean() - second.mean()
    sizes = np.array([len(first), len(second)])
    variances = np.array([first.var(ddof=1), second.var(ddof=1)]) / sizes
    total = variances.sum()
    if total == 0:
        return 0.0 if gap > 0 else 1.0
    df = 1 / np.sum((variances / total) ** 2 / (sizes - 1))
    return float(stdtr(df, -gap / np.sqrt(total)))
