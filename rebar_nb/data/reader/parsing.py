"""The rows of a text file, through pandas' C parser.

A column is left to the parser's own number reading only where that loses nothing. Any other column is kept as
text, so the result is the same as if all had been.
"""

import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import LONG_NUMBER, Raw, Values, from_texts
from rebar_nb.data.reader.decoding import not_text, text_blocks
from rebar_nb.data.reader.dialect import Dialect
from rebar_nb.data.reader.markers import GAPS
from rebar_nb.data.reader.numerals import is_code, is_plain
from rebar_nb.progress import tick

# Before 3.1 the default float parser can be off in the last bit.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}
_HIDDEN_ZERO = "\x01"


@dataclass(frozen=True)
class Parsed:
    columns: list[Raw]
    even: bool  # every row certainly has a field for each column
    swallowed: bool  # some quoted cell looks like whole rows


class _Stream:
    """The file below its header, as UTF-8.

    Leading zeros are swapped for a control character, so the parser cannot take 0123 for 123 in any row.
    """

    def __init__(self, dialect: Dialect, skipped_lines: int, width: int) -> None:
        self.separators = 0
        self._blocks = self._prepare(dialect, skipped_lines, width)

    def read(self, size: int = -1) -> bytes:
        return next(self._blocks, b"")

    def __iter__(self) -> Iterator[bytes]:
        return self._blocks

    def _prepare(self, dialect: Dialect, skip: int, width: int) -> Iterator[bytes]:
        size, done, rows = dialect.path.stat().st_size, 0, 0
        separator = ord(dialect.separator)
        # The parser treats its first row specially, so give it a regular one.
        yield (dialect.separator.join("0" * width) + "\n").encode()
        for block in text_blocks(dialect.path, dialect.encoding):
            done += len(block)
            tick("Reading the file", min(done, size), size)
            if skip:
                *skipped, block = block.split("\n", skip)
                skip -= len(skipped)
            if _HIDDEN_ZERO in block:
                raise not_text()
            data = np.frombuffer(bytearray(f"\n{block}", "utf-8"), dtype=np.uint8)
            rows += int(np.count_nonzero(data == ord("\n"))) - 1
            limits.check_shape(rows, width)
            parts = data == separator
            self.separators += int(np.count_nonzero(parts))
            starts = parts[:-2] | (data[:-2] <= ord('"'))  # after a separator, a space or a quote
            data[1:-1][starts & (data[1:-1] == ord("0")) & (data[2:] - ord("0") < 10)] = ord(_HIDDEN_ZERO)
            if block:
                yield data[1:].tobytes()


def plan_numbers(sample: Sequence[Sequence[str]], width: int, as_text: Collection[int]) -> dict[int, str]:
    """The columns that look like plain numbers so far, each with its one spelling of a gap."""
    gaps: dict[int, set[str]] = {}
    for i in set(range(width)).difference(as_text):
        seen = {row[i] for row in sample if i < len(row)}
        odd = {text for text in seen if not is_plain(text) or is_code(text)}
        if len(odd) <= 1 and odd <= GAPS | {""}:
            gaps[i] = odd
    usual = Counter(gap for odd in gaps.values() for gap in odd).most_common(1)
    return {i: min(odd, default=usual[0][0] if usual else "") for i, odd in gaps.items()}


def parse(dialect: Dialect, skipped_lines: int, width: int, numbers: dict[int, str]) -> Parsed:
    """Raises pandas' ParserError if a row has more than `width` fields or a quote is left open."""
    stream = _Stream(dialect, skipped_lines, width)
    arrays = _read(stream, dialect, width, numbers)
    if again := [i for i in numbers if not _is_faithful(arrays[i])]:
        arrays |= _read(_Stream(dialect, skipped_lines, width), dialect, width, {}, again)
    rows, inside, swallowed = len(arrays[0]), 0, False
    columns: list[Raw] = []
    for i in range(width):
        array = arrays.pop(i)
        if array.dtype != object:
            columns.append(Values(array, numbers[i]))
            continue
        codes, distinct = pd.factorize(array)
        texts = [text.replace(_HIDDEN_ZERO, "0") for text in distinct]
        if dialect.separator in "".join(texts):
            held = np.array([text.count(dialect.separator) for text in texts])
            inside += int(held[codes[codes >= 0]].sum())
            swallowed |= any("\n" in texts[j] for j in np.flatnonzero(held >= width - 1))
        columns.append(from_texts(codes, texts))
    return Parsed(columns, stream.separators - inside == rows * (width - 1), swallowed)


def _read(
    stream: _Stream, dialect: Dialect, width: int, numbers: dict[int, str], only: list[int] | None = None
) -> dict[int, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such columns are read again
        frame = pd.read_csv(
            stream,
            sep=dialect.separator,
            header=None,
            usecols=only,
            dtype={i: object for i in range(width) if i not in numbers},
            na_values={i: [numbers.get(i, "")] for i in range(width)},
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            engine="c",
            **_EXACT,
        )
    return {i: frame[i].to_numpy()[1:] for i in frame}


def _is_faithful(array: Any) -> bool:
    if array.dtype.kind not in "if":
        return False
    return not (
        np.fmax.reduce(array, initial=0) >= LONG_NUMBER or np.fmin.reduce(array, initial=0) <= -LONG_NUMBER
    )
