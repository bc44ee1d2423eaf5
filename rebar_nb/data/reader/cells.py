"""A column before its type is known: distinct texts with a code for each row, or values already typed."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.wording.messages import Note

# Spreadsheets keep 15 digits. A longer whole number is a code, not a quantity.
LONG_NUMBER = 10**15
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_GUARDED = re.compile(r'="(.*)"|=(\d+)|\'(\d+)', re.DOTALL)
_CLEAN = re.compile(r"[\w.-]*", re.ASCII)


class Percent(float):
    """A spreadsheet's fraction that is shown as a percentage."""


@dataclass(frozen=True, eq=False)
class Cells:
    codes: Ints  # positions in `texts`; -1 for a blank
    texts: list[str]
    stored: frozenset[str] = frozenset()  # texts made from typed numbers, so with a decimal point

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=len(self.texts) + 1)[1:]

    def filled(self) -> Bools:
        return self.codes >= 0

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]] if self.codes[row] >= 0 else ""

    def spread(self, values: NDArray[Any], blank: Any) -> NDArray[Any]:
        """From one value a text to one value a row."""
        return np.append(values, np.array([blank], dtype=values.dtype))[self.codes]

    def pick(self, chosen: Bools) -> list[str]:
        return list(compress(self.texts, chosen.tolist()))

    def take(self, rows: Bools) -> "Cells":
        part = replace(self, codes=self.codes[rows])
        return part.without(part.counts == 0)

    def without(self, dropped: Bools) -> "Cells":
        """Blank the cells that hold the `dropped` texts."""
        if not dropped.any():
            return self
        positions = np.where(dropped, -1, np.cumsum(~dropped) - 1).astype(np.int32)
        return Cells(self.spread(positions, -1), self.pick(~dropped), self.stored)

    def renamed(self, texts: list[str]) -> "Cells":
        """Give each text a new spelling. Equal ones merge, and empty ones become blanks."""
        if texts == self.texts and all(texts):
            return self
        seen: dict[str, int] = {}
        positions = np.array([seen.setdefault(t, len(seen)) if t else -1 for t in texts], dtype=np.int32)
        return Cells(self.spread(positions, -1), list(seen), self.stored)

    def as_cells(self) -> "Cells":
        return self


@dataclass(frozen=True, eq=False)
class Values:
    array: NDArray[Any]  # float64, int64 or datetime64[us]
    gap: str = ""  # how the file spelled each NaN

    def __len__(self) -> int:
        return len(self.array)

    @cached_property
    def extremes(self) -> tuple[Any, Any]:
        """The least and the greatest value, which are NaN only if there is none."""
        return (np.fmin.reduce(self.array), np.fmax.reduce(self.array)) if len(self) else (np.nan, np.nan)

    @property
    def has_long_numbers(self) -> bool:
        return any(abs(float(value)) >= LONG_NUMBER for value in self.extremes)

    def filled(self) -> Bools:
        return np.ones(len(self), dtype=bool) if self.gap else ~np.isnan(self.array)

    def text(self, row: int) -> str:
        return text_of(self.array.item(row)) or self.gap

    def take(self, rows: Bools) -> "Values":
        return replace(self, array=self.array[rows])

    def as_cells(self) -> Cells:
        codes, distinct = pd.factorize(self.array)
        texts = [text_of(value) for value in distinct.tolist()]
        stored = frozenset(texts)
        if self.gap and (codes < 0).any():
            codes, texts = np.where(codes < 0, len(texts), codes), [*texts, self.gap]
        return Cells(codes, texts, stored)


Raw = Cells | Values


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    raw: Raw
    label: str | None = None
    categorical: bool = False  # the source says so
    value_labels: dict[Any, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sheet:
    """What every source yields."""

    columns: list[Column]
    row_numbers: Ints  # as the analyst sees them
    notes: list[Note]
    settings: dict[str, str]


def clean(text: str) -> str:
    """Trim, and undo what keeps a spreadsheet from taking a code for a number: ="0123" and '0123."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text[:1] in "='" and (guarded := _GUARDED.fullmatch(text)):
        return guarded[guarded.lastindex or 0].strip()
    return text


def clean_all(texts: list[str]) -> list[str]:
    """Quick on rows of numbers and columns of ids, which have nothing to clean."""
    return texts if _CLEAN.fullmatch("".join(texts)) else [clean(text) for text in texts]


def text_of(value: Any) -> str:
    """A typed cell as a file would spell it, losing nothing."""
    if isinstance(value, str):
        return clean(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | np.floating | Decimal):
        return _number_text(value)
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return clean(value.decode("utf-8", "backslashreplace"))
    return clean(str(value))


def _number_text(value: Any) -> str:
    if isinstance(value, Percent):
        return f"{value * 100:.15g}%"
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        return str(int(value))
    number = float(str(value)) if isinstance(value, np.float32) else float(value)
    if number != number:
        return ""
    return str(int(number)) if number.is_integer() and abs(number) <= 2**53 else repr(number)


def from_texts(codes: Ints, texts: Iterable[str]) -> Cells:
    cells = Cells(codes.astype(np.int32), list(texts))
    return cells.renamed(clean_all(cells.texts))


def from_objects(objects: Iterable[Any]) -> Raw:
    """A column of Python values of any mix of types."""
    values = list(objects)
    types = set(map(type, values))
    if types <= {float, type(None)}:
        return Values(np.array(values, dtype=np.float64))
    stored: frozenset[str] = frozenset()
    if not types <= {str, type(None)}:
        texts = [value if type(value) is str else text_of(value) for value in values]
        stored = frozenset(t for t, value in zip(texts, values, strict=True) if not isinstance(value, str))
        values = texts
    seen: dict[str, int] = {}
    codes = np.array([seen.setdefault(value or "", len(seen)) for value in values], dtype=np.int32)
    return replace(from_texts(codes, seen), stored=stored)
