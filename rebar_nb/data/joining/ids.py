"""Whose each row is. Ids agree across lost zeros, 123.0, case and padding, unless that would merge two."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from rebar_nb.data.columns import level_name
from rebar_nb.support.arrays import Ints

_POINT_ZERO = re.compile(r"(?<=\d)\.(0|00|0{4,})$")  # 123.000 may be thousands.
_GROUPED = re.compile(r"\d{1,3}([, ']\d{3})+|\d{1,3}(\.\d{3}){2,}")
_EXPONENT = re.compile(r"\d(\.\d+)?e\+\d\d")


def id_key(text: str) -> str:
    """Also undoes what a spreadsheet does to an id that it takes for a number."""
    if not (text.isascii() and text.isdigit()):
        text = _POINT_ZERO.sub("", unicodedata.normalize("NFKC", text).strip().casefold())
        if _GROUPED.fullmatch(text):
            text = re.sub(r"\D", "", text)
        elif _EXPONENT.fullmatch(text):
            text = f"{Decimal(text).normalize():f}"
    return text.lstrip("0") or "0"


@dataclass(frozen=True, eq=False)
class Spellings:
    """A column of ids, as a code for each row (-1 for a gap) into its distinct texts."""

    codes: Ints
    texts: list[str]

    @classmethod
    def of(cls, column: pd.Series) -> "Spellings":
        codes, distinct = pd.factorize(column)
        return cls(codes, [text if isinstance(text, str) else level_name(text) for text in distinct.tolist()])

    def keys(self) -> set[str]:
        return set(map(id_key, self.texts))


@dataclass(frozen=True, eq=False)
class People:
    """The units of the first file."""

    ids: list[str]
    by_key: dict[str, int]
    by_spelling: dict[str, int]  # Those whose key someone else shares.

    @classmethod
    def of(cls, spellings: Spellings, occasions: Ints) -> "People":
        """Two spellings of one key are two people if both have a row for the same period and measure."""
        keys = [id_key(text) for text in spellings.texts]
        shared = _shared_keys(spellings.codes, keys, occasions)
        ids: list[str] = []
        by_key: dict[str, int] = {}
        by_spelling: dict[str, int] = {}
        for text, key in zip(spellings.texts, keys, strict=True):
            unit = (
                by_spelling.setdefault(text, len(ids)) if key in shared else by_key.setdefault(key, len(ids))
            )
            if unit == len(ids):
                ids.append(text)
            else:  # The fullest spelling, whichever row came first.
                ids[unit] = max(ids[unit], text, key=lambda spelled: (len(spelled), spelled))
        return cls(ids, by_key, by_spelling)

    def find(self, texts: Sequence[str]) -> Ints:
        """The unit of each text, or -1."""
        if texts == self.ids and not self.by_spelling:  # The first file, whose keys are known already.
            return np.arange(len(texts))
        exact, loose = self.by_spelling.get, self.by_key.get
        return np.array([exact(text, loose(id_key(text), -1)) for text in texts], dtype=np.int64)


def _shared_keys(codes: Ints, keys: list[str], occasions: Ints) -> set[str]:
    key_codes, distinct = pd.factorize(np.array(keys, dtype=object))
    doubled = (np.bincount(key_codes) > 1)[key_codes][codes]
    rows = pd.DataFrame({"spelling": codes[doubled], "occasion": occasions[doubled]}).drop_duplicates()
    rows["key"] = key_codes[rows["spelling"].to_numpy()]
    return set(distinct[rows.loc[rows.duplicated(["key", "occasion"]), "key"].to_numpy()])


def best_id_column(frame: pd.DataFrame, keys: set[str]) -> tuple[str | None, int]:
    """The column that holds the most of these ids, and how many. Scores can be small ids only by chance."""
    shared = {
        str(name): len(Spellings.of(column).keys() & keys)
        for name, column in frame.items()
        if column.dtype.kind not in "bM"
    }
    best = max(shared, key=shared.__getitem__, default=None)
    return (best, shared[best]) if best is not None and shared[best] else (None, 0)
