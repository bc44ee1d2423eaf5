"""Numbers that may be an agency's code for missing or suppressed."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rebar_nb.data.reader.cells import Values

_LOWEST_SMALL_CODE = -13  # the federal civil rights data count down this far
_LARGE_CODE = re.compile(r"-([789])\1*\d|-(\d)\2{2,}")  # -98, -9999, and the Census's -666666666
_FAR_CODE = re.compile(r"-99|-(\d)\1{2,}")

_FILLERS = (0, 1, 99, 999, 9999)
_FEWEST_SCORES = 8  # Distinct ones. With fewer, the column is a count or a rating.
_LEAST_GAP, _LEAST_DISTANCE = 1.5, 4  # In SDs: from the nearest scores, and from their mean.
_LEAST_ADDED = 0.05  # As a share of the scores' variance.


def likely_codes(column: Values) -> list[int]:
    """A few whole negatives among values that are otherwise not negative, or nines far from the rest."""
    values, (low, high) = column.array, column.extremes
    codes = _negative_codes(values, high) if low < 0 and low == int(low) else []
    if high in (99, 999, 9999, 99999) and 0 < values[values < high].max(initial=0) < high / 3:
        codes.append(int(high))
    return codes


def detached_codes(values: NDArray[Any]) -> list[int]:
    """A 0 or a 999 that a scale never comes near, as when absent students are given a score."""
    ends = [end for end in (values.min(initial=np.inf), values.max(initial=-np.inf)) if end in _FILLERS]
    scores = np.sort(values[~np.isin(values, ends)])
    if not ends or len(np.unique(scores)) < _FEWEST_SCORES:
        return []
    center, sd = scores.mean(), scores.std()
    tail = len(scores) // 200  # So that one slip of the keyboard does not close the gap.

    def is_detached(code: float) -> bool:
        gap = max(scores[tail] - code, code - scores[-1 - tail])
        distance = abs(code - center) / sd
        added_variance = np.count_nonzero(values == code) * distance**2 / len(scores)
        return bool(gap > _LEAST_GAP * sd and distance > _LEAST_DISTANCE and added_variance > _LEAST_ADDED)

    return [int(code) for code in ends if is_detached(code)]


def _negative_codes(values: NDArray[Any], high: float) -> list[int]:
    negatives, counts = np.unique(values[values < 0].astype(float), return_counts=True)
    low, nearest = int(negatives[0]), float(negatives[-1])
    recurring = nearest < -1 and counts.mean() >= 3  # So many losses would include one of -1.
    few = len(negatives) <= (6 if recurring else 4)
    apart = high > -3 * nearest or low <= -7 or (high == 1 and low < -1)
    if few and apart and all(map(_is_usual, negatives)):
        return [int(value) for value in negatives]
    return [low] if _FAR_CODE.fullmatch(str(low)) and low < 3 * negatives[1:2].sum() else []


def _is_usual(value: float) -> bool:
    return value == int(value) and (
        value >= _LOWEST_SMALL_CODE or bool(_LARGE_CODE.fullmatch(str(int(value))))
    )
