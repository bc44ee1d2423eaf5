"""The matched sample, laid out for work on many sets at once."""

from dataclasses import dataclass

import numpy as np

from rebar_nb.matching import Match
from rebar_nb.support.arrays import Bools, Floats, Ints

# Values closer than this share of their size differ by rounding alone.
ROUNDING = 4 * float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Shape:
    """The sets that have `t` treated units and `c` controls: a row each, the treated first."""

    t: int
    c: int
    members: Ints  # (sets, t + c) positions in the sample

    @property
    def size(self) -> int:
        return self.t + self.c

    @property
    def rarer(self) -> int:
        """The size of the smaller group, whose members fix a set's assignment."""
        return min(self.t, self.c)


@dataclass(frozen=True, eq=False)
class Sample:
    """The units of disjoint sets, ordered so that each set, and each shape of set, is a run of rows."""

    units: Ints  # positions among all units
    treated: Bools
    weights: Floats
    starts: Ints  # each set's first row
    sizes: Ints
    shapes: tuple[Shape, ...]

    @property
    def n_treated(self) -> int:
        return int(np.count_nonzero(self.treated))

    def within(self, x: Floats, weights: Floats | None = None) -> Floats:
        """The columns of `x` less their means in each set. What is constant in a set becomes exactly zero."""
        x = differences(x, np.repeat(x[self.starts], self.sizes, axis=0))
        w = np.ones((len(x), 1)) if weights is None else weights[:, None]
        means = np.add.reduceat(w * x, self.starts) / np.add.reduceat(w, self.starts)
        return x - np.repeat(means, self.sizes, axis=0)

    def scores(self, x: Floats) -> Floats:
        """Scores whose sum over the treated is the matching estimate, under any assignment within sets."""
        factors = [shape.size / (shape.c * self.n_treated) for shape in self.shapes]
        return self.within(x) * np.repeat(factors, [shape.members.size for shape in self.shapes])[:, None]


def arrange(match: Match) -> Sample:
    """Lay out a match whose sets are disjoint."""
    t, c = match.set_sizes
    units = np.flatnonzero(match.sets >= 0)
    order = np.lexsort((c, t))
    place = np.argsort(order)
    units = units[np.argsort(2 * place[match.sets[units]] + ~match.treated[units], kind="stable")]
    t, c = t[order], c[order]
    sizes = t + c
    starts = np.cumsum(sizes) - sizes
    firsts = np.flatnonzero(np.diff(t, prepend=0) | np.diff(c, prepend=0))
    shapes = tuple(
        Shape(int(t[first]), int(c[first]), rows[:, None] + np.arange(sizes[first]))
        for first, rows in zip(firsts, np.split(starts, firsts[1:]), strict=True)
    )
    return Sample(units, match.treated[units], match.weights[units], starts, sizes, shapes)


def differences(x: Floats, origin: Floats) -> Floats:
    """`x - origin`, and zero where they differ by rounding alone, which a regression would fit as signal."""
    gap = x - origin
    size, error = np.abs(gap), ROUNDING * np.abs(origin)
    # A computed column, such as a prediction, carries the error of many operations on its largest values.
    flat = size.max(axis=0) <= 64 * np.atleast_2d(error).max(axis=0)
    return np.where((size <= error) | flat, 0.0, gap)


def unit_of(x: Floats) -> Floats:
    """A power of two near each column's largest value. Dividing by it is exact and keeps squares finite."""
    return np.ldexp(1.0, np.frexp(np.max(np.abs(x), axis=0, initial=0.0))[1] - 1)
