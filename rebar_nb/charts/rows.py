"""Charts with a row for each column of the data."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from rebar_nb.charts.canvas import legend, name_axes, name_rows, nothing, prepare, rows_height
from rebar_nb.support.arrays import Floats

MOST_ROWS = 40
_NOTICEABLE = 0.25


def love(ax: Axes | None, labels: Sequence[str], before: Floats, after: Floats) -> Axes:
    """Standardized differences before and after matching. Of many rows, the least balanced are drawn."""
    before, after = np.asarray(before, float), np.asarray(after, float)
    kept = least_balanced(before, after, MOST_ROWS)
    names = [labels[row] for row in kept]
    ax, inks = prepare(ax, rows_height(names))
    if not names:
        return nothing(ax, inks, inks.say.nothing_to_compare())
    before, after = (np.where(np.isfinite(values), values, np.nan)[kept] for values in (before, after))
    rows, faint = np.arange(len(kept)), inks.blend(inks.text, 0.65)
    ax.axvspan(
        -_NOTICEABLE,
        _NOTICEABLE,
        color=inks.blend(inks.accent, 0.16),
        lw=0,
        label=inks.say.within(_NOTICEABLE),
    )
    ax.axvline(0, color=faint, lw=0.8)
    ax.hlines(rows, before, after, color=inks.blend(inks.text, 0.3), lw=1)
    ax.plot(before, rows, "o", mfc=inks.paper, mec=faint, ms=5.5, label=inks.say.before())
    ax.plot(after, rows, "D", color=inks.accent, ms=5, label=inks.say.after())
    reach = 1.1 * np.nanmax(np.abs([*before, *after, 0.3]))
    ax.set_xlim(-reach, reach)
    ax.locator_params(axis="x", nbins=6)
    name_rows(ax, names)
    name_axes(ax, inks.say.difference(len(kept), len(labels)))
    legend(ax, inks, 3, handletextpad=0.3)
    return ax


def least_balanced(before: Floats, after: Floats, most: int) -> list[int]:
    """The positions, in order, of the rows that differ most after matching, and then before."""
    order = np.lexsort((-np.nan_to_num(np.abs(before)), -np.nan_to_num(np.abs(after))))
    return sorted(order[:most].tolist())
