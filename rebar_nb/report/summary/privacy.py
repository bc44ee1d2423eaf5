"""Which groups are too small to describe."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

import numpy as np

from rebar_nb.choices.formats import BEHAVIORS, FORMAT
from rebar_nb.data.guesses.units import unit_called
from rebar_nb.matching import Match
from rebar_nb.steps.data.result import DataResult
from rebar_nb.support.arrays import Bools, Ints

Name = TypeVar("Name")
_MOST_COMBINED = 10  # Cells of one table whose every union is tried.


@dataclass(frozen=True, eq=False)
class Privacy:
    min_cell: int  # 0 if nothing is hidden.
    sizes: Ints  # Students per unit.
    rounds: bool = False  # Whether the figures beside what is hidden are made coarse.

    @classmethod
    def of(cls, data: DataResult, min_cell: int, format: int = FORMAT) -> "Privacy":
        """`format` is the report's, whatever its study's."""
        row = unit_called(data.choices.unit).value
        protected = min_cell > 1 and not (row and row.public)
        rounds = protected and BEHAVIORS[format].coarse_figures
        return cls(min_cell if protected else 0, data.dataset.units.sizes, rounds)

    @property
    def min_units(self) -> int:
        """So many units hold `min_cell` students, whichever they are."""
        return int(np.searchsorted(np.cumsum(np.sort(self.sizes)), self.min_cell)) + 1 if self.min_cell else 0

    def students(self, members: Bools) -> int:
        return int(self.sizes @ members)

    def few(self, students: float) -> bool:
        """Nobody at all is not a small group."""
        return 0 < students < self.min_cell

    def small(self, members: Bools) -> bool:
        return self.few(self.students(members))

    def too_few_in(self, sample: Match) -> bool:
        """Whether either of its groups is small."""
        return any(map(self.small, sample.sides))

    def lopsided(self, having: float, total: float) -> bool:
        """Whether a share describes too few on either side. At 0% or 100% it tells of every member."""
        return min(having, total - having) < self.min_cell

    def to_hide(self, parts: Mapping[Name, Sequence[float]]) -> set[Name]:
        """Of parts whose total is known, the small ones and enough others to defeat subtraction.

        Each part has a number of students for each group compared.
        """
        hidden = {name for name, cells in parts.items() if min(cells) < self.min_cell}
        for name in sorted(parts, key=lambda name: math.fsum(parts[name])):
            together = np.sum([parts[other] for other in hidden], axis=0)
            if not hidden or (len(hidden) > 1 and together.min() >= self.min_cell):
                break
            hidden.add(name)
        return hidden


class Register:
    """The groups of matched units whose sizes a report gives, so that no two tables differ by a few students.

    Each table is a division of the matched units: its cells, and one more for all the rest.
    """

    def __init__(self, privacy: Privacy, treated: Bools, matched: Bools) -> None:
        self.privacy = privacy
        self._sides = (matched & treated, matched & ~treated)
        self._tables = [np.zeros(len(treated), int)]

    def note(self, cells: Sequence[Bools]) -> None:
        """Of a table that is shown whatever else is."""
        codes = self._codes(cells)
        # A small cell of its own, such as a few gaps, is no reason to refuse every later table.
        if not any(self._exposes(codes, self._tables[0], side) for side in self._sides):
            self._tables.append(codes)

    def admits(self, cells: Sequence[Bools]) -> bool:
        """Whether the sizes of `cells`, which do not overlap, may be given. If so, they are noted."""
        if self.isolates_a_few(cells):
            return False
        self._tables.append(self._codes(cells))
        return True

    def isolates_a_few(self, cells: Sequence[Bools]) -> bool:
        """Whether a subtraction between `cells` and a table that has been noted leaves a small group."""
        if not self.privacy.min_cell:
            return False
        codes = self._codes(cells)
        return any(self._exposes(codes, other, side) for other in self._tables for side in self._sides)

    def _codes(self, cells: Sequence[Bools]) -> Ints:
        codes = np.zeros(len(self._tables[0]), int)
        for code, cell in enumerate(cells, start=1):
            codes[cell] = code
        return codes

    def _exposes(self, first: Ints, second: Ints, side: Bools) -> bool:
        """Whether some cells of one table, less the other's cells that lie within them, leave only a few."""
        cross = np.zeros((first.max() + 1, second.max() + 1))
        np.add.at(cross, (first[side], second[side]), self.privacy.sizes[side])
        for table in (cross, cross.T):
            count = len(table)
            one = np.eye(count)
            unions = (
                np.array(list(product((0, 1), repeat=count))) if count <= _MOST_COMBINED else [*one, *1 - one]
            )
            inside = unions @ table
            left = np.where(inside == table.sum(axis=0), 0, inside).sum(axis=1)
            if np.any((left > 0) & (left < self.privacy.min_cell)):
                return True
        return False
