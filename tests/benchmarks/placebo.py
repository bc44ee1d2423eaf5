"""Confounded placebo programs on real Massachusetts schools, where the true effect is zero.

    python -m tests.benchmarks.placebo massachusetts.csv [--draws 200] [--seed 0]

The file has a row per school, `school_code`, and the columns named below. Every other column is a predictor.
"""

import argparse

import numpy as np
import pandas as pd

import rebar_nb as rb
from rebar_nb.teaching.simulation.scenarios import probabilities

OUTCOME = "math_2013"
NOT_PREDICTORS = ["ela_2013", "district"]
MATCH_ON = ["pct_low_income", "pct_white", "pct_hispanic", "pct_disability", "math_g8_2012", "ela_g8_2012"]
# Log odds per SD. The match sees low income, but not the incoming cohort: last year's grade 7.
LEANING = {"pct_low_income": 0.7, "math_g7_2012": -1.0}
TREATED = 36
MODELS = {"recipe": ["lasso", "forest"], "default": None}


def one_draw(schools, draw, seed):
    """A row for each model and estimator."""
    traits = schools[list(LEANING)]
    log_odds = ((traits - traits.mean()) / traits.std()).fillna(0).to_numpy() @ list(LEANING.values())
    chosen = np.random.default_rng([seed, draw]).random(len(schools)) < probabilities(log_odds, TREATED)
    study = rb.Study(
        schools.assign(placebo=chosen),
        id="school_code",
        treatment="placebo",
        outcomes=[OUTCOME],
        exclude=NOT_PREDICTORS,
        unit="school",
        seed=draw,
    )
    study.match(on=MATCH_ON, controls=2)
    for model, learners in MODELS.items():
        study.fit(learners=learners)
        study.estimate("crossfit" if model == "default" else "rebar")
        outcome = study.results()["outcomes"][OUTCOME]
        for estimator, effect in outcome["estimates"].items():
            low, high = effect["ci"]
            yield {
                "model": model,
                "estimator": estimator,
                "estimate": effect["estimate"],
                "covers": (low is None or low <= 0) and (high is None or high >= 0),
                "cv_r2": outcome["cv"]["ensemble"]["r2"],
                "proximal_alarm": outcome["proximal"]["verdict"] in ("worse", "harmful"),
            }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("path")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    schools = rb.read(options.path)
    rows = pd.DataFrame(row for draw in range(options.draws) for row in one_draw(schools, draw, options.seed))
    rows["square"] = rows["estimate"] ** 2
    groups = rows.groupby(["model", "estimator"], sort=False)
    table = groups.mean().rename(columns={"estimate": "bias", "covers": "coverage"})
    table.insert(1, "rmse", table.pop("square") ** 0.5)
    print(table.round(3).to_string())
    default, recipe = (
        groups.get_group((model, "rebar"))["square"].to_numpy() for model in ("default", "recipe")
    )
    ratio = np.sqrt(default.mean() / recipe.mean())
    error = ratio / 2 * pd.Series(default / default.mean() - recipe / recipe.mean()).sem()
    print(f"Rebar's RMSE, default over recipe: {ratio:.3f} (Monte Carlo SE {error:.3f})")


if __name__ == "__main__":
    main()
