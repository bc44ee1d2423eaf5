"""The assignment problem with far more columns than rows, solved without its matrix.

This is the shortest augmenting path method. A path ends at the first free column it meets, so a row needs
only its cheapest columns, up to the first that is free. These are fetched on demand, and the answer is exact.
"""

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from rebar_nb.matching.problem import TooLarge
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.support.progress import tick

# (row, count) -> the row's `count` cheapest allowed columns (all, if fewer) and their ascending costs
Cheapest = Callable[[int, int], tuple[Ints, Floats]]

MAX_CELLS = 100_000_000
TOO_LARGE = (
    "Too many treated units compete for the same controls to match them optimally by Mahalanobis distance. "
    "Split the work with `exact`, or match on a propensity score."
)


def assign(cheapest: Cheapest, demand: Ints, columns: int) -> Ints:
    """The row that gets each column, or -1, when row i must get `demand[i]` columns at least total cost."""
    solver = _Solver(cheapest, len(demand), columns)
    for row, count in enumerate(demand.tolist()):
        tick("Matching", row, len(demand))
        for _ in range(count):
            solver.augment(row)
    return solver.owner


class _Solver:
    def __init__(self, cheapest: Cheapest, rows: int, columns: int) -> None:
        self.cheapest = cheapest
        self.lists: list[tuple[Ints, Floats]] = [(np.empty(0, dtype=int), np.empty(0))] * rows
        self.cells = 0
        self.owner = np.full(columns, -1)
        self.paid = np.zeros(columns)  # a column's cost to its owner
        self.potential = np.zeros(rows)
        self.reach = np.full(rows, np.inf)  # path lengths in the current search

    def augment(self, source: int) -> None:
        """Give `source` one more column, by the cheapest chain of rows that each take one from the next."""
        reach, potential = self.reach, self.potential
        came_from: dict[int, tuple[int, int, float]] = {}
        settled: dict[int, float] = {}
        heap, best, last = [(0.0, source)], np.inf, None
        while heap and heap[0][0] < best:
            length, row = heappop(heap)
            if row in settled:
                continue
            settled[row], reach[row] = length, -np.inf
            columns, costs, owners, free = self._options(row)
            offset = length - potential[row]
            if free < len(costs) and offset + costs[free] < best:
                best, last = offset + costs[free], (row, columns[free], costs[free])
            lengths = offset + costs[:free] - self.paid[columns[:free]] + potential[owners]
            for k in (lengths < np.minimum(reach[owners], best)).nonzero()[0].tolist():
                other, through = owners.item(k), lengths.item(k)
                if through < reach[other]:
                    reach[other], came_from[other] = through, (row, columns[k], costs[k])
                    heappush(heap, (through, other))
        for row, length in settled.items():
            potential[row] += best - length
        reach[[source, *came_from]] = np.inf
        while last is not None:
            row, column, cost = last
            self.owner[column], self.paid[column] = row, cost
            last = came_from.get(row)

    def _options(self, row: int) -> tuple[Ints, Floats, Ints, int]:
        """A row's cheapest columns and costs, their owners up to the first free one, and its place."""
        columns, costs = self.lists[row]
        while True:
            owners = self.owner[columns]
            free = int(owners.argmin()) if len(owners) else 0
            if len(owners) and owners[free] < 0:
                return columns, costs, owners[:free], free
            known = len(columns)
            columns, costs = self.lists[row] = self.cheapest(row, max(3 * known, 32))
            if len(columns) == known:
                return columns, costs, self.owner[columns], known
            self.cells += len(columns) - known
            if self.cells > MAX_CELLS:
                raise TooLarge(TOO_LARGE)
