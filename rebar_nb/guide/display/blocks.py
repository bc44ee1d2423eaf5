"""What a step has to show, as plain data. The templates turn it into HTML."""

import base64
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rebar_nb.guide.display import labels
from rebar_nb.steps.base import Result

if TYPE_CHECKING:
    from rebar_nb.report.document.blocks import Section
    from rebar_nb.report.document.text import Span

_WIDTH = 7.0  # Inches.
_DRAWN: WeakKeyDictionary[Result, dict[str, str]] = WeakKeyDictionary()


@dataclass(frozen=True)
class PictureBlock:
    address: str
    alt: str
    caption: str = ""
    title: str = ""


@dataclass(frozen=True)
class TableBlock:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int = 1  # The leading columns that name a row.
    words: Sequence[int] = ()  # Further columns that hold text.
    caption: str = ""
    details: Sequence[str] = ()  # A line under each row.


@dataclass(frozen=True)
class BarsBlock:
    title: str
    counts: dict[str, int]


@dataclass(frozen=True)
class FactsBlock:
    title: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class LinksBlock:
    title: str
    items: Sequence[tuple[str, str | None, str]]  # Name, address, and what it is.


@dataclass(frozen=True)
class WordsBlock:
    text: str


@dataclass(frozen=True)
class GlossaryBlock:
    terms: Sequence[str]  # Macros of glossary.html.


@dataclass(frozen=True)
class ExcerptBlock:
    """Of the brief."""

    headline: str
    sections: Sequence["Section"]
    spans: Callable[[str], Iterable["Span"]]  # Reads the marks in their texts.


@dataclass(frozen=True)
class FoldBlock:
    """Blocks that open on request."""

    title: str
    blocks: Sequence["Block"]


Block = (
    PictureBlock
    | TableBlock
    | BarsBlock
    | FactsBlock
    | LinksBlock
    | WordsBlock
    | GlossaryBlock
    | ExcerptBlock
    | FoldBlock
)


@dataclass(frozen=True)
class StepPanel:
    headline: str
    blocks: Sequence[Block] = ()
    notes: Sequence[str] = field(default_factory=tuple)
    details: Sequence[Block] = ()  # The statistics, one click deeper.


def draw(result: Result, name: str, chart: Callable[[Axes], Any], height: float) -> str:
    """A chart of `result` as an image's address, drawn once. pyplot would lose it on a worker thread."""
    drawn = _DRAWN.setdefault(result, {})
    if name not in drawn:
        figure = Figure(figsize=(_WIDTH, height), layout="constrained")
        ax = figure.add_subplot()
        _dark_on_light(ax)
        chart(ax)
        content = io.BytesIO()
        figure.savefig(content, format="svg", transparent=True, metadata={"Date": None})
        drawn[name] = address_of(content.getvalue().decode())
    return drawn[name]


def address_of(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _dark_on_light(ax: Axes) -> None:
    """Whatever style the notebook has set. The stylesheet turns the picture over for a dark theme."""
    ax.set_facecolor("white")
    ax.tick_params(colors="#222222")
    ax.spines[:].set_color("#222222")
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_color("#222222")


def tables_of(result: Result, captions: dict[str, str] | None = None) -> list[Block]:
    """The result's tables: those in `captions` first, and in that order."""
    tables, captions = result.tables, captions or {}
    titles = [title for title in dict.fromkeys([*captions, *tables]) if title in tables]
    return [table_of(title, tables[title], captions.get(title, "")) for title in titles if tables[title].size]


def table_of(title: str, frame: pd.DataFrame, caption: str = "") -> TableBlock:
    if frame.index.nlevels > 1 and frame.index.names[0] == "outcome" and frame.index.levshape[0] == 1:
        frame = frame.droplevel(0)
    levels = [str(name or "") for name in frame.index.names]
    headings = [labels.HEADINGS.get(name, name[:1].upper() + name[1:]) for name in (*levels, *frame.columns)]
    headings = [h.replace(" ", "\N{NO-BREAK SPACE}") if "Γ" in h else h for h in headings]
    rows = [
        [
            *(
                labels.ROWS.get(level, {}).get(name, str(name))
                for level, name in zip(levels, _parts(key), strict=True)
            ),
            *(cell(value, column) for column, value in zip(frame.columns, values, strict=True)),
        ]
        for key, *values in frame.itertuples(name=None)
    ]
    words = [
        len(levels) + i for i, kind in enumerate(frame.dtypes) if not pd.api.types.is_numeric_dtype(kind)
    ]
    return TableBlock(title, headings, rows, len(levels), words, caption)


def _parts(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def cell(value: Any, column: str = "") -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else ""
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not isinstance(value, Real):
        return "–" if value is None else labels.CELLS.get(column, {}).get(value, str(value))
    value = float(value)
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "unbounded"
    if column in ("p", "p after", "adjusted p"):
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    if column == "df":
        return f"{value:.0f}"
    if column in ("weight", "share", "share kept"):
        return f"{value:.0%}"
    standardized = column.startswith(("std diff", "z ", "Γ", "any Γ", "effect size")) or column.endswith(
        ("r2", " gap")
    )
    decimals = 2 if standardized or not value else min(max(2 - math.floor(math.log10(abs(value))), 0), 10)
    return f"{value:z,.{decimals}f}".replace("-", "−")
