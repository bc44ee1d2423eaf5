"""The pictures of a study: plain arrays in, Axes out.

Given an `ax`, a chart touches neither pyplot nor the global settings, and takes its ink from the axes.
Units are always binned, and labels are never read as mathtext.
"""

from rebar_nb.charts.distributions import overlap, predicted_actual
from rebar_nb.charts.effects import bias_curves, forest, intervals
from rebar_nb.charts.levels import account, with_and_without
from rebar_nb.charts.rows import love

__all__ = [
    "account",
    "bias_curves",
    "forest",
    "intervals",
    "love",
    "overlap",
    "predicted_actual",
    "with_and_without",
]
