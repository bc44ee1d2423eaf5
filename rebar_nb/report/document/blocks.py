"""The blocks of a report. Both formats set the same document, so they carry the same words and figures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from matplotlib.axes import Axes

from rebar_nb.report.document.text import plain
from rebar_nb.wording.templating import Macros


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str
    level: int = 1  # Below the heading of its section.


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str
    style: str = "body"  # Or "question", "answer", "note" or "code".


@dataclass(frozen=True)
class Bullets:
    kind: ClassVar[str] = "bullets"
    items: Sequence[str]
    style: str = "plain"  # Or "numbered", "cautions" or "findings".


@dataclass(frozen=True)
class TableColumn:
    header: str
    width: float = 1  # Relative to the others.
    numeric: bool = True


@dataclass(frozen=True)
class ReportTable:
    kind: ClassVar[str] = "table"
    caption: str
    columns: Sequence[TableColumn]
    rows: Sequence[Sequence[str]]  # The first cell heads its row.
    note: str = ""
    number: int = 0

    @property
    def long(self) -> bool:
        """Whether it is better split between pages than moved whole."""
        return len(self.rows) > 12 or sum(len(plain(cell)) for row in self.rows for cell in row) > 900


@dataclass(frozen=True)
class Panel:
    draw: Callable[[Axes], object]
    width: float  # In inches.
    height: float
    alt: str = ""  # States the finding.
    svg: str = ""


@dataclass(frozen=True)
class Figure:
    kind: ClassVar[str] = "figure"
    caption: str
    panels: Sequence[Panel]


Block = Heading | Paragraph | Bullets | ReportTable | Figure


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Part:
    id: str  # "brief", "notebook" or "appendix".
    title: str  # Empty for the first part, which stands under the report's title.
    sections: Sequence[Section]


@dataclass(frozen=True)
class Document:
    title: str
    genre: str  # Such as "Design memo".
    byline: str
    author: str
    outcomes: int
    parts: Sequence[Part]
    chart_words: Macros | None = None
    headline: str = ""  # The finding. If there is one it heads the report, under the title.
    stamp: str = ""  # For the foot of the page.
    pages: int = 2  # That the brief of one outcome keeps to.

    def blocks(self) -> Iterator[Block]:
        return (block for part in self.parts for section in part.sections for block in section.blocks)

    def panels(self) -> list[Panel]:
        return [panel for block in self.blocks() if isinstance(block, Figure) for panel in block.panels]

    def changed(self, change: Callable[[Block], Block]) -> "Document":
        """With each block, in order, passed through `change`."""

        def section(old: Section) -> Section:
            return replace(old, blocks=[change(block) for block in old.blocks])

        parts = [replace(part, sections=[section(old) for old in part.sections]) for part in self.parts]
        return replace(self, parts=parts)

    def texts(self) -> Iterator[str]:
        """Every text, in the order in which the standard HTML templates show them."""
        yield from (self.title, self.genre, self.title, self.headline, self.byline)  # The tab's title first.
        for part in self.parts:
            yield part.title
            if part.id == "appendix":
                yield from (section.title for section in part.sections)  # Its table of contents.
            for section in part.sections:
                yield section.title
                for block in section.blocks:
                    yield from _texts(block)
        yield self.stamp


def _texts(block: Block) -> Sequence[str]:
    if isinstance(block, Bullets):
        return block.items
    if isinstance(block, ReportTable):
        cells = [cell for row in block.rows for cell in row]
        return [block.caption, *(column.header for column in block.columns), *cells, block.note]
    if isinstance(block, Figure):
        return [*(panel.alt for panel in block.panels), block.caption]
    return [block.text]
