"""The estimate step: open the outcomes and compare the matched groups."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import effects, prediction, terms
from rebar_nb.choices import EstimateChoices, FitChoices
from rebar_nb.steps.data.leaks import leaks_by_name, leaks_by_value
from rebar_nb.steps.data.step import DataResult
from rebar_nb.steps.estimate.analysis import Analysis, leader
from rebar_nb.steps.estimate.estimator import OutcomeEstimator
from rebar_nb.steps.estimate.outcome_effects import OutcomeEffects, Subgroup, effects_of
from rebar_nb.steps.fit.learning import Learning, learning_for
from rebar_nb.steps.fit.step import FitResult
from rebar_nb.steps.match.cautions import suspect_outcome
from rebar_nb.steps.match.step import MatchResult
from rebar_nb.steps.result import Result, tabulate
from rebar_nb.steps.validate.step import ValidateResult
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Caution, Note, merged

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_SERIOUS_HARM = 0.05  # A model that predicts almost a constant adds a hair of variance about half the time.


@dataclass(frozen=True, repr=False, eq=False)
class EstimateResult(Result):
    """The estimated effects. `primary` names the estimator that leads.

    Its `tables` are "Estimates" and "Further figures"; with `by`, "Subgroups" and
    "Whether the subgroups differ"; and with `dose`, "By dose".

    Examples:
        >>> result = study.estimate()
        >>> effect = result.table.loc[("math_2025", result.primary), "estimate"]
    """

    choices: EstimateChoices
    design: MatchResult
    primary: str  # The estimator asked for, or the nearest to it that the design allows.
    adjust: tuple[str, ...]
    findings: dict[str, OutcomeEffects]  # By outcome.

    @property
    def data(self) -> DataResult:
        return self.design.data

    @property
    def by(self) -> str | None:
        """The first column of subgroups."""
        return next((part.column for finding in self.findings.values() for part in finding.by), None)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        estimates, subgroups, tests, doses, checks = [], [], [], [], []
        for name, finding in self.findings.items():
            estimates += [(label(name), kind, *_cells(e)) for kind, e in finding.estimates.items()]
            subgroups += [
                (label(name), level, *_cells(group.estimates[self.primary]), group.p_adjusted)
                for level, group in finding.subgroups.items()
            ]
            tests += [(label(name), label(part.column), part.p) for part in finding.by]
            bands = finding.dose.groups if finding.dose else {}
            doses += [(label(name), band, *_cells(g.estimates[self.primary])) for band, g in bands.items()]
            gamma = finding.sensitivity.get(self.primary)
            checks.append((label(name), finding.matched_r2, finding.effect_size, gamma, finding.p_adjusted))
        columns = ["estimate", "se", "p", "low", "high", "inference"]
        further = ["matched r2", "effect size", "sensitivity Γ", "adjusted p"]
        tables = {
            "Estimates": tabulate(estimates, ["outcome", "estimator"], columns),
            "Further figures": tabulate(checks, ["outcome"], further).dropna(axis=1, how="all"),
        }
        if subgroups:
            tables["Subgroups"] = tabulate(subgroups, ["outcome", "subgroup"], [*columns, "adjusted p"])
            tables["Whether the subgroups differ"] = tabulate(tests, ["outcome", "column"], ["p"])
        if doses:
            tables["By dose"] = tabulate(doses, ["outcome", "band"], columns)
        return tables

    def summary(self) -> dict[str, Any]:
        primary = {name: finding.estimates[self.primary] for name, finding in self.findings.items()}
        outcomes = {name: {"estimate": e.estimate, "ci": e.ci, "p": e.p} for name, e in primary.items()}
        return {"primary": self.primary, "outcomes": outcomes}

    def details(self) -> dict[str, Any]:
        return {name: finding.details() for name, finding in self.findings.items()}

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """Each estimate with its interval.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.
            outcome: Which outcome. Default: the first.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        name = self.data.pick_outcome(outcome)
        finding = self.findings[name]
        rows = [(kind, e.estimate, *e.ci) for kind, e in finding.estimates.items() if e.estimate is not None]
        meaningful = finding.meaningful and finding.meaningful * (-1 if finding.lower_is_better else 1)
        return charts.intervals(ax, rows, self.data.label(name), meaningful)


def run_estimate(
    analysis: Analysis, fit: FitResult | None, validate: ValidateResult | None
) -> EstimateResult:
    design, data = analysis.design, analysis.design.data
    primary = leader(design, fit, analysis.choices.primary, fit is not None)
    learning = _learning(design, fit) if terms.ESTIMATORS[primary].cross_fitted else None
    findings, cautions = {}, []
    for name in data.outcomes:
        tick(f"Estimating the effect on {data.label(name)}")
        y = data.dataset.outcomes.open(name, design.comparison.matched | design.comparison.remnant)
        predicted = None if fit is None else fit.models[name].prediction
        opened = OutcomeEstimator(analysis, name, primary, design.sample(name), y, predicted, learning)
        findings[name] = effects_of(opened, validate.placebos[name] if validate else {})
        cautions += [*_cautions(opened, findings[name]), *_leaks(opened, fit), *_uncorrected(opened, fit)]
    result = EstimateResult(
        analysis.choices,
        merged(cautions),
        (),
        design,
        primary,
        analysis.adjust,
        _with_adjusted_p(findings, primary),
    )
    return replace(result, remarks=tuple(_notes(result)))


def _learning(design: MatchResult, fit: FitResult | None) -> Learning | None:
    return fit.learning if fit else learning_for(design, FitChoices(), design.data.predictors(*design.taken))


def _cautions(opened: OutcomeEstimator, finding: OutcomeEffects) -> Iterator[Caution]:
    data = opened.analysis.design.data
    about = {"unit": data.unit, "outcomes": [data.label(opened.name)]}
    if finding.few_sets:
        yield Caution("few_sets", {"overall": True})
    elif any(group.few_sets for group in finding.subgroups.values()):
        yield Caution("few_sets", {"in_subgroups": True}, minor=True)
    if finding.few_events:
        exact = data.choices.behavior.exact_when_rare
        yield Caution("few_events", about | {"exact": exact}, minor=exact)
    if finding.harm:
        leading = opened.leading if terms.ESTIMATORS[opened.primary].trusts_model else None
        serious = leading is not None and prediction.harms(*opened.among_controls(leading), _SERIOUS_HARM)
        yield Caution("model_harm", about, minor=not serious)
    yield from suspect_outcome(data.label(opened.name), opened.y[~np.isnan(opened.y)])


def _leaks(opened: OutcomeEstimator, fit: FitResult | None) -> list[Caution]:
    """Among the columns that no earlier step has looked at."""
    design = opened.analysis.design
    used = [*opened.analysis.adjust, *(design.data.predictors(*design.taken) if opened.learning else ())]
    checked = (*design.on, *design.exact, *fit.predictors) if fit else ()
    unchecked = [name for name in dict.fromkeys(used) if name not in checked]
    controls = ~opened.sample.treated & ~np.isnan(opened.y)
    seen = [(controls, opened.y[controls])]
    return [*leaks_by_name(design.data, unchecked), *leaks_by_value(design.data, unchecked, seen)]


def _uncorrected(opened: OutcomeEstimator, fit: FitResult | None) -> list[Caution]:
    """A predicted gap is serious once the headline ignores the model."""
    label = opened.analysis.design.data.label(opened.name)
    found = [
        c for c in (fit.cautions if fit else ()) if c.code == "imbalance" and label in c.values["outcomes"]
    ]
    large = fit is not None and abs(fit.models[opened.name].balance.after.std_diff) > 0.05
    return [replace(caution, minor=False) for caution in found if large and opened.leading is None]


def _notes(result: EstimateResult) -> Iterator[Note]:
    data, asked = result.data, result.choices.primary
    for note in data.dataset.outcomes.open_notes():
        yield Note("on_columns", {"columns": [data.label(str(note.column))], "note": note})
    if asked != result.primary:
        yield Note(
            "leader_chosen" if asked == terms.AUTO else "no_model",
            {"leads": result.primary, "declared": asked},
        )
    for name, finding in result.findings.items():
        for kind, effect in finding.estimates.items():
            if effect.problem:
                yield Note(
                    "undefined", {"estimator": kind, "outcome": data.label(name), "problem": effect.problem}
                )


def _with_adjusted_p(findings: dict[str, OutcomeEffects], primary: str) -> dict[str, OutcomeEffects]:
    """The outcomes are one family of tests, and all their subgroups are another."""

    def adjusted(family: list[OutcomeEffects] | list[Subgroup]) -> list[float | None]:
        p = [member.estimates[primary].p for member in family]
        return effects.benjamini_hochberg(p) if len(p) > 1 else [None] * len(p)

    for_subgroups = iter(adjusted([group for f in findings.values() for group in f.subgroups.values()]))
    return {
        name: replace(
            finding,
            p_adjusted=p,
            by=tuple(
                replace(
                    part,
                    groups={k: replace(g, p_adjusted=next(for_subgroups)) for k, g in part.groups.items()},
                )
                for part in finding.by
            ),
        )
        for (name, finding), p in zip(findings.items(), adjusted(list(findings.values())), strict=True)
    }


def _cells(effect: effects.Effect) -> tuple[Any, ...]:
    return effect.estimate, effect.se, effect.p, *effect.ci, effect.inference
