"""The six files that `rebar-nb run` writes."""

import json
from pathlib import Path

from rebar_nb import script, storage
from rebar_nb.errors import RebarError
from rebar_nb.files import write_together
from rebar_nb.progress import tick
from rebar_nb.report.rendering import render
from rebar_nb.steps import outputs
from rebar_nb.steps.state import State


def write_bundle(state: State, folder: Path) -> list[Path]:
    """Make every file before writing any, so that a failure leaves earlier output as it was."""
    tick("Writing the reports")
    reports = render(state, state.report, ["html", "pdf"])
    contents: dict[Path, str | bytes] = {
        folder / "report.html": reports["html"],
        folder / "report.pdf": reports["pdf"],
        folder / "results.json": json.dumps(outputs.results(state), indent=1, allow_nan=False) + "\n",
        folder / "units.csv": outputs.units_csv(state),
        folder / "study.json": storage.study_text(state, folder),
        folder / "analysis.ipynb": script.notebook_text(state, folder),
    }
    for path in filter(state.source.is_at, contents):
        raise RebarError(
            f"Writing to '{folder}' would overwrite the data file '{path.name}'. Choose another folder."
        )
    write_together(contents)
    return list(contents)
