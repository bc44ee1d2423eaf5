"""A class list, and a folder name for each student that is safe on every system."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from rebar_nb.errors import RebarError
from rebar_nb.support.files import read_bytes

# In order of preference.
_HEADERS = (
    ("name",),
    ("studentname",),
    ("fullname",),
    ("student",),
    ("firstname", "lastname"),
    ("username",),
    ("studentid",),
    ("id",),
    ("email",),
    ("names",),
    ("students",),
)
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_LONGEST = 40


def read_roster(path: Path) -> list[str]:
    """The names in a CSV file with a column of them, or in a list with one on each line."""
    lines = [line for line in io.StringIO(_text(path), newline=None) if line.strip(" \t\n,;")]
    try:
        names = _column(lines, path) if lines else []
        names = [_unquoted(line.strip()) for line in lines] if names is None else names
    except csv.Error:
        raise RebarError(f"The roster '{path.name}' is not a list of names. Put one on each line.") from None
    if not names:
        raise RebarError(f"The roster '{path.name}' has no students. Put one name on each line.")
    return [" ".join(name.split()) for name in names]


def folder_names(names: Iterable[str]) -> list[str]:
    """Letters, digits, `_` and `-`, distinct even where a file system ignores case."""
    folders: dict[str, str] = {}
    for name in names:
        spaced = "".join(
            letter if letter == "_" or unicodedata.category(letter)[0] in "LMN" else " "
            for letter in unicodedata.normalize("NFKC", name)
        )
        stem = "-".join(spaced.split())[:_LONGEST].strip("-") or "student"
        if _WINDOWS_DEVICE.fullmatch(stem):
            stem = f"student-{stem}"
        folder, number = stem, 1
        while fold(folder) in folders:
            number += 1
            folder = f"{stem}-{number}"
        folders[fold(folder)] = folder
    return list(folders.values())


def fold(folder: str) -> str:
    """The same for any spelling that some file system treats as the same."""
    return unicodedata.normalize("NFKC", folder).casefold()


def _text(path: Path) -> str:
    content = read_bytes(path, "roster")
    utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")  # Excel's plain CSV.
    if "\0" in text:
        raise RebarError(
            f"The roster '{path.name}' is not text. Save it as CSV, with a column called 'name'."
        )
    return text


def _column(lines: list[str], path: Path) -> list[str] | None:
    """The names under a header, or `None` if there is no header."""
    delimiter = max(",;\t", key=lines[0].count)
    first = next(csv.reader(lines[:1], delimiter=delimiter))
    header = [re.sub(r"[\W_]", "", cell).casefold() for cell in first]
    wanted = next((keys for keys in _HEADERS if set(keys) <= set(header)), None)
    if wanted is None:
        if len(first) > 2:  # Two may be "Family, Given".
            raise RebarError(
                f"The roster '{path.name}' has several columns. Call the one with the names 'name'."
            )
        return None
    if len(header) == 1:
        return [_unquoted(line.strip()) for line in lines[1:]]
    rows = csv.DictReader(lines[1:], header, restval="", delimiter=delimiter, strict=True)
    names = [" ".join(row[key] for key in wanted).strip() for row in rows]
    if "" in names:
        raise RebarError(
            f"Student {names.index('') + 1} in the roster '{path.name}' has no name. Fill it in."
        )
    return names


def _unquoted(line: str) -> str:
    return line[1:-1].replace('""', '"') if re.fullmatch(r'".+"', line) else line
