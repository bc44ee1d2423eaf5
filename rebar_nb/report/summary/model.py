"""What is known of an outcome while it is locked: its model, the model's checks and the bias bounds."""

from dataclasses import dataclass

import numpy as np

from rebar_nb import effects
from rebar_nb.prediction import Bias
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.balance import BalanceRow, balance_row
from rebar_nb.report.summary.estimates import Estimate, estimate_of
from rebar_nb.report.summary.flow import Matched
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.steps.bounds.result import Bound
from rebar_nb.steps.validate.result import Check
from rebar_nb.support.arrays import Floats

Pairs = Floats  # (2, units): actual and predicted, for a chart that bins them.


@dataclass(frozen=True)
class LearnerSummary:
    rmse: Fact
    r2: Fact
    weight: Fact


@dataclass(frozen=True)
class Validation:
    rmse: Fact
    distal_rmse: Fact
    r2: Fact
    verdict: Fact
    noisier: bool
    pairs: Pairs | None

    @property
    def done(self) -> bool:
        return self.verdict.value != "too_few"


@dataclass(frozen=True)
class ModelSummary:
    learners: dict[str, LearnerSummary]  # Each learner, then "ensemble". Empty if nothing could be scored.
    settings: dict[str, str]
    dropped: tuple[str, ...]  # Without their error messages, which could quote a row or a path.
    column: str | None  # The label of predictions made elsewhere.
    leans_on: tuple[tuple[str, Fact], ...]
    balance: BalanceRow
    pairs: Pairs | None
    validation: Validation | None
    bias_left: Estimate | None  # In the rebar estimate, as far as the remnant can tell. It has no interval.


@dataclass(frozen=True)
class BoundRow:
    r2: Fact
    by_gamma: dict[str, Fact]
    published: dict[str, Fact]
    worst_case: Fact


@dataclass(frozen=True)
class Bounds:
    rows: dict[str, BoundRow]  # By the source of the R².
    detectable: dict[str, Fact]  # For "matching" and "rebar".

    @property
    def reach(self) -> Fact | None:
        """The detectable effect of the best estimator that has one."""
        return next((fact for fact in reversed(self.detectable.values()) if fact.number), None)


def model_of(
    state: State, name: str, percent: bool, matched: Matched, privacy: Privacy, ledger: Ledger
) -> ModelSummary | None:
    if state.fit is None:
        return None
    model, label = state.fit.models[name], state.data.label
    scored = (ledger / "cv").hiding(matched.remnant.hidden)
    shares = [
        (label(column), (ledger / "importance").fact(column, s)) for column, s in model.importance.items()
    ]
    few_lack_it = privacy.small(state.fit.design.comparison.remnant & ~model.remnant)
    split_hidden = matched.proximal is not None and matched.proximal.hidden
    return ModelSummary(
        learners={
            learner: LearnerSummary(
                *((scored / learner).fact(k, getattr(s, k)) for k in ("rmse", "r2", "weight"))
            )
            for learner, s in model.scores.items()
        },
        settings={} if scored.hides or few_lack_it else model.settings,  # They count training rows.
        dropped=tuple(model.dropped),
        column=None if model.column is None else label(model.column),
        leans_on=tuple((label, share) for label, share in shares[:5] if (share.number or 0) >= 0.01),
        balance=balance_row(
            label(name),
            False,
            "share" if percent else "number",
            model.balance,
            (ledger / "balance").hiding(matched.withheld),
        ),
        pairs=None if scored.hides else np.array([model.remnant_y, model.prediction[model.remnant]]),
        bias_left=None
        if model.bias_left is None
        else _bias(model.bias_left, scored.hiding(matched.withheld)),
        validation=None
        if state.validate is None or name not in state.validate.checks
        else _validation(state.validate.checks[name], (ledger / "proximal"), split_hidden),
    )


def bounds_of(state: State, name: str, matched: Matched, ledger: Ledger) -> Bounds | None:
    if state.bounds is None:
        return None
    ledger = ledger.hiding(matched.withheld)
    bounds = dict(state.bounds.bounds[name])
    if state.estimate is not None and (opened := state.estimate.findings[name].matched_bound):
        bounds["matched"] = opened
    small = {
        "cv": matched.remnant.hidden,
        "proximal": matched.proximal is not None and matched.proximal.hidden,
    }
    detectable = state.bounds.detectable[name]
    return Bounds(
        rows={
            source: _bound(bound, (ledger / "bounds" / source).hiding(small.get(source, False)))
            for source, bound in bounds.items()
        },
        detectable={
            kind: (ledger / "detectable_effect").fact(kind, getattr(detectable, kind), small["cv"])
            for kind in ("matching", "rebar")
        },
    )


def _bias(bias: Bias, ledger: Ledger) -> Estimate:
    return estimate_of(effects.Effect(bias.size, bias.se, None, (None, None), "t"), ledger / "bias_left")


def _validation(check: Check, ledger: Ledger, hide: bool) -> Validation:
    return Validation(
        rmse=ledger.fact("rmse", check.proximal.rmse, hide),
        distal_rmse=ledger.fact("distal_rmse", check.proximal.distal_rmse, hide),
        r2=ledger.fact("r2", check.proximal.r2, hide),
        verdict=ledger.fact("verdict", check.proximal.verdict),
        noisier=check.proximal.noisier,
        pairs=None if hide else np.array([check.actual, check.predicted]),
    )


def _bound(bound: Bound, ledger: Ledger) -> BoundRow:
    return BoundRow(
        r2=ledger.fact("r2", bound.r2),
        by_gamma={gamma: (ledger / "by_gamma").fact(gamma, bias) for gamma, bias in bound.by_gamma.items()},
        published={
            gamma: (ledger / "published").fact(gamma, bias) for gamma, bias in bound.published.items()
        },
        worst_case=ledger.fact("worst_case", bound.worst_case),
    )
