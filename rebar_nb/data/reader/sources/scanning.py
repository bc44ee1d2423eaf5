"""Looking through a text file's bytes for what pandas' parser would get wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import BinaryIO

import numpy as np

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.sources.decoding import BLOCK, check_utf8
from rebar_nb.data.reader.sources.dialect import Dialect
from rebar_nb.support.arrays import Bools
from rebar_nb.support.progress import tick


@dataclass(frozen=True)
class Block:
    """What some lines of UTF-8 hold. Each ends in a line break."""

    lines: int
    separators: int
    zeros: Bools  # where a zero leads other digits, as in 0123
    padded: bool  # Some field starts with a space.


def scan(content: bytes, separator: str) -> Block:
    """Two masks serve every step, since fresh memory costs as much as the comparisons."""
    data = np.frombuffer(content, dtype=np.uint8)
    starts, found = np.ones(len(data) + 1, dtype=bool), data == ord("\n")
    lines = np.count_nonzero(found)
    separators = np.count_nonzero(np.equal(data, ord(separator), out=starts[1:]))
    starts[1:] |= np.less_equal(data, ord('"'), out=found)  # after a line break, a space or a quote
    # Before a letter, as in "Doe, Jo", a space is harmless.
    padded = b" " in content and (starts[:-2] & (data[:-1] == ord(" ")) & (data[1:] < ord("A"))).any()
    zeros = np.logical_and(np.equal(data, ord("0"), out=found), starts[:-1], out=found)
    if zeros.any():
        following = np.subtract(data[1:], ord("0"), out=starts[2:].view(np.uint8))
        zeros[:-1] &= np.less(following, 10, out=starts[2:])
    return Block(int(lines), int(separators), zeros, bool(padded))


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
            if not _is_plain(content):
                return None
            block = scan(content, dialect.separator)
            short = block.separators < block.lines * (width - 1)  # as blank lines and footnotes are
            if short or block.padded:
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
    if not content.isascii():
        check_utf8(content)
    if b"\r" not in content:
        return True
    data = np.frombuffer(content, dtype=np.uint8)
    return bool((data[np.flatnonzero(data == ord("\r")) + 1] == ord("\n")).all())
