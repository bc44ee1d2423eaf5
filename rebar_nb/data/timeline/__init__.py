"""When each column was measured, given the periods that `guesses` reads in names and cells.

`order` sorts columns into before and after a `baseline`, by the times that `clock` gives their periods.
`recency` compares columns with an outcome when there is no baseline. `spelling` writes a period out.
"""

from rebar_nb.data.timeline.clock import Time
from rebar_nb.data.timeline.dating import date_all
from rebar_nb.data.timeline.order import Timeline, timeline
from rebar_nb.data.timeline.recency import earlier_measures, too_recent
from rebar_nb.data.timeline.spelling import spelled

__all__ = ["Time", "Timeline", "date_all", "earlier_measures", "spelled", "timeline", "too_recent"]
