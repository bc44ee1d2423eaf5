"""All that a report may say about a study, with small groups already hidden."""

from rebar_nb.report.summary.study import Provenance, Summary, provenance_of, summarize

__all__ = ["Provenance", "Summary", "provenance_of", "summarize"]
