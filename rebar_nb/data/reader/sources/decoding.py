"""From a text file's bytes to its characters, a block at a time."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from rebar_nb.data.reader import limits
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note

BLOCK = 1 << 18
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = [chr(code) for code in (*range(0x01, 0x09), *range(0x0E, 0x1A))]
_MISPLACED_NUL = re.compile(r'\x00[^\x00\s",;|]|\x00{256}')
# Accented letters and curly quotes in UTF-8. Windows-1252 text almost never has these pairs.
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x90-\xa6]")


class Undecodable(RebarError):
    """The bytes are not text in the encoding that was tried."""


def byte_blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(BLOCK):
            yield block


def known_encoding(path: Path, given: str | None) -> str | None:
    """The encoding, if the analyst or the file's start tells it."""
    start = next(byte_blocks(path), b"")
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if given and marked and not given.startswith(marked):
        raise RebarError(f"`encoding` is {given}, but the file is marked as {marked}. Remove `encoding`.")
    if known := marked or given:
        return known
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def legacy_encoding(path: Path, notes: list[Note]) -> str:
    """For an unmarked file that proved not to be UTF-8."""
    start = next(byte_blocks(path), b"")
    if not _has_controls(start.decode("latin-1")) and any(map(_UTF8_LETTER.search, byte_blocks(path))):
        raise RebarError(
            'The file mixes UTF-8 with another encoding. Save it again as "CSV UTF-8", or set `encoding`.'
        )
    notes.append(Note("not_utf8"))
    return "windows-1252"


def _has_controls(text: str) -> bool:
    return any(mark in text for mark in _CONTROLS)  # far quicker than a pattern


def check_utf8(content: bytes) -> None:
    try:
        content.decode()
    except UnicodeError:
        raise not_valid("utf-8") from None


def text_blocks(path: Path, encoding: str) -> Iterator[str]:
    """Whole lines, ended by "\\n" whatever the file used, without the blank lines at the end."""
    try:
        with path.open(encoding=encoding) as file:
            held = file.read(BLOCK).lstrip("\ufeff")
            if _has_controls(held):
                raise not_text()
            while more := file.read(BLOCK):
                held += more
                end = held.rfind("\n", 0, len(held.rstrip())) + 1
                limits.check(len(held) - end, limits.LINE_CHARACTERS, "characters in a line")
                if end:
                    yield _without_padding(held[:end])
                    held = held[end:]
            if last := held.rstrip("\n\x1a\x00"):  # old programs end a file with Ctrl-Z
                yield _without_padding(last + "\n")
    except UnicodeError:
        raise not_valid(encoding) from None


def _without_padding(block: str) -> str:
    """Database exports pad fields with NUL. One anywhere else means damage, or the wrong encoding."""
    if "\x00" in block and _MISPLACED_NUL.search(block):
        raise not_text()
    return block.replace("\x00", "")


def lines(path: Path, encoding: str) -> Iterator[str]:
    for block in text_blocks(path, encoding):
        for line in block[:-1].split("\n"):
            yield line + "\n"


def not_text() -> RebarError:
    return RebarError(
        "The file is not a table in a known format, or is damaged. Save it as CSV or as an Excel workbook."
    )


def not_valid(encoding: str) -> Undecodable:
    return Undecodable(
        f"The file is not valid {encoding} text. Set `encoding` to the one it was saved in (such as "
        '"mac-roman" or "cp850"), or save it again as "CSV UTF-8".'
    )
