"""What there is to match, and under which rules."""

from dataclasses import dataclass

from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """The units. Ties are broken by position, so the caller shuffles them first."""

    treated: Bools
    score: Floats
    covariates: Floats | None = None  # (n, p), for Mahalanobis distance and `cem`
    strata: Ints | None = None  # units match only within a stratum; codes 0, 1, ...
    given: Ints | None = None  # set codes for `given`, -1 for none


@dataclass(frozen=True)
class Rules:
    """A design. Each method reads only the fields that apply to it."""

    method: str = "optimal"
    mahalanobis: bool = False
    controls: int = 1
    caliper: float | None = None  # in pooled SDs of the score
    bins: int = 5
    portable: bool = True  # Whether ties must fall the same way on every computer.


class NoMatch(RebarError):
    """Nobody can be matched. `restriction` is "caliper", "exact", "bins" or "sets"."""

    def __init__(self, message: str, restriction: str = "") -> None:
        super().__init__(message)
        self.restriction = restriction


class TooLarge(RebarError):
    """The match would not fit in memory."""
