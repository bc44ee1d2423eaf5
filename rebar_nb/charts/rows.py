"""Charts with a row for each column of the data."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from rebar_nb.arrays import Floats
from rebar_nb.charts.canvas import legend, name_axes, name_rows, nothing, prepare, rows_height

MOST_ROWS = 40
_NOTICEABLE = 0.25


def love(ax: Axes | None, labels: Sequence[str], before: Floats, after: Floats) -> Axes:
    """Standardized differences before and after matching. Of many rows, the least balanced are drawn."""
    before, after = np.asarray(before, float), np.asarray(after, float)
    kept = least_balanced(before, after, MOST_ROWS)
    names = [labels[row] for row in kept]
    ax, inks = prepare(ax, rows_height(names))
    if not names:
        return nothing(ax, inks, "Nothing to compare")
    before, after = (np.where(np.isfinite(values), values, np.nan)[kept] for values in (before, after))
    rows, faint = np.arange(len(kept)), inks.blend(inks.text, 0.65)
    ax.axvspan(-_NOTICEABLE, _NOTICEABLE, color=inks.blend(inks.accent, 0.1), lw=0, label="Within 0.25")
    ax.axvline(0, color=faint, lw=0.8)
    ax.hlines(rows, before, after, color=inks.blend(inks.text, 0.3), lw=1)
    ax.plot(before, rows, "o", mfc=inks.paper, mec=faint, ms=5.5, label="Before matching")
    ax.plot(after, rows, "D", color=inks.accent, ms=5, label="After matching")
    reach = 1.1 * np.nanmax(np.abs([*before, *after, 0.3]))
    ax.set_xlim(-reach, reach)
    ax.locator_params(axis="x", nbins=6)
    name_rows(ax, names)
    part = f": the {len(kept)} largest of {len(labels)}" if len(kept) < len(labels) else ""
    name_axes(ax, f"Standardized difference{part}")
    legend(ax, inks, 3, handletextpad=0.3)
    return ax


def least_balanced(before: Floats, after: Floats, most: int) -> list[int]:
    """The positions, in order, of the rows that differ most after matching, and then before."""
    order = np.lexsort((-np.nan_to_num(np.abs(before)), -np.nan_to_num(np.abs(after))))
    return sorted(order[:most].tolist())


def importance(ax: Axes | None, labels: Sequence[str], shares: Floats) -> Axes:
    """How much the model leans on each predictor, for the fifteen largest shares."""
    shares = np.asarray(shares, float)
    kept = np.argsort(-shares, kind="stable")[:15]
    names = [labels[row] for row in kept]
    ax, inks = prepare(ax, rows_height(names))
    if not np.any(shares > 0):
        return nothing(ax, inks, "The model leans on no predictor")
    ax.barh(range(len(kept)), shares[kept], height=0.6, color=inks.accent)
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.grid(axis="x", color=inks.blend(inks.text, 0.12))
    name_rows(ax, names)
    name_axes(ax, "Share of the model's reliance")
    return ax
