"""What every chart shares: its axes, colors, labels and legend."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb

from rebar_nb.wording.messages import analyst
from rebar_nb.wording.templating import Macros

ACCENT = "#14538c"
_ON_LIGHT = (ACCENT, "#b3480b", "#1b7355", "#7a4a9e", "#666666")
_ON_DARK = ("#7db8f0", "#f5a262", "#63d1ab", "#c9a3e8", "#b5b5b5")
_LINE = 0.155  # Inches that a line of a row's label needs.
_dressed: WeakKeyDictionary[Axes, tuple[str, Macros]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Inks:
    text: str
    paper: str
    series: tuple[str, ...]
    say: Macros  # The words of templates/messages/charts.j2.

    @property
    def accent(self) -> str:
        return self.series[0]

    def blend(self, color: str, share: float) -> str:
        """`color` thinned with the paper's."""
        red, green, blue = (
            share * ink + (1 - share) * paper
            for ink, paper in zip(to_rgb(color), to_rgb(self.paper), strict=True)
        )
        return to_hex((red, green, blue))


def prepare(ax: Axes | None, height: float = 3.6) -> tuple[Axes, Inks]:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6.8, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    text = to_hex(ax.xaxis.label.get_color())
    dark = sum(to_rgb(text)) > 1.5
    paper = to_hex(ax.get_facecolor())
    if (sum(to_rgb(paper)) < 1.5) != dark:  # Transparent axes have no color of their own.
        paper = "#111111" if dark else "#ffffff"
    accent, *others = _ON_DARK if dark else _ON_LIGHT
    accent, words = _dressed.get(ax, (accent, analyst().chart))
    return ax, Inks(text, paper, (accent, *others), words)


def dress(ax: Axes, accent: str, words: Macros) -> None:
    """The main color and the words of whatever is then drawn on `ax`."""
    _dressed[ax] = (accent, words)


def wrap(label: str, width: int, lines: int = 2) -> str:
    """`label` in so many lines. One too long loses its middle, since names often differ at the end."""
    label = " ".join("".join(c if c.isprintable() else " " for c in str(label)).split())
    wrapped, keep = _lines(label, width), width * lines
    while len(wrapped) > lines:
        keep -= 2
        wrapped = _lines(f"{label[: keep // 2].rstrip()}… {label[-(keep // 2) :].lstrip()}", width)
    return "\n".join(wrapped)


def _lines(label: str, width: int) -> list[str]:
    """Broken at spaces, after underscores, and elsewhere only if need be."""
    lines = [""]
    for word in re.findall(f"[^ _]{{1,{width - 1}}}[ _]?|[ _]", label):
        if len(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines]


def name_axes(ax: Axes, x: str, y: str = "") -> None:
    per_inch = 9 if any(label.get_text() for label in ax.get_yticklabels()) else 12
    width = int(ax.get_figure(root=True).get_figwidth() * per_inch)  # type: ignore[union-attr]
    ax.set_xlabel(wrap(x, width), parse_math=False)
    ax.set_ylabel(y, parse_math=False)


def row_labels(labels: Sequence[str], width: int = 40) -> list[str]:
    return [wrap(label, width) for label in labels]


def rows_height(labels: Sequence[str]) -> float:
    """Inches for a chart with a row for each label."""
    lines = max((label.count("\n") + 1 for label in row_labels(labels)), default=1)
    return 1.05 + max(len(labels), 2) * (0.06 + _LINE * lines)


def name_rows(ax: Axes, labels: Sequence[str], width: int = 40) -> None:
    """A row for each label, from the top down."""
    ax.set_yticks(range(len(labels)), row_labels(labels, width), parse_math=False)
    ax.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0, pad=6)
    ax.spines["left"].set_visible(False)


def legend(ax: Axes, inks: Inks, columns: int, **options: Any) -> None:
    """Above the axes, where it can cover nothing."""
    options |= {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.2, "columnspacing": 1.2}
    box = ax.legend(ncols=columns, frameon=False, labelcolor=inks.text, fontsize="small", **options)
    for text in box.get_texts():
        text.set_parse_math(False)


def nothing(ax: Axes, inks: Inks, message: str) -> Axes:
    ax.text(0.5, 0.5, message, ha="center", va="center", color=inks.text, transform=ax.transAxes)
    ax.set_axis_off()
    return ax
