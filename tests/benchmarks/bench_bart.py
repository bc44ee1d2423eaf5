"""A whole study with `crossfit` beside one BART fit, on a table like those of the ACIC 2016 competition.

python -m tests.benchmarks.bench_bart [FOLDER]   # as for accuracy.py; by default a synthetic table
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.accuracy import acic_tables, cross_fitted
from tests.benchmarks.harness import Row, best_time


def synthetic():
    random = np.random.default_rng(0)
    x = random.normal(size=(4802, 58))
    treated = x[:, 0] + (x[:, 1] > 0) + 2 * random.normal(size=len(x)) > 1.5
    y = np.exp(x[:, 0] / 2) + 2 * (x[:, 1] > 0.5) + x[:, 2] * x[:, 3] + treated + random.normal(size=len(x))
    return pd.DataFrame(x).add_prefix("x").assign(z=treated.astype(int), y=y)


def bart(table):
    from stochtree import BARTModel

    x = pd.get_dummies(table.drop(columns="y"), dtype=float).astype(float)
    untreated = x[x["z"] == 1].assign(z=0.0).to_numpy()
    BARTModel().sample(x.to_numpy(), table["y"].to_numpy(), X_test=untreated, num_mcmc=500)


def run(folder=None):
    table = synthetic() if folder is None else next(acic_tables(Path(folder)))[0]
    ours, peer = (
        best_time(lambda: cross_fitted(table, method="auto"))[0],
        best_time(lambda: bart(table), 1)[0],
    )
    return [Row("A study with `crossfit`, 4,802 × 58", "stochtree's BART, 500 draws", "s", ours, peer, 1 / 3)]


if __name__ == "__main__":
    print(*run(*sys.argv[1:2]))
