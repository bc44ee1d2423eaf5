"""What calamine does not report of xlsx and ods sheets: their size before loading, and how cells are shown.

Calamine allocates a sheet's whole rectangle, and a failed allocation ends the process, so size comes first.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Percent
from rebar_nb.support.progress import tick

Attributes = dict[str, str]
PERCENT, ERROR = "%", "error"
_SPAN = re.compile(r"([A-Z]+[1-9]\d*):[A-Z]+(\d+)")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


@dataclass
class Scan:
    """One sheet. `shown` holds (row, column, style), the style being a constant above or a run of zeros."""

    rows: int = 0
    columns: int = 0
    shown: list[tuple[int, int, str]] = field(default_factory=list)
    formulas: list[tuple[int, int, str]] = field(default_factory=list)  # those saved without a result
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # row, column and height
    hidden: list[range] = field(default_factory=list)  # rows


def style_of(number_format: str) -> str | None:
    """The formats that change what a number means to its reader: 0.45 as 45%, and 123 as 00123."""
    first = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].', "", number_format).partition(";")[0]
    if "%" in first:
        return PERCENT
    return first if re.fullmatch(r"0{2,30}", first) else None


def as_shown(value: Any, style: str | None) -> Any:
    if style == ERROR:
        return "#N/A"
    if style is None or isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if style == PERCENT:
        return Percent(value)
    return str(int(value)).zfill(len(style)) if value >= 0 and float(value).is_integer() else value


def _walk(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
) -> None:
    """Call `start` with each element's local name. A part that is absent has none."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if part.lower() not in names:
        return

    def refuse(*_: Any) -> None:
        raise ValueError("A workbook declares no entities.")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.EntityDeclHandler = refuse
    parser.CharacterDataHandler = text
    parser.buffer_text = True
    with archive.open(names[part.lower()]) as file:
        while block := file.read(1 << 20):
            tick("Checking the workbook", file.tell(), archive.getinfo(file.name).file_size)
            parser.Parse(block)
        parser.Parse(b"", True)


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    _walk(
        archive,
        part,
        lambda tag, given: found.append((tag, {k.rpartition(":")[2]: v for k, v in given.items()})),
    )
    return found


class Xlsx:
    """The parts of a workbook that its sheets share."""

    def __init__(self, archive: zipfile.ZipFile, file_bytes: int) -> None:
        self.archive, self.file_bytes = archive, file_bytes
        links = _elements(archive, "xl/_rels/workbook.xml.rels")
        targets = {a["Id"]: posixpath.join("/xl", a["Target"]) for tag, a in links if tag == "Relationship"}
        sheets = [a for tag, a in _elements(archive, "xl/workbook.xml") if tag == "sheet"]
        self.parts = {a["name"]: posixpath.normpath(targets[a["id"]]).lstrip("/") for a in sheets}
        self.styles = self._styles()
        self.string_lengths: list[int] = []
        _walk(archive, "xl/sharedStrings.xml", self._start_string, self._extend_string)

    def _styles(self) -> dict[str, str]:
        formats, section, used = dict(_BUILT_IN_FORMATS), "", []
        for tag, attributes in _elements(self.archive, "xl/styles.xml"):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                formats[attributes["numFmtId"]] = attributes["formatCode"]
            elif (section, tag) == ("cellXfs", "xf"):
                used.append(attributes.get("numFmtId", "0"))
        return {str(i): style for i, key in enumerate(used) if (style := style_of(formats.get(key, "")))}

    def _start_string(self, tag: str, attributes: Attributes) -> None:
        if tag == "si":
            self.string_lengths.append(0)
        elif tag == "sst":  # calamine reserves room for this many
            limits.check_expansion(int(attributes.get("uniqueCount", 0)), self.file_bytes)

    def _extend_string(self, text: str) -> None:
        if self.string_lengths:
            self.string_lengths[-1] += len(text)

    def scan(self, name: str) -> Scan:
        walker = _XlsxSheet(self)
        _walk(self.archive, self.parts[name], walker.start, walker.text)
        walker.end_cell()
        limits.check_expansion(walker.characters, self.file_bytes)
        return walker.scan


class _XlsxSheet:
    def __init__(self, book: Xlsx) -> None:
        self.book, self.scan = book, Scan()
        self.row = self.column = -1
        self.characters = 0
        self.cell: Attributes = {}
        self.tag = self.formula = ""
        self.awaits_result = False
        self.positions: dict[str, int] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        self.tag = tag
        if tag == "c":
            self.end_cell()
            self.cell = attributes
            self._move(attributes.get("r"))
        elif tag in ("v", "is") and not self.awaits_result:
            self._value()
        elif tag == "f":
            self.formula = ""
            self.awaits_result = self.cell.get("t") not in ("str", "inlineStr")  # text may well be empty
            if self.awaits_result:
                self._value()
        elif tag == "row":
            self.end_cell()
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.scan.hidden.append(range(self.row, self.row + 1))
        elif tag == "mergeCell" and (span := _SPAN.fullmatch(attributes.get("ref", ""))):
            self.end_cell()
            self._move(span[1])
            self.scan.merges.append((self.row, self.column, int(span[2]) - self.row))
        elif tag == "extLst":  # holds formulas of its own
            self.end_cell()
            self.cell = {"t": "str"}

    def _move(self, reference: str | None) -> None:
        if reference is None:
            self.column += 1
            return
        letters = reference.rstrip("0123456789")
        if letters not in self.positions:
            self.positions[letters] = (
                sum((ord(c) - 64) * 26**i for i, c in enumerate(letters.upper()[::-1])) - 1
            )
        self.row, self.column = int(reference[len(letters) :]) - 1, self.positions[letters]

    def _value(self) -> None:
        scan = self.scan
        if self.row >= scan.rows or self.column >= scan.columns:
            scan.rows, scan.columns = max(scan.rows, self.row + 1), max(scan.columns, self.column + 1)
            limits.check_sheet(scan.rows, scan.columns, self.book.file_bytes)
        if style := ERROR if self.cell.get("t") == "e" else self.book.styles.get(self.cell.get("s", "0")):
            scan.shown.append((self.row, self.column, style))

    def text(self, text: str) -> None:
        if self.tag == "f":
            self.formula += text
        elif self.tag == "v" and not text.isspace():
            self.awaits_result = False
            if self.cell.get("t") == "s":
                self.characters += self.book.string_lengths[int(text)]

    def end_cell(self) -> None:
        if self.awaits_result:
            self.scan.formulas.append((self.row, self.column, self.formula.strip()))
            self.awaits_result = False


class Ods:
    """Every sheet at once, as calamine loads them. Rows and cells may stand for many repeats."""

    def __init__(self, archive: zipfile.ZipFile, file_bytes: int) -> None:
        self.file_bytes = file_bytes
        self.scans: dict[str, Scan] = {}
        self.current = Scan()
        self.rows = self.columns = range(0)
        self.characters = self.cells_before = 0
        self.digits: dict[str, str] = {}  # number styles and cell styles that pad with zeros
        self.style = ""
        self.defaults: list[str] = []  # each column's cell style
        _walk(archive, "styles.xml", self._start)
        _walk(archive, "content.xml", self._start, self._text)

    def scan(self, name: str) -> Scan:
        return self.scans[name]

    def _start(self, tag: str, given: Attributes) -> None:
        if tag in ("table-cell", "covered-table-cell"):
            self.columns = _next(self.columns, given.get("table:number-columns-repeated"))
            self._cell(given)
        elif tag == "table-row":
            self.rows, self.columns = _next(self.rows, given.get("table:number-rows-repeated")), range(0)
            if given.get("table:visibility") in ("collapse", "filter"):
                self.current.hidden.append(self.rows)
        elif tag == "table":
            self.cells_before += self.current.rows * self.current.columns
            self.current = self.scans[given.get("table:name", "")] = Scan()
            self.rows, self.defaults = range(0), []
        elif tag == "s":
            self._count(int(given.get("text:c", 1)))
        else:
            self._style(tag, given)

    def _style(self, tag: str, given: Attributes) -> None:
        if tag.endswith("-style"):
            self.style = given.get("style:name", "") if tag == "number-style" else ""
        elif tag == "number" and self.style and given.get("number:decimal-places", "0") == "0":
            if style := style_of("0" * min(int(given.get("number:min-integer-digits", 0)), 30)):
                self.digits[self.style] = style
        elif tag == "style" and (style := self.digits.get(given.get("style:data-style-name", ""))):
            self.digits[given["style:name"]] = style
        elif tag == "table-column":
            repeats = min(
                int(given.get("table:number-columns-repeated", 1)), limits.COLUMNS - len(self.defaults)
            )
            self.defaults += [given.get("table:default-cell-style-name", "")] * repeats

    def _cell(self, given: Attributes) -> None:
        kind = given.get("office:value-type")
        if kind is None and "table:formula" not in given and "office:value" not in given:
            return
        scan = self.current
        scan.rows, scan.columns = max(scan.rows, self.rows.stop), max(scan.columns, self.columns.stop)
        limits.check_sheet(scan.rows, scan.columns, self.file_bytes)
        limits.check(self.cells_before, limits.WORKBOOK_CELLS, "cells in a workbook")
        self._count(len(given.get("office:string-value", "")))
        if (height := int(given.get("table:number-rows-spanned", 1))) > 1:
            scan.merges.append((self.rows.start, self.columns.start, height))
        if kind != "percentage" and given.get("calcext:value-type") != "error" and not self.digits:
            return
        for column in self.columns:
            default = self.defaults[column] if column < len(self.defaults) else ""
            style = (
                PERCENT if kind == "percentage" else self.digits.get(given.get("table:style-name", default))
            )
            if style := ERROR if given.get("calcext:value-type") == "error" else style:
                scan.shown += [(row, column, style) for row in self.rows]

    def _text(self, text: str) -> None:
        self._count(len(text.strip()))

    def _count(self, characters: int) -> None:
        self.characters += characters * len(self.rows) * len(self.columns)
        limits.check_expansion(self.characters, self.file_bytes)


def _next(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + max(int(repeats or 1), 0))
