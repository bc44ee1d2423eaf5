"""Which groups are too small to describe."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rebar_nb.arrays import Bools, Ints
from rebar_nb.data.kinds import unit_called
from rebar_nb.steps.data import DataResult

Name = TypeVar("Name")


@dataclass(frozen=True, eq=False)
class Privacy:
    min_cell: int  # 0 if nothing is hidden.
    sizes: Ints  # Students per unit.

    @classmethod
    def of(cls, data: DataResult, min_cell: int) -> "Privacy":
        row = unit_called(data.choices.unit)
        protected = min_cell > 1 and not (row and row.public)
        return cls(min_cell if protected else 0, data.dataset.units.sizes)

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
