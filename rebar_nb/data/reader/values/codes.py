"""Numbers that may be an agency's code for missing or suppressed."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rebar_nb.data.reader.cells import Values

_LOWEST_SMALL_CODE = -13  # the federal civil rights data count down this far
_LARGE_CODE = re.compile(r"-([789])\1*\d|-(\d)\2{2,}")  # -98, -9999, and the Census's -666666666
_FAR_CODE = re.compile(r"-99|-(\d)\1{2,}")


def likely_codes(column: Values) -> list[int]:
    """A few whole negatives among values that are otherwise not negative, or nines far from the rest."""
    values, (low, high) = column.array, column.extremes
    codes = _negative_codes(values, high) if low < 0 and low == int(low) else []
    if high in (99, 999, 9999, 99999) and 0 < values[values < high].max(initial=0) < high / 3:
        codes.append(int(high))
    return codes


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
