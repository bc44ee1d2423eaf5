"""Charts of estimates and of their possible bias."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from rebar_nb.arrays import Floats
from rebar_nb.charts.canvas import Inks, legend, name_axes, name_rows, nothing, prepare

Interval = tuple[str, float, float | None, float | None]  # Name, estimate, and ends (None if unbounded).


def intervals(ax: Axes | None, rows: Sequence[Interval], label: str, meaningful: float | None = None) -> Axes:
    """Estimates and their intervals, against zero and the smallest effect that matters (with its sign)."""
    ax, inks = prepare(ax, 1.4 + 0.4 * len(rows))
    if not rows:
        return nothing(ax, inks, inks.say.no_estimate())
    values = [value for row in rows for value in row[1:] if value is not None and _bounded(value)]
    known = [0.0, meaningful or 0.0, *values]
    margin = 0.15 * (max(known) - min(known)) or 1.0
    if not all(_bounded(end) for row in rows for end in row[2:]):
        margin *= 3
    left, right = min(known) - margin, max(known) + margin
    ax.axvline(0, color=inks.text, lw=1, label=inks.say.no_effect())
    if meaningful:
        ax.axvline(meaningful, color=inks.series[1], lw=1.4, ls="--", label=inks.say.meaningful())
    for position, (_, estimate, low, high) in enumerate(rows):
        _end(ax, inks, position, estimate, low, left + 0.1 * margin, "<")
        _end(ax, inks, position, estimate, high, right - 0.1 * margin, ">")
    ax.plot([row[1] for row in rows], range(len(rows)), "o", color=inks.accent, mec=inks.paper, ms=10)
    ax.set_xlim(left, right)
    ax.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
    name_rows(ax, [row[0] for row in rows])
    name_axes(ax, inks.say.effect_on(label))
    legend(ax, inks, 2)
    return ax


def _bounded(end: float | None) -> bool:
    return end is not None and bool(np.isfinite(end))


def _end(ax: Axes, inks: Inks, row: int, estimate: float, end: float | None, edge: float, arrow: str) -> None:
    """Half an interval. One without an end runs to the edge as an arrow."""
    x, marker = (end, "|") if end is not None and _bounded(end) else (edge, arrow)
    ax.plot([estimate, x], [row, row], color=inks.accent, lw=2.5, marker=marker, markevery=[1], ms=9, mew=2)


def bias_curves(ax: Axes | None, gammas: Floats, curves: Mapping[str, Floats]) -> Axes:
    """The largest possible bias against the strength of hidden confounding."""
    ax, inks = prepare(ax)
    if not curves:
        return nothing(ax, inks, inks.say.no_bound())
    styles = zip(cycle(inks.series), cycle(("-", "--", ":", "-.")))
    for (name, bias), (color, dashes) in zip(curves.items(), styles, strict=False):
        ax.plot(gammas, bias, color=color, ls=dashes, lw=1.8, label=inks.say.bound(name))
    ax.set_ylim(bottom=0)
    ax.margins(x=0)
    ax.grid(axis="y", color=inks.blend(inks.text, 0.12))
    name_axes(ax, inks.say.gamma(), inks.say.bias())
    legend(ax, inks, 2, handlelength=2.6)
    return ax
