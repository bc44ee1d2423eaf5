"""From a study's state to the bytes of its report."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal

from rebar_nb.choices import ReportChoices
from rebar_nb.errors import RebarError
from rebar_nb.files import write_whole
from rebar_nb.progress import tick
from rebar_nb.report.composing import compose, voice_of
from rebar_nb.report.facts import Ledger
from rebar_nb.report.figures import with_figures
from rebar_nb.report.html import page_of
from rebar_nb.report.look import Look, look_of
from rebar_nb.report.pdf import pdf_of
from rebar_nb.report.record import REPORT_FORMAT, Record, edition, embed
from rebar_nb.report.summary import Summary, provenance_of, summarize
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.steps.state import State

Format = Literal["html", "pdf"]
_SUFFIXES: dict[str, Format] = {".html": "html", ".htm": "html", ".pdf": "pdf"}


def render(
    state: State, choices: ReportChoices, formats: Sequence[Format], prose: Sequence[str] = ()
) -> dict[str, bytes]:
    """The report in each format. `prose` is a notebook's Markdown cells, which get a section of their own."""
    look, ledger = look_of(choices.template), Ledger()
    summary = summary_of(state, choices, look, ledger)
    document = with_figures(compose(summary, look, prose), look.theme.accent)
    tick("Writing the report")
    rendered: dict[str, bytes] = {}
    if "html" in formats:
        record = Record(
            format=REPORT_FORMAT,
            edition=edition(),
            standard_page=look.standard_page,
            source=summary.provenance,
            plan=summary.plan,
            steps=tuple(state.results),
            log=summary.history.log,
            results=ledger.published,
        )
        rendered["html"] = embed(page_of(document, look), record).encode()
    if "pdf" in formats:
        rendered["pdf"] = pdf_of(document, look, datetime.fromisoformat(state.log[-1].time))
    return rendered


def summary_of(state: State, choices: ReportChoices, look: Look, ledger: Ledger) -> Summary:
    voice = voice_of(look, private=bool(Privacy.of(state.data, choices.min_cell).min_cell))
    return summarize(state, choices, provenance_of(state, voice), ledger)


def write_report(state: State, choices: ReportChoices, path: Path) -> Path:
    kind = _SUFFIXES.get(path.suffix.lower())
    if kind is None:
        raise RebarError(
            f"A report is written as .html or .pdf, and '{path.name}' is neither. Change its ending."
        )
    return write_whole(path, render(state, choices, [kind])[kind])
