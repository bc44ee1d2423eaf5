"""Optimal full matching: the pairs of least total distance that include every unit with an allowed partner.

Such pairs form sets with one treated unit or one control. They are found as a matching: a unit left to itself
joins its nearest partner, so pairing two units saves their two nearest distances less the one between them.
"""

import numpy as np

from rebar_nb.matching import mahalanobis
from rebar_nb.matching.line import Line, ranges, runs
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.support.progress import tick


def full_pairs(line: Line, points: Floats | None, treated: Bools) -> tuple[Ints, Ints]:
    """The treated unit and the control of each pair, by distance between `points`, or else between scores."""
    allowed = line.has_partner()
    t, c = line.treated[allowed[line.treated]], line.controls[allowed[line.controls]]
    if points is None:
        kind = line.key
        pairs = _cover(line, t, c, treated)
    else:
        # Units are interchangeable if they lie at one point and are allowed the same partners.
        traits = np.column_stack([points, line.low, line.high])
        kind = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
        pairs = mahalanobis.cover(line, points, t, c)
    return _prune(*_spread(np.unique(kind, return_inverse=True)[1], t, c, *pairs))


def _cover(line: Line, t: Ints, c: Ints, treated: Bools) -> tuple[Ints, Ints]:
    nearest = np.zeros(len(treated))
    for units, partners in ((t, c), (c, t)):
        nearest[units] = np.minimum(*_sides(line, units, partners)[1])
    order = np.append(t, c)
    order = order[np.argsort(line.key[order], kind="stable")]
    lower, upper = _best_savings(line, order, treated, nearest)
    paired = np.zeros(len(treated), dtype=bool)
    paired[lower] = paired[upper] = True
    lone_t, lone_c = t[~paired[t]], c[~paired[c]]
    return (
        np.concatenate([np.where(treated[lower], lower, upper), lone_t, _join(line, lone_c, t)]),
        np.concatenate([np.where(treated[lower], upper, lower), _join(line, lone_t, c), lone_c]),
    )


def _sides(line: Line, units: Ints, partners: Ints) -> tuple[Ints, Floats]:
    """The places of the next partner below and above each unit, and their distances (inf if not allowed)."""
    first, stop = line.windows(units, partners)
    above = np.searchsorted(line.key[partners], line.key[units])
    places = np.stack([above - 1, above])
    allowed = (places >= first) & (places < stop)
    places = np.clip(places, 0, len(partners) - 1)
    return places, np.where(allowed, np.abs(line.score[partners[places]] - line.score[units]), np.inf)


def _join(line: Line, units: Ints, partners: Ints) -> Ints:
    """Each unit's nearest partner. Those midway between two scores split as the partners there do."""
    places, (down, up) = _sides(line, units, partners)
    _, tied = runs(line.key[partners])
    below, above = np.repeat(tied, tied)[places]
    starts, sizes = runs(line.key[units])
    share = (ranges(0, sizes) + np.repeat(units[starts] / len(line.key), sizes)) / np.repeat(sizes, sizes)
    goes_down = np.where(np.abs(down - up) <= line.noise, share < below / (below + above), down < up)
    return partners[np.where(goes_down, *places)]


def _best_savings(line: Line, order: Ints, treated: Bools, nearest: Floats) -> tuple[Ints, Ints]:
    """The disjoint pairs that save the most, as their lower and upper units.

    Only pairs between neighboring runs of one group save anything, and r pairs across a border are best made
    of the r units nearest to it on each side. So a dynamic program over the borders chooses each r.
    """
    # A unit tied with a partner saves nothing by pairing, and neither does a pair that passes over it.
    side = np.where(nearest[order] == 0, 2, treated[order])
    starts, sizes = runs(side)
    depths = np.minimum(sizes[:-1], sizes[1:]) * (side[starts[:-1]] + side[starts[1:]] == 1)
    border, depth = np.repeat(starts[1:], depths), ranges(0, depths)
    lower, upper = order[border - 1 - depth], order[border + depth]
    saving = nearest[lower] + nearest[upper] - np.abs(line.score[upper] - line.score[lower])
    # In a tie, prefer more and smaller sets, and then go by position.
    saving += line.noise * (2 - lower / len(line.key))
    # Pairs keep their order: of r pairs, the unit at this depth is matched r - depth places past the border.
    limit = np.searchsorted(line.key[order], line.high[lower], "right") - border + depth

    counts = _choose_counts(saving.tolist(), limit.tolist(), depths.tolist(), sizes.tolist())
    return order[ranges(starts[1:] - counts, counts)], order[ranges(starts[1:], counts)]


def _choose_counts(saving: list[float], limit: list[int], depths: list[int], sizes: list[int]) -> Ints:
    """How many pairs cross each border, given that the two borders of a run share its units."""
    best = [0.0]  # the most saved so far with 0, 1, ... pairs at the last border, while more pairs help
    helpful, offset = [], 0
    for border, depth in enumerate(depths):
        if border % 50_000 == 0:
            tick("Matching", border, len(depths))
        totals, gain, most = [0.0], 0.0, depth
        for r in range(1, depth + 1):
            gain += saving[offset + r - 1]
            most = min(most, limit[offset + r - 1])
            total = gain + (best[min(sizes[border] - r, len(best) - 1)] - best[-1])
            if r > most or total <= totals[-1]:
                break
            totals.append(total)
        best, offset = totals, offset + depth
        helpful.append(len(totals) - 1)
    counts = [0]
    for border in reversed(range(len(depths))):
        counts.append(min(helpful[border], sizes[border + 1] - counts[-1]))
    return np.array(counts[:0:-1], dtype=int)


def _spread(kind: Ints, t: Ints, c: Ints, pair_t: Ints, pair_c: Ints) -> tuple[Ints, Ints]:
    """Deal the pairs out evenly among interchangeable units, which leaves the total distance as it is."""
    kinds = int(kind.max()) + 1
    apart = kind[pair_t] != kind[pair_c]
    ends = [kind[pair_t[apart]], kind[pair_c[apart]]]
    members = [np.bincount(kind[units], minlength=kinds) for units in (t, c)]
    # Pairs within a kind cost nothing. Make just enough of them to include everyone.
    lacking = [size - np.bincount(end, minlength=kinds) for size, end in zip(members, ends, strict=True)]
    within = np.repeat(np.arange(kinds), np.maximum(np.maximum(*lacking), 0))

    def deal(units: Ints, size: Ints, end: Ints) -> Ints:
        end = np.append(end, within)
        turn = np.empty_like(end)
        turn[np.argsort(end, kind="stable")] = ranges(0, np.bincount(end))
        return units[np.lexsort((units, kind[units]))][(np.cumsum(size) - size)[end] + turn % size[end]]

    return deal(t, members[0], ends[0]), deal(c, members[1], ends[1])


def _prune(pair_t: Ints, pair_c: Ints) -> tuple[Ints, Ints]:
    """Drop each pair whose units are both in other pairs. Only a pair at no distance can be such."""
    degree = np.bincount(np.append(pair_t, pair_c))
    keep = np.ones(len(pair_t), dtype=bool)
    for k in np.flatnonzero((degree[pair_t] > 1) & (degree[pair_c] > 1)):
        ends = [pair_t[k], pair_c[k]]
        if degree[ends].min() > 1:
            keep[k] = False
            degree[ends] -= 1
    return pair_t[keep], pair_c[keep]
