"""Charts of a few amounts, each with its value written beside it."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from rebar_nb.charts.canvas import Inks, name_axes, name_rows, prepare

Amount = tuple[str, float, str]  # Its name, its value, and the value as it is written.


def with_and_without(ax: Axes | None, amounts: Sequence[Amount], label: str, span: float | None) -> Axes:
    """Bars from zero, or dots on an axis at least `span` wide, so that a small gap looks small."""
    ax, inks = prepare(ax, 1.8)
    values = [value for _, value, _ in amounts]
    colors = [inks.accent, inks.blend(inks.text, 0.45)]
    if span is None:
        ax.barh(range(2), values, 0.62, color=colors)
        ax.set_xlim(0, 1.3 * max(values) or 1)
    else:
        reach = max(span / 2, 1.25 * abs(values[0] - values[1])) or 1
        ax.set_xlim(sum(values) / 2 - reach, sum(values) / 2 + reach)
        for row, color in enumerate(colors):
            ax.axhline(row, color=inks.blend(inks.text, 0.15), lw=1, zorder=1)
            ax.plot(values[row], row, "o", color=color, mec=inks.paper, ms=11)
    for row, (_, value, written) in enumerate(amounts):
        _write(ax, inks, written, (value, row), 4 if span is None else 8)
    ax.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    name_rows(ax, [name for name, *_ in amounts], width=14)
    name_axes(ax, label)
    return ax


def account(ax: Axes | None, amounts: Sequence[Amount], label: str) -> Axes:
    """The gap that was expected, the gap that was found, and their difference."""
    ax, inks = prepare(ax, 2)
    colors = (inks.blend(inks.text, 0.3), inks.blend(inks.text, 0.55), inks.accent)
    for row, ((_, value, written), color) in enumerate(zip(amounts, colors, strict=True)):
        ax.barh(row, value, 0.62, color=color)
        _write(ax, inks, written, (value, row), 4 if value >= 0 else -4)
    ax.axvline(0, color=inks.text, lw=1)
    low, *_, high = sorted([0, *(value for _, value, _ in amounts)])
    margin = 0.22 * (high - low) or 1
    ax.set_xlim(low - margin, high + margin)
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    name_rows(ax, [name for name, *_ in amounts])
    name_axes(ax, label)
    return ax


def _write(ax: Axes, inks: Inks, written: str, at: tuple[float, float], offset: float) -> None:
    backing = {"boxstyle": "square,pad=0.1", "facecolor": inks.paper, "linewidth": 0}
    style: dict[str, Any] = {"ha": "left" if offset > 0 else "right", "va": "center", "color": inks.text}
    ax.annotate(written, at, (offset, 0), textcoords="offset points", bbox=backing, weight="bold", **style)
