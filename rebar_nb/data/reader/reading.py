"""From a file or DataFrame to a `Table`."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rebar_nb.choices.formats import PRESENT, Behavior
from rebar_nb.data.names import find_column
from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Sheet, Values
from rebar_nb.data.reader.layout.totals import find_totals
from rebar_nb.data.reader.options import Options, check_options
from rebar_nb.data.reader.sources import typed_files, workbook
from rebar_nb.data.reader.sources.decoding import Undecodable, known_encoding, legacy_encoding
from rebar_nb.data.reader.sources.delimited import read_delimited
from rebar_nb.data.reader.sources.formats import find_format
from rebar_nb.data.reader.sources.frames import read_frame
from rebar_nb.data.reader.sources.markup import is_markup, read_markup
from rebar_nb.data.reader.table import ColumnReading, Table
from rebar_nb.data.reader.values.columns import Draft, Wishes, draft, finish
from rebar_nb.data.reader.values.quantities import Conventions
from rebar_nb.data.reader.values.survey import Survey, date_orders, decimal_marks
from rebar_nb.errors import RebarError
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note

Source: TypeAlias = str | PathLike[str] | pd.DataFrame


def read_table(
    source: Source,
    *,
    ids: Sequence[str] = (),
    digest: bool = True,
    behavior: Behavior = PRESENT,
    **reading: Any,
) -> Table:
    """One file as a table, with the record of how it was read.

    `reading` has the keys of `ReadingChoices`. Any columns named in `ids` stay text as written.
    """
    options = check_options(reading, behavior)
    try:
        if isinstance(source, pd.DataFrame):
            return _interpret(read_frame(source), options, ids)
        if not isinstance(source, str | PathLike):
            raise RebarError(
                f"The data must be a file's path or a pandas DataFrame, not {type(source).__name__}."
            )
        return _read_file(_existing_file(source), options, ids, digest)
    except MemoryError:
        raise RebarError(
            "The data does not fit in this computer's memory. Save only the rows and columns that are needed."
        ) from None
    except OSError as error:
        raise RebarError(
            f"The file could not be opened: {error.strerror}. Close it in other programs, and try again."
        ) from None


def _existing_file(source: str | PathLike[str]) -> Path:
    if "://" in str(source):
        raise RebarError("The data must be a file on this computer. Download it first, and give its path.")
    path = Path(source)
    with suppress(RuntimeError):  # no such home folder
        path = path.expanduser()
    if path.is_dir():
        raise RebarError(f"'{path}' is a folder. Give the path of one file in it.")
    if not path.is_file():
        escaped = not str(source).isprintable()
        hint = "Write its backslashes as forward slashes." if escaped else "Check the path."
        raise RebarError(
            f"There is no file {str(path)!r}. {hint}" if escaped else f"There is no file '{path}'. {hint}"
        )
    limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes in a file")
    return path


def _read_file(path: Path, options: Options, ids: Sequence[str], with_digest: bool) -> Table:
    before = path.stat()
    spelled = [*ids, *(name for name, kind in options.types.items() if kind != "number")]
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(_digest, path) if with_digest else None
        sheet = _load(path, options, lambda name: options.decimal == "," or bool(_present(spelled, [name])))
        table = _interpret(sheet, options, ids, lambda: _load(path, options, lambda name: True))
    after = path.stat()
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise RebarError("The file changed while it was being read. Wait until it is saved, and try again.")
    return replace(table, name=path.name, file_digest=digest.result() if digest else None)


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
    return digest.hexdigest()


def _load(path: Path, options: Options, needs_text: Callable[[str], bool]) -> Sheet:
    form = find_format(path)
    if form in workbook.FORMATS:
        return workbook.read_workbook(path, form, options)
    if form in typed_files.FORMATS:
        return typed_files.read_typed(path, form, options.encoding)
    if encoding := known_encoding(path, options.encoding):
        return _load_text(path, encoding, options, needs_text)
    with suppress(Undecodable):  # Trying saves most files a pass.
        return _load_text(path, "utf-8", options, needs_text)
    notes: list[Note] = []
    sheet = _load_text(path, legacy_encoding(path, notes), options, needs_text)
    return replace(sheet, notes=notes + sheet.notes)


def _load_text(path: Path, encoding: str, options: Options, needs_text: Callable[[str], bool]) -> Sheet:
    if is_markup(path, encoding):
        sheet = read_markup(path, encoding, options)
    else:
        sheet = read_delimited(path, encoding, options, needs_text)
    return replace(sheet, settings=sheet.settings | {"encoding": encoding})


def _present(names: Sequence[str], columns: Collection[str]) -> set[str]:
    found = set()
    for name in names:
        with suppress(RebarError):
            found.add(find_column(name, columns, "id"))
    return found


def _interpret(
    sheet: Sheet, options: Options, ids: Sequence[str], as_text: Callable[[], Sheet] | None = None
) -> Table:
    """`as_text` reads the source again with every cell as it is spelled."""
    names = [column.name for column in sheet.columns]
    types = {find_column(name, names, "types"): kind for name, kind in options.types.items()}
    bands = {find_column(name, names, "bands"): rule for name, rule in options.bands.items()}
    missing = {find_column(name, names, "missing"): own for name, own in options.missing_by_column.items()}
    id_names = _present(ids, names)
    verbatim = [name for name, kind in types.items() if kind == "text"]
    total_rows, total_notes = find_totals(sheet.columns, sheet.row_numbers, id_names, verbatim)
    drafts: list[Draft] = []
    for column in sheet.columns:
        tick("Reading the columns", len(drafts), len(names))
        name = column.name
        wishes = Wishes(
            types.get(name), name in id_names, bands.get(name), options.missing + missing.get(name, ())
        )
        if wishes.midpoint and (wishes.is_id or wishes.type not in (None, "number")):
            raise RebarError(
                f"`bands` asks for midpoints in '{name}', which is not read as numbers. Remove it."
            )
        drafts.append(draft(column, wishes, total_rows, options.behavior))
    how, doubt = _conventions(sheet, drafts, options)
    if doubt and as_text is not None:
        return _interpret(as_text(), options, ids)
    notes = sheet.notes + total_notes + _unused_options(options, sheet)
    values: dict[str, Any] = {}
    readings = {}
    for column, pending in zip(sheet.columns, drafts, strict=True):
        tick("Reading the columns", len(values), len(names))
        kind, values[column.name], found = finish(pending, how)
        readings[column.name] = ColumnReading(
            column.name, kind, int(np.count_nonzero(pd.isna(values[column.name]))), column.label
        )
        notes += found
    settings = sheet.settings | {"decimal": "comma" if how.decimal == "," else "point"}
    return Table(
        pd.DataFrame(values, copy=False), "DataFrame", None, readings, tuple(notes), total_rows, settings
    )


def _conventions(sheet: Sheet, drafts: list[Draft], options: Options) -> tuple[Conventions, bool]:
    """Also whether a text file's plain numbers need a second look, because 1.234 might be a thousand."""

    def surveys(reading: str) -> list[Survey]:
        return [d.content for d in drafts if isinstance(d.content, Survey) and d.reading.startswith(reading)]

    marks, orders = decimal_marks(surveys("number")), date_orders(surveys("date"))
    is_text = sheet.settings["format"] == "text"
    parsed = [c.raw.array for c in sheet.columns if is_text and isinstance(c.raw, Values)]
    semicolons = sheet.settings.get("separator") == "semicolon"  # the mark of places that write 1,5
    if options.decimal:
        decimal: str | None = options.decimal
    elif "," in marks:
        decimal = "," if len(marks) == 1 else None
    else:
        decimal = "." if marks or not semicolons or any(map(_shows_point, parsed)) else None
    how = Conventions(decimal, options.decimal is not None, orders.pop() if len(orders) == 1 else None)
    return how, decimal != "." and any(array.dtype.kind == "f" for array in parsed)


def _shows_point(array: NDArray[Any]) -> bool:
    """Whether some value cannot have been a whole number written as 1.234."""
    size = np.abs(array[array != np.rint(array)])
    return bool(((size < 1) | (size > 1000) | (np.abs(size - size.round(3)) > 1e-9)).any())


def _unused_options(options: Options, sheet: Sheet) -> list[Note]:
    """A plan is often replayed on the same table in another form, so these are no error."""
    return [
        Note("unused_option", {"key": key})
        for key in ("sheet", "header", "separator")
        if getattr(options, key) is not None and key not in sheet.settings
    ]
