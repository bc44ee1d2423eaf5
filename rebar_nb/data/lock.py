"""The locked box that holds the outcomes."""

from collections.abc import Mapping

import numpy as np

from rebar_nb.arrays import Bools, Floats


class LockedOutcomes:
    """The only holder of outcome values. It keeps an honest analyst honest; it is not security."""

    def __init__(self, values: Mapping[str, Floats], treated: Bools, notes: list[tuple[str, str]]) -> None:
        self._values = dict(values)
        self._treated = treated
        self._notes = notes
        # How far apart the two values are belongs to an outcome's type, so it is not locked.
        self.two_valued = {name: float(np.ptp(y)) for name, y in values.items() if len(np.unique(y)) == 2}

    def of_remnant(self, outcome: str, matched: Bools) -> Floats:
        """The values of the unmatched controls, which is all that prediction is handed."""
        return self._values[outcome][~self._treated & ~matched]

    def open(self, outcome: str, matched: Bools) -> Floats:
        """The matched units' values, with NaN for all others. Only the estimate step calls this."""
        return np.where(matched, self._values[outcome], np.nan)

    def open_notes(self) -> list[tuple[str, str]]:
        """What the reader noticed about each outcome's values, such as codes of -99."""
        return list(self._notes)
