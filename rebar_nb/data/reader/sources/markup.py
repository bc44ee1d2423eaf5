"""Web pages and Excel 2003 XML, which many portals export under the name .xls."""

import re
from html.parser import HTMLParser
from pathlib import Path

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Sheet
from rebar_nb.data.reader.layout.grids import Grid, read_grid
from rebar_nb.data.reader.options import Options
from rebar_nb.data.reader.sources.decoding import text_blocks
from rebar_nb.data.reader.sources.formats import library_errors
from rebar_nb.errors import RebarError
from rebar_nb.support.progress import tick

_START = re.compile(r"\s*<(?:\?xml|!doctype|!--|(?:html|head|meta|style|body|div|table|workbook)[\s>])", re.I)


def is_markup(path: Path, encoding: str) -> bool:
    return _START.match(next(text_blocks(path, encoding), "")) is not None


class _Tables(HTMLParser):
    def __init__(self, file_bytes: int) -> None:
        super().__init__()
        self.file_bytes = file_bytes
        self.tables: dict[str, Grid] = {}
        self.open: list[Grid] = []  # pages nest tables for layout
        self.name: str | None = None
        self.cell: list[str] | None = None
        self.spanned: dict[int, int] = {}  # column -> the last row that a cell above covers
        self.across = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._end_cell()
        if tag == "worksheet":
            self.name = given.get("name")
        elif tag == "table":
            self.open.append(self.tables.setdefault(self.name or f"Table {len(self.tables) + 1}", Grid()))
            self.name, self.spanned = None, {}
        elif tag in ("tr", "row") and self.open:
            rows = self.open[-1].rows
            count = max(len(rows) + 1, int(given.get("index") or 0))
            limits.check_sheet(count, 1, self.file_bytes)
            rows += [[] for _ in range(count - len(rows))]
        elif tag in ("td", "th", "cell") and self.open and self.open[-1].rows:
            self._start_cell(self.open[-1], given)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag in ("comment", "script", "style"):
            self._end_cell()

    def _start_cell(self, grid: Grid, given: dict[str, str]) -> None:
        rows, row = grid.rows, grid.rows[-1]
        column = max(len(row), int(given.get("index") or 0) - 1)
        while self.spanned.get(column, 0) >= len(rows):
            column += 1
        self.across = max(int(given.get("colspan") or 1), int(given.get("mergeacross") or 0) + 1)
        limits.check_sheet(len(rows), column + self.across, self.file_bytes)
        if (down := max(int(given.get("rowspan") or 1) - 1, int(given.get("mergedown") or 0))) > 0:
            grid.merges.append((len(rows) - 1, column, down + 1))
            self.spanned |= dict.fromkeys(range(column, column + self.across), len(rows) + down)
        row += [""] * (column - len(row))
        self.cell = []

    def _end_cell(self) -> None:
        if self.cell is not None:
            self.open[-1].rows[-1] += [" ".join("".join(self.cell).split())] + [""] * (self.across - 1)
        self.cell = None

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._end_cell()
        if tag == "table" and self.open:
            self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.cell.append(data)


def read_markup(path: Path, encoding: str, options: Options) -> Sheet:
    parser = _Tables(path.stat().st_size)
    with library_errors("HTML or XML"):
        for block in text_blocks(path, encoding):
            tick("Reading the file")
            parser.feed(block)
        parser.close()
    if parser.open or not parser.tables:
        raise RebarError(
            "The file is a web page or XML with no whole table in it, such as a sign-in page or a download "
            "that was cut short. Download it again, or save the table as CSV."
        )
    return read_grid("HTML or XML", dict.fromkeys(parser.tables, True), parser.tables.__getitem__, options)
