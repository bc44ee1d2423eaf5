"""Nearest neighbors with replacement. Controls tied with the last one chosen are kept, at equal weight."""

from collections.abc import Callable

import numpy as np

from rebar_nb.matching.line import Line, ranges
from rebar_nb.matching.mahalanobis import Neighbors
from rebar_nb.matching.problem import TooLarge
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.support.progress import tick

MAX_PAIRS = 30_000_000
TIE = 1e-10  # squared distances, in SDs, that differ by less are tied, as in R's Matching package


def nearest_pairs(line: Line, points: Floats | None, controls: int) -> tuple[Ints, Ints]:
    """The treated unit and the control of each pair, by distance between `points`, or else between scores."""
    first, stop = line.windows(line.treated, line.controls)
    treated = line.treated[first < stop]
    if points is None:
        low, high = _windows(line, treated, controls)
        counts = high - low
        _check_size(int(counts.sum()))
        return np.repeat(treated, counts), line.controls[ranges(low, counts)]

    neighbors, found, total = Neighbors(line, points, treated, line.controls), [], 0
    for row in range(len(treated)):
        tick("Matching", row, len(treated))
        columns, distances = neighbors.near(row, controls)
        found.append(columns[distances**2 <= distances[:controls][-1] ** 2 + TIE])
        total += len(found[-1])
        _check_size(total)
    return np.repeat(treated, [len(columns) for columns in found]), line.controls[np.concatenate(found)]


def _windows(line: Line, treated: Ints, controls: int) -> tuple[Ints, Ints]:
    """Each treated unit's nearest controls in score, as a range of `line.controls`."""
    first, stop = line.windows(treated, line.controls)
    own, other = line.score[treated], line.score[line.controls]
    count = np.minimum(controls, stop - first)

    def at(places: Ints) -> Floats:
        return other[np.minimum(places, len(other) - 1)]

    start = _bisect(first, stop - count, lambda k: own - at(k) > at(k + count) - own)
    radius = np.maximum(own - at(start), at(start + count - 1) - own)
    radius = np.hypot(radius, np.sqrt(TIE) * line.score.std(ddof=1))
    return (
        _bisect(first, start, lambda k: own - at(k) > radius),
        _bisect(start + count, stop, lambda k: at(k) - own <= radius),
    )


def _bisect(low: Ints, high: Ints, too_low: Callable[[Ints], Bools]) -> Ints:
    """In each range, the first place that is not `too_low`, or else its end."""
    while (low < high).any():
        middle = (low + high) // 2
        rise = too_low(middle) & (low < high)
        low, high = np.where(rise, middle + 1, low), np.where(rise, high, middle)
    return low


def _check_size(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise TooLarge(
            f"`nearest` keeps every tied control, which here makes more than {MAX_PAIRS:,} pairs. "
            "Use `full` or `cem`, which put tied units in sets, or match on more covariates."
        )
