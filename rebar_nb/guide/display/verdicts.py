"""The line that opens each step, and what to do next. The words are in templates/guide/verdicts.html."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from rebar_nb import terms
from rebar_nb.guide.display import markup
from rebar_nb.record.state import State
from rebar_nb.steps.balance.cautions import IMBALANCE
from rebar_nb.steps.estimate.analysis import leader
from rebar_nb.wording.messages import Caution

Tone = Literal["plain", "good", "doubtful"]


@dataclass(frozen=True)
class Verdict:
    line: str
    next: str
    tone: Tone = "plain"

    @property
    def sign(self) -> str:
        return {"plain": "", "good": "✓", "doubtful": "⚠"}[self.tone]


def line(step: str, result: Any) -> str:
    return markup.phrase("verdicts", step, result)


def of(step: str, result: Any, cautions: Sequence[Caution], next: str = "") -> Verdict:
    """A check mark only for a check that could be made, and that raised nothing."""
    said = line(step, result)
    if doubts := serious(cautions):
        titles = [caution.wording.title for caution in doubts]
        return Verdict(markup.phrase("verdicts", "doubted", step, said, titles), next, "doubtful")
    return Verdict(said, next, "plain" if cautions or _inconclusive(step, result) else "good")


def _inconclusive(step: str, result: Any) -> bool:
    if step == "validate":
        return {check.proximal.verdict for check in result.checks.values()} != {"ok"}
    if step == "balance":
        return (gap := result.largest("after")) is None or gap > IMBALANCE
    return step == "bounds" and any(size.rebar is None for size in result.detectable.values())


def next_move(situation: str, action: str = "", step: str = "") -> str:
    return markup.phrase("verdicts", "next", situation, action, step)


def leading(state: State, asked: str) -> terms.Estimator:
    """The estimator that would lead this design, were `asked` asked for."""
    assert state.match is not None
    modeled = state.fit is not None or state.match.can_fit
    return terms.ESTIMATORS[leader(state.match, state.fit, asked, modeled)]


def weighed(state: State, cautions: Sequence[Caution], asked: str) -> list[Caution]:
    """At the levels that the report would give them, were `asked` to lead."""
    reported = {caution.code: caution.minor for caution in state.cautions}

    def is_minor(caution: Caution) -> bool:
        if terms.CAUTIONS[caution.code].about_remnant and state.estimate is None:
            return leading(state, asked).cross_fitted
        return caution.minor or reported.get(caution.code, False)

    return [replace(caution, minor=is_minor(caution)) for caution in state.advised(cautions)]


def serious(cautions: Sequence[Caution]) -> list[Caution]:
    return [caution for caution in cautions if not caution.minor]


def tone_of(cautions: Sequence[Caution]) -> Tone:
    return "doubtful" if serious(cautions) else "good"
