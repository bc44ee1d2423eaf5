"""From a table's rows to the units of a study: who is in, who is left out and why, and in what order."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rebar_nb.data.roles import Roles
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Floats, Ints

Texts = NDArray[Any]

TOTAL_ROW = "a total row"
NO_TREATMENT = "no treatment value"
NO_OUTCOME = "no outcome value"
NO_CLUSTER = "no cluster value"
NOT_KEPT = "not among the rows to keep"
TOO_LITTLE = "too little of the program"


@dataclass(frozen=True)
class Units:
    """The eligible units, shuffled by seed and id so that nothing can depend on the order of the file."""

    ids: Texts
    treated: Bools
    rows: Ints  # The eligible rows of the table, in the order of their units.
    unit_of_row: Ints | None  # With `cluster`, the unit of each of `rows`.
    listing: pd.DataFrame  # Every unit in the file's order: id, position in `ids` or -1, reason if excluded.

    @property
    def sizes(self) -> Ints:
        """Rows per unit."""
        return np.ones(len(self.ids), int) if self.unit_of_row is None else np.bincount(self.unit_of_row)

    @cached_property
    def digest(self) -> str:
        """Of who is eligible and who is treated. It is never shown."""
        return hashlib.sha256("\0".join(self.ids).encode() + self.treated.tobytes()).hexdigest()

    def means(self, values: Floats) -> Floats:
        """Each unit's mean over those of its rows that have a value, given a value for each of `rows`."""
        if self.unit_of_row is None:
            return values
        order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]  # Sums must not follow row order.
        units = self.unit_of_row[order]
        first = np.zeros(len(self.ids))
        first[units] = values[order]  # Averaging around one of a unit's values keeps a constant exact.
        totals = np.bincount(units, values[order] - first[units], len(self.ids))
        counts = np.bincount(units, minlength=len(self.ids))
        return first + totals / np.where(counts > 0, counts, np.nan)


def form_units(frame: pd.DataFrame, roles: Roles, treated: Bools, reasons: Texts, seed: int) -> Units:
    """`treated` and `reasons` have a value for each row; an empty reason means that the row is eligible."""
    row_ids = _row_ids(frame, roles.id, reasons)
    if roles.cluster is not None:
        return _clusters(_texts(frame[roles.cluster]), roles.cluster, treated, reasons, seed)
    eligible = np.flatnonzero(reasons == "")
    rows = eligible[_shuffle(row_ids[eligible], seed)]
    listing = pd.DataFrame({"id": row_ids, "position": _positions(rows, len(frame)), "reason": reasons})
    return Units(row_ids[rows], treated[rows], rows, None, listing)


def _clusters(labels: Texts, name: str, treated: Bools, reasons: Texts, seed: int) -> Units:
    known = np.flatnonzero((labels != "") & (reasons != TOTAL_ROW))
    table = pd.DataFrame({"id": labels, "treated": treated, "reason": reasons}).iloc[known]
    mixed = (
        table[~table["reason"].isin([NO_TREATMENT, NOT_KEPT, TOO_LITTLE])]
        .groupby("id")["treated"]
        .nunique()
        .gt(1)
        .sum()
    )
    if mixed:
        raise RebarError(
            f"Treatment varies within {mixed} of the groups in '{name}', so these groups were not assigned "
            "as wholes. Remove `cluster`, or name the column whose groups were assigned."
        )
    # The least reason is the empty one if any row of the group is eligible.
    listing = table.groupby("id", sort=False)["reason"].min().reset_index()
    kept = np.flatnonzero(listing["reason"] == "")
    all_ids = listing["id"].to_numpy(dtype=object)
    order = kept[_shuffle(all_ids[kept], seed)]
    listing["position"] = _positions(order, len(listing))
    rows = np.flatnonzero(reasons == "")
    unit_of_row = pd.Index(all_ids[order]).get_indexer(labels[rows])
    unit_treated = np.zeros(len(order), bool)
    unit_treated[unit_of_row] = treated[rows]
    return Units(all_ids[order], unit_treated, rows, unit_of_row, listing)


def _row_ids(frame: pd.DataFrame, name: str | None, reasons: Texts) -> Texts:
    if name is None:
        return np.arange(1, len(frame) + 1).astype(str).astype(object)
    ids = _texts(frame[name])
    if blank := np.count_nonzero((ids == "") & (reasons == "")):
        raise RebarError(f"The id column '{name}' is blank in {blank} rows. Fill them in, or leave `id` out.")
    named = pd.Series(ids[(ids != "") & (reasons != TOTAL_ROW) & (reasons != NOT_KEPT)])
    if repeated := named[named.duplicated()].nunique():
        raise RebarError(
            f"{repeated} {'id repeats' if repeated == 1 else 'ids repeat'} in '{name}', but each unit needs "
            "exactly one row. Remove the duplicates, list the file in `files` with its `period`, or, if this "
            "column's groups were assigned, give it as `cluster`."
        )
    return ids


def _texts(column: pd.Series) -> Texts:
    return np.asarray(column.astype("string").to_numpy(dtype=object, na_value=""))


def _shuffle(ids: Texts, seed: int) -> Ints:
    keys = b"".join(hashlib.blake2b(f"{seed}:{unit}".encode(), digest_size=8).digest() for unit in ids)
    return np.argsort(np.frombuffer(keys, ">u8").astype(np.uint64), kind="stable")


def _positions(order: Ints, size: int) -> Ints:
    positions = np.full(size, -1)
    positions[order] = np.arange(len(order))
    return positions
