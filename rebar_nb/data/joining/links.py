"""Which column of the first file another file's ids refer to: the id, a second kind of id, or a group."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rebar_nb.data.joining.ids import People, Spellings
from rebar_nb.data.joining.rows import Rows
from rebar_nb.data.names import find_column
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Ints

_MOST_SHARED = 0.05  # If no more of a column's values belong to several units, those are slips in an id.


@dataclass(frozen=True, eq=False)
class Link:
    """The first file's column `join_on`. Its distinct values are called keys."""

    column: str
    keys: People
    key_of_row: Ints  # For each row of the first file, or -1.
    owner: Ints  # The one unit that has each key, or -1 if several have.

    @classmethod
    def of(cls, first: Rows, unit_of_row: Ints, name: str) -> "Link":
        try:
            column = find_column(name, first.frame.columns, "join_on")
        except RebarError as error:
            raise RebarError(
                f"{error} It must be a column of the first file, '{first.stack.name}'."
            ) from None
        spellings = Spellings.of(first.frame[column])
        known = spellings.codes >= 0
        if not known.any():
            raise RebarError(f"`join_on` names '{column}', which is empty. Name another column.")
        keys = People.of(Spellings(spellings.codes[known], spellings.texts), first.occasions.of_row[known])
        key_of_row = np.append(keys.find(spellings.texts), -1)[spellings.codes]
        return cls(column, keys, key_of_row, sole_values(key_of_row, unit_of_row, len(keys.ids)))

    def is_group(self, found: Ints) -> bool:
        """Whether these keys are schools, say, that many units share."""
        return bool(len(found) and np.mean(self.owner[np.unique(found)] < 0) > _MOST_SHARED)


def sole_values(group_of_row: Ints, values: Ints, groups: int) -> Ints:
    """For each group, the value that all its rows have, or -1. Rows with a -1 in either do not count."""
    known = (group_of_row >= 0) & (values >= 0)
    group, values = group_of_row[known], values[known]
    sole = np.full(groups, -1)
    sole[group] = values
    sole[group[values != sole[group]]] = -1
    return sole


def for_units(column: pd.Series, group_of_unit: Ints) -> pd.Series:
    """From a value for each group to one for each unit. A unit in no group gets a gap."""
    source = column.to_numpy() if column.dtype.kind in "iuf" else column.array
    return pd.Series(pd.api.extensions.take(source, group_of_unit, allow_fill=True))


def likeliest_link(frame: pd.DataFrame, first: pd.DataFrame, tried: Collection[str]) -> tuple[str, str, int]:
    """A column of `frame`, the one of `first` that has the most of its values, and how many that is.

    Numbers that are not `tried` as the id are passed over, since scores are alike in any two files.
    """
    own = {n: Spellings.of(c).keys() for n, c in frame.items() if n in tried or c.dtype.kind not in "bMfiu"}
    others = {n: Spellings.of(c).keys() for n, c in first.items() if c.dtype.kind not in "bM"}
    pairs = [(str(a), str(b), len(own[a] & others[b])) for a in own for b in others]
    good = [pair for pair in pairs if 2 * pair[2] > min(len(own[pair[0]]), len(others[pair[1]]))]
    return max(good, key=lambda pair: pair[2], default=("", "", 0))
