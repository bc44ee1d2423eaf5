"""Units in order of stratum and score. There, the partners that a unit is allowed form one range."""

from dataclasses import dataclass

import numpy as np

from rebar_nb.matching.problem import Problem
from rebar_nb.matching.spread import pooled_sd
from rebar_nb.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Line:
    """Two units may be matched when the `key` of each lies between the other's `low` and `high`."""

    treated: Ints  # positions, in order of key and then of position
    controls: Ints
    score: Floats  # this and the rest: one entry per unit
    key: Ints  # equal for units of one stratum and score
    low: Ints
    high: Ints
    noise: float  # distances closer than this differ by rounding alone

    def windows(self, units: Ints, partners: Ints) -> tuple[Ints, Ints]:
        """Each unit may be matched with `partners[first:stop]`. `partners` must be in order."""
        keys = self.key[partners]
        return np.searchsorted(keys, self.low[units]), np.searchsorted(keys, self.high[units], "right")

    def has_partner(self) -> Bools:
        """Whether each unit is allowed anyone of the other group."""
        allowed = np.zeros(len(self.key), dtype=bool)
        for units, partners in ((self.treated, self.controls), (self.controls, self.treated)):
            first, stop = self.windows(units, partners)
            allowed[units] = first < stop
        return allowed

    def blocks(self, units: Ints, partners: Ints) -> list[tuple[Ints, Ints]]:
        """Split into groups that compete for no partner. Those with nobody allowed are left out."""
        first, stop = self.windows(units, partners)
        units, first, stop = units[first < stop], first[first < stop], stop[first < stop]
        starts = np.flatnonzero(first >= np.append(0, stop[:-1]))
        ends = np.append(starts[1:], len(units))
        return [(units[a:b], partners[first[a] : stop[b - 1]]) for a, b in zip(starts, ends, strict=False)]


def line_up(problem: Problem, caliper: float | None) -> Line:
    """Put the units in order, and work out whom the strata and the caliper allow each of them."""
    score = np.asarray(problem.score, dtype=float)
    values, rank = np.unique(score, return_inverse=True)
    sizes = np.abs(values[values != 0])
    noise = 1e-13 * float(np.median(sizes)) if len(sizes) else 0.0

    # A pair exactly one caliper apart is allowed, however the scores were rounded.
    width = np.inf if caliper is None else caliper * pooled_sd(score, problem.treated) + noise
    highest = np.searchsorted(values, values + width, "right") - 1
    lowest = np.searchsorted(highest, np.arange(len(values)))
    base = 0 if problem.strata is None else problem.strata.astype(np.int64) * len(values)
    key = base + rank
    order = np.argsort(key, kind="stable")
    is_treated = problem.treated[order]
    return Line(
        order[is_treated], order[~is_treated], score, key, base + lowest[rank], base + highest[rank], noise
    )


def runs(values: Ints) -> tuple[Ints, Ints]:
    """The start and the length of each run of equal neighbors."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1])[: len(values)])
    return starts, np.diff(starts, append=len(values))


def ranges(starts: Ints | int, lengths: Ints) -> Ints:
    """`range(start, start + length)` for each pair, end to end."""
    return np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
