"""The accuracy of `crossfit` where the truth is known. Errors are in SDs of the outcome.

    python -m tests.benchmarks.accuracy acic FOLDER [--method auto]
    python -m tests.benchmarks.accuracy misled [--runs 100] [--seed 0]

`acic` needs draws from the R package aciccomp2016: covariates.csv.gz, outcomes.csv.gz (setting, z, y) and
answers.csv (setting, truth, sd). `misled` runs whole studies on the paper's non-linear scenarios, and counts
how often a caution tells that the model misleads.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import rebar_nb as rb
from rebar_nb.teaching.simulation.scenarios import KNOWN, SCENARIOS, draw


def acic_tables(folder):
    covariates, outcomes = (pd.read_csv(folder / f"{name}.csv.gz") for name in ("covariates", "outcomes"))
    answers = pd.read_csv(folder / "answers.csv").drop_duplicates("setting").set_index("setting")
    for setting, drawn in outcomes.groupby("setting"):
        yield covariates.assign(z=drawn["z"].to_numpy(), y=drawn["y"].to_numpy()), answers.loc[setting]


def cross_fitted(table, seed=1, **match):
    study = rb.Study(table, treatment="z", outcomes=["y"], seed=seed)
    study.match(**match)
    study.estimate("crossfit", permutations=999)
    return study.results()


def one_setting(table, known, method):
    start = time.perf_counter()
    effect = cross_fitted(table, method=method)["outcomes"]["y"]["estimates"]["crossfit"]
    low, high = (np.array(effect["ci"]) - known["truth"]) / known["sd"]
    error = (effect["estimate"] - known["truth"]) / known["sd"]
    return {
        "square": error**2,
        "coverage": low <= 0 <= high,
        "width": high - low,
        "s": time.perf_counter() - start,
    }


def acic(options):
    runs = Parallel(options.jobs)(
        delayed(one_setting)(*one, options.method) for one in acic_tables(options.folder)
    )
    means = pd.DataFrame(runs, dtype=float).mean()
    print(f"RMSE {means.pop('square') ** 0.5:.4f}", means.round(3).to_dict())


def one_misled(scenario, run, seed):
    sample = draw(scenario, run, seed)
    table = pd.DataFrame(sample.x).add_prefix("x").assign(z=sample.treated, y=sample.y / sample.y.std())
    results = cross_fitted(table, run, on=list(table)[:KNOWN], distance="logit", controls=1)
    estimates, codes = results["outcomes"]["y"]["estimates"], {c["code"] for c in results["cautions"]}
    errors = {name: estimates[name]["estimate"] ** 2 for name in ("rebar", "crossfit")}
    return vars(scenario) | errors | {"cautioned": bool(codes & {"model_harm", "extrapolation"})}


def misled(options):
    jobs = (
        delayed(one_misled)(s, run, options.seed)
        for s in SCENARIOS["nonlinear"]
        for run in range(options.runs)
    )
    means = pd.DataFrame(Parallel(options.jobs)(jobs)).groupby(["kappa", "rho"]).mean(numeric_only=True)
    means[["rebar", "crossfit"]] **= 0.5
    print(means.round(2))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("benchmark", choices=["acic", "misled"])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    {"acic": acic, "misled": misled}[options.benchmark](options)


if __name__ == "__main__":
    main()
