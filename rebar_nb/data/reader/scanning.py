"""Looking through a text file's bytes for what pandas' parser would get wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from rebar_nb.arrays import Bools
from rebar_nb.data.reader import limits
from rebar_nb.data.reader.decoding import BLOCK
from rebar_nb.data.reader.dialect import Dialect
from rebar_nb.progress import tick


@dataclass(frozen=True)
class Block:
    """Whole lines of UTF-8."""

    data: NDArray[np.uint8]  # Between two added line breaks.
    lines: int
    separators: int
    zeros: Bools  # For `data[1:-1]`: a zero that leads other digits, as in 0123.
    padded: bool  # Some field starts with a space.


def scan(content: bytes, separator: str) -> Block:
    data = np.frombuffer(bytearray().join((b"\n", content, b"\n")), dtype=np.uint8)
    parts, current, following = data == ord(separator), data[1:-1], data[2:]
    starts = data[:-2] <= ord('"')  # after a line break, a space or a quote
    starts |= parts[:-2]
    # Before a letter, as in "Doe, Jo", a space is harmless.
    padded = b" " in content and bool((starts & (current == ord(" ")) & (following < ord("A"))).any())
    zeros = np.logical_and(starts, current == ord("0"), out=starts)
    if zeros.any():
        zeros &= following - ord("0") < 10
    return Block(
        data, int(np.count_nonzero(current == ord("\n"))), int(np.count_nonzero(parts)), zeros, padded
    )


@dataclass(frozen=True)
class Tally:
    lines: int
    separators: int
    zeros: int


def tally_plain(dialect: Dialect, skipped_lines: int, width: int) -> Tally | None:
    """What lies below the header, or `None` unless the parser can take the file just as it is."""
    if dialect.encoding != "utf-8" or width < 2:
        return None
    lines = separators = zeros = 0
    size = dialect.path.stat().st_size
    with dialect.path.open("rb") as file:
        skipped = islice(iter(lambda: file.readline(limits.LINE_CHARACTERS), b""), skipped_lines)
        if not all(_is_plain(line) and line.count(b'"') % 2 == 0 for line in skipped):
            return None
        for content in _whole_lines(file):
            block = scan(content, dialect.separator)
            short = block.separators < block.lines * (width - 1)  # as blank lines and footnotes are
            if short or block.padded or not _is_plain(content):
                return None
            lines, separators = lines + block.lines, separators + block.separators
            zeros += int(np.count_nonzero(block.zeros))
            limits.check_shape(lines, width)
            tick("Reading the file", file.tell(), size)
    return Tally(lines, separators, zeros)


def _whole_lines(file: BinaryIO) -> Iterator[bytes]:
    """Each block ends in a line break, unless its last line is overlong."""
    while content := file.read(BLOCK) + file.readline(BLOCK):
        yield content if content.endswith(b"\n") or len(content) == 2 * BLOCK else content + b"\n"


def _is_plain(content: bytes) -> bool:
    if not content.endswith(b"\n") or any(mark in content for mark in (b"\x00", b"\x01", b"\x1a")):
        return False
    if b"\r" not in content:
        return True
    data = np.frombuffer(content, dtype=np.uint8)
    return bool((data[np.flatnonzero(data == ord("\r")) + 1] == ord("\n")).all())
