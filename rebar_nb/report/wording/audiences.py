"""Which sections each audience gets."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import count

from rebar_nb.report.document import Block, Document, Figure, Part, Section, Table
from rebar_nb.report.summary import Summary
from rebar_nb.report.text import series, strong
from rebar_nb.report.wording import brief, design, estimates, methods, model, record, standards
from rebar_nb.report.wording.notebook import notebook_section

# Not `strftime`, which follows the locale.
_MONTHS = "January February March April May June July August September October November December"


def compose(summary: Summary, prose: Sequence[str] = ()) -> Document:
    choices = summary.choices
    parts = []
    if choices.audience != "technical":
        parts.append(Part("brief", "", brief.sections(summary)))
    if choices.audience != "brief":
        parts.append(
            Part(
                "appendix", "Technical appendix" if choices.audience == "district" else "", _appendix(summary)
            )
        )
    genres = {"district": "Evaluation report", "brief": "Evaluation brief", "technical": "Technical report"}
    byline = [
        choices.prepared_for.strip() and f"Prepared for {choices.prepared_for.strip()}",
        choices.author.strip() and f"By {choices.author.strip()}",
        _date(summary.history.log[-1].time),
    ]
    document = Document(
        title=summary.title
        or f"The effect of {summary.program} on {series((o.label for o in summary.outcomes), 2)}",
        genre="Design memo" if summary.is_memo else genres[choices.audience],
        byline=" · ".join(filter(None, byline)),
        author=choices.author.strip(),
        outcomes=len(summary.outcomes),
        parts=parts,
    )
    document = _numbered(document)
    if notebook := notebook_section(prose):  # Its tables are numbered apart, so it changes no other word.
        parts = list(document.parts)
        parts.insert(int(choices.audience != "technical"), Part("notebook", "", [notebook]))
        return replace(document, parts=parts)
    return document


def _appendix(summary: Summary) -> list[Section]:
    sections = [
        brief.overview(summary) if summary.choices.audience == "technical" else None,
        methods.methods(summary),
        design.flow(summary),
        design.balance(summary),
        model.cross_validation(summary),
        model.validation(summary),
        estimates.estimates(summary),
        estimates.bias(summary),
        standards.checklist(summary),
        record.cautions(summary),
        record.audit_log(summary),
        record.reproduction(summary),
        methods.references(summary),
    ]
    return [section for section in sections if section is not None]


def _numbered(document: Document) -> Document:
    tables, figures = count(1), count(1)

    def change(block: Block) -> Block:
        if isinstance(block, Table):
            number = next(tables)
            return replace(block, number=number, caption=f"{strong(f'Table {number}.')} {block.caption}")
        if isinstance(block, Figure):
            return replace(block, caption=f"{strong(f'Figure {next(figures)}.')} {block.caption}")
        return block

    return document.changed(change)


def _date(time: str) -> str:
    day = date.fromisoformat(time[:10])
    return f"{_MONTHS.split()[day.month - 1]} {day.day}, {day.year}"
