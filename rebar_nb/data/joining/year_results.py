"""Whether a column of a yearly file is background, which is known in the fall, or a result of the year.

Lunch status is nearly always what it was the year before, and the grade follows from the last one. A mark
does neither. Taking a result from the program's year would hide the effect, while taking background from the
year before costs little. So whatever changes much counts as a result.
"""

import numpy as np
import pandas as pd

from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.timing import names_year_end_result
from rebar_nb.data.guesses.units import names_groups
from rebar_nb.data.joining.spreading import Placed
from rebar_nb.support.arrays import Bools, Ints

_FEWEST_IDS = 20  # With rows in both years.
_STEADY = 0.75  # Lunch status agrees by about 0.8, beyond chance, and passing a test by about 0.6.


def may_be_result(file: Placed, name: str, last_year: Ints, this_year: Ints) -> Guess[bool]:
    """`last_year` and `this_year` are rows. A word may raise the doubt too, as for a rare exit."""
    if word := names_year_end_result(name):
        return word
    if names_groups(name):
        return Guess(False, "schools and classes are assigned when the year begins")
    both = _has_row(file, last_year) & _has_row(file, this_year)
    then, now = (file.agreed(name, rows)[0][both] for rows in (last_year, this_year))
    if both.sum() < _FEWEST_IDS or then.isna().all() or now.isna().all():
        return Guess(False, "there is no earlier year to compare it with")
    old, new = np.split(pd.factorize(pd.concat([then, now]))[0] + 1, 2)
    if max(_agreement(old, new), _predictability(old, new)) >= _STEADY:
        return Guess(False, "it follows from the year before")
    return Guess(True, "it changes from year to year, as a result does")


def _has_row(file: Placed, rows: Ints) -> Bools:
    return np.bincount(file.unit_of_row[rows], minlength=file.units) > 0


def _agreement(old: Ints, new: Ints) -> float:
    """Cohen's kappa."""
    levels = max(old.max(), new.max()) + 1
    chance = np.bincount(old, minlength=levels) @ np.bincount(new, minlength=levels) / len(old) ** 2
    return _beyond(float(np.mean(old == new)), float(chance))


def _predictability(old: Ints, new: Ints) -> float:
    """How often, beyond chance, two ids that shared a value last year share one now."""
    if _pairs(old) < _FEWEST_IDS:
        return 0.0
    kept = _pairs(old * (new.max() + 1) + new) / _pairs(old)
    return _beyond(kept, _pairs(new) / _pairs(np.zeros_like(new)))


def _pairs(codes: Ints) -> int:
    counts = np.bincount(pd.factorize(codes)[0])
    return int(counts @ (counts - 1)) // 2


def _beyond(share: float, chance: float) -> float:
    return (share - chance) / (1 - chance) if chance < 1 else 1.0
