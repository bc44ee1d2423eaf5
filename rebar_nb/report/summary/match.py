"""The choices that stand, under the columns' labels."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rebar_nb import effects, matching, terms
from rebar_nb.charts.bins import FEWEST
from rebar_nb.choices import EstimateChoices, FitChoices, MatchChoices
from rebar_nb.record import audit
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.flow import Matched
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.steps.bounds.result import GAMMAS
from rebar_nb.steps.estimate.result import EstimateResult
from rebar_nb.steps.match.auto import NEARLY_ALL
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.wording.messages import Note

CURVE_GAMMAS = np.linspace(1, max(GAMMAS), 21)


@dataclass(frozen=True)
class AnalysisSummary:
    choices: EstimateChoices
    primary: terms.Estimator
    adjust: tuple[str, ...]
    by: str | None  # The labels of all its columns, joined.
    dose: str | None


@dataclass(frozen=True)
class TrialSummary:
    """A design that `auto` tried. Its counts could be set against the winner's, so there are none."""

    design: Note
    verdict: Fact
    keeps: Literal["nearly_all", "most", "few"]
    pretest_gap: Fact
    largest_gap: Fact
    won: bool

    @property
    def won_as(self) -> Literal["nearest", "first_close", "keeps_most"]:
        """Which clause of the rule chose it, if it won."""
        if self.verdict.value not in ("close", "fair"):
            return "nearest"
        return "first_close" if self.verdict.value == "close" and self.keeps == "nearly_all" else "keeps_most"


@dataclass(frozen=True)
class MatchSummary:
    digest: Fact
    choices: MatchChoices
    rules: matching.Rules
    on: tuple[str, ...]
    exact: tuple[str, ...]
    complete: tuple[str, ...]
    tried: tuple[TrialSummary, ...]
    fill: str
    score: str | None
    can_fit: bool
    studentized: bool
    fit: FitChoices | None
    learners: tuple[str, ...]
    predictors: Fact
    looser: matching.Rules | None
    analysis: AnalysisSummary | None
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


def match_summary_of(state: State, matched: Matched, privacy: Privacy, ledger: Ledger) -> MatchSummary:
    assert state.match is not None
    result, label, estimate = state.match, state.data.label, state.estimate
    constant = None if state.bounds is None else state.bounds.constant
    models = [] if state.fit is None else state.fit.models.values()
    curve = None
    if constant is not None and not matched.withheld:
        curve = np.array([effects.gamma_constant(result.comparison, gamma) for gamma in CURVE_GAMMAS], float)
    groups = _groups(state, matched, max(privacy.min_units, FEWEST))
    ledger.rounded_only(audit.is_redacted(state.log)).fact("match_digest", result.sets_digest)
    return MatchSummary(
        digest=ledger.fact("design_digest", state.design_digest),
        choices=result.chosen,
        rules=result.rules,
        on=tuple(map(label, result.on)),
        exact=tuple(map(label, result.exact)),
        complete=tuple(map(label, result.complete)),
        tried=_tried(result, (ledger / "tried").hiding(matched.withheld).rounded_only(privacy.min_cell > 0)),
        fill=(state.fit and state.fit.choices.fill) or state.data.choices.behavior.fill,
        score=label(result.taken[0]) if result.choices.score else None,
        studentized=state.data.choices.behavior.studentized,
        can_fit=result.can_fit,
        fit=None if state.fit is None else state.fit.choices,
        learners=tuple(dict.fromkeys(name for model in models for name in model.settings)),
        predictors=ledger.fact("predictors", None if state.fit is None else len(state.fit.predictors)),
        looser=None if state.validate is None else state.validate.split.looser,
        analysis=None if estimate is None else _analysis(estimate),
        reasons={step: entry.why for step, entry in audit.standing(state.log).items() if entry.why},
        scores=result.problem.score,
        groups=np.array(list(groups.values())),
        mean_scores={key: f"{result.problem.score[group].mean():.1f}" for key, group in groups.items()},
        constant=(ledger / "match").fact("constant", constant, matched.withheld),
        curve=curve,
    )


def _analysis(estimate: EstimateResult) -> AnalysisSummary:
    label, finding = estimate.data.label, next(iter(estimate.findings.values()))
    return AnalysisSummary(
        choices=estimate.choices,
        primary=terms.ESTIMATORS[estimate.primary],
        adjust=tuple(map(label, estimate.adjust)),
        by=", ".join(label(part.column) for part in finding.by) or None,
        dose=None if finding.dose is None else label(finding.dose.column),
    )


def _tried(result: MatchResult, ledger: Ledger) -> tuple[TrialSummary, ...]:
    trials = []
    for number, trial in enumerate(result.tried, start=1):
        book, few = ledger / number, trial.kept < 0.5
        named: dict[str, object] = {
            k: list(map(result.data.label, v)) for k, v in trial.choices.items() if isinstance(v, list)
        }
        named["complete"] = []  # The same for all, and told once.
        trials.append(
            TrialSummary(
                design=Note("design", trial.choices | named),
                verdict=book.fact("verdict", trial.verdict),
                keeps="few" if few else "nearly_all" if trial.kept >= NEARLY_ALL else "most",
                pretest_gap=book.fact(
                    "std_diff", None if few or not result.key_covariates else trial.pretest_gap
                ),
                largest_gap=book.fact("largest_std_diff", None if few else trial.largest_gap),
                won=trial.won,
            )
        )
    return tuple(trials)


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
