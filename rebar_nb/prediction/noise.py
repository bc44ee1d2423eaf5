"""How hard each unit is to predict. Participants are often noisier than the remnant."""

import numpy as np
from sklearn.linear_model import PoissonRegressor

from rebar_nb.support.arrays import Bools, Floats

PRIOR_ROWS = 30  # The pull toward equal noise, in rows' worth.
MOST_RATIO = 10  # To the remnant's variance.


def residual_sds(traits: Floats, train: Bools, residuals: Floats) -> Floats:
    """Each unit's SD, from a log-linear fit of the `train` units' squared residuals to `traits` (n, k)."""
    squares = (residuals - residuals.mean()) ** 2
    sd = traits[train].std(axis=0)
    z = np.clip((traits - traits[train].mean(axis=0)) / np.where(sd > 0, sd, np.inf), -5, 5)
    bends = np.maximum(np.column_stack([z, -z]) - 0.5, 0)
    features = np.column_stack([z, bends])
    model = PoissonRegressor(alpha=PRIOR_ROWS / len(squares), solver="newton-cholesky")
    ratio = model.fit(features[train], squares / squares.mean()).predict(features)
    return np.sqrt(np.clip(ratio, 1 / MOST_RATIO, MOST_RATIO) * np.var(residuals, ddof=1))
