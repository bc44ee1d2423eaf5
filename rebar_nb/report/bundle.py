"""The six files that `rebar-nb run` writes."""

import json
from pathlib import Path

from rebar_nb.errors import RebarError
from rebar_nb.record import outputs, script, storage
from rebar_nb.record.state import State
from rebar_nb.report.writing import Report
from rebar_nb.support.files import numbered, read_bytes, write_together
from rebar_nb.support.progress import tick


def write_bundle(state: State, folder: Path) -> list[Path]:
    """Make every file before writing any. If only the PDF fails, the rest are still written."""
    tick("Writing the reports")
    report, pdf = Report.of(state, state.report), folder / "report.pdf"
    contents: dict[Path, str | bytes] = {
        folder / "report.html": report.html(),
        pdf: b"",
        folder / "results.json": json.dumps(outputs.results(state), indent=1, allow_nan=False) + "\n",
        folder / "units.csv": outputs.units_csv(state),
        folder / "study.json": storage.study_text(state, folder),
        folder / "analysis.ipynb": script.notebook_text(state, folder),
    }
    for path in filter(state.source.is_at, contents):
        raise RebarError(
            f"Writing to '{folder}' would overwrite the data file '{path.name}'. Choose another folder."
        )
    try:
        contents[pdf] = report.pdf()
    except RebarError as error:
        del contents[pdf]
        raise RebarError(f"{error} {_write_without(pdf, contents)}") from None
    write_together(contents)
    return list(contents)


def _write_without(pdf: Path, contents: dict[Path, str | bytes]) -> str:
    """An earlier PDF is set aside, or it would pass for the new report's."""
    if not pdf.is_file():
        write_together(contents)
        return f"The other files were written to '{pdf.parent}'."
    aside = next(path for path in numbered(pdf.parent, "earlier-report", ".pdf") if not path.exists())
    write_together(contents | {aside: read_bytes(pdf, "earlier report"), pdf: None})
    return f"The other files were written to '{pdf.parent}', and the earlier PDF is now '{aside.name}'."
