"""Telling a file's format from its content, since exports often carry the wrong extension."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rebar_nb.data.reader import limits
from rebar_nb.errors import RebarError

_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"PAR1[\x00-\x1f]": "Parquet",
    rb"\$FL[23]@": "SPSS",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",  # An old file's fourth byte may be anything.
    rb"\x00{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"(?s).{0,200}SPSS PORT FILE": "SPSS portable",
}
_REFUSED = {
    rb"%PDF-": "a PDF. Ask for the table as CSV or as an Excel workbook",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "compressed. Unpack it first",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture. Ask for the table as CSV or as an Excel workbook",
    rb"SQLite format|\x00\x01\x00\x00Standard ": "a database. Export one table from it as CSV",
    rb"\{\\rtf": "a formatted document. Save the table as CSV",
}
_ARCHIVE_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}


def find_format(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(512)
    if start.startswith(b"PK\x03\x04"):
        return _archive_format(path)
    for signature, what in _REFUSED.items():
        if re.match(signature, start):
            raise RebarError(f"The file is {what}.")
    return next((form for signature, form in _SIGNATURES.items() if re.match(signature, start)), "text")


def _archive_format(path: Path) -> str:
    with library_errors("a workbook"), zipfile.ZipFile(path) as archive:
        parts = {part.filename.replace("\\", "/").lower() for part in archive.infolist()}
        unpacked = sum(part.file_size for part in archive.infolist())
    if "xl/workbook.bin" in parts:
        raise RebarError("The file is a binary workbook (xlsb). Save it as xlsx or CSV.")
    form = next((form for part, form in _ARCHIVE_PARTS.items() if part in parts), None)
    if form is None:
        raise RebarError("The file is a zip archive but no workbook. Unpack it, or save the table as CSV.")
    limits.check_expansion(unpacked, path.stat().st_size)
    return form


@contextmanager
def library_errors(form: str) -> Iterator[None]:
    """Parsers fail on damaged files in ways that they do not list, and their messages may quote cells."""
    try:
        yield
    except (RebarError, MemoryError):
        raise
    except BaseException as error:
        # A panic in a Rust library is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise RebarError(
            f"The file could not be read as {form}: it is damaged, cut short or protected by a password. "
            "Open it in the program that made it and save it again, without a password."
        ) from None
