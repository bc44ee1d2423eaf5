"""Reports: a study's state becomes a summary, the summary a document, and the document HTML or PDF."""

from rebar_nb.report.verification.verifying import verify
from rebar_nb.report.writing import render, write_report

__all__ = ["render", "verify", "write_report"]
