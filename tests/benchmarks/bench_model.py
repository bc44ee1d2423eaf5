"""A whole study beside the paper's remnant model in R (see `r_stack.R` for how to install it).

python -m tests.benchmarks.bench_model [PLAN]
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import rebar_nb as rb
from rebar_nb.teaching.simulation.scenarios import KNOWN, Scenario, draw, probabilities
from tests.benchmarks.harness import Row, best_time

R_STACK = Path(__file__).with_name("r_stack.R")
SPEEDUP = 25
R2_MARGIN = 0.015


def run(plan=None) -> list[Row]:
    """Compare on the plan at this path, or else on two generated tables."""
    if shutil.which("Rscript") is None:
        raise SystemExit(f"This benchmark needs R. The header of {R_STACK} says how to install it.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if plan is not None:
            return compare(Path(plan).name, plan, folder)
        return [
            *compare("451 schools × 93 predictors", schools_plan(folder), folder),
            *compare("the paper's 400 × 600", paper_plan(folder), folder),
        ]


def compare(label, plan, folder):
    """The best of three runs leaves imports out, as R's own timer does."""
    seconds, study = best_time(lambda: rb.run(plan))
    fit = study._state.fit
    if fit is None or len(fit.models) != 1:
        raise SystemExit("Give a plan that has one outcome and fits a remnant model.")
    (model,) = fit.models.values()
    remnant = model.remnant
    table = pd.DataFrame(fit.learning.matrix.x[remnant]).add_prefix("x")
    table.insert(0, "role", np.where(study._state.validate.split.distal[remnant], "distal", "proximal"))
    table.insert(1, "y", model.remnant_y)
    table.to_csv(folder / "remnant.csv", index=False)
    command = ["Rscript", R_STACK, folder / "remnant.csv"]
    peer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout)
    unexplained = 1 - peer["cv_r2"]
    return [
        Row(f"rb.run, {label}", "r_stack.R", "s", seconds, peer["seconds"], 1 / SPEEDUP),
        Row(
            f"Remnant model, {label}",
            "r_stack.R",
            "1 − CV R²",
            1 - model.r2,
            unexplained,
            1 + R2_MARGIN / unexplained,
            f"CV R² {model.r2:.3f} against {peer['cv_r2']:.3f}",
        ),
    ]


def schools_plan(folder):
    """Synthetic schools: 20 traits, then 4 years × 3 grades × 2 subjects × 3 measures, with gaps."""
    random = np.random.default_rng(1)
    size = 451
    level, growth, poverty = random.normal(size=(3, size))
    level -= poverty
    columns = {f"trait_{k}": poverty * random.uniform(-1, 1) + random.normal(size=size) for k in range(20)}
    first_grade = random.choice([6, 7, 8], size, p=[0.8, 0.17, 0.03])
    first_year = random.choice([1, 2, 3, 4], size, p=[0.94, 0.02, 0.02, 0.02])
    cohorts = {cohort: 0.4 * random.normal(size=size) for cohort in range(-8, 0)}
    for year, grade, subject in np.ndindex(4, 3, 2):
        year, grade = year + 1, grade + 6
        score = level + cohorts[year - grade] + 0.35 * random.normal(size=size)
        measures = {
            "mean": 78 + 8 * score,
            "advanced": 100 / (1 + np.exp(1.7 - 0.7 * score + 0.2 * random.normal(size=size))),
            "growth": 50 + 3 * level + 6 * growth + 9 * random.normal(size=size),
        }
        taught = (grade >= first_grade) & (year >= first_year)
        for measure, values in measures.items():
            columns[f"{('math', 'ela')[subject]}_g{grade}_y{year}_{measure}"] = np.where(
                taught, values, np.nan
            )
    incoming = cohorts[4 - 7]
    frame = pd.DataFrame(columns).round(1)
    frame["span"] = first_grade.astype(str).astype(object) + " and up"
    frame["y"] = 78 + 8 * (level + incoming + 0.2 * growth + 0.6 * random.normal(size=size))
    frame["program"] = (random.random(size) < probabilities(0.7 * poverty - incoming, 36)).astype(int)
    on = ["trait_0", "trait_1", "trait_2", "trait_3", "math_g8_y4_mean", "ela_g8_y4_mean"]
    return write_plan(frame, folder / "schools.csv", on=on, controls=2) | {"validate": {"controls": 4}}


def paper_plan(folder):
    sample = draw(Scenario("main", 0.1, 0.004), 1, 0)
    frame = pd.DataFrame(sample.x).add_prefix("x").assign(y=sample.y, program=sample.treated.astype(int))
    return write_plan(frame, folder / "paper.csv", on=list(frame)[:KNOWN], controls=1)


def write_plan(frame, path, **match):
    frame.to_csv(path, index_label="id")
    data = {"path": str(path), "id": "id", "treatment": "program", "outcomes": ["y"], "unit": "school"}
    return {"seed": 1, "data": data, "match": match}


if __name__ == "__main__":
    for row in run(*sys.argv[1:2]):
        print(
            f"{row.work}: {row.ours:.3g} against {row.peer:.3g} {row.unit}, ratio {row.ours / row.peer:.3g}"
        )
