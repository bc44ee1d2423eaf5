"""Optimal matches between whitened points. The score still decides which pairs a caliper allows."""

from concurrent.futures import Future, wait
from threading import Thread

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from rebar_nb.matching.augmenting import MAX_CELLS, TOO_LARGE, assign
from rebar_nb.matching.line import Line, runs
from rebar_nb.matching.problem import TooLarge
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.support.progress import tick

SMALL_CELLS = 1_000_000


class Neighbors:
    """Distances from each of `units` to its allowed `partners`, a row at a time."""

    def __init__(self, line: Line, points: Floats, units: Ints, partners: Ints) -> None:
        self.first, self.stop = line.windows(units, partners)
        self.partners, self.own, self.other = partners, points[units], points[partners]
        # With these, a row of squared distances is one matrix-vector product.
        self.left = np.column_stack([-2 * self.own, np.ones(len(units))])
        self.right = np.vstack([self.other.T, np.square(self.other).sum(axis=1)])
        self.right = np.ascontiguousarray(self.right)

    def distances(self, row: int) -> Floats:
        """To every partner from `first[row]` to `stop[row]`."""
        return cdist(self.own[row : row + 1], self.other[self.first[row] : self.stop[row]])[0]

    def near(self, row: int, count: int) -> tuple[Ints, Floats]:
        """At least the `count` nearest and all that tie with them, nearest first and then by position."""
        rough = self.left[row] @ self.right[:, self.first[row] : self.stop[row]]
        slack = 1e-9 * (1 + self.own[row] @ self.own[row])
        columns = self.first[row] + smallest(rough, count, slack)
        exact = np.sqrt(np.square(self.other[columns] - self.own[row]).sum(axis=1))
        order = np.lexsort((self.partners[columns], exact))
        return columns[order], exact[order]

    def cheapest(self, row: int, count: int) -> tuple[Ints, Floats]:
        columns, costs = self.near(row, count)
        return columns[:count].copy(), costs[:count].copy()


def smallest(values: Floats, count: int, slack: float = 0.0) -> Ints:
    """The places of the values that exceed the `count`th smallest by no more than `slack`."""
    if len(values) <= count:
        return np.arange(len(values))
    # A sample gives a cheap upper limit, which leaves little to partition.
    sample = values[:: max(int((len(values) / count) ** 0.5), 1)]
    places = np.flatnonzero(values <= np.partition(sample, count - 1)[count - 1] + slack)
    return places[values[places] <= np.partition(values[places], count - 1)[count - 1] + slack]


def pair(line: Line, points: Floats, seekers: Ints, hosts: Ints, least: int, most: int) -> Ints:
    """The host of each seeker, at least total distance. Arguments are as for `pair_in_order`."""
    found = [np.empty(0, dtype=int)]
    for rows, columns in line.blocks(seekers, hosts):
        tick("Matching")
        slots = len(columns) * min(most, len(rows))
        cells = len(rows) * slots
        starts, demand = runs(rows)
        # Paths are long when pairs compete for few partners, and then compiled code on a matrix is faster.
        crowded = len(starts) == len(rows) and slots <= 3 * len(rows) and cells <= MAX_CELLS
        if least or crowded or cells <= SMALL_CELLS:
            found.append(_pair_densely(line, points, rows, columns, least, min(most, len(rows))))
        else:
            owner = assign(Neighbors(line, points, rows[starts], columns).cheapest, demand, len(columns))
            found.append(columns[np.argsort(owner, kind="stable")[-len(rows) :]])
    return np.concatenate(found)


def _pair_densely(line: Line, points: Floats, seekers: Ints, hosts: Ints, least: int, most: int) -> Ints:
    if len(seekers) * len(hosts) * most > MAX_CELLS:
        raise TooLarge(TOO_LARGE)
    # The solver favors early columns in a tie: put them in order of position, and all first turns first.
    order = np.tile(np.argsort(hosts), most)
    costs = cdist(points[seekers], points[hosts[order]])
    if least:
        # No chain of exchanges saves this much, so every host gets its first seeker.
        costs[:, len(hosts) :] += (costs.max() or 1.0) * (len(hosts) + 1)
    first, stop = line.windows(seekers, hosts)
    costs[(order < first[:, None]) | (order >= stop[:, None])] = np.inf
    return hosts[order[_solve(costs)]]


def _solve(costs: Floats) -> Ints:
    """Each row's column. SciPy cannot be interrupted, so a large problem runs aside for Cancel's sake."""
    if costs.size <= SMALL_CELLS:
        return linear_sum_assignment(costs)[1]
    answer: Future[Ints] = Future()

    def work() -> None:
        try:
            answer.set_result(linear_sum_assignment(costs)[1])
        except Exception as error:
            answer.set_exception(error)

    Thread(target=work, daemon=True).start()
    while not wait([answer], timeout=0.5).done:
        tick("Matching")
    return answer.result()


def cover(line: Line, points: Floats, treated: Ints, controls: Ints) -> tuple[Ints, Ints]:
    """The pairs of least total distance that include every one of these units. Each must have a partner.

    Sending every control to its nearest treated unit may leave treated units out. Each of those either takes
    a control over, for the extra distance, or shares its own nearest: an assignment problem.
    """
    neighbors = Neighbors(line, points, treated, controls)
    home, home_distance = np.zeros(len(controls), dtype=int), np.full(len(controls), np.inf)
    shared, shared_distance = np.zeros(len(treated), dtype=int), np.zeros(len(treated))
    for row, (first, stop) in enumerate(zip(neighbors.first, neighbors.stop, strict=True)):
        tick("Measuring distances", row, len(treated))
        distances = neighbors.distances(row)
        shared[row], shared_distance[row] = first + distances.argmin(), distances.min()
        nearer = np.flatnonzero(distances < home_distance[first:stop])
        home[first + nearer], home_distance[first + nearer] = row, distances[nearer]

    def cheapest(row: int, count: int) -> tuple[Ints, Floats]:
        first, stop = neighbors.first[row], neighbors.stop[row]
        extra = neighbors.distances(row) - home_distance[first:stop]
        places = smallest(extra, count)
        places = places[extra[places] <= shared_distance[row]]
        # Sharing is a column that no other row can take.
        columns = np.append(first + places, len(controls) + row)
        costs = np.append(extra[places], shared_distance[row])
        order = np.argsort(costs, kind="stable")[:count]
        return columns[order], costs[order]

    owner = assign(cheapest, np.ones(len(treated), dtype=int), len(controls) + len(treated))
    taken, sharing = owner[: len(controls)], owner[len(controls) :] >= 0
    return (
        np.append(treated[np.where(taken >= 0, taken, home)], treated[sharing]),
        np.append(controls, controls[shared[sharing]]),
    )
