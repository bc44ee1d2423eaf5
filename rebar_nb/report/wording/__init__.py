"""The words of a report, for each audience."""

from rebar_nb.report.wording.audiences import compose

__all__ = ["compose"]
