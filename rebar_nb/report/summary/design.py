"""The choices that stand, under the columns' labels."""

from dataclasses import dataclass

import numpy as np

from rebar_nb import audit, effects, matching, terms
from rebar_nb.arrays import Bools, Floats
from rebar_nb.charts.bins import FEWEST
from rebar_nb.choices import EstimateChoices, FitChoices, MatchChoices
from rebar_nb.report.facts import Fact, Ledger
from rebar_nb.report.summary.flow import Matched
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.steps.bounds import GAMMAS
from rebar_nb.steps.state import State

CURVE_GAMMAS = np.linspace(1, max(GAMMAS), 21)


@dataclass(frozen=True)
class Analysis:
    choices: EstimateChoices
    primary: terms.Estimator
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
    learners: tuple[str, ...]
    predictors: Fact
    looser: matching.Rules | None
    analysis: Analysis | None
    reasons: dict[str, str]  # By step.
    scores: Floats  # With `groups`, for a chart that bins them.
    groups: Bools  # (groups, units)
    mean_scores: dict[str, str]  # Of each of `groups`, to one decimal.
    constant: Fact
    curve: Floats | None  # The bias bound's constant at each of CURVE_GAMMAS.

    @property
    def loosened(self) -> list[str]:
        """The keys in which the looser match differs."""
        keys = ("controls", "caliper", "bins")
        return [key for key in keys if self.looser and getattr(self.looser, key) != getattr(self.rules, key)]

    @property
    def traits(self) -> list[str]:
        """What the members of a set are alike on."""
        return list(dict.fromkeys([*self.exact, *([self.score] if self.score else self.on)]))


def design_of(state: State, matched: Matched, privacy: Privacy, ledger: Ledger) -> Design:
    assert state.match is not None
    result, label, estimate = state.match, state.data.label, state.estimate
    constant = None if state.bounds is None else state.bounds.constant
    models = [] if state.fit is None else state.fit.models.values()
    curve = None
    if constant is not None and not matched.withheld:
        curve = np.array([effects.gamma_constant(result.comparison, gamma) for gamma in CURVE_GAMMAS], float)
    groups = _groups(state, matched, max(privacy.min_units, FEWEST))
    ledger.fact("match_digest", result.sets_digest)
    return Design(
        digest=ledger.fact("design_digest", state.design_digest),
        choices=result.choices,
        rules=result.rules,
        on=tuple(map(label, result.on)),
        exact=tuple(map(label, result.exact)),
        score=label(result.taken[0]) if result.choices.score else None,
        can_fit=result.can_fit,
        fit=None if state.fit is None else state.fit.choices,
        learners=tuple(dict.fromkeys(name for model in models for name in model.settings)),
        predictors=ledger.fact("predictors", None if state.fit is None else len(state.fit.predictors)),
        looser=None if state.validate is None else state.validate.split.looser,
        analysis=None
        if estimate is None
        else Analysis(
            estimate.choices,
            terms.ESTIMATORS[estimate.primary],
            tuple(map(label, estimate.adjust)),
            estimate.by and label(estimate.by),
        ),
        reasons={step: entry.why for step, entry in audit.standing(state.log).items() if entry.why},
        scores=result.problem.score,
        groups=np.array(list(groups.values())),
        mean_scores={key: f"{result.problem.score[group].mean():.1f}" for key, group in groups.items()},
        constant=(ledger / "match").fact("constant", constant, matched.withheld),
        curve=curve,
    )


def _groups(state: State, matched: Matched, least: int) -> dict[str, Bools]:
    """The heights of a group's bars give its size away, so only groups whose size is shown are drawn."""
    assert state.match is not None
    match = state.match.comparison
    groups = [
        ("treated", match.matched & match.treated, matched.treated),
        ("unmatched_treated", ~match.matched & match.treated, matched.unmatched_treated),
        ("controls", match.matched & ~match.treated, matched.controls),
    ]
    if state.validate and matched.proximal and matched.distal and not matched.proximal.hidden:
        groups.append(("proximal", state.validate.split.proximal, matched.proximal))
        groups.append(("distal", state.validate.split.distal, matched.distal))
    else:
        groups.append(("remnant", match.remnant, matched.remnant))
    return {name: members for name, members, size in groups if size.value and members.sum() >= least}
