"""The nbconvert exporters `rebar` and `rebar_pdf`.

nbconvert imports every registered exporter, so nothing heavy is imported before an export.
"""

from pathlib import Path
from typing import Any, Literal

from nbconvert.exporters import Exporter
from traitlets import Unicode, default


class RebarExporter(Exporter):
    """A notebook's Markdown and its study as one HTML report. The study is replayed, and no cell is run."""

    export_from_notebook = "Rebar report (HTML)"
    output_mimetype = "text/html"
    _format: Literal["html", "pdf"] = "html"

    study = Unicode(help="The saved study to report on, if not the one that the notebook names.").tag(
        config=True
    )

    @default("file_extension")
    def _file_extension_default(self) -> str:
        return f".{self._format}"

    def from_notebook_node(self, nb: Any, resources: Any = None, **kw: Any) -> tuple[Any, Any]:
        from rebar_nb.jupyter.discovery import find_state, prose
        from rebar_nb.report import render

        notebook, resources = super().from_notebook_node(nb, resources, **kw)
        folder = Path(resources["metadata"].get("path") or ".")
        named = Path(self.study).expanduser() if self.study else None
        state = find_state(notebook, folder, resources["metadata"]["name"], named)
        report = render(state, state.report, self._format, prose=prose(notebook))
        resources["outputs"] = {}  # Jupyter would offer a zip file instead of the report.
        return (report if self._format == "pdf" else report.decode()), resources


class RebarPdfExporter(RebarExporter):
    """The same as a PDF."""

    export_from_notebook = "Rebar report (PDF)"
    output_mimetype = "application/pdf"
    _format = "pdf"
