"""Binning that leaves no small group to be seen or worked out."""

from itertools import pairwise

import numpy as np

from rebar_nb.support.arrays import Floats, Ints

FEWEST = 3  # Units behind any mark, even where nothing is suppressed.


def merge_until(counts: Ints, least: int) -> Ints:
    """Boundaries that join neighboring rows of `counts` until every column of each has `least`.

    What is left over joins the last group, since a group left out would show by subtraction.
    """
    cuts, held = [0], np.zeros(counts.shape[1], int)
    for position, row in enumerate(counts, start=1):
        held += row
        if held.min() >= least:
            cuts.append(position)
            held[:] = 0
    if len(cuts) > 1 and held.any():
        cuts[-1] = int(np.flatnonzero(counts.any(axis=1))[-1]) + 1
    return np.array(cuts)


def density(values: Floats, edges: Floats, least: int) -> tuple[Floats, Floats]:
    """Heights and edges of a histogram whose every bar holds `least` values. Outliers join the end bars."""
    counts = np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0]
    first = int(np.flatnonzero(counts)[0])
    cuts = first + merge_until(counts[first:, None], least)
    held = np.diff(np.r_[0, np.cumsum(counts)][cuts])
    return held / len(values) / np.diff(edges[cuts]), edges[cuts]


def by_prediction(actual: Floats, predicted: Floats, min_cell: int, most: int = 20) -> list[Ints]:
    """Groups of units with similar predictions. The mean of two values is a share, so both must be common."""
    count = min(most, len(actual) // max(min_cell, FEWEST, int(np.sqrt(len(actual)) * 0.6)))
    if count == 0:
        return []
    order = np.argsort(predicted.astype(np.float32), kind="stable")  # Ties must not go by the last bit.
    groups: list[Ints] = list(np.array_split(order, count))
    if not min_cell or len(np.unique(actual)) > 2:
        return groups
    high = actual == actual.max()
    cuts = merge_until(np.array([[high[g].sum(), (~high[g]).sum()] for g in groups]), min_cell)
    return [np.concatenate(groups[start:end]) for start, end in pairwise(cuts)]
