"""Coverage of subgroup and dose intervals, and false alarms of the test that they differ. Synthetic data.

    python -m tests.benchmarks.subgroups [--runs 400] [--first-seed 0]

English learners start lower and are likelier to take part, and no match is exact on them.
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import rebar_nb as rb
from tests.benchmarks.situations import POST, PRE, Students


def district(seed, varies):
    """The table, and each student's true effect."""
    s = Students(seed)
    learner = s.coin(np.where(s.skill < -0.3, 0.4, 0.12))
    s.table[POST] -= 4 * learner
    program = s.coin(np.clip(0.12 - 0.06 * s.standing + 0.05 * learner, 0.01, 1))
    minutes = np.round(np.exp(6 + s.normal(0.5) + 0.2 * s.standing))
    effect = 4 + varies * (6 * learner + (minutes - 400) / 100)
    return s.given(program, effect, learner=learner, minutes=np.where(program, minutes, np.nan)), effect


def one_run(seed, varies):
    table, effect = district(seed, varies)
    study = rb.Study(table.assign(truth=effect), treatment="program", outcomes=[POST], exclude=["truth"])
    study.match(on=[PRE], method="auto")
    study.fit(["ridge"])
    result = study.estimate("auto", by=["learner", "poverty"], dose="minutes", permutations=99)
    finding, dataset = result.findings[POST], result.data.dataset
    truths, found = dataset.column("truth").to_numpy(), {}
    for part in (*finding.by, finding.dose):
        found[part.column, "differ"] = part.p < 0.05
        covered = []
        for group in part.groups.values():
            low, high = group.estimates[result.primary].ci
            covered.append(low <= truths[group.members & dataset.units.treated].mean() <= high)
        found[part.column, "coverage"] = np.mean(covered)
    return found


def score(seeds, varies, jobs=1):
    return pd.DataFrame(Parallel(jobs)(delayed(one_run)(seed, varies) for seed in seeds), dtype=float).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.runs)
    columns = {"one effect": False, "effects differ": True}
    print(
        pd.DataFrame({name: score(seeds, varies, options.jobs) for name, varies in columns.items()}).round(3)
    )


if __name__ == "__main__":
    main()
