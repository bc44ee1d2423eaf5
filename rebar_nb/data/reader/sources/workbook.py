"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rebar_nb.data.reader.cells import Sheet
from rebar_nb.data.reader.layout.grids import Grid, Rows, read_grid
from rebar_nb.data.reader.options import Options
from rebar_nb.data.reader.sources.formats import library_errors
from rebar_nb.data.reader.sources.sheet_xml import ERROR, Ods, Xlsx, as_shown, style_of
from rebar_nb.errors import RebarError

FORMATS = ("xlsx", "ods", "xls")


def read_workbook(path: Path, form: str, options: Options) -> Sheet:
    if form == "xls":
        return _read_xls(path, options)
    data = path.read_bytes()  # from bytes, calamine goes by content and not by extension
    with library_errors(form):
        archive = zipfile.ZipFile(io.BytesIO(data))
        scanner = (Xlsx if form == "xlsx" else Ods)(archive, len(data))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def load(name: str) -> Grid:
        with library_errors(form):
            scan = scanner.scan(name)
            rows: Rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, column, formula in scan.formulas:
            if not re.fullmatch(r'"[^"]*"', formula):  # ="0123" needs no calculating
                raise RebarError(
                    f"The sheet '{name}' has formulas whose results were not saved, first in row {row + 1}. "
                    "Open the workbook in a spreadsheet and save it again, or choose another `sheet`."
                )
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = formula[1:-1]
        for row, column, style in scan.shown:
            if 0 <= row < len(rows) and 0 <= column < len(rows[row]):
                rows[row][column] = as_shown(rows[row][column], style)
        return Grid(rows, scan.merges, scan.hidden)

    return read_grid(form, visible, load, options)


def _read_xls(path: Path, options: Options) -> Sheet:
    """With xlrd, because calamine gives no number formats and they cannot be scanned as XML."""
    import xlrd

    with library_errors("xls"):
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        formats = {key: style_of(found.format_str or "") for key, found in book.format_map.items()}
        styles = [formats.get(xf.format_key) for xf in book.xf_list]

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return as_shown(cell.value, ERROR if cell.ctype == xlrd.XL_CELL_ERROR else styles[cell.xf_index])

    visible = {sheet.name: sheet.visibility == 0 for sheet in book.sheets()}
    return read_grid("xls", visible, partial(_xls_grid, book, value), options)


def _xls_grid(book: Any, value: Any, name: str) -> Grid:
    with library_errors("xls"):
        sheet = book.sheet_by_name(name)
        return Grid(
            [[value(cell) for cell in row] for row in sheet.get_rows()],
            [(top, left, end - top) for top, end, left, _ in sheet.merged_cells],
            [range(row, row + 1) for row, about in sheet.rowinfo_map.items() if about.hidden],
        )
