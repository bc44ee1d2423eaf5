"""What step 8 shows once the outcomes are open: the brief's own words and pictures, and the statistics."""

from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes

from rebar_nb.choices import ReportChoices
from rebar_nb.data.example.district import TRUE_EFFECT
from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import Block, ExcerptBlock, FactsBlock, PictureBlock, cell, draw, tables_of
from rebar_nb.guide.step_model import MOST_PICTURED
from rebar_nb.record.state import State
from rebar_nb.steps.estimate.result import EstimateResult
from rebar_nb.support.progress import watching

_SECTIONS = ("findings", "outcomes", "groups", "dose")
_EXCERPTS: WeakKeyDictionary[EstimateResult, dict[str, ExcerptBlock]] = WeakKeyDictionary()
_CAPTIONS = {
    "Estimates": "“From” and “To” are the ends of the interval. A dash there means that it has no end. A "
    "shuffle test asks how often chance would give this result if the program were reassigned within sets.",
    "Further figures": "Matched R² is how well the model predicted the matched controls. Sensitivity Γ is "
    "how strong a hidden difference would have to be to explain the finding away.",
    "Whether the subgroups differ": "Only a small p here shows a difference between subgroups.",
}


def excerpt(state: State) -> ExcerptBlock:
    """The brief's finding. It is for the analyst's own screen, so no small group is hidden."""
    assert state.estimate is not None
    choices = ReportChoices(
        audience="brief", program=state.report.program, cost=state.report.cost, min_cell=0
    )
    made, key = _EXCERPTS.setdefault(state.estimate, {}), choices.model_dump_json()
    if key not in made:
        made[key] = _excerpt(state, choices)
    return made[key]


def _excerpt(state: State, choices: ReportChoices) -> ExcerptBlock:
    # The reports are slow to import, and the guide should open at once.
    from rebar_nb.report.composing.sections import compose
    from rebar_nb.report.document.facts import Ledger
    from rebar_nb.report.document.text import plain, spans
    from rebar_nb.report.rendering.figures import with_figures
    from rebar_nb.report.template_folder import look_of
    from rebar_nb.report.writing import summary_of

    look = look_of(None)
    document = compose(summary_of(state, choices, look, Ledger()), look)
    (brief,) = document.parts
    brief = replace(brief, sections=[section for section in brief.sections if section.id in _SECTIONS])
    with watching(lambda *_: None):  # The estimate stands by now, so there is nothing left to cancel.
        (brief,) = with_figures(replace(document, parts=[brief]), look.theme.accent).parts
    return ExcerptBlock(plain(document.headline), brief.sections, spans)


def plain_blocks(state: State, preset: dict[str, Any]) -> list[Block]:
    example, roles = preset.get("data"), state.data.dataset.roles
    if example and (roles.treatment, list(roles.outcomes)) == (example["treatment"], example["outcomes"]):
        truth = f"{cell(TRUE_EFFECT)} points, known only because the example is synthetic."
        return [excerpt(state), FactsBlock("", [("The truth", truth)])]
    return [excerpt(state)]


def statistics(state: State) -> list[Block]:
    result = state.estimate
    assert result is not None
    pictures: list[Block] = [
        PictureBlock(
            draw(result, name, partial(_chart, result, name), 1.1 + 0.35 * len(finding.estimates)),
            f"Each estimate of the effect on {state.data.label(name)}, with its interval. {result.headline}",
            "Each line is the range of effects that fit the data, by one way of estimating.",
        )
        for name, finding in list(result.findings.items())[:MOST_PICTURED]
    ]
    return [*pictures, *_arithmetic(result), *tables_of(result, _CAPTIONS)]


def _arithmetic(result: EstimateResult) -> list[Block]:
    """The subtraction that is rebar, for the first outcome."""
    name, finding = next(iter(result.findings.items()))
    gap, rebar = finding.estimates["matching"].estimate, finding.estimates.get("rebar")
    if gap is None or rebar is None or rebar.estimate is None:
        return []
    items = [
        (labels.ESTIMATORS["matching"], f"{cell(gap)}, the gap between the treated and their controls"),
        ("Expected anyway", f"{cell(gap - rebar.estimate)}, the gap in the model's predictions"),
        ("Rebar", f"{cell(rebar.estimate)}, the first less the second, before rounding"),
    ]
    return [FactsBlock(f"How rebar gets its answer for {result.data.label(name)}", items)]


def _chart(result: EstimateResult, outcome: str, ax: Axes) -> None:
    result.plot(ax, outcome)
    kinds = [text.get_text() for text in ax.get_yticklabels()]
    names = [labels.ESTIMATORS.get(kind, kind) + " (headline)" * (kind == result.primary) for kind in kinds]
    ax.set_yticks(ax.get_yticks(), names)
