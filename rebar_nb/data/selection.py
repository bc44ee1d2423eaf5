"""Finding the rows that hold listed values, for `keep` and `success`, and concealing those that are ids."""

import hashlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, level_name
from rebar_nb.data.grade_levels import grade_of
from rebar_nb.data.names import find_column
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support import tokens
from rebar_nb.support.arrays import Bools

Lists = dict[str, list[Any]]  # What each token stands for.

_YES_NO = dict.fromkeys(("true", "yes", "y"), "1") | dict.fromkeys(("false", "no", "n"), "0")
_FEWEST_NAMED = 10  # A value that fewer units hold may tell who they are, so no log holds it.
_WHOLE = re.compile(r"0*(\d+)(?:\.0+)?")


def value_key(text: str) -> str:
    """The same for 6, 06 and 6.0, for Y and true, and whatever the case and spacing."""
    folded = " ".join(text.casefold().split())
    return whole[1] if (whole := _WHOLE.fullmatch(folded)) else _YES_NO.get(folded, folded)


def holding(column: pd.Series, values: Sequence[object], key: str) -> Bools:
    """A value that no row holds is refused, since a slip in spelling would pass for a rare value.

    In `keep`, "" stands for an empty cell.
    """
    codes, levels = as_codes(column)
    keys = [value_key(level) for level in levels]
    held = set(keys) | ({""} if key == "keep" and (codes < 0).any() else set())
    wanted = {_key_among(value, held): value for value in values}
    for value in (value for found, value in wanted.items() if found not in held):
        hint = did_you_mean(str(value), levels if len(levels) <= 50 else ())
        raise RebarError(
            f"`{key}` lists {value!r} for '{column.name}', which no row holds.{hint or ' Remove it.'}"
        )
    return np.array([*(found in wanted for found in keys), "" in wanted])[codes]


def _key_among(value: object, held: Collection[str]) -> str:
    """A grade is also found under the plain spelling that it was merged into."""
    key = key_of(value)
    if key in held or not (grade := grade_of(key)):
        return key
    spellings = [grade.casefold(), *{"0": ["k"], "-1": ["pk"]}.get(grade, [])]
    return next((spelling for spelling in spellings if spelling in held), key)


@dataclass(frozen=True, eq=False)
class Codebook:
    """Turns values of one column into a token and back, with a secret that only the data give."""

    column: pd.Series
    context: Sequence[pd.Series]  # More of the secret, since ids alone may be guessed. Never an outcome.

    @property
    def keys(self) -> set[str]:
        return set(self._levels)

    def conceal(self, values: Sequence[Any], private: Collection[str]) -> tuple[list[Any], Lists]:
        """The values with one token for those whose keys are `private`, and what that token stands for."""
        private = set(private) - {""}
        hidden = [value for value in values if key_of(value) in private]
        if not hidden:
            return list(values), {}
        token = tokens.token_for(set(map(key_of, hidden)), list(self._levels), self._secret)
        return [*(value for value in values if key_of(value) not in private), token], {token: hidden}

    def reveal(self, values: Sequence[Any], key: str) -> list[Any]:
        lists = {token: self._listed(token, key) for token in filter(tokens.is_token, values)}
        return list(tokens.revealed(list(values), lists))

    def _listed(self, token: str, key: str) -> list[str]:
        keys = tokens.listed_in(token, list(self._levels), self._secret)
        if keys is None:
            raise RebarError(
                f"`{key}` holds a hidden list of values of '{self.column.name}'. Only the whole token can be "
                "read, as study.json has it, and only on the data that it was made from. List the values."
            )
        return [self._levels[found] for found in keys]

    @cached_property
    def _levels(self) -> dict[str, str]:
        """By key, in the keys' order, which no file format changes."""
        return dict(sorted((value_key(level), level) for level in as_codes(self.column)[1]))

    @cached_property
    def _secret(self) -> bytes:
        rows = sorted(set(zip(*map(_keys, (self.column, *self.context)), strict=True)))
        return hashlib.sha256(json.dumps(rows).encode()).digest()


@dataclass(frozen=True, eq=False)
class Selection:
    rows: Bools
    logged: dict[str, list[Any]]  # `keep` as a log may hold it.
    lists: Lists


def select(
    frame: pd.DataFrame,
    keep: Mapping[str, Sequence[Any]],
    ids: Sequence[str],
    owner: str | None,
    context: Sequence[str],
) -> Selection:
    """The rows to keep.

    Every value of the columns `ids` is private. `owner` says whose each row is, `context` is a Codebook's.
    """
    kept, logged = np.ones(len(frame), dtype=bool), {}
    lists: Lists = {}
    for name, given in keep.items():
        column = frame[find_column(name, frame.columns, "keep")]
        codebook = Codebook(column, [frame[other] for other in context])
        values = codebook.reveal(given, "keep")
        kept &= holding(column, values, "keep")
        owners = frame[owner] if owner else pd.Series(range(len(frame)), frame.index)
        private = set(map(key_of, values)) if column.name in ids else _held_by_few(column, owners)
        logged[name], own = codebook.conceal(values, private)
        lists |= own
    if not kept.any():
        raise RebarError("No row holds the values of every column in `keep`. List more values.")
    return Selection(kept, logged, lists)


def _held_by_few(column: pd.Series, owners: pd.Series) -> set[str]:
    codes, levels = as_codes(column)
    pairs = pd.unique((codes + 1) * (len(owners) + 1) + pd.factorize(owners)[0] + 1)
    holders = np.bincount(pairs // (len(owners) + 1), minlength=len(levels) + 1)[1:]
    common = {
        value_key(level) for level, count in zip(levels, holders, strict=True) if count >= _FEWEST_NAMED
    }
    return set(map(value_key, levels)) - common


def key_of(value: object) -> str:
    return value_key(level_name(value))


def _keys(column: pd.Series) -> list[str]:
    codes, levels = as_codes(column)
    return list(np.array([*map(value_key, levels), ""], dtype=object)[codes])
