"""The locked box that holds the outcomes."""

from collections.abc import Mapping

import numpy as np

from rebar_nb.arrays import Bools, Floats
from rebar_nb.data.units import Units
from rebar_nb.messages import Note


class LockedOutcomes:
    """The only holder of outcome values. It keeps an honest analyst honest; it is not security."""

    def __init__(self, by_row: Mapping[str, Floats], units: Units, notes: list[Note]) -> None:
        rows = {name: y[units.rows] for name, y in by_row.items()}
        self._values = {name: units.means(y) for name, y in rows.items()}
        self._treated = units.treated
        self._notes = notes
        # An outcome's type is not locked. With `cluster`, two values in the rows give shares in the units.
        self.levels = {name: (y.min(), y.max()) for name, y in rows.items() if len(np.unique(y)) == 2}
        self.two_valued = frozenset(name for name, y in self._values.items() if len(np.unique(y)) == 2)

    def of_remnant(self, outcome: str, matched: Bools) -> Floats:
        """The values of the unmatched controls, which is all that prediction is handed."""
        return self._values[outcome][~self._treated & ~matched]

    def open(self, outcome: str, matched: Bools) -> Floats:
        """The matched units' values, with NaN for all others. Only the estimate step calls this."""
        return np.where(matched, self._values[outcome], np.nan)

    def open_notes(self) -> list[Note]:
        """What the reader noticed about each outcome's values, such as codes of -99."""
        return list(self._notes)
