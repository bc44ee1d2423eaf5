"""How often a first draw shows its lesson: `python -m tests.teaching.assignment.lesson_rates [SEEDS]`."""

import sys

import numpy as np
import pandas as pd

from rebar_nb.teaching.assignment import KINDS
from rebar_nb.teaching.assignment.lessons import draw


def first_draws(kind, seeds):
    """Each estimator's error, and whether intervals cover, on districts that nothing has selected."""
    rows = []
    for seed in seeds:
        lesson = draw(kind, np.random.default_rng(seed))
        estimates = lesson.default.estimates | {"solution": lesson.solved.estimates[lesson.primary]}
        errors = {name: effect["estimate"] - lesson.effect for name, effect in estimates.items()}
        covered = {
            "default_covers": lesson.default.covers("rebar", lesson.effect),
            "solution_covers": lesson.solved.covers(lesson.primary, lesson.effect),
        }
        rows.append(errors | covered | {"shows": lesson.shows})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    seeds = range(1000, 1000 + int(sys.argv[1] if sys.argv[1:] else 100))
    print(pd.DataFrame({kind: first_draws(kind, seeds).mean() for kind in KINDS}).T.round(2).to_string())
