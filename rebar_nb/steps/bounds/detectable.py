"""The smallest effect that the design could detect, judged from the remnant alone."""

import math

import numpy as np

from rebar_nb import effects, matching, prediction
from rebar_nb.data.grades import less_grade_means, unit_codes
from rebar_nb.steps.bounds.result import Detectable
from rebar_nb.steps.fit.result import Model
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Floats


def detectable_effects(design: MatchResult, name: str, model: Model | None) -> Detectable:
    return _if_rare(design, name, _from_residuals(design, name, model))


def _from_residuals(design: MatchResult, name: str, model: Model | None) -> Detectable:
    """Matching alone also carries whatever predictable difference is left within its sets."""
    dataset, matched, sample = design.data.dataset, design.comparison.matched, design.sample(name)
    remnant, y = dataset.outcomes.remnant(name, matched), dataset.outcomes.of_remnant(name, matched)
    if not design.can_fit or np.ptp(y) == 0 or not sample.matched.any():
        return Detectable(None, None)
    grades = unit_codes(dataset, dataset.roles.grade)
    if model is None:
        residuals = less_grade_means(y, None if grades is None else grades[remnant])
        return Detectable(
            _detectable_size(design, sample, remnant, residuals, design.problem.score[:, None]), None
        )
    traits = np.column_stack([less_grade_means(model.prediction, grades), design.problem.score])
    sites = design.allowances().for_sets(sample).sites
    predictable = (effects.plain_fit(sample, model.prediction, sites).se or 0) ** 2
    return Detectable(
        *(
            _detectable_size(design, sample, remnant, model.residuals, traits, more)
            for more in (predictable, 0)
        )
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


def _detectable_size(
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
