"""From a study's state to the bytes of its report."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from rebar_nb.choices import ReportChoices
from rebar_nb.choices.formats import FORMAT
from rebar_nb.errors import RebarError
from rebar_nb.record.state import State
from rebar_nb.report.composing.sections import compose, voice_of
from rebar_nb.report.document.blocks import Document
from rebar_nb.report.document.facts import Ledger
from rebar_nb.report.record import Record, edition, embed
from rebar_nb.report.rendering.figures import with_figures
from rebar_nb.report.rendering.html import page_of
from rebar_nb.report.rendering.pdf import pdf_of
from rebar_nb.report.summary import Summary, provenance_of, summarize
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.report.template_folder import Look, look_of
from rebar_nb.support.files import write_whole
from rebar_nb.support.progress import tick

Format = Literal["html", "pdf"]
_SUFFIXES: dict[str, Format] = {".html": "html", ".htm": "html", ".pdf": "pdf"}


@dataclass(frozen=True)
class Report:
    """Worded and drawn once, for either format."""

    document: Document
    look: Look
    record: Record

    @classmethod
    def of(cls, state: State, choices: ReportChoices, prose: Sequence[str] = ()) -> "Report":
        """`prose` is a notebook's Markdown cells, which get a section of their own."""
        look, ledger = look_of(choices.template), Ledger()
        summary = summary_of(state, choices, look, ledger)
        document = with_figures(compose(summary, look, prose), look.theme.accent)
        tick("Writing the report")
        record = Record(
            format=FORMAT,
            edition=edition(),
            standard_page=look.standard_page,
            source=summary.provenance,
            plan=summary.plan,
            steps=tuple(state.results),
            log=summary.history.log,
            results=ledger.embedded,
        )
        return cls(document, look, record)

    def html(self) -> bytes:
        return embed(page_of(self.document, self.look), self.record).encode()

    def pdf(self) -> bytes:
        return pdf_of(self.document, self.look, datetime.fromisoformat(self.record.log[-1].time))


def render(state: State, choices: ReportChoices, kind: Format, prose: Sequence[str] = ()) -> bytes:
    report = Report.of(state, choices, prose)
    return report.html() if kind == "html" else report.pdf()


def summary_of(state: State, choices: ReportChoices, look: Look, ledger: Ledger) -> Summary:
    voice = voice_of(look, private=bool(Privacy.of(state.data, choices.min_cell).min_cell))
    return summarize(state, choices, provenance_of(state, voice), ledger)


def write_report(state: State, choices: ReportChoices, path: Path) -> Path:
    kind = _SUFFIXES.get(path.suffix.lower())
    if kind is None:
        raise RebarError(
            f"A report is written as .html or .pdf, and '{path.name}' is neither. Change its ending."
        )
    return write_whole(path, render(state, choices, kind))
