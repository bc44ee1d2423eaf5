"""Assignments of treatment within sets: counted, listed or drawn.

A set's assignment is given by which of its members form the smaller group.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from rebar_nb.effects.sample import Shape
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.support.progress import tick

MOST_LISTED = 100_000
# Members picked at a time: few enough to stay in the processor's cache.
_BLOCK = 2**16


def count_shuffles(shapes: tuple[Shape, ...]) -> float:
    """How many assignments there are, or infinity if they are far too many to list."""
    count = 1
    for shape in shapes:
        if shape.rarer * len(shape.members) > 64 or count > 2**64:
            return math.inf
        count *= math.comb(shape.size, shape.rarer) ** len(shape.members)
    return count


def listed_sums(shapes: tuple[Shape, ...], scores: Floats) -> Floats:
    """Each row of `scores` (series, units), summed over the smaller groups of every assignment."""
    sums = np.zeros((len(scores), 1))
    for shape in shapes:
        choices = _choices(shape)
        for members in shape.members:
            options = scores[:, members[choices]].sum(axis=2)
            sums = (sums[:, :, None] + options[:, None, :]).reshape(len(scores), -1)
    return sums


def drawn_sums(shapes: tuple[Shape, ...], scores: Floats, draws: int, seed: int) -> Floats:
    """The same sums for `draws` random assignments."""
    rng = np.random.default_rng(seed)
    sums = np.zeros((len(scores), draws))
    done, total = 0, draws * sum(shape.rarer * len(shape.members) for shape in shapes)
    for shape in shapes:
        start = 0
        for picked in draw(shape, draws, rng):
            tick("Permuting treatment", done, total)
            for series, row in zip(scores, sums, strict=True):
                row[start : start + len(picked)] += series.take(picked).sum(axis=1)
            start, done = start + len(picked), done + picked.size
    return sums


def draw(shape: Shape, draws: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Blocks of random assignments, a row each: the positions of the smaller group of every set."""
    sets, k = len(shape.members), shape.rarer
    listable = k == 1 or (k < 8 and math.comb(shape.size, k) <= min(draws * sets, MOST_LISTED) // 8)
    choices = _choices(shape) if listable else None
    step = max(1, _BLOCK // (sets * k))
    for start in range(0, draws, step):
        rows = min(step, draws - start) * sets
        if choices is None:
            picked = _distinct(rng, rows, shape.size, k)
        else:
            picked = choices.take(rng.integers(len(choices), size=rows), axis=0)
        yield (picked.reshape(-1, sets, k) + shape.members[:, :1]).reshape(-1, sets * k)


def _choices(shape: Shape) -> Ints:
    if shape.rarer == 1:
        return np.arange(shape.size)[:, None]
    return np.array(list(itertools.combinations(range(shape.size), shape.rarer)))


def _distinct(rng: np.random.Generator, rows: int, n: int, k: int) -> Ints:
    """Rows of `k` different numbers below `n`, at a cost that follows `k` however large `n` is."""
    if n <= 4 * k:
        return np.argpartition(rng.random((rows, n)), k - 1, axis=1)[:, :k]
    # Redrawing the repeats treats all numbers alike, so every subset is as likely as any other.
    picked = rng.integers(n, size=(rows, k), dtype=np.int32)
    unsettled = np.arange(rows)
    while unsettled.size:
        part = np.sort(picked[unsettled], axis=1)
        row, column = np.divmod(np.flatnonzero(part[:, 1:] == part[:, :-1]), k - 1)
        part[row, column] = rng.integers(n, size=len(row), dtype=np.int32)
        picked[unsettled] = part
        unsettled = unsettled[np.flatnonzero(np.bincount(row))]
    return picked
