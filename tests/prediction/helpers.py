"""Small prediction problems with a known answer."""

import numpy as np

from rebar_nb.prediction import fit_ensemble, score_predictions


def linear(rows=150, columns=6, noise=0.5, seed=0):
    """x, train and y for every row; the first two columns matter, and every fourth row is held back."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, columns))
    y = 2 * x[:, 0] - x[:, :2].sum(axis=1) / 2 + noise * random.normal(size=rows)
    return x, np.arange(rows) % 4 > 0, y


def fit(x, train, y, *names, **options):
    """An ensemble of the named learners, or of the default ones."""
    options.setdefault("learners", {name: name for name in names} or None)
    return fit_ensemble(x, train, y[train], **options)


def held_back_r2(model, train, y):
    return score_predictions(y[~train], model.prediction[~train]).r2
