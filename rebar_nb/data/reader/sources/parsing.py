"""The rows of a text file, through pandas' C parser.

A column is left to the parser's own number reading only where that loses nothing. Any other column is kept as
text, so the result is the same as if all had been.
"""

import warnings
from collections import Counter, deque
from collections.abc import Collection, Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Raw, Values, from_texts
from rebar_nb.data.reader.sources.decoding import not_text, text_blocks
from rebar_nb.data.reader.sources.dialect import Dialect
from rebar_nb.data.reader.sources.scanning import Tally, scan, tally_plain
from rebar_nb.data.reader.values.markers import GAPS
from rebar_nb.data.reader.values.numerals import are_usual_numbers, is_code, is_plain
from rebar_nb.support.arrays import Ints
from rebar_nb.support.progress import tick

# Before 3.1 the default float parser can be off in the last bit.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}
_HIDDEN_ZERO = "\x01"
_BLOCKS_AHEAD = 16
_PROBE = 100
_TRUTHS = ("true", "false")
Sample = Mapping[int, Sequence[str]]  # the first cells of some columns, by position


@dataclass(frozen=True)
class Parsed:
    columns: list[Raw]
    even: bool  # every row certainly has a field for each column
    swallowed: bool  # some quoted cell looks like whole rows


class _Padded(Exception):
    """A field starts with a space. The parser is slower if told to expect that."""


@dataclass(eq=False)
class _Stream:
    """The file below its header, as UTF-8, prepared in a second thread while the parser works.

    Leading zeros are swapped for a control character, so the parser cannot take 0123 for 123 in any row.
    """

    dialect: Dialect
    skipped_lines: int
    width: int
    padded: bool

    def __post_init__(self) -> None:
        self.separators = 0
        self.blocks = self._ahead(self._prepare(self.skipped_lines))

    def read(self, size: int = -1) -> bytes:
        return next(self.blocks, b"")

    def __iter__(self) -> Iterator[bytes]:
        return self.blocks

    def _ahead(self, blocks: Iterator[bytes]) -> Generator[bytes, None, None]:
        size, done = self.dialect.path.stat().st_size, 0
        # The parser treats its first row specially, so give it a regular one.
        yield (self.dialect.separator.join("0" * self.width) + "\n").encode()
        with ThreadPoolExecutor(1) as pool:
            waiting = deque(pool.submit(next, blocks, b"") for _ in range(_BLOCKS_AHEAD))
            while block := waiting.popleft().result():
                waiting.append(pool.submit(next, blocks, b""))
                done += len(block)
                tick("Reading the file", min(done, size), size)
                yield block

    def _prepare(self, skip: int) -> Iterator[bytes]:
        rows = 0
        for block in text_blocks(self.dialect.path, self.dialect.encoding):
            if skip:
                *skipped, block = block.split("\n", skip)
                skip -= len(skipped)
            if _HIDDEN_ZERO in block:
                raise not_text()
            scanned = scan(content := block.encode(), self.dialect.separator)
            rows += scanned.lines
            limits.check_shape(rows, self.width)
            self.separators += scanned.separators
            if scanned.padded and not self.padded:
                raise _Padded
            data = np.frombuffer(content, dtype=np.uint8).copy()
            data[scanned.zeros] = ord(_HIDDEN_ZERO)
            if block:
                yield data.tobytes()


def plan_numbers(sample: Sample) -> dict[int, str]:
    """The columns that look like plain numbers so far, each with its one spelling of a gap."""
    odd = {i: _odd_texts(column) for i, column in sample.items()}
    gaps = {i: texts for i, texts in odd.items() if len(texts) <= 1 and texts - {""} <= GAPS}
    usual = Counter(gap for odd in gaps.values() for gap in odd).most_common(1)
    return {i: min(odd, default=usual[0][0] if usual else "") for i, odd in gaps.items()}


def _odd_texts(column: Sequence[str]) -> set[str]:
    if are_usual_numbers(column):
        return {""} if "" in column else set()
    return {text for text in set(column) if not is_plain(text) or is_code(text)}


def plan_words(sample: Sample) -> set[int]:
    """Those columns that the parser will see are text. It is faster when it is not told so."""
    seen = {i: set(map(str.lower, column)) - {""} for i, column in sample.items()}
    return {i for i, texts in seen.items() if texts and not any(is_plain(t) or t in _TRUTHS for t in texts)}


def parse(
    dialect: Dialect, skipped_lines: int, width: int, numbers: dict[int, str], words: set[int]
) -> Parsed:
    """Raises pandas' ParserError if a row has more than `width` fields or a quote is left open."""
    stream = _Stream(dialect, skipped_lines, width, padded=False)
    tally = tally_plain(dialect, skipped_lines, width)
    arrays = tally and _read_directly(stream, numbers, words, tally)
    if tally and arrays and (parsed := _columns(arrays, stream, numbers, tally.separators)).even:
        return parsed
    try:
        arrays = _read(stream, numbers)
    except _Padded:
        arrays = _read(stream := replace(stream, padded=True), numbers)
    return _columns(arrays, stream, numbers, stream.separators)


def _columns(
    arrays: dict[int, pd.Series], stream: _Stream, numbers: dict[int, str], separators: int
) -> Parsed:
    dialect, width = stream.dialect, stream.width
    values = {i: found for i, gap in numbers.items() if (found := _as_numbers(arrays[i], gap)) is not None}
    if again := [i for i in numbers if i not in values]:
        arrays |= _read(replace(stream), {}, again)
    rows, inside, swallowed = len(arrays[0]), 0, False
    columns: list[Raw] = []
    for i in range(width):
        array = arrays.pop(i)
        if i in values:
            columns.append(values[i])
            continue
        codes, texts = _distinct(array)
        if dialect.separator in "".join(texts):
            held = np.array([text.count(dialect.separator) for text in texts])
            inside += int(held[codes[codes >= 0]].sum())
            swallowed |= any("\n" in texts[j] for j in np.flatnonzero(held >= width - 1))
        columns.append(from_texts(codes, texts))
    return Parsed(columns, separators - inside == rows * (width - 1), swallowed)


def _distinct(column: pd.Series) -> tuple[Ints, list[str]]:
    """A code for each row and the text for each code, with its leading zeros back."""
    if (texts := _all_different(column)) is not None:
        codes = np.arange(len(texts))
    else:
        codes, distinct = pd.factorize(column)
        texts = distinct.tolist()
    return codes, [t.replace(_HIDDEN_ZERO, "0") for t in texts] if _HIDDEN_ZERO in "".join(texts) else texts


def _all_different(column: pd.Series) -> list[str] | None:
    """The cells of a column of ids, on which factorizing is slowest and gains nothing."""
    probe = max(_PROBE, 5 * isqrt(len(column)))  # Enough to meet a repeat even if the rows are shuffled.
    if len(set(column.array[:probe].tolist())) < probe or column.hasnans:
        return None
    texts = column.tolist()
    return texts if len(set(texts)) == len(texts) else None


def _read_directly(
    stream: _Stream, numbers: dict[int, str], words: set[int], tally: Tally
) -> dict[int, pd.Series] | None:
    """Given a path, pandas uses every core. `None` unless each line became a row and its text stayed text."""
    try:
        frame = _read_csv(
            stream.dialect.path, stream, numbers, words, skiprows=stream.skipped_lines, compression=None
        )
    except ValueError:  # Reading the stream will find the cause.
        return None
    if frame.shape != (tally.lines, stream.width) or any(infer_dtype(frame[i]) != "string" for i in words):
        return None
    kept = sum(_zeros(frame[i], stream.dialect.separator) for i in frame if tally.zeros and i not in numbers)
    return dict(frame.items()) if kept == tally.zeros else None


def _zeros(column: pd.Series, separator: str) -> int:
    """How many leading zeros the cells have, scanning each text once however often it occurs."""
    counts = column.value_counts(sort=False)
    return sum(
        times * int(np.count_nonzero(scan("\n".join([*texts.tolist(), ""]).encode(), separator).zeros))
        for times, texts in counts.index.groupby(counts.to_numpy()).items()
    )


def _read(stream: _Stream, numbers: dict[int, str], only: list[int] | None = None) -> dict[int, pd.Series]:
    with closing(stream.blocks):
        frame = _read_csv(stream, stream, numbers, usecols=only)
    return {i: frame[i].iloc[1:] for i in frame}


def _read_csv(
    source: Any, stream: _Stream, numbers: dict[int, str], words: Collection[int] = (), **options: Any
) -> pd.DataFrame:
    # The parser pays for each setting that is given column by column.
    texts = {i: object for i in range(stream.width) if i not in numbers and i not in words} or None
    gaps = {i: [numbers.get(i, "")] for i in range(stream.width)} if any(numbers.values()) else [""]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such columns are read again
        return pd.read_csv(
            source,
            sep=stream.dialect.separator,
            header=None,
            dtype=texts,
            na_values=gaps,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=stream.padded,
            engine="c",
            **_EXACT,
            **options,
        )


def _as_numbers(column: pd.Series, gap: str) -> Values | None:
    """`None` if the parser met text, or may have rounded a long code."""
    if column.dtype.kind not in "if":
        return None
    values = Values(column.to_numpy(), gap)
    values.array.flags.writeable = True  # pandas locks its views, but nothing else holds this one
    return None if values.has_long_numbers else values
