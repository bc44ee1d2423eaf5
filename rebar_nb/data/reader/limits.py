"""How much the reader takes. Each limit is checked before the memory is spent."""

from rebar_nb.errors import RebarError

FILE_BYTES = 8 * 10**9
ROWS = 10_000_000
COLUMNS = 10_000
CELLS = 500_000_000
LINE_CHARACTERS = 4_000_000
LEVELS = 100_000
WORKBOOK_CELLS = 100_000_000
WORKBOOK_BYTES = 4 * 10**9
# Real workbooks unpack to 5 to 30 times their size. Small ones may exceed the ratio harmlessly.
WORKBOOK_RATIO = 200
WORKBOOK_SMALL_BYTES = 50 * 10**6

_SMALLER = "Save only the rows and columns that the study needs."
_AS_CSV = "Delete any stray cells far from the table, or save the sheet as CSV."


def check(amount: float, limit: int, what: str, way_out: str = _SMALLER) -> None:
    if amount > limit:
        raise RebarError(f"The data is over the limit of {limit:,} {what}. {way_out}")


def check_shape(rows: int, columns: int) -> None:
    check(rows, ROWS, "rows")
    check(columns, COLUMNS, "columns")
    check(rows * columns, CELLS, "cells")


def check_sheet(rows: int, columns: int, file_bytes: int) -> None:
    """A sheet is held as a full rectangle, so one far cell in a tiny file can ask for gigabytes."""
    allowed = min(WORKBOOK_CELLS, max(WORKBOOK_SMALL_BYTES // 10, WORKBOOK_RATIO * file_bytes // 10))
    check(rows * columns, allowed, "cells in a sheet, for a workbook of this size", _AS_CSV)
    check_shape(rows, columns)


def check_expansion(unpacked: int, file_bytes: int) -> None:
    allowed = min(WORKBOOK_BYTES, max(WORKBOOK_SMALL_BYTES, WORKBOOK_RATIO * file_bytes))
    check(unpacked, allowed, "bytes unpacked, for a workbook of this size", _AS_CSV)
