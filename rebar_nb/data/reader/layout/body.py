"""Separating the table's rows from the blanks, footnotes and repeated headers below its header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rebar_nb.data.reader.cells import Cells, Column, Raw, Sheet, Values
from rebar_nb.data.reader.layout.header import Header, is_ruler, is_word
from rebar_nb.data.reader.layout.naming import unique_names
from rebar_nb.data.reader.table import rows_note
from rebar_nb.data.reader.values.survey import is_value
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.wording.messages import Note

_MOST_FOOTNOTES = 200
_FOOTNOTE = re.compile(
    r"[*†‡^#©]+ ?\w|\(?\d+ (?:rows?|records?)\b|(?:notes?|sources?|legend|key|data source)\b ?[:.-]|end of "
    r"|(?:report |data )?(?:generated|printed|exported|created|downloaded|updated|as of)\b"
    r"|page \d|confidential\b|(?:record|row) count\b|number of (?:records|rows)\b",
    re.I,
)
_RULE = re.compile(r"-{3,}|={3,}|_{3,}|`{3}")


@dataclass(frozen=True, eq=False)
class _Grid:
    columns: Sequence[Raw]

    @cached_property
    def filled(self) -> Ints:
        """How many cells each row has."""
        counts = np.zeros(len(self.columns[0]), dtype=np.int32)
        for column in self.columns:
            counts += column.filled()
        return counts

    @cached_property
    def typed(self) -> list[int]:
        return [i for i, column in enumerate(self.columns) if _holds_values(column)]

    def row(self, i: int) -> list[str]:
        return [column.text(i) for column in self.columns]


def _holds_values(column: Raw) -> bool:
    if isinstance(column, Values):
        return bool(column.gap) or not np.isnan(column.extremes[0])
    sample = [text for row in range(0, len(column), len(column) // 200 + 1) if (text := column.text(row))]
    return 2 * sum(map(is_value, sample)) > len(sample)


def to_sheet(header: Header, raws: list[Raw], settings: dict[str, str], fields: Ints | None = None) -> Sheet:
    """`raws` hold every row below the header. `fields` counts each row's fields, if a text file's vary."""
    if not raws or not len(raws[0]):
        raise no_rows()
    grid, notes = _Grid(raws), list(header.notes)
    numbers = np.arange(len(raws[0])) + header.rows[-1] + 1
    keep = grid.filled > 0
    if keep.any() and (empty := int((~keep[: np.flatnonzero(keep)[-1]]).sum())):
        notes.append(Note("empty_rows", {"count": empty}))
    for code, rows in [("repeated_headers", _repeats(grid, header)), ("footnotes", _footnotes(grid, fields))]:
        if rows := [row for row in rows if keep[row]]:
            keep[rows] = False
            notes.append(rows_note(code, numbers[rows]))
    if not keep.any():
        raise no_rows()
    _refuse_other_header(grid, header, keep, numbers)
    _refuse_second_table(grid, keep, numbers)
    if (lone := keep & (grid.filled == 1)).any() and np.median(grid.filled[keep]) > 2:
        notes.append(rows_note("lone_cells", numbers[lone]))
    columns = _columns(header, raws if keep.all() else [raw.take(keep) for raw in raws], notes)
    notes += _outline_notes(columns[0])
    return Sheet(columns, numbers[keep], notes, settings | {"header": header.setting})


def _outline_notes(first: Column) -> list[Note]:
    """Pivot tables and some portals write a label only in the first of its rows."""
    filled = first.raw.filled()
    if not isinstance(first.raw, Cells) or not filled[0] or filled.mean() > 0.6:
        return []
    return [Note("outline", column=first.name, doubtful=True)]


def no_rows() -> RebarError:
    return RebarError("The table has column names but no rows. Check the file, and `header` if you set it.")


def _columns(header: Header, raws: list[Raw], notes: list[Note]) -> list[Column]:
    names, labels = (list(row) + [""] * (len(raws) - len(row)) for row in (header.names, header.labels))
    used = [i for i, raw in enumerate(raws) if names[i] or raw.filled().any()]
    if empty := used[-1] + 1 - len(used):
        notes.append(Note("empty_columns", {"count": empty}))
    unique = unique_names([names[i] for i in used], used, notes)
    return [
        Column(name, raws[i], " ".join(labels[i].split()) if labels[i] not in ("", names[i]) else None)
        for name, i in zip(unique, used, strict=True)
    ]


def _repeats(grid: _Grid, header: Header) -> list[int]:
    """Headers printed again on each page or in joined files, and a rule or column numbers under the first."""
    found = np.zeros(len(grid.filled), dtype=bool)
    for written in header.written:
        same: Bools = (grid.filled == sum(map(bool, written))) & (grid.filled > 1)
        pairs = list(zip(written, grid.columns, strict=False))
        if any(isinstance(column, Values) and is_word(name) for name, column in pairs):
            continue  # A column of plain numbers holds no word.
        for name, column in pairs:
            if name and same.any():
                same &= _holds(column.as_cells(), {name.casefold()})
        found |= same
    first = list(filter(None, grid.row(0)))
    if len(first) > 1 and all(map(_RULE.fullmatch, first)):
        found[0] = True
    elif is_ruler(first) and not first[0].isalpha():
        found[0] = first[0] != "1" or len(grid.typed) < len(first)  # a number where other rows have words
    return list(np.flatnonzero(found))


def _holds(cells: Cells, names: set[str]) -> Bools:
    return cells.spread(np.array([text.casefold() in names for text in cells.texts], dtype=bool), False)


def _refuse_other_header(grid: _Grid, header: Header, keep: Bools, numbers: Ints) -> None:
    """Files joined with their columns in different orders would put values under the wrong names."""
    names = {name.casefold() for name in header.written[-1] if is_word(name)}
    typed = [column for i in grid.typed if isinstance(column := grid.columns[i], Cells)]
    named = np.zeros(len(keep), dtype=np.int32)
    for column in typed:
        named += _holds(column, names)
    for row in np.flatnonzero(keep & (named > 1) & (2 * named > len(grid.typed)))[:1]:
        raise RebarError(
            f"Row {numbers[row]} repeats the column names, but not in the header's order. If files were "
            "joined, give them the same columns in the same order first."
        )


def _footnotes(grid: _Grid, fields: Ints | None) -> list[int]:
    """The remarks at the end. A row that could be a unit with gaps is kept."""
    used = np.flatnonzero(grid.filled)
    width = int(grid.filled.max())
    candidates = []
    for row in used[:0:-1][:_MOST_FOOTNOTES].tolist():
        if not _could_be_remark(grid, row, width):
            break
        candidates.append(row)
    candidates.reverse()
    for start, row in enumerate(candidates):
        short = fields is not None and fields[row] < np.median(fields[used])
        if _starts_remarks(grid, row, width, short):
            return candidates[start:]
    return []


def _could_be_remark(grid: _Grid, row: int, width: int) -> bool:
    cells = grid.row(row)
    texts = list(filter(None, cells))
    if _FOOTNOTE.match(texts[0]) and (len(texts) < width or " " in texts[0]) and not is_value(texts[0]):
        return len(texts) <= 2 or sum(map(is_value, texts)) <= 1
    if _shares_a_level(grid, row, width):
        return False
    if len(texts) == 2 and width > 2 and "total" not in texts[0].lower():
        explains = " " in texts[1] and not is_value(texts[1])  # "<10, Fewer than ten students"
        if explains or texts[0].endswith(":"):
            return True
    if len(texts) == 1:
        return width > 1 and not (is_value(texts[0]) and cells.index(texts[0]) in grid.typed)
    prose = len(texts) < width or (grid.typed and all(is_word(cells[i]) for i in grid.typed))
    return bool(prose and grid.typed) and not any(map(is_value, texts))


def _shares_a_level(grid: _Grid, row: int, width: int) -> bool:
    """Whether the row names a school, say, that the table's full rows have too."""
    return any(
        isinstance(column, Cells)
        and is_word(column.text(row))
        and np.count_nonzero(column.codes[:row][grid.filled[:row] > width / 2] == column.codes[row]) > 1
        for column in grid.columns
    )


def _starts_remarks(grid: _Grid, row: int, width: int, short: bool) -> bool:
    cells = grid.row(row)
    position, text = next((i, cell) for i, cell in enumerate(cells) if cell)
    if _FOOTNOTE.match(text) or _RULE.fullmatch(text) or text.endswith(":"):
        return True
    if grid.filled[row - 1] == 0 and (
        " " in "".join(cells) or grid.filled[row] == 1 or not text[0].isalnum()
    ):
        return True
    column = grid.columns[position]
    if " " not in text or not isinstance(column, Cells):
        return False
    words = [other.count(" ") for other in column.take(grid.filled > width / 2).texts if other != text]
    return (short and grid.filled[row] == 1) or text.count(" ") > max(words, default=0) + 1


def _refuse_second_table(grid: _Grid, keep: Bools, numbers: Ints) -> None:
    for row in _after_breaks(grid, keep):
        cells = grid.row(row)
        words = {cells[i] for i in grid.typed if is_word(cells[i])}
        if len(words) > 1 and not any(map(is_value, filter(None, cells))):
            raise RebarError(
                f"A second table seems to start at row {numbers[row]}. Keep one table in the file or sheet. "
                "If the last table is the one you want, set `header` to its row."
            )


def _after_breaks(grid: _Grid, keep: Bools) -> Iterator[int]:
    """Rows with several cells that follow an empty row or a title."""
    rows = np.flatnonzero(keep[1:] & (grid.filled[1:] > 1) & (grid.filled[:-1] <= 1)) + 1
    return iter(rows[:_MOST_FOOTNOTES].tolist())
