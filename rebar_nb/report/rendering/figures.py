"""Drawing a document's figures as SVG that is the same on every day and under any user's settings."""

import io
import re
import threading
import warnings
from dataclasses import replace
from functools import partial
from itertools import count

import matplotlib.figure
import matplotlib.style
from matplotlib.backends.backend_svg import FigureCanvasSVG

from rebar_nb.charts.canvas import dress
from rebar_nb.report.document.blocks import Block, Document, Figure, Panel
from rebar_nb.report.rendering.drawn import RecentFigures
from rebar_nb.support.progress import tick
from rebar_nb.wording.templating import Macros

_STYLE = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "legend.fontsize": 8,
    "axes.edgecolor": "#666666",
    "axes.labelcolor": "#1c1c1c",
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",  # Labels stay text.
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_settings = threading.Lock()  # Matplotlib's SVG options are global.
_recent = RecentFigures(most=200)  # Each is some tens of kilobytes.


def with_figures(document: Document, accent: str) -> Document:
    numbers, total = count(), len(document.panels())

    words = document.chart_words
    assert words is not None

    def drawn(panel: Panel) -> Panel:
        number = next(numbers)
        tick("Drawing the figures", number, total)
        return replace(panel, svg=_svg(panel, accent, words, number))

    def change(block: Block) -> Block:
        return replace(block, panels=[drawn(p) for p in block.panels]) if isinstance(block, Figure) else block

    return document.changed(change)


def _svg(panel: Panel, accent: str, words: Macros, number: int) -> str:
    inputs = (panel.draw, panel.width, panel.height, accent, number)
    with _settings:
        return _recent.svg(inputs, words, partial(_draw, panel, accent, number))


def _draw(panel: Panel, accent: str, number: int, words: Macros) -> str:
    out = io.StringIO()
    style = _STYLE | {"svg.hashsalt": f"figure {number}"}  # Ids that are fixed, and unique in the page.
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = matplotlib.figure.Figure((panel.width, panel.height), layout="constrained")
        ax = figure.add_subplot()
        dress(ax, accent, words)
        panel.draw(ax)
        # `savefig` would go through the whole drawing twice, once only for the layout.
        FigureCanvasSVG(figure).print_svg(out, metadata=_NO_METADATA)
    svg = out.getvalue()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<style.*?</style>|<!--.*?-->|(?<=<g) id=\"[^\"]*\"", "", svg, flags=re.DOTALL)
    return re.sub(r"<[^>]*>\s*", lambda tag: " ".join(tag[0].split()), svg)
