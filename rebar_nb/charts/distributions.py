"""Charts of many units, always in bins."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rebar_nb.charts import bins
from rebar_nb.charts.canvas import legend, name_axes, name_rows, nothing, prepare
from rebar_nb.support.arrays import Bools, Floats


def overlap(ax: Axes | None, score: Floats, groups: Mapping[str, Bools], min_cell: int = 0) -> Axes:
    """A histogram of the scores for each group. A group too small to bin is left out."""
    ax, inks = prepare(ax)
    least = max(min_cell, bins.FEWEST)
    drawn = {name: score[members] for name, members in groups.items() if np.count_nonzero(members) >= least}
    if not drawn:
        return nothing(ax, inks, inks.say.too_few())
    ends = np.array([np.quantile(values, [0.01, 0.99]) for values in drawn.values()])
    low, high = ends.min(), ends.max()
    edges = np.asarray(MaxNLocator(30).tick_values(*((low, high) if low < high else (low - 1, high + 1))))
    for row, (values, color) in enumerate(zip(drawn.values(), inks.series * len(drawn), strict=False)):
        heights, cuts = bins.density(values, edges, least)
        floor = row + 0.35
        tops = floor - 0.8 * heights / heights.max()
        ax.stairs(tops, cuts, baseline=floor, fill=True, fc=inks.blend(color, 0.45), ec=color, lw=1)
    name_rows(ax, [inks.say.group(key) for key in drawn])
    ax.set_xlim(edges[0], edges[-1])
    ax.grid(axis="x", color=inks.blend(inks.text, 0.12))
    name_axes(ax, inks.say.score())
    return ax


def predicted_actual(
    ax: Axes | None, actual: Floats, predicted: Floats, label: str, min_cell: int = 0
) -> Axes:
    """Mean outcome against mean prediction, in groups of similar predictions."""
    ax, inks = prepare(ax, 4.2)
    actual, predicted = np.asarray(actual, float), np.asarray(predicted, float)
    groups = bins.by_prediction(actual, predicted, min_cell)
    if not groups:
        return nothing(ax, inks, inks.say.too_few())
    x, y = (np.array([values[group].mean() for group in groups]) for values in (predicted, actual))
    spread = np.zeros(len(groups))
    if len(np.unique(actual)) > 2:
        spread = np.array([actual[group].std(ddof=1) for group in groups])
        ax.vlines(x, y - spread, y + spread, color=inks.blend(inks.accent, 0.65), lw=1.2)
    elif min_cell:  # The further digits of a share would give the size of its bin.
        y = np.round(y, 2 - int(np.floor(np.log10(np.ptp(actual) or 1))))
    low, high = min(x.min(), (y - spread).min()), max(x.max(), (y + spread).max())
    margin = 0.06 * (high - low) or 0.5
    ends = (low - margin, high + margin)
    ax.plot(x, y, "o", color=inks.accent, ms=4.5, label=inks.say.mean(spread.any()), zorder=3)
    ax.plot(ends, ends, "--", color=inks.blend(inks.text, 0.6), lw=1, label=inks.say.perfect())
    ax.set(xlim=ends, ylim=ends)
    ax.locator_params(nbins=5)
    name_axes(ax, inks.say.predicted(label), inks.say.actual())
    legend(ax, inks, 2, handletextpad=0.4)
    return ax
