"""When each thing was measured. `spelling` reads a period in a name or a cell, and `order` compares them."""

from rebar_nb.data.timeline.order import Time, Timeline, date_all, earlier_measures, timeline, too_recent
from rebar_nb.data.timeline.spelling import Dated, Period, date_name, read_period, spelled

__all__ = [
    "Dated",
    "Period",
    "Time",
    "Timeline",
    "date_all",
    "date_name",
    "earlier_measures",
    "read_period",
    "spelled",
    "timeline",
    "too_recent",
]
