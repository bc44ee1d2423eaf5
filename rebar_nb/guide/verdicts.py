"""The line that opens each step, and what to do next. The words are in templates/guide/verdicts.html."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from rebar_nb.guide import markup
from rebar_nb.messages import Caution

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


def next_move(situation: str, action: str = "", step: str = "") -> str:
    return markup.phrase("verdicts", "next", situation, action, step)


def serious(cautions: Sequence[Caution]) -> list[Caution]:
    return [caution for caution in cautions if not caution.minor]


def tone_of(cautions: Sequence[Caution]) -> Tone:
    return "doubtful" if serious(cautions) else "good"
