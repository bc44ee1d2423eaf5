"""The locked box that holds the outcomes."""

from collections.abc import Mapping

import numpy as np

from rebar_nb.data.units import Units
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.wording.messages import Note


class LockedOutcomes:
    """The only holder of outcome values. It keeps an honest analyst honest; it is not security."""

    def __init__(self, by_row: Mapping[str, Floats], units: Units, notes: list[Note]) -> None:
        rows = {name: y[units.rows] for name, y in by_row.items()}
        self._values = {name: units.means(y) for name, y in rows.items()}
        self._rows, self._unit_of_row, self._treated = rows, units.unit_of_row, units.treated
        self._notes = notes
        # An outcome's type is not locked. With `cluster`, two values in the rows give shares in the units.
        self.levels = {name: ends for name, y in rows.items() if (ends := _two_values(y))}
        self.two_valued = frozenset(name for name, y in self._values.items() if _two_values(y))
        # Nor is who has a value, which decides who is in the study.
        self.known = {name: ~np.isnan(y) for name, y in self._values.items()}

    def remnant(self, outcome: str, matched: Bools) -> Bools:
        """The unmatched controls that have this outcome."""
        return ~self._treated & ~matched & self.known[outcome]

    def of_remnant(self, outcome: str, matched: Bools) -> Floats:
        """The values of the unmatched controls, which is all that prediction is handed."""
        return self._values[outcome][self.remnant(outcome, matched)]

    def open(self, outcome: str, matched: Bools) -> Floats:
        """The matched units' values, with NaN for all others. Only the estimate step calls this."""
        return np.where(matched, self._values[outcome], np.nan)

    def open_rows(self, outcome: str, matched: Bools) -> Floats:
        """The same for each eligible row, which with `cluster` is not a unit."""
        inside = matched if self._unit_of_row is None else matched[self._unit_of_row]
        return np.where(inside, self._rows[outcome], np.nan)

    def same_as(self, other: "LockedOutcomes") -> bool:
        """Like the data's digest, this tells nothing of the values."""
        return self._values.keys() == other._values.keys() and all(
            np.array_equal(y, other._values[name], equal_nan=True) for name, y in self._values.items()
        )

    def open_notes(self) -> list[Note]:
        """What the reader noticed about each outcome's values, such as codes of -99."""
        return list(self._notes)


def _two_values(y: Floats) -> tuple[float, float] | None:
    values = np.unique(y[~np.isnan(y)])
    return (float(values[0]), float(values[1])) if len(values) == 2 else None
