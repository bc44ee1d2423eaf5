"""Comma-, semicolon-, tab- and bar-separated text."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Sheet, clean_all
from rebar_nb.data.reader.layout.body import no_rows, to_sheet
from rebar_nb.data.reader.layout.header import HEAD_ROWS, Header, find_header
from rebar_nb.data.reader.options import SEPARATORS, Options
from rebar_nb.data.reader.sources.decoding import not_text
from rebar_nb.data.reader.sources.dialect import Dialect, find_dialect
from rebar_nb.data.reader.sources.parsing import Parsed, parse, plan_numbers, plan_words
from rebar_nb.data.reader.table import counted, rows_note
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Ints
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note


def read_delimited(path: Path, encoding: str, options: Options, needs_text: Callable[[str], bool]) -> Sheet:
    """`needs_text` says of a column's name whether its cells must be kept as they are spelled."""
    dialect = find_dialect(path, encoding, options.separator)
    first_rows = list(islice(dialect.rows(), HEAD_ROWS + max(options.header or [0])))
    head = [clean_all(row) for row, _ in first_rows]
    header = find_header(list(head), options.header)
    below = header.rows[-1]
    sample = [row for row in head[below:] if any(row)]
    if not sample and len(first_rows) < HEAD_ROWS:
        raise no_rows()

    def attempt(width: int) -> Parsed | None:
        names = header.names + [""] * (width - len(header.names))
        uses, columns = Counter(names), _by_column(sample, width)
        free = [i for i, name in enumerate(names) if name and uses[name] == 1 and not needs_text(name)]
        numbers = plan_numbers({i: columns[i] for i in free})
        words = plan_words({i: column for i, column in enumerate(columns) if i not in numbers})
        try:
            return parse(dialect, first_rows[below - 1][1], width, numbers, words)
        except pd.errors.ParserError as error:
            if "out of memory" in str(error):
                raise MemoryError from None
            return None

    width = max(len(header.names), *(len(row) for row in [[], *sample]))
    parsed, fields = attempt(width), None
    if parsed is None or parsed.swallowed or not parsed.even or width > len(header.names):
        fields = _count_fields(dialect, below, strict=parsed is None or parsed.swallowed)
        if parsed is None or fields.max(initial=0) > width:
            parsed = attempt(max(width, int(fields.max(initial=0))))
        if parsed is None or len(parsed.columns[0]) != len(fields):
            raise not_text()
    words = {mark: word for word, mark in SEPARATORS.items()}
    settings = {
        "format": "text",
        "encoding": encoding,
        "separator": words.get(dialect.separator, dialect.separator),
    }
    sheet = to_sheet(header, parsed.columns, settings, fields)
    notes = [] if fields is None else _check_lengths(sheet, header, parsed, fields)
    if len(sheet.columns) == 1 and re.search(r"[\s,;|]", header.names[0]):
        notes.append(Note("one_column"))
    return replace(sheet, notes=sheet.notes + notes)


def _by_column(rows: list[list[str]], width: int) -> list[Sequence[str]]:
    if rows and all(len(row) == width for row in rows):
        return list(zip(*rows, strict=True))
    return [[row[i] for row in rows if i < len(row)] for i in range(width)]


def _count_fields(dialect: Dialect, header_rows: int, strict: bool) -> Ints:
    counts = []
    for row, line in islice(dialect.rows(strict), header_rows, None):
        counts.append(len(row))
        if len(counts) % 50_000 == 0:
            limits.check_shape(line, 1)
            tick("Checking the rows")
    return np.array(counts, dtype=np.int32)


def _check_lengths(sheet: Sheet, header: Header, parsed: Parsed, fields: Ints) -> list[Note]:
    """A row with too many or too few fields may have its values under the wrong names.

    That is accepted only where the file's habits explain it: every row ends in a spare separator, or no row
    spells out its empty last cells.
    """
    numbers, named = sheet.row_numbers, len(header.names)
    rows = numbers - header.rows[-1] - 1
    lengths = fields[rows]
    last = np.zeros(len(rows), dtype=np.int32)  # each row's length without its empty last cells
    for position, column in enumerate(parsed.columns, 1):
        last[column.filled()[rows]] = position
    if len(rows) > 1 and (lengths == named + 1).all() and (last > named).any():
        raise RebarError(
            f"Every row has {named + 1} fields but the header has {named}. Name the extra column. If R's "
            "`write.table` made the file, that is the first one; `row.names = FALSE` leaves it out."
        )
    usual = max(named, int(np.bincount(lengths).argmax()))
    if (
        long := (last > named) | ((lengths > usual) & (lengths > named) & _has_gaps_at_end(last, named))
    ).any():
        raise RebarError(
            f"Row {numbers[long][0]} has {lengths[long][0]} fields but the header has {named} "
            f"({counted(long.sum(), 'such row')}). Put quotation marks around cells that contain the "
            "separator, or name the extra column. If the file was split wrongly, set `separator` or `header`."
        )
    needed = max(i for i, name in enumerate(header.names, 1) if name)
    if not (short := lengths < needed).any():
        return []
    trims = not (last < np.minimum(lengths, needed)).any()
    if short.sum() == 1 or (not trims and short.mean() < 0.1):
        raise RebarError(
            f"Row {numbers[short][0]} has {counted(lengths[short][0], 'field')} but the header has {named} "
            f"({counted(short.sum(), 'such row')}), so its values may be under the wrong names, or the file "
            "was cut short. Add the missing separators, delete the row, or export the file again."
        )
    return [rows_note("short_rows", numbers[short])]


def _has_gaps_at_end(last: Ints, named: int) -> bool:
    """If the last column is ever empty, a shifted row can end in an empty field too."""
    return bool((last < named).any())
