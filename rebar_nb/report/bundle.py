"""The six files that `rebar-nb run` writes, and the guide's folder, which has the plan too."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from rebar_nb.choices.plan import plan_text
from rebar_nb.errors import RebarError
from rebar_nb.record import outputs, script, storage
from rebar_nb.record.keeping import keeping_log
from rebar_nb.record.state import State
from rebar_nb.report.writing import Report
from rebar_nb.support.files import read_bytes, write_together
from rebar_nb.support.locks import locked
from rebar_nb.support.mending import mend
from rebar_nb.support.paths import earlier_name, numbered, unused
from rebar_nb.support.progress import tick

_NAMES = ("report.html", "report.pdf", "results.json", "units.csv", "study.json", "analysis.ipynb")
_PLAN = "plan.toml"

Contents = dict[Path, str | bytes]


@dataclass(frozen=True)
class _Reports:
    html: bytes
    pdf: bytes
    pdf_problem: str = ""


def write_bundle(state: State, folder: Path) -> list[Path]:
    """Make every file before writing any. If only the PDF fails, the rest are still written."""
    reports = _reports(state)
    contents = _contents(state, reports, folder)
    with keeping_log(folder / "study.json", state.log, by_run=True):
        problem = _write(contents, reports, folder)
    if problem:
        raise RebarError(problem)
    return list(contents)


def write_new_bundle(state: State, wanted: Path) -> Path:
    """In the first of `wanted`, `wanted-2` and so on where nothing would be replaced. Gives that folder."""
    reports = _reports(state)
    for folder in filter(_has_room, numbered(wanted.parent, wanted.name)):
        plan = plan_text(outputs.plan_to_rerun(state, folder))
        contents = _contents(state, reports, folder) | {folder / _PLAN: plan}
        with locked(folder):
            if _has_room(folder):  # Another writer may have taken it meanwhile.
                problem = _write(contents, reports, folder)
                break
    if problem:
        raise RebarError(problem)
    return folder


def _has_room(folder: Path) -> bool:
    """An earlier report may have been sent or annotated, so none is replaced."""
    if not folder.is_dir():
        return not os.path.lexists(folder)
    mend(folder)
    return not any(os.path.lexists(folder / name) for name in (*_NAMES, _PLAN))


def _reports(state: State) -> _Reports:
    tick("Writing the reports")
    report = Report.of(state, state.report)
    html = report.html()
    try:
        return _Reports(html, report.pdf())
    except RebarError as error:
        return _Reports(html, b"", str(error))


def _contents(state: State, reports: _Reports, folder: Path) -> Contents:
    for path in filter(state.source.is_at, (folder / name for name in _NAMES)):
        raise RebarError(
            f"Writing to '{folder}' would overwrite the data file '{path.name}'. Choose another folder."
        )
    return {
        folder / "report.html": reports.html,
        folder / "report.pdf": reports.pdf,
        folder / "results.json": json.dumps(outputs.results(state), indent=1, allow_nan=False) + "\n",
        folder / "units.csv": outputs.units_csv(state),
        folder / "study.json": storage.study_text(state, folder),
        folder / "analysis.ipynb": script.notebook_text(state, folder),
    }


def _write(contents: Contents, reports: _Reports, folder: Path) -> str:
    """Gives what to say of a PDF that could not be made."""
    if reports.pdf_problem:
        return f"{reports.pdf_problem} {_write_without(folder / 'report.pdf', contents)}"
    write_together(contents)
    return ""


def _write_without(pdf: Path, contents: Contents) -> str:
    """An earlier PDF is set aside, or it would pass for the new report's."""
    others = {path: content for path, content in contents.items() if path != pdf}
    if not pdf.is_file():
        write_together(others)
        return f"The other files were written to '{pdf.parent}'."
    aside = unused(*earlier_name(pdf))
    write_together(others | {aside: read_bytes(pdf, "earlier report"), pdf: None})
    return f"The other files were written to '{pdf.parent}', and the earlier PDF is now '{aside.name}'."
