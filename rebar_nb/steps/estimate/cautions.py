"""Cautions that can be judged only once the outcomes are open."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rebar_nb import prediction, terms
from rebar_nb.steps.data.leaks import leaks_by_name, leaks_by_value
from rebar_nb.steps.estimate.estimator import OutcomeEstimator
from rebar_nb.steps.estimate.outcome_effects import OutcomeEffects
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.match.cautions import suspect_outcome
from rebar_nb.wording.messages import Caution

_SERIOUS_HARM = 0.05  # A model that predicts almost a constant adds a hair of variance about half the time.


def outcome_cautions(outcome: OutcomeEstimator, finding: OutcomeEffects) -> Iterator[Caution]:
    data = outcome.analysis.design.data
    about = {"unit": data.unit, "outcomes": [data.label(outcome.name)]}
    if finding.few_sets:
        yield Caution("few_sets", {"overall": True})
    elif any(group.few_sets for group in finding.subgroups.values()):
        yield Caution("few_sets", {"in_subgroups": True}, minor=True)
    if finding.few_events:
        exact = data.choices.behavior.exact_when_rare
        yield Caution("few_events", about | {"exact": exact}, minor=exact)
    if finding.harm:
        leading = outcome.leading if terms.ESTIMATORS[outcome.primary].trusts_model else None
        serious = leading is not None and prediction.harms(*outcome.among_controls(leading), _SERIOUS_HARM)
        yield Caution("model_harm", about, minor=not serious)
    yield from suspect_outcome(data, outcome.name, outcome.y[~np.isnan(outcome.y)])


def leak_cautions(outcome: OutcomeEstimator, fit: FitResult | None) -> list[Caution]:
    """Among the columns that no earlier step has looked at."""
    design = outcome.analysis.design
    used = [*outcome.analysis.adjust, *(design.data.predictors(*design.taken) if outcome.learning else ())]
    checked = (*design.on, *design.exact, *fit.predictors) if fit else ()
    unchecked = [name for name in dict.fromkeys(used) if name not in checked]
    controls = ~outcome.sample.treated & ~np.isnan(outcome.y)
    seen = [(controls, outcome.y[controls])]
    return [*leaks_by_name(design.data, unchecked), *leaks_by_value(design.data, unchecked, seen)]


def uncorrected_gaps(outcome: OutcomeEstimator, fit: FitResult | None) -> list[Caution]:
    """A predicted gap is serious once the headline ignores the model."""
    label = outcome.analysis.design.data.label(outcome.name)
    found = [
        c for c in (fit.cautions if fit else ()) if c.code == "imbalance" and label in c.values["outcomes"]
    ]
    large = fit is not None and abs(fit.models[outcome.name].balance.after.std_diff) > 0.05
    return [replace(caution, minor=False) for caution in found if large and outcome.leading is None]
