"""Reports: a study's state becomes a summary, the summary a document, and the document HTML or PDF."""

from rebar_nb.report.rendering import render, write_report
from rebar_nb.report.verification import verify
from rebar_nb.report.wording import in_words

__all__ = ["in_words", "render", "verify", "write_report"]
