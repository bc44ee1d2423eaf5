"""Charts of estimates and of their possible bias."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rebar_nb.charts.canvas import Inks, legend, name_axes, name_rows, nothing, prepare
from rebar_nb.support.arrays import Floats

Interval = tuple[str, float, float | None, float | None]  # Name, estimate, and ends (None if unbounded).


def intervals(
    ax: Axes | None, rows: Sequence[Interval], label: str, meaningful: float | None = None, weight: float = 1
) -> Axes:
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
        _end(ax, inks, position, estimate, low, left + 0.1 * margin, "<", weight)
        _end(ax, inks, position, estimate, high, right - 0.1 * margin, ">", weight)
    ax.plot(
        [row[1] for row in rows], range(len(rows)), "o", color=inks.accent, mec=inks.paper, ms=10 * weight
    )
    ax.set_xlim(left, right)
    ax.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
    name_rows(ax, [row[0] for row in rows])
    name_axes(ax, inks.say.effect_on(label))
    legend(ax, inks, 2)
    return ax


def forest(ax: Axes | None, blocks: Sequence[Sequence[Interval]], written: Sequence[str], label: str) -> Axes:
    """Groups' estimates in ruled blocks, each written out. The first row is the overall effect."""
    rows = [row for block in blocks for row in block]
    ax = intervals(ax, rows, label, weight=0.7)
    inks = prepare(ax)[1]
    ax.axvline(rows[0][1], color=inks.accent, lw=0.9, ls=":", label=inks.say.overall(), zorder=1)
    for edge in np.cumsum([len(block) for block in blocks])[:-1]:
        ax.axhline(edge - 0.5, color=inks.blend(inks.text, 0.2), lw=0.7, zorder=0)
    ax.get_yticklabels()[0].set_fontweight("bold")
    for row, text in enumerate(written):
        ax.text(1.02, row, text, transform=ax.get_yaxis_transform(), va="center", color=inks.text)
    legend(ax, inks, 2)
    return ax


def _bounded(end: float | None) -> bool:
    return end is not None and bool(np.isfinite(end))


def _end(
    ax: Axes, inks: Inks, row: int, estimate: float, end: float | None, edge: float, arrow: str, weight: float
) -> None:
    """Half an interval. One without an end runs to the edge as an arrow."""
    x, marker = (end, "|") if end is not None and _bounded(end) else (edge, arrow)
    sizes: dict[str, Any] = {"lw": 2.5 * weight, "ms": 9 * weight, "mew": 2 * weight}
    ax.plot([estimate, x], [row, row], color=inks.accent, marker=marker, markevery=[1], **sizes)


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
