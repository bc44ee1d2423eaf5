"""The estimate's choices, checked against the data while the outcomes are still locked."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rebar_nb import effects, prediction, terms
from rebar_nb.choices import EstimateChoices
from rebar_nb.data.matrix import checked_covariates
from rebar_nb.errors import RebarError
from rebar_nb.steps.estimate.grouping import Grouping, dose_bands_of, subgroups_of
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.match.result import MatchResult

Direction = Literal["higher", "lower"]

_FEWEST_CONTROLS = 2 * prediction.MIN_REMNANT  # So that a model is left when a fold is held out.


@dataclass(frozen=True)
class Analysis:
    choices: EstimateChoices
    design: MatchResult
    adjust: tuple[str, ...]
    by: tuple[Grouping, ...]
    dose: Grouping | None
    meaningful: dict[str, float]
    better: dict[str, Direction]  # For the outcomes whose direction was declared.


def plan_analysis(design: MatchResult, choices: EstimateChoices) -> Analysis:
    dataset, roles = design.data.dataset, design.data.dataset.roles
    for name in roles.outcomes:
        if not design.sample(name).matched.any():
            raise RebarError(
                f"No matched set has '{name}' for both a treated unit and a control. Study it alone."
            )
    return Analysis(
        choices=choices,
        design=design,
        adjust=checked_covariates(dataset, choices.adjust, "adjust"),
        by=tuple(subgroups_of(design, name) for name in roles.each_covariate(choices.subgroup_columns, "by")),
        dose=None if choices.dose is None else dose_bands_of(design, choices.dose),
        meaningful=_meaningful(design, choices),
        better=_directions(design, choices),
    )


def leader(design: MatchResult, fit: FitResult | None, asked: str, has_model: bool) -> str:
    """The estimator that leads: the one `asked` for, or the nearest to it that this design allows."""
    samples = [design.sample(name) for name in design.data.outcomes]
    given = fit is not None and bool(fit.choices.predictions)
    controls = min(
        np.count_nonzero(~design.comparison.treated & has)
        for has in design.data.dataset.outcomes.known.values()
    )
    can_cross = not given and controls >= _FEWEST_CONTROLS and bool(design.data.predictors(*design.taken))
    if asked == terms.AUTO:
        # With very few sets only a permutation test is right, and only the paper's estimator has one.
        few = any(effects.too_few_sets(sample, estimator=terms.CROSSFIT) for sample in samples)
        asked = "rebar" if few and has_model else terms.CROSSFIT
    if terms.ESTIMATORS[asked].cross_fitted:
        return asked if can_cross else leader(design, fit, "rebar", has_model)
    kind = terms.ESTIMATORS[asked]
    return asked if has_model or not kind.uses_model else terms.estimator("matching", kind.adjusted).key


def _meaningful(design: MatchResult, choices: EstimateChoices) -> dict[str, float]:
    dataset = design.data.dataset
    sizes = dataset.roles.by_outcome(choices.meaningful, "meaningful")
    for name, size in sizes.items():
        low, high = dataset.outcomes.levels.get(name, (0, np.inf))
        if size >= (span := high - low):
            raise RebarError(
                f"`meaningful` is {size:g} for '{name}', whose two values are only {span:g} apart. "
                f"For 5 percentage points, write {0.05 * span:g}."
            )
    return sizes


def _directions(design: MatchResult, choices: EstimateChoices) -> dict[str, Direction]:
    roles = design.data.dataset.roles
    better: dict[str, Direction] = {
        roles.outcome(name, "lower_is_better"): "lower" for name in choices.lower_is_better
    }
    for name in (roles.outcome(name, "higher_is_better") for name in choices.higher_is_better):
        if better.setdefault(name, "higher") != "higher":
            raise RebarError(f"'{name}' is in both `higher_is_better` and `lower_is_better`. Keep one.")
    return better
