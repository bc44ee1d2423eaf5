"""Synthetic tables and small studies for the tests."""

from pathlib import Path

import numpy as np
import pandas as pd

import rebar_nb as rb

REFERENCE = Path(__file__).parent / "reference"


def table(n=300, treated=30, seed=0, effect=0.0):
    """Synthetic students whose outcome `y` follows `a`, `b` and `c`, with treatment leaning on `a`."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, 4)), columns=["a", "b", "c", "d"])
    frame.insert(0, "id", [f"unit{number:05d}" for number in range(n)])
    frame["grade"] = rng.choice(["six", "seven", "eight"], n)
    frame["z"] = 0
    frame.loc[np.argsort(-0.5 * frame["a"] - rng.gumbel(size=n))[:treated], "z"] = 1
    frame["y"] = frame["a"] + frame["b"] + 0.5 * frame["c"] + rng.normal(0, 0.5, n) + effect * frame["z"]
    return frame


def study(frame=None, **roles):
    return rb.Study(
        table() if frame is None else frame, **{"id": "id", "treatment": "z", "outcomes": ["y"]} | roles
    )


def fitted(frame=None, **roles):
    """A study with pairs on `a` and `b` and a quick model."""
    made = study(frame, **roles)
    made.match(on=["a", "b"], controls=1)
    made.fit(learners=["ridge"])
    return made


def scored(treated, controls, **columns):
    """A study whose units T0.. and C0.. have the given scores in the column `s`."""
    ids = [f"T{i}" for i in range(len(treated))] + [f"C{i}" for i in range(len(controls))]
    frame = pd.DataFrame(
        {"id": ids, "s": [*treated, *controls], "z": [int(i[0] == "T") for i in ids], **columns}
    )
    return study(frame.assign(y=np.random.default_rng(0).normal(size=len(ids))))


def codes(made):
    return {caution["code"] for caution in made.results()["cautions"]}


def notes(made):
    return " ".join(made.results()["notes"])


def estimate(made, estimator="rebar", outcome="y"):
    return made.results()["outcomes"][outcome]["estimates"][estimator]


def sets(made):
    return {frozenset(members) for _, members in made.units().groupby("set")["id"]}


def by_id(made):
    return made.units().set_index("id").sort_index()
