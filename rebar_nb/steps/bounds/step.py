"""The bounds step: how large the bias could be, and how small an effect the design could detect."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import effects, matching, prediction
from rebar_nb.choices import BoundsChoices
from rebar_nb.data.grades import less_grade_means, unit_codes
from rebar_nb.steps.data.step import DataResult
from rebar_nb.steps.fit.step import FitResult, Model
from rebar_nb.steps.match.step import MatchResult
from rebar_nb.steps.result import Result, tabulate
from rebar_nb.steps.validate.step import ValidateResult
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.wording.messages import Note, analyst

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GAMMAS = (1.25, 1.5, 2.0, 3.0, 6.0)


@dataclass(frozen=True)
class Bound:
    """Bounds on the size of the bias, in SDs of the outcome, for one stand-in R²."""

    r2: float
    worst_case: float | None
    by_gamma: dict[str, float | None]  # Under the usual Γ, for each of GAMMAS.
    published: dict[str, float | None]  # Proposition 4, for pairs only.


@dataclass(frozen=True)
class Detectable:
    """The smallest effect found with 80% power at the 5% level, in the outcome's units."""

    matching: float | None
    rebar: float | None


@dataclass(frozen=True, repr=False, eq=False)
class BoundsResult(Result):
    """How large the bias could be, and how small an effect the design could detect.

    Its `tables` are "Largest possible bias, in SDs" and "Smallest detectable effect". Γ is how far the odds
    of taking part may differ within a matched set.

    Examples:
        >>> axes = study.bounds().plot()
    """

    choices: BoundsChoices
    design: MatchResult
    constant: float | None
    bounds: dict[str, dict[str, Bound]]  # By outcome, then by where the R² comes from.
    detectable: dict[str, Detectable]  # By outcome.

    @property
    def data(self) -> DataResult:
        return self.design.data

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        bounds = [
            (label(name), analyst().chart.bound(source), bound.r2, *bound.by_gamma.values(), bound.worst_case)
            for name, by_source in self.bounds.items()
            for source, bound in by_source.items()
        ]
        columns = ["r2", *(f"Γ = {gamma:g}" for gamma in GAMMAS), "any Γ"]
        detectable = [(label(name), d.matching, d.rebar) for name, d in self.detectable.items()]
        return {
            "Largest possible bias, in SDs": tabulate(bounds, ["outcome", "estimate"], columns),
            "Smallest detectable effect": tabulate(detectable, ["outcome"], ["matching", "rebar"]),
        }

    def summary(self) -> dict[str, Any]:
        return {
            "constant": self.constant,
            "detectable": {name: asdict(d) for name, d in self.detectable.items()},
        }

    def details(self) -> dict[str, Any]:
        return {
            name: {
                "bounds": {"constant": self.constant} | {source: asdict(b) for source, b in bounds.items()},
                "detectable_effect": asdict(self.detectable[name]),
            }
            for name, bounds in self.bounds.items()
        }

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """The largest possible bias against Γ, with and without rebar.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.
            outcome: Which outcome. Default: the first.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        gammas = np.linspace(1, max(GAMMAS), 51)
        constants = [effects.gamma_constant(self.design.comparison, gamma) for gamma in gammas]
        curves = {
            source: np.array([_bias(constant, bound.r2) for constant in constants], dtype=float)
            for source, bound in self.bounds[self.data.pick_outcome(outcome)].items()
            if self.constant is not None
        }
        return charts.bias_curves(ax, gammas, curves)


def run_bounds(
    design: MatchResult, fit: FitResult | None, validate: ValidateResult | None, choices: BoundsChoices
) -> BoundsResult:
    """Without a model, the bounds are those of matching alone."""
    bounds, detectable = {}, {}
    for name in design.data.outcomes:
        r2s: dict[str, float | None] = {"matching": 0.0}
        model = None if fit is None else fit.models[name]
        if model is not None and validate is not None:
            r2s |= {"cv": model.r2, "proximal": validate.checks[name].proximal.r2}
        bounds[name] = {
            source: bound_at(design.comparison, r2) for source, r2 in r2s.items() if r2 is not None
        }
        detectable[name] = _if_rare(design, name, _detectable(design, name, model))
    constant = effects.worst_case_constant(design.comparison)
    note = Note("no_bound" if constant is None else "about_bounds")
    return BoundsResult(choices, (), (note,), design, constant, bounds, detectable)


def bound_at(match: matching.Match, r2: float) -> Bound:
    return Bound(
        r2=r2,
        worst_case=_bias(effects.worst_case_constant(match), r2),
        by_gamma={f"{gamma:g}": _bias(effects.gamma_constant(match, gamma), r2) for gamma in GAMMAS},
        published={f"{gamma:g}": _bias(effects.published_constant(match, gamma), r2) for gamma in GAMMAS},
    )


def _bias(constant: float | None, r2: float) -> float | None:
    return None if constant is None else effects.bias_bound(constant, r2)


def _detectable(design: MatchResult, name: str, model: Model | None) -> Detectable:
    """Matching alone also carries whatever predictable difference is left within its sets."""
    dataset, matched, sample = design.data.dataset, design.comparison.matched, design.sample(name)
    remnant, y = dataset.outcomes.remnant(name, matched), dataset.outcomes.of_remnant(name, matched)
    if not design.can_fit or np.ptp(y) == 0 or not sample.matched.any():
        return Detectable(None, None)
    grades = unit_codes(dataset, dataset.roles.grade)
    if model is None:
        residuals = less_grade_means(y, None if grades is None else grades[remnant])
        return Detectable(_reach(design, sample, remnant, residuals, design.problem.score[:, None]), None)
    traits = np.column_stack([less_grade_means(model.prediction, grades), design.problem.score])
    sites = design.allowances().for_sets(sample).sites
    predictable = (effects.plain_fit(sample, model.prediction, sites).se or 0) ** 2
    return Detectable(
        *(_reach(design, sample, remnant, model.residuals, traits, more) for more in (predictable, 0))
    )


def _if_rare(design: MatchResult, name: str, found: Detectable) -> Detectable:
    """The exact test of a rare outcome needs a larger effect than a standard error suggests."""
    locked, sample = design.data.dataset.outcomes, design.sample(name)
    if (
        found.matching is None
        or name not in locked.two_valued
        or not design.data.choices.behavior.exact_when_rare
    ):
        return found
    y, compared = locked.of_remnant(name, design.comparison.matched), sample.matched
    rise = effects.detectable_rise(sample.treated[compared], sample.weights[compared], np.mean(y == y.max()))
    return Detectable(
        *(size and max(size, rise * float(np.ptp(y))) for size in (found.matching, found.rebar))
    )


def _reach(
    design: MatchResult,
    sample: matching.Match,
    remnant: Bools,
    residuals: Floats,
    traits: Floats,
    more: float = 0,
) -> float | None:
    """Each matched unit is taken to be as hard to predict as remnant units with its `traits`."""
    if np.ptp(residuals) == 0:
        return None
    sites, df = design.allowances().for_sets(sample).sites, math.inf
    if sites is not None:
        between = effects.Between.of(sites[remnant], residuals)
        more += between.in_estimate(sites, sample.contrast)
        by_site = effects.enough_sites(sites[sample.matched], sample.treated[sample.matched])
        df = len(np.unique(sites[sample.matched & sample.treated])) if by_site else between.df
    sds = prediction.residual_sds(traits, remnant, residuals)
    return effects.detectable_effect(sample, sds, variance=more, most_df=df) if df else None
