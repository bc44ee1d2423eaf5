"""Placebo outcomes: columns that the program cannot have changed, analyzed as if it could have."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rebar_nb import effects, prediction, terms
from rebar_nb.choices import FitChoices, ValidateChoices
from rebar_nb.data.columns import as_numbers, is_numeric
from rebar_nb.data.matrix import unit_values
from rebar_nb.errors import RebarError
from rebar_nb.steps.balance.step import yardstick
from rebar_nb.steps.data.pretests import earlier_tests, likely_pretests
from rebar_nb.steps.fit.learning import learning_for
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Floats
from rebar_nb.support.progress import part_of

ALPHA = 0.05


@dataclass(frozen=True)
class Placebo:
    effect: effects.Effect
    size: float | None  # In SDs of the column.
    failed: bool = False  # After allowing for how many were tried.

    def details(self) -> dict[str, Any]:
        effect = self.effect
        return {
            "estimate": effect.estimate,
            "ci": effect.ci,
            "p": effect.p,
            "size": self.size,
            "failed": self.failed,
        }


def placebo_columns(design: MatchResult, choices: ValidateChoices) -> dict[str, tuple[str, ...]]:
    """By outcome. The default is the earliest test, since placement is least likely to have looked at it."""
    data, matched_on = design.data, {*design.on, *design.exact, *design.taken}
    if choices.placebo is None:
        earlier = {name: earlier_tests(data, name)[:-1] for name in data.outcomes}
        count = 1 if data.choices.behavior.default_placebo else 0
        return {
            name: tuple(t for t in tests if t not in matched_on)[:count] for name, tests in earlier.items()
        }
    columns = data.dataset.roles.each_covariate(choices.placebo, "placebo")
    for name in columns:
        if name in matched_on:
            raise RebarError(
                f"`placebo` names '{name}', which was matched on, so it cannot fail. "
                f"Choose another column, or match again {_without(design, name)}."
            )
        if not is_numeric(data.dataset.column(name)) or data.dataset.column(name).nunique() < 2:
            raise RebarError(f"`placebo` needs numbers or yes/no that vary, but '{name}' has none.")
    return dict.fromkeys(data.outcomes, columns)


def _without(design: MatchResult, name: str) -> str:
    """How to keep a column out of the match."""
    choices, roles = design.choices, design.data.dataset.roles
    if name in design.taken:
        return "without it"
    if choices.method == terms.AUTO and name in (*likely_pretests(design.data), roles.site, roles.grade):
        return "without it, by a `method` other than 'auto', which adds it"
    keys = [key for key, columns in (("on", design.on), ("exact", design.exact)) if name in columns]
    return f"with {' and '.join(f'an `{key}`' for key in keys)} that leaves it out"


def run_placebos(
    design: MatchResult, columns: dict[str, tuple[str, ...]], predictors: tuple[str, ...]
) -> dict[str, dict[str, Placebo]]:
    names = list(dict.fromkeys(name for each in columns.values() for name in each))
    found = {}
    for done, name in enumerate(names):
        with part_of("Testing a placebo", done, len(names)):
            found[name] = _test(design, name, tuple(other for other in predictors if other != name))
    for name, p in effects.adjusted_p({name: placebo.effect.p for name, placebo in found.items()}).items():
        found[name] = replace(found[name], failed=p is not None and p < ALPHA)
    return {outcome: {name: found[name] for name in each} for outcome, each in columns.items()}


def _test(design: MatchResult, name: str, predictors: tuple[str, ...]) -> Placebo:
    """Nothing is locked here, so ridge learns from every control, each left out of its own prediction."""
    dataset, y = design.data.dataset, unit_values(design.data.dataset, name)
    sample = design.comparison.among(~np.isnan(y))
    if not sample.matched.any():
        problem = "No matched set has it for both a treated unit and a control."
        return Placebo(effects.Effect(None, None, None, (None, None), "t", problem), None)
    controls, bias = ~sample.treated & ~np.isnan(y), prediction.Bias()
    predicted: Floats = np.zeros(len(y))
    if predictors and controls.sum() >= prediction.MIN_REMNANT:
        learning = learning_for(design, FitChoices(learners=["ridge"]), predictors)
        predicted = learning.fit(controls, y[controls], 10).prediction
        bias = prediction.bias_gauge(learning.matrix.x, controls, (y - predicted)[controls])(sample.contrast)
    levels = np.unique(y[~np.isnan(y)])
    allow = design.allowances((levels[0], levels[1]) if len(levels) == 2 else None)
    effect = effects.corrected_effect(sample, y, predicted, bias.shrunk, bias.variance, 1 - ALPHA, allow)
    sd = yardstick(dataset, sample, as_numbers(dataset.column(name)))[0]
    return Placebo(effect, effect.estimate / sd if effect.estimate is not None and sd > 0 else None)
