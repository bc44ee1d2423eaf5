"""Coarsened exact matching: equal-width bins over each column's range."""

import numpy as np

from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.support.progress import tick


def cells(covariates: Floats, bins: int, strata: Ints | None) -> Ints:
    """A code for each unit, shared by the units in the same stratum and the same bin of every column."""
    codes = np.zeros(len(covariates), dtype=np.int64) if strata is None else strata.astype(np.int64)
    for done, column in enumerate(covariates.T):
        tick("Matching", done, covariates.shape[1])
        coarse = _coarsen(column, bins)
        codes = codes * (int(coarse.max()) + 1) + coarse
        if codes.max() >= 2**31:
            codes = np.unique(codes, return_inverse=True)[1]
    return codes


def _coarsen(column: Floats, bins: int) -> Ints:
    low, high = column.min(), column.max()
    if np.all((column == low) | (column == high)):
        return (column > low).astype(np.int64)  # a category stays exact, even with one bin
    # As in MatchIt, to the last bit: a value on an edge belongs to the bin above.
    return np.searchsorted(low + np.arange(1, bins) * ((high - low) / bins), column, "right")
