"""Reports: a study's state becomes a summary, the summary a document, and the document HTML or PDF."""

from rebar_nb.report.rendering import render, write_report
from rebar_nb.report.verification import verify

__all__ = ["render", "verify", "write_report"]
