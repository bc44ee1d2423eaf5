"""The estimate step: open the outcomes and compare the matched groups."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rebar_nb import effects, terms
from rebar_nb.choices import FitChoices
from rebar_nb.steps.data.taking_part import dose_cautions
from rebar_nb.steps.estimate.analysis import Analysis, leader
from rebar_nb.steps.estimate.breakdowns import Breakdown
from rebar_nb.steps.estimate.cautions import leak_cautions, outcome_cautions, uncorrected_gaps
from rebar_nb.steps.estimate.estimator import OutcomeEstimator
from rebar_nb.steps.estimate.outcome_effects import OutcomeEffects, effects_of
from rebar_nb.steps.estimate.result import EstimateResult
from rebar_nb.steps.fit.learning import Learning, learning_for
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.steps.validate.result import ValidateResult
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note, merged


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
        outcome = OutcomeEstimator(analysis, name, primary, design.sample(name), y, predicted, learning)
        findings[name] = effects_of(outcome, validate.placebos[name] if validate else {})
        cautions += [
            *outcome_cautions(outcome, findings[name]),
            *leak_cautions(outcome, fit),
            *uncorrected_gaps(outcome, fit),
        ]
    if analysis.dose:
        cautions += dose_cautions(data.dataset, analysis.dose.column, design.comparison.matched)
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
        yield from _disagreements(result, name)


def _disagreements(result: EstimateResult, name: str) -> Iterator[Note]:
    """One note for each reason why some of an outcome's standard errors do not suit their intervals."""
    finding, level = result.findings[name], result.choices.level
    groups = finding.subgroups | (finding.dose.groups if finding.dose else {})
    overall = {key: effects.disagreement(effect, level) for key, effect in finding.estimates.items()}
    within = {key: effects.disagreement(g.estimates[result.primary], level) for key, g in groups.items()}
    for cause in dict.fromkeys(filter(None, [*overall.values(), *within.values()])):
        about = {
            "estimators": [key for key in overall if overall[key] == cause],
            "groups": [key for key in within if within[key] == cause],
        }
        yield Note("disagreement", {"outcome": result.data.label(name), "cause": cause, **about})


def _with_adjusted_p(findings: dict[str, OutcomeEffects], primary: str) -> dict[str, OutcomeEffects]:
    """The outcomes are one family of tests, and all their subgroups are another."""
    of_outcomes = _adjusted({name: found.estimates[primary].p for name, found in findings.items()})
    of_subgroups = _adjusted(
        {
            (name, part.column, level): group.estimates[primary].p
            for name, found in findings.items()
            for part in found.by
            for level, group in part.groups.items()
        }
    )

    def breakdown(name: str, part: Breakdown) -> Breakdown:
        return part.with_adjusted_p({level: of_subgroups[name, part.column, level] for level in part.groups})

    return {
        name: replace(found, p_adjusted=of_outcomes[name], by=tuple(breakdown(name, p) for p in found.by))
        for name, found in findings.items()
    }


def _adjusted(family: dict[Any, float | None]) -> dict[Any, float | None]:
    """A lone test has no adjusted p."""
    return effects.adjusted_p(family) if len(family) > 1 else dict.fromkeys(family)
