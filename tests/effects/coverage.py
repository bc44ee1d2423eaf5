"""How often each estimator's 95% interval covers the truth, with treatment randomized within sets.

    python -m tests.effects.coverage [--runs 1000] [--jobs 2] [--designs cem] [--outcomes rare] [--sets 7]

Prints a table for each outcome. Exits 1 if, where `few_sets` is not raised, an estimate is biased or its
interval covers under 93%.
"""

import argparse
import itertools
import sys
import zlib
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from scipy import special, stats

from rebar_nb.effects import Allowances, corrected_effect, estimate_effects, too_few_sets
from rebar_nb.matching import Problem, Rules, match_units
from rebar_nb.prediction import INNER_FOLDS, cross_fit, fit_ensemble

TARGET = 0.93
SETS = (7, 12, 20, 50, 200)
ESTIMATORS = ("matching", "rebar", "calibrated", "matching_adjusted", "rebar_adjusted", "crossfit")
ADJUST_COLUMNS = 3
# A permutation interval is valid for any number of draws.
PERMUTATIONS = 399

# Each design's method, and the (treated, controls) of its sets, repeated as needed.
DESIGNS = {
    "optimal": ("optimal", [(1, 3)]),
    "full": ("full", [(1, 1), (1, 4), (2, 1), (1, 2), (3, 1)]),
    "nearest": ("nearest", [(1, 1), (1, 3), (2, 2), (1, 1), (2, 1)]),
    "cem": ("cem", [(1, 8), (1, 3), (2, 9), (1, 1), (1, 6), (3, 4)]),
    "given": ("given", [(1, 1), (1, 2), (2, 2), (1, 4), (2, 3)]),
    "lopsided": ("full", [(1, 2)] * 6 + [(20, 1)] + [(1, 2)] * 9),
}
# The log odds of a two-valued outcome for an average control.
LOG_ODDS = {"two-valued": 0.0, "rare": -2.3}
OUTCOMES = ("normal", "skewed", *LOG_ODDS, "varying")


@dataclass(frozen=True)
class Cell:
    """One estimator in one scenario. `coverage` is among the `intervals` runs that gave an interval."""

    design: str
    sets: int
    outcome: str
    estimator: str
    coverage: float
    intervals: int
    few_sets: bool
    bias: float  # In standard errors of the mean error.

    @property
    def promised(self):
        """With very few sets, permutation intervals are listed in full and assume a constant effect."""
        listed = self.design != "nearest" and self.estimator in ("matching", "rebar") and self.sets < 20
        return not self.few_sets and not (self.outcome == "varying" and listed)


def shapes_of(design, sets):
    """For `nearest`, whose sets overlap, each treated unit is a set."""
    shapes = list(itertools.islice(itertools.cycle(DESIGNS[design][1]), sets))
    while design == "nearest" and (extra := sum(t for t, _ in shapes) - sets):
        t, c = shapes.pop()
        shapes += [(t - extra, c)] * (t > extra)
    return shapes


def randomized_match(design, shapes, rng):
    """Groups of units with the same score, treatment drawn within each, and the product's match of them."""
    group = np.repeat(np.arange(len(shapes)), [t + c for t, c in shapes])
    in_order = np.concatenate([np.arange(t + c) < t for t, c in shapes])
    treated = in_order[np.lexsort((rng.random(len(group)), group))]
    method, score = DESIGNS[design][0], group.astype(float)
    rules = Rules(method, controls=3 if method == "optimal" else 1, bins=len(shapes))
    match = match_units(Problem(treated, score, score[:, None], given=group), rules)
    assert match.matched.all() and np.allclose(np.bincount(group, match.contrast), 0)
    return match, group


def draw_outcome(kind, treated, group, rng):
    """An outcome, an imperfect prediction of it, the predictors, and the true average effect."""
    n = len(group)
    x = rng.normal(size=(n, ADJUST_COLUMNS + 1))
    mean = 0.3 * rng.normal(size=n)[group] + 0.6 * x[:, 0] + 0.6 * x[:, -1]
    prediction = 0.8 * mean + 0.3 * rng.normal(size=n)
    if kind in LOG_ODDS:
        without, with_ = special.expit(mean + LOG_ODDS[kind]), special.expit(mean + LOG_ODDS[kind] + 0.4)
        y = 1.0 * (rng.random(n) < np.where(treated, with_, without))
        return y, special.expit(prediction + LOG_ODDS[kind]), x, np.mean((with_ - without)[treated])
    noise = rng.exponential(size=n) if kind == "skewed" else rng.normal(size=n)
    effect = 0.25 + 0.7 * rng.normal(size=n) * (kind == "varying")
    return mean + 0.7 * noise + effect * treated, prediction, x, 0.25


def simulate(design, sets, outcome, runs):
    """A cell for each estimator. Every scenario has its own seed, so it can be run alone."""
    rng = np.random.default_rng(zlib.crc32(f"{design} {sets} {outcome}".encode()))
    shapes, two_valued = shapes_of(design, sets), outcome in LOG_ODDS
    allow = Allowances(studentized=True, levels=(0, 1) if two_valued else None)
    covered, errors = ({name: [] for name in ESTIMATORS} for _ in range(2))
    for run in range(runs):
        match, group = randomized_match(design, shapes, rng)
        y, prediction, x, truth = draw_outcome(outcome, match.treated, group, rng)
        options = {"permutations": PERMUTATIONS, "seed": run, "two_valued": two_valued, "allow": allow}
        effects = estimate_effects(match, y, prediction, x[:, :-1], **options)
        effects["crossfit"] = cross_fitted(match, x, y, allow)
        for name, effect in effects.items():
            if effect.ci[0] is not None:
                covered[name].append(effect.ci[0] <= truth <= effect.ci[1])
                errors[name].append(effect.estimate - truth)
    known = {"two_valued": two_valued, "adjust_columns": ADJUST_COLUMNS}
    return [
        Cell(
            design,
            sets,
            outcome,
            name,
            np.mean(hits),
            len(hits),
            too_few_sets(match, 0.95, name, **known),
            np.mean(errors[name]) / stats.sem(errors[name]),
        )
        for name, hits in covered.items()
    ]


def cross_fitted(match, x, y, allow):
    """With no remnant, and ridge alone."""

    def learn(train):
        options = {"learners": {"ridge": "ridge"}, "folds": INNER_FOLDS, "importance": False}
        return fit_ensemble(x, train, y[train], **options).prediction

    fitted = cross_fit(match, x, y, learn)
    return corrected_effect(match, y, fitted.prediction, *fitted.correction(match), 0.95, allow)


def table(scenarios):
    lines = ["| Design | Sets | " + " | ".join(ESTIMATORS) + " | Fewest intervals |", "|---" * 9 + "|"]
    for cells in scenarios:
        figures = " | ".join(f"{100 * cell.coverage:.1f}" + "†" * cell.few_sets for cell in cells)
        fewest = min(cell.intervals for cell in cells)
        lines.append(f"| {cells[0].design} | {cells[0].sets} | {figures} | {fewest} |")
    return "\n".join(lines)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=DESIGNS)
    parser.add_argument("--outcomes", nargs="+", choices=OUTCOMES, default=OUTCOMES)
    parser.add_argument("--sets", nargs="+", type=int, default=SETS)
    options = parser.parse_args(arguments)
    short = []
    for outcome in options.outcomes:
        grid = itertools.product(options.designs, options.sets)
        scenarios = Parallel(options.jobs)(delayed(simulate)(*one, outcome, options.runs) for one in grid)
        print(f"\nOutcome: {outcome}. † marks few_sets.\n\n{table(scenarios)}", flush=True)
        short += [
            cell
            for cells in scenarios
            for cell in cells
            if cell.promised and (not cell.coverage >= TARGET or abs(cell.bias) > 4)
        ]
    for cell in short:
        print(f"Short of the target with no caution: {cell}")
    return 1 if short else 0


if __name__ == "__main__":
    sys.exit(main())
