"""The least total distance on one score, by a dynamic program over the sorted units.

Every *seeker* must be matched, and each *host* takes between `least` and `most` of them. Some optimal match
keeps the order of the scores, so it is fixed by B, the number of seekers taken by the hosts up to each point.
If A seekers lie below a point, |A − B| pairs cross it, and the total distance is the integral of |A − B|.
Strata and calipers only bound B. The least cost so far is therefore convex in B, and the sweep keeps just its
sorted slopes: no table of costs, and no penalty to swamp the distances.
"""

from bisect import bisect_left

import numpy as np

from rebar_nb.matching.line import Line, ranges, runs
from rebar_nb.support.arrays import Ints
from rebar_nb.support.progress import tick


def pair_in_order(line: Line, seekers: Ints, hosts: Ints, least: int, most: int) -> Ints:
    """The host of each seeker. Both are in the line's order, seekers may repeat, and a match must exist."""
    if len(seekers) == 0:
        return seekers
    if (least, most) == (0, 1):
        hosts = hosts[_candidates(line.key[seekers], line.key[hosts])]
    # Tied hosts act as one, then share their seekers evenly.
    starts, sizes = runs(line.key[hosts])
    taken = _sweep(line, seekers, hosts[starts], least * sizes, most * sizes)
    each, left_over = np.divmod(taken, sizes)
    return np.repeat(hosts, np.repeat(each, sizes) + (ranges(0, sizes) < np.repeat(left_over, sizes)))


def _candidates(seekers: Ints, hosts: Ints) -> Ints:
    """The hosts that would be reached if every seeker took the next free one above it, or below it.

    No pair of an optimal match passes over a free host, so no other host is used.
    """
    turn = np.arange(len(seekers))
    above = np.maximum.accumulate(np.searchsorted(hosts, seekers) - turn) + turn
    below = np.minimum.accumulate((np.searchsorted(hosts, seekers, "right") - 1 - turn)[::-1])[::-1] + turn
    reached = np.zeros(len(hosts), dtype=bool)
    reached[np.clip(np.append(above, below), 0, len(hosts) - 1)] = True
    starts, sizes = runs(hosts)
    return np.flatnonzero(np.repeat(np.logical_or.reduceat(reached, starts), sizes))


def _sweep(line: Line, seekers: Ints, hosts: Ints, least: Ints, most: Ints) -> Ints:
    """How many seekers each host takes."""
    first, stop = line.windows(hosts, seekers)
    most = np.minimum(most, stop - first)
    starts, sizes = runs(line.key[seekers])
    seeker_at, passed = line.score[seekers[starts]].tolist(), (starts + sizes).tolist()
    # A price just above rounding error settles equal distances by position, not by side or by scale.
    prices = line.noise * hosts / len(line.key)
    behind = np.searchsorted(line.key[seekers[starts]], line.key[hosts], "right")
    columns = (line.score[hosts], prices, behind, least, most, np.append(first[1:], len(seekers)), stop)

    cost, cheapest, done = _Cost(), [], 0
    for begin in range(0, len(hosts), 20_000):
        tick("Matching", begin, len(hosts))
        chunk = (column[begin : begin + 20_000].tolist() for column in columns)
        for at, price, due, fewest, room, floor, ceiling in zip(*chunk, strict=True):
            while done < due:
                cost.passed = passed[done]
                cost.settle(seeker_at[done])
                done += 1
            cheapest.append(cost.add_host(at, price, fewest, room))
            cost.restrict(floor, ceiling)
            cost.settle(at)
    return _trace_back(cheapest, least.tolist(), most.tolist(), len(seekers))


def _trace_back(cheapest: list[int], least: list[int], most: list[int], total: int) -> Ints:
    taken = []
    for best, fewest, room in zip(reversed(cheapest), reversed(least), reversed(most), strict=True):
        taken.append(min(max(total - best, fewest), room))
        total -= taken[-1]
    return np.array(taken[::-1])


class _Cost:
    """A convex function of B from `floor` to `ceiling`, as its slopes on either side of B = `passed`.

    As the sweep moves up to x, slopes below `passed` fall and those above rise at the same rate. So `below`
    holds slope + x and `above` holds x − slope, which stay put. Both ascend toward `passed`. Entries before
    `below_from` and `above_from` have been cut off; deleting each at once would shift the whole list.
    """

    __slots__ = ("above", "above_from", "below", "below_from", "ceiling", "floor", "passed")

    def __init__(self) -> None:
        self.below: list[float] = []
        self.above: list[float] = []
        self.below_from = self.above_from = self.floor = self.ceiling = self.passed = 0

    def add_host(self, x: float, price: float, least: int, most: int) -> int:
        """Let B rise by `least` to `most`. Returns the best B from which to make that rise."""
        below, above = self.below, self.above
        if len(above) > self.above_from and above[-1] > x - price:
            place = bisect_left(above, x - price, self.above_from)
            above[place:place] = [x - price] * (most - least)
            best = self.ceiling - (place - self.above_from)
        else:
            place = bisect_left(below, x + price, self.below_from)
            below[place:place] = [x + price] * (most - least)
            best = self.floor + (place - self.below_from)
        self.floor += least
        self.ceiling += most
        return best

    def restrict(self, floor: int, ceiling: int) -> None:
        if floor > self.floor:
            self.below_from = _cut(self.below, self.below_from + floor - self.floor, self.above)
            self.floor = floor
        if ceiling < self.ceiling:
            self.above_from = _cut(self.above, self.above_from + self.ceiling - ceiling, self.below)
            self.ceiling = ceiling

    def settle(self, x: float) -> None:
        """Move slopes from one list to the other until the two meet at `passed` again."""
        below, above = self.below, self.above
        wanted = min(max(self.passed, self.floor), self.ceiling) - self.floor
        short = wanted - (len(below) - self.below_from)
        if short < 0:
            below, above, short = above, below, -short
        for _ in range(short):
            below.append(2 * x - above.pop())


def _cut(near: list[float], start: int, far: list[float]) -> int:
    """Cut off `near` up to `start`, running on into the end of `far`. Returns where `near` now starts."""
    if start > len(near):
        del far[len(near) - start :]
    if 2 * start < len(near):
        return start
    del near[:start]
    return 0
