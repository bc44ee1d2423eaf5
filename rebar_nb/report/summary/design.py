"""The choices that stand, under the columns' labels."""

from dataclasses import dataclass

import numpy as np

from rebar_nb import audit, effects, matching
from rebar_nb.arrays import Bools, Floats
from rebar_nb.choices import EstimateChoices, FitChoices, MatchChoices
from rebar_nb.report.facts import Fact, Ledger
from rebar_nb.report.summary.flow import Matched
from rebar_nb.steps.bounds import GAMMAS
from rebar_nb.steps.state import State

CURVE_GAMMAS = np.linspace(1, max(GAMMAS), 21)


@dataclass(frozen=True)
class Analysis:
    choices: EstimateChoices
    primary: str
    adjust: tuple[str, ...]
    by: str | None


@dataclass(frozen=True)
class Design:
    digest: Fact
    choices: MatchChoices
    rules: matching.Rules
    on: tuple[str, ...]
    exact: tuple[str, ...]
    score: str | None
    can_fit: bool
    fit: FitChoices | None
    predictors: Fact
    looser: matching.Rules | None
    analysis: Analysis | None
    reasons: dict[str, str]  # By step.
    scores: Floats  # With `groups`, for a chart that bins them.
    groups: dict[str, Bools]
    constant: Fact
    curve: Floats | None  # The bias bound's constant at each of CURVE_GAMMAS.


def design_of(state: State, matched: Matched, ledger: Ledger) -> Design:
    assert state.match is not None
    result, label, estimate = state.match, state.data.label, state.estimate
    constant = None if state.bounds is None else state.bounds.constant
    curve = None
    if constant is not None and not matched.withheld:
        curve = np.array([effects.gamma_constant(result.match, gamma) for gamma in CURVE_GAMMAS], float)
    return Design(
        digest=ledger.fact("design_digest", state.design_digest),
        choices=result.choices,
        rules=result.rules,
        on=tuple(map(label, result.on)),
        exact=tuple(map(label, result.exact)),
        score=label(result.taken[0]) if result.choices.score else None,
        can_fit=result.can_fit,
        fit=None if state.fit is None else state.fit.choices,
        predictors=ledger.fact("predictors", None if state.fit is None else len(state.fit.predictors)),
        looser=None if state.validate is None else state.validate.split.looser,
        analysis=None
        if estimate is None
        else Analysis(
            estimate.choices,
            estimate.primary,
            tuple(map(label, estimate.adjust)),
            estimate.by and label(estimate.by),
        ),
        reasons={step: entry.why for step, entry in audit.standing(state.log).items() if entry.why},
        scores=result.problem.score,
        groups=_groups(state, matched),
        constant=(ledger / "match").fact("constant", constant, matched.withheld),
        curve=curve,
    )


def _groups(state: State, matched: Matched) -> dict[str, Bools]:
    """The heights of a group's bars give its size away, so only groups whose size is shown are drawn."""
    assert state.match is not None
    match = state.match.match
    groups = [
        ("Matched treated", match.matched & match.treated, matched.treated),
        ("Unmatched treated", ~match.matched & match.treated, matched.unmatched_treated),
        ("Matched controls", match.matched & ~match.treated, matched.controls),
    ]
    if state.validate and matched.proximal and matched.distal and not matched.proximal.hidden:
        groups.append(("Proximal remnant", state.validate.split.proximal, matched.proximal))
        groups.append(("Distal remnant", state.validate.split.distal, matched.distal))
    else:
        groups.append(("Remnant", match.remnant, matched.remnant))
    return {name: members for name, members, size in groups if size.value}
