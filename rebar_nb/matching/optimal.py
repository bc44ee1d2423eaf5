"""Optimal matching without replacement: the most treated units, then the most controls, then least distance.

The first two aims depend only on which pairs are allowed. They split the units into three parts (the
Dulmage–Mendelsohn decomposition), in each of which one side is wholly matched and only distance is left.
"""

from dataclasses import dataclass

import numpy as np

from rebar_nb.matching import mahalanobis
from rebar_nb.matching.line import Line
from rebar_nb.matching.sweep import pair_in_order
from rebar_nb.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class _Part:
    """Every seeker is matched once for each time it is listed. A host takes `least` to `most` seekers."""

    seekers: Ints
    hosts: Ints
    least: int
    most: int

    def solve(self, line: Line, points: Floats | None) -> Ints:
        if points is None:
            return pair_in_order(line, self.seekers, self.hosts, self.least, self.most)
        return mahalanobis.pair(line, points, self.seekers, self.hosts, self.least, self.most)


def optimal_pairs(line: Line, points: Floats | None, controls: int) -> tuple[Ints, Ints]:
    """The treated unit and the control of each pair, by distance between `points`, or else between scores."""
    scarce, short, ample = _parts(line, controls)
    return (
        np.concatenate([scarce.solve(line, points), short.solve(line, points), ample.seekers]),
        np.concatenate([scarce.seekers, short.seekers, ample.solve(line, points)]),
    )


def controls_used(line: Line, points: Floats | None, controls: int) -> Ints:
    """The controls of `optimal_pairs`, without the work of sharing out those that are sure to be used."""
    scarce, short, ample = _parts(line, controls)
    return np.concatenate([scarce.seekers, short.seekers, ample.solve(line, points)])


def largest_contest(line: Line, controls: int) -> int:
    """The most controls that `controls_used` must choose in one assignment problem."""
    ample = _parts(line, controls)[2]
    return max((len(seekers) for seekers, _ in line.blocks(ample.seekers, ample.hosts)), default=0)


def count_controls(line: Line, controls: int) -> int:
    """How many controls the match would use."""
    short, claimed = _shortage(line, controls)
    return int(claimed.sum()) + controls * int((~short).sum())


def _parts(line: Line, controls: int) -> tuple[_Part, _Part, _Part]:
    """Where some treated units go without; where all get some but not all get enough; and the rest."""
    scarce, scarce_claim = _shortage(line, 1)
    short, short_claim = _shortage(line, controls) if controls > 1 else (scarce, scarce_claim)
    return (
        _Part(line.controls[scarce_claim], line.treated[scarce], 0, 1),
        _Part(line.controls[short_claim & ~scarce_claim], line.treated[short & ~scarce], 1, controls),
        _Part(np.repeat(line.treated[~short], controls), line.controls[~short_claim], 0, 1),
    )


def _shortage(line: Line, each: int) -> tuple[Bools, Bools]:
    """The treated units that get fewer than `each` controls in some largest match, and all their controls.

    Serving the treated in order, each from its lowest free controls, gives a largest match. One that comes up
    short could pass its shortage to any before it, back to the last whose lowest control was still free.
    """
    first, stop = line.windows(line.treated, line.controls)
    since, until = [], []
    free = start = 0
    for turn, (low, high) in enumerate(zip(first.tolist(), stop.tolist(), strict=True)):
        if free <= low:
            free, start = low, turn
        free += each
        if free > high:
            free = high
            since.append(start)
            until.append(turn + 1)
    short = _covered(np.array(since, dtype=int), np.array(until, dtype=int), len(first))
    return short, _covered(first[short], stop[short], len(line.controls))


def _covered(first: Ints, stop: Ints, size: int) -> Bools:
    """Which of `range(size)` lie in any of the ranges."""
    return np.cumsum(np.bincount(first, minlength=size + 1) - np.bincount(stop, minlength=size + 1))[:-1] > 0
