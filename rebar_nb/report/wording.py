"""The finding in the brief's own words, as plain text for the analyst's screen. Nothing is hidden."""

from dataclasses import dataclass

from rebar_nb.report.composing import voice_for
from rebar_nb.report.facts import Ledger
from rebar_nb.report.look import look_of
from rebar_nb.report.markup import items_of
from rebar_nb.report.rendering import summary_of
from rebar_nb.report.summary.impact import Kind
from rebar_nb.report.summary.outcomes import Outcome
from rebar_nb.report.text import plain
from rebar_nb.steps.state import State
from rebar_nb.templating import Macros


@dataclass(frozen=True)
class Sentences:
    kind: Kind
    tempered: bool
    question: str
    answer: str
    points: tuple[tuple[str, str], ...]  # The key findings: each one's lead and its sentences.
    axis: str
    groups: dict[str, dict[str, str]]  # By column of `by` or `dose`, then by level: the group's name.


@dataclass(frozen=True)
class Words:
    headline: str
    outcomes: dict[str, Sentences]


def in_words(state: State) -> Words:
    choices, look = state.report.model_copy(update={"min_cell": 0}), look_of(None)
    summary = summary_of(state, choices, look, Ledger())
    say = voice_for(summary, look).say
    return Words(plain(say.finding()), {o.name: _sentences(o, say) for o in summary.impacts})


def _sentences(outcome: Outcome, say: Macros) -> Sentences:
    assert outcome.impact is not None
    points = (plain(item).partition("\n") for item in items_of(say.key_findings(outcome)))
    return Sentences(
        kind=outcome.impact.kind,
        tempered=outcome.impact.doubted,
        question=plain(say.question(outcome)),
        answer=plain(say.answer(outcome)),
        points=tuple((lead, rest) for lead, _, rest in points),
        axis=plain(say.axis(outcome)),
        groups={
            part.column: {group.level: plain(say.group(part, group)) for group in part.groups}
            for part in filter(None, (*outcome.impact.by, outcome.impact.dose))
        },
    )
