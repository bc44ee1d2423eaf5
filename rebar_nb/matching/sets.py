"""Matched sets: the one kind of result that every method returns."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rebar_nb.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Links:
    """The pairs of a match with replacement, as positions of units. A treated unit's weights sum to 1."""

    treated: Ints
    control: Ints
    weight: Floats


@dataclass(frozen=True, eq=False)
class Match:
    """Who is compared with whom. Every array has one entry per unit."""

    method: str
    treated: Bools
    sets: Ints  # 0, 1, ... and -1 for none; all -1 for `nearest`, whose sets overlap
    weights: Floats  # 1 if treated, a control's share of the treated units it serves, 0 if unmatched
    links: Links | None
    reasons: NDArray[np.object_]  # why a unit is unmatched, else ""
    total_distance: float | None

    @property
    def matched(self) -> Bools:
        return self.weights > 0

    @property
    def sides(self) -> tuple[Bools, Bools]:
        """The matched treated units, and the matched controls."""
        return self.matched & self.treated, self.matched & ~self.treated

    @property
    def smaller_side(self) -> int:
        return min(int(np.count_nonzero(side)) for side in self.sides)

    @property
    def remnant(self) -> Bools:
        """The unmatched controls."""
        return ~self.treated & ~self.matched

    @property
    def contrast(self) -> Floats:
        """The weights q for which the matching estimate is the sum of q times the outcome."""
        matched_treated = max(np.count_nonzero(self.treated & self.matched), 1)
        return np.where(self.treated, self.weights, 0.0 - self.weights) / matched_treated

    @property
    def set_sizes(self) -> tuple[Ints, Ints]:
        """The treated units and the controls in each set. Both are empty for `nearest`."""
        return _sizes(self.treated, self.sets)

    @property
    def effective_pairs(self) -> float | None:
        """How many pairs would give the same precision. Undefined where sets overlap."""
        if self.links is not None:
            return None
        t, c = self.set_sizes
        return float(np.sum(2.0 * t * c / (t + c)))

    def among(self, keep: Bools) -> "Match":
        """What is left of the sets among the units in `keep`, weighted afresh."""
        if keep[self.matched].all():
            return self
        if self.links is None:
            return match_from_sets(self.treated, np.where(keep, self.sets, -1), self.method)
        kept = keep[self.links.treated] & keep[self.links.control]
        treated, control = self.links.treated[kept], self.links.control[kept]
        return match_from_links(self.treated, Links(treated, control, 1 / np.bincount(treated)[treated]))

    def subset(self, keep: Bools) -> "Match":
        """The match among the units in `keep`, which must not split a set. Sets are numbered afresh."""
        part = self.among(keep)
        if not np.array_equal(part.matched, self.matched & keep) or not np.allclose(
            part.weights, self.weights * keep
        ):
            raise ValueError("A subgroup must not split a matched set.")
        return replace(part, reasons=np.where(self.matched & ~keep, "outside the subgroup", self.reasons))


def match_from_sets(treated: Bools, sets: Ints, method: str = "given") -> Match:
    """The match with these set codes (-1 for none). A set that lacks either group is left unmatched."""
    treated, sets = np.asarray(treated, dtype=bool), np.asarray(sets)
    labelled = sets >= 0
    codes = np.full(len(sets), -1)
    codes[labelled] = np.unique(sets[labelled], return_inverse=True)[1]
    t, c = _sizes(treated, codes)
    whole = (t > 0) & (c > 0)
    # The appended entries serve code -1.
    numbers = np.append(np.where(whole, np.cumsum(whole) - 1, -1), -1)[codes]
    shares = np.append(t / np.maximum(c, 1), 0.0)[codes]
    matched = numbers >= 0

    reasons = np.full(len(sets), "", dtype=object)
    reasons[~labelled] = "in no set"
    reasons[labelled & ~matched & treated] = "no control in its set"
    reasons[labelled & ~matched & ~treated] = "no treated unit in its set"
    weights = np.where(matched, np.where(treated, 1.0, shares), 0.0)
    return Match(method, treated, numbers, weights, None, reasons, None)


def match_from_links(treated: Bools, links: Links) -> Match:
    """The match with replacement that has these pairs."""
    n = len(treated)
    weights = np.bincount(links.control, links.weight, minlength=n).astype(float)
    weights[links.treated] = 1.0
    reasons = np.full(n, "", dtype=object)
    reasons[weights == 0] = "in no set"
    return Match("nearest", treated, np.full(n, -1), weights, links, reasons, None)


def _sizes(treated: Bools, sets: Ints) -> tuple[Ints, Ints]:
    count = int(sets.max(initial=-1)) + 1
    inside = sets >= 0
    return (
        np.bincount(sets[inside & treated], minlength=count),
        np.bincount(sets[inside & ~treated], minlength=count),
    )
