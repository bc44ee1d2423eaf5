"""Finding a text file's separator, and splitting its rows one at a time."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.options import can_separate
from rebar_nb.data.reader.sources.decoding import lines
from rebar_nb.data.reader.values.numerals import is_number
from rebar_nb.errors import RebarError

_CANDIDATES = "\t;|,^~"  # on a tie, the first wins
_ANY_CANDIDATE = re.compile(r"[\t;|,]|\w[\^~]\w")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.I)
_SAMPLE_LINES = 100


@dataclass(frozen=True)
class Dialect:
    path: Path
    encoding: str
    separator: str
    declared: bool  # by a `sep=` line, which a spreadsheet hides and so is not a row

    def rows(self, strict: bool = False) -> Iterator[tuple[list[str], int]]:
        """Each row's fields, and the number of lines up to its end."""
        source = islice(lines(self.path, self.encoding), self.declared, None)
        reader = _reader(source, self.separator, strict)
        done = 0
        try:
            for row in reader:
                limits.check(len(row), limits.COLUMNS, "columns")
                done = reader.line_num
                yield row, done + self.declared
        except csv.Error:
            raise unclosed_quote(done + self.declared + 1) from None


def unclosed_quote(line: int) -> RebarError:
    return RebarError(
        f"A quotation mark in the row at line {line} is not closed, or a cell there is over "
        f"{csv.field_size_limit():,} characters long. Correct that line, or export the file again."
    )


def _reader(source: Iterable[str], separator: str, strict: bool = False) -> Any:
    return csv.reader(source, delimiter=separator, skipinitialspace=True, strict=strict)


def find_dialect(path: Path, encoding: str, given: str | None) -> Dialect:
    sample, size = [], 0
    for line in islice(filter(str.strip, lines(path, encoding)), _SAMPLE_LINES):
        sample.append(line)
        if (size := size + len(line)) > 200_000 and len(sample) > 10:
            break
    if not sample:
        raise RebarError("The file is empty. Export it again.")
    if re.match(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:', "".join(sample[:3])):
        raise RebarError("The file is JSON. Save it as CSV, or load it with pandas and pass the DataFrame.")
    declared = _DECLARED.fullmatch(next(lines(path, encoding)))
    if declared and can_separate(declared[1]):
        return Dialect(path, encoding, given or declared[1], True)
    return Dialect(path, encoding, given or _best_separator(sample), False)


def _best_separator(sample: list[str]) -> str:
    present = [mark for mark in _CANDIDATES if _occurs(sample, mark)]
    scores = {} if present == [","] else {mark: _score(sample, mark) for mark in present}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _occurs(sample: list[str], separator: str) -> bool:
    enough = all if separator in "^~" else any  # these two are more often footnote marks
    return enough(separator in line for line in sample)


def _score(sample: list[str], separator: str) -> float:
    """High when rows have equal lengths, and their cells hold no other separator or leftover quote."""
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(sample, separator))
    except csv.Error:  # an overlong cell, which the full reading reports
        rows = [line.split(separator) for line in sample]
    split = [row for row in rows if len(row) > 1]
    if not split:
        return 0
    regular = max(Counter(map(len, split)).values())
    cells = [cell.strip() for row in split for cell in row[:50]]
    tidy = sum(not (_ANY_CANDIDATE.search(c) or c.endswith('"')) or is_number(c) for c in cells)
    return (regular + len(split)) / (2 * len(rows)) + tidy / len(cells)
