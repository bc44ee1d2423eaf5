"""Choosing one sheet of several, and finding the table in its rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from rebar_nb.data.reader.cells import Raw, Sheet, from_objects, text_of
from rebar_nb.data.reader.layout.body import to_sheet
from rebar_nb.data.reader.layout.header import HEAD_ROWS, find_header
from rebar_nb.data.reader.layout.tabs import same_layout, stacked
from rebar_nb.data.reader.options import Options
from rebar_nb.data.reader.table import listed
from rebar_nb.data.reader.values.survey import is_value
from rebar_nb.errors import RebarError
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note

Rows = list[list[Any]]  # from the sheet's cell A1
ALL_SHEETS = "*"  # No spreadsheet allows it in a name.
_DATA = 3  # The highest rank of a sheet.
_FEW_ROWS = 20
_ABOUT_THE_DATA = re.compile(
    r"\b(?:notes?|read ?me|about|cover|contents|instructions|legend|key|dictionary|codebook|definitions"
    r"|glossary|metadata|layout|introduction)$|^(?:(?:file|report|general) )?info(?:rmation)?$",
    re.I,
)


@dataclass(frozen=True)
class Grid:
    """One sheet. Rows and columns count from 0."""

    rows: Rows = field(default_factory=list)
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # row, column and height
    hidden: list[range] = field(default_factory=list)  # rows


def read_grid(form: str, visible: dict[str, bool], load: Callable[[str], Grid], options: Options) -> Sheet:
    """`visible` lists the sheets in order, and `load` gives the rows of one."""
    notes = []
    if isinstance(options.sheet, tuple):
        names = dict.fromkeys(_named_sheet(list(visible), wanted) for wanted in options.sheet)
        return stacked({name: _named_table(form, name, load(name), options) for name in names})
    if options.sheet == ALL_SHEETS:
        return _all_tables(form, visible, load, options)
    if options.sheet is not None:
        name = _named_sheet(list(visible), options.sheet)
        grid = load(name)
    else:
        name, grid = _only_table(form, visible, load, options)
        if len(visible) > 1:
            notes.append(
                Note("one_sheet", {"sheets": len(visible)}, detail=f"Sheets: {listed(visible, 20)}.")
            )
    sheet = _table(form, name, grid, options)
    return replace(sheet, notes=notes + sheet.notes)


def _table(form: str, name: str, grid: Grid, options: Options) -> Sheet:
    head = grid.rows[: HEAD_ROWS + max(options.header or [0])]
    header = find_header([[text_of(cell) for cell in row] for row in head], options.header)
    start = header.rows[-1]
    notes = _fill_merged(grid, start) + _hidden_notes(grid, start)
    raws: list[Raw] = []
    for column in zip_longest(header.names, *grid.rows[start:]):
        tick("Reading the sheet", len(raws), len(header.names) + len(raws))
        raws.append(from_objects(None if cell == "" else cell for cell in column[1:]))
    sheet = to_sheet(header, raws, {"format": form, "sheet": name})
    return replace(sheet, notes=notes + sheet.notes)


def _named_table(form: str, name: str, grid: Grid, options: Options) -> Sheet:
    try:
        return _table(form, name, grid, options)
    except RebarError as error:
        raise RebarError(f"In the sheet '{name}': {error}") from None


def _all_tables(form: str, visible: dict[str, bool], load: Callable[[str], Grid], options: Options) -> Sheet:
    """The visible sheets that are laid out like the largest. Covers and notes give way; other data do not."""
    grids = {name: load(name) for name in _shown(visible)}
    ranks = {name: _rank(name, grid.rows) for name, grid in grids.items()}
    largest = max(grids, key=lambda name: (ranks[name], len(grids[name].rows)))
    tables = {largest: _named_table(form, largest, grids[largest], options)}
    for name in (name for name in grids if name != largest):
        try:
            table = _named_table(form, name, grids[name], options)
        except RebarError:
            if ranks[name] == _DATA:
                raise
            continue
        if same_layout(table, tables[largest]):
            tables[name] = table
        elif ranks[name] == _DATA:
            raise RebarError(
                f"The sheets '{largest}' and '{name}' have different columns, so they cannot be stacked. "
                f"If only their headers differ, make them the same on every sheet of the workbook, and set "
                f'`sheet` to "{ALL_SHEETS}". List the sheets to read in `sheet` if some hold other data. '
                f"There are {listed(grids, 20)}."
            )
    sheet = stacked({name: tables[name] for name in grids if name in tables})
    if others := [name for name in visible if name not in tables and ranks.get(name) != 0]:
        detail = f"Sheets: {listed(others, 20)}."
        note = Note("other_sheets", {"sheets": len(others)}, doubtful=True, detail=detail)
        return replace(sheet, notes=[*sheet.notes, note])
    return sheet


def _shown(visible: dict[str, bool]) -> list[str]:
    if not visible:
        raise RebarError("The file holds no table. Save it again as CSV or as an Excel workbook.")
    return [name for name in visible if visible[name]] or list(visible)


def _is_filled(row: Sequence[Any]) -> bool:
    return any(cell != "" for cell in row)


def _fill_merged(grid: Grid, start: int) -> list[Note]:
    """A district's name merged over its schools belongs to each of them."""
    rows, count = grid.rows, 0
    for top, column, height in grid.merges:
        if start <= top < len(rows) and column < len(rows[top]) and rows[top][column] != "":
            for row in filter(_is_filled, rows[top + 1 : top + height]):
                row += [""] * (column + 1 - len(row))
                row[column] = rows[top][column]
                count += 1
    return [Note("merged_cells", {"count": count})] if count else []


def _hidden_notes(grid: Grid, start: int) -> list[Note]:
    """An analyst who saved a filtered sheet may expect only the rows on show."""
    count = sum(
        _is_filled(row) for span in grid.hidden for row in grid.rows[max(start, span.start) : span.stop]
    )
    return [Note("hidden_rows", {"count": count}, doubtful=True)] if count else []


def _named_sheet(names: list[str], wanted: str | int) -> str:
    spelled = str(wanted).strip().casefold()
    if isinstance(wanted, int) and wanted <= len(names):
        return names[wanted - 1]
    if wanted in names:
        return str(wanted)
    if fits := [name for name in names if name.strip().casefold() == spelled]:
        return fits[0]
    if spelled.isdecimal() and len(spelled) < 5 and 1 <= int(spelled) <= len(names):
        return names[int(spelled) - 1]
    raise RebarError(f"`sheet` is {wanted!r}, but the sheets are {listed(names, 20)}. Choose one of them.")


def _only_table(
    form: str, visible: dict[str, bool], load: Callable[[str], Grid], options: Options
) -> tuple[str, Grid]:
    """The one sheet that holds data. Covers, notes and codebooks give way to it; another table does not."""
    best: tuple[int, list[str], Grid] = (-1, [], Grid())
    for name in _shown(visible):
        grid = load(name)
        rank = _rank(name, grid.rows)
        if rank > best[0]:
            best = (rank, [name], grid)
        elif rank == best[0]:
            best[1].append(name)
    rank, names, grid = best
    if len(names) > 1 and rank > 0:
        several = f"Several sheets hold a table: {listed(names, 20)}. Set `sheet` to one of them"
        try:  # Stacking is advised only if it works.
            _all_tables(form, visible, load, options)
        except RebarError as error:
            raise RebarError(f"{several}. {error}") from None
        raise RebarError(f'{several}, or to "{ALL_SHEETS}" to stack them all.')
    return names[0], grid


def _rank(name: str, rows: Sequence[Sequence[Any]]) -> int:
    """0 for an empty sheet, 1 for a cover, 2 for notes or a codebook, 3 for data."""
    head = [list(filter(None, map(text_of, row))) for row in rows[:HEAD_ROWS]]
    wide = [row for row in head if len(row) > 1]
    if len(wide) < 2:
        return int(any(head))
    cells = [cell for row in wide[1:] for cell in row]
    values = sum(map(is_value, cells))
    if len(wide) > _FEW_ROWS and 2 * values >= len(cells):
        return 3  # whatever its name, such as "Student Info"
    wordy = values < 0.75 * (len(wide) - 1)
    prose = sum(cell.count(" ") > 3 for cell in cells) > len(wide) / 2
    named = _ABOUT_THE_DATA.search(name.replace("_", " "))
    return 2 if named or (wordy and (prose or len(wide) <= _FEW_ROWS)) else 3
