"""The effect in each subgroup, or in each band of a dose."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rebar_nb import effects, matching
from rebar_nb.steps.estimate.estimator import OutcomeEstimator
from rebar_nb.steps.estimate.grouping import Grouping
from rebar_nb.support.arrays import Bools
from rebar_nb.wording.messages import Note

_FEWEST_ACROSS_SETS = 15  # Units in each group of a subgroup that cuts across the sets.


@dataclass(frozen=True)
class Subgroup:
    treated: int
    controls: int
    estimates: dict[str, effects.Effect]  # Only the primary one, unless the sets stay whole.
    few_sets: bool
    p_adjusted: float | None = None
    members: Bools = field(kw_only=True, repr=False, compare=False)  # The units compared.


@dataclass(frozen=True)
class Breakdown:
    """The effect at each level of one column."""

    column: str
    groups: dict[str, Subgroup]
    p: float | None  # Of the hypothesis that the effect is the same in all.
    bands: dict[str, Note]

    def with_adjusted_p(self, adjusted: Mapping[str, float | None]) -> "Breakdown":
        groups = {level: replace(group, p_adjusted=adjusted[level]) for level, group in self.groups.items()}
        return replace(self, groups=groups)


def breakdown_of(outcome: OutcomeEstimator, grouping: Grouping) -> Breakdown:
    groups = {
        level: _subgroup(outcome, members, grouping.keeps_sets)
        for level, members in grouping.members.items()
        if (members & outcome.sample.matched & outcome.sample.treated).any()
    }
    leading = [group.estimates[outcome.primary] for group in groups.values()]
    p = effects.heterogeneity_p(leading, outcome.analysis.choices.level)
    return Breakdown(grouping.column, groups, p, grouping.bands)


def _subgroup(outcome: OutcomeEstimator, members: Bools, keeps_sets: bool) -> Subgroup:
    if keeps_sets:
        sample = outcome.sample.among(members)
        sizes = sizes_of(sample, sample.matched)
        return Subgroup(*sizes, outcome.estimates(sample), outcome.few_sets(sample), members=sample.matched)
    sizes = sizes_of(outcome.sample, members)
    estimates = {outcome.primary: outcome.across_sets(members)}
    return Subgroup(
        *sizes, estimates, min(sizes) < _FEWEST_ACROSS_SETS, members=members & outcome.sample.matched
    )


def sizes_of(sample: matching.Match, members: Bools) -> tuple[int, int]:
    treated, controls = (int(np.count_nonzero(members & side)) for side in sample.sides)
    return treated, controls
