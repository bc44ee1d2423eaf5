"""Placebo programs among real students in real schools, where the true effect is zero.

    python -m tests.benchmarks.school_placebo students_long.csv [--draws 100] [--seed 0] [--learners ridge]

The file is one district of `sgpData_LONG`, from the Center for Assessment's R package SGPdata.
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special  # Not its ufuncs by name, which a script cannot send to a worker.

import rebar_nb as rb

TRAITS = ["GENDER", "ETHNICITY", "FREE_REDUCED_LUNCH_STATUS", "ELL_STATUS", "IEP_STATUS"]
# How many schools offer it, and the share of their average students who take part.
PROGRAMS = {"every school": (None, 0.08), "six schools": (6, 0.4), "six whole schools": (6, 0.97)}


def widened(path):
    """The last year's students, with every earlier score. Also the names of the outcome and the pretest."""
    long = pd.read_csv(path)
    *_, before, last = sorted(long["YEAR"].unique())
    names = long["CONTENT_AREA"] + " " + long["YEAR"]
    scores = long.assign(test=names).pivot_table("SCALE_SCORE", "ID", "test").drop(columns=f"READING {last}")
    students = long[(long["YEAR"] == last) & (long["CONTENT_AREA"] == "MATHEMATICS")].set_index("ID")
    table = students[["SCHOOL_NUMBER", "GRADE", *TRAITS]].join(scores).reset_index()
    return table, f"MATHEMATICS {last}", f"MATHEMATICS {before}"


def one_draw(table, outcome, pretest, program, seed, learners):
    random, (offering, share) = np.random.default_rng(seed), PROGRAMS[program]
    by_grade = table.groupby("GRADE")[pretest]
    standing = ((table[pretest] - by_grade.transform("mean")) / by_grade.transform("std")).fillna(0)
    chosen = random.random(len(table)) < special.expit(special.logit(share) - 0.7 * standing)
    if offering:
        chosen &= table["SCHOOL_NUMBER"].isin(random.choice(table["SCHOOL_NUMBER"].unique(), offering, False))
    roles = {"id": "ID", "site": "SCHOOL_NUMBER", "grade": "GRADE", "seed": seed[-1]}
    study = rb.Study(table.assign(placebo=chosen), treatment="placebo", outcomes=[outcome], **roles)
    if study.match(method="auto").can_fit:
        study.fit(learners=learners)
    result = study.estimate("auto", permutations=199)
    effect = result.findings[outcome].estimates[result.primary]
    low, high = np.array(effect.ci, float)
    serious = any(caution["level"] == "serious" for caution in study.results()["cautions"])
    return {"bias": effect.estimate, "width": high - low, "coverage": low <= 0 <= high, "serious": serious}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("path")
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--learners", nargs="+")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    data, seeds = widened(options.path), [[options.seed, draw] for draw in range(options.draws)]
    for program in PROGRAMS:
        draws = Parallel(options.jobs)(delayed(one_draw)(*data, program, s, options.learners) for s in seeds)
        print(program, pd.DataFrame(draws, dtype=float).mean().round(2).to_dict(), flush=True)


if __name__ == "__main__":
    main()
