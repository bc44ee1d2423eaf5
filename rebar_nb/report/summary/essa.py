"""ESSA's criteria for tier 2: a favorable finding, in a large enough sample at several sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rebar_nb.report.document.facts import Fact
from rebar_nb.report.summary.flow import Matched
from rebar_nb.report.summary.impact import Impact
from rebar_nb.report.summary.standards import Checklist, EssaObstacles

SizeVerdict = Literal["met", "not_met", "hidden", "not_assessed"]
SitesVerdict = Literal["met", "not_met", "single_site", "met_if_units_count", "hidden", "not_assessed"]

_ALPHA = 0.05  # Whatever the level of the study's own intervals.
_FEWEST_STUDENTS = 350
_FEWEST_SITES = 2


@dataclass(frozen=True)
class EssaFinding:
    impact: Impact
    obstacles: EssaObstacles

    @property
    def adjusted(self) -> bool:
        """Whether `p` allows for several outcomes."""
        return self.impact.p_adjusted.number is not None

    @property
    def p(self) -> Fact:
        return self.impact.p_adjusted if self.adjusted else self.impact.primary.p

    @property
    def significant(self) -> bool:
        return self.p.number is not None and self.p.number < _ALPHA

    @property
    def favorable(self) -> bool:
        rose = (self.impact.primary.value.number or 0) > 0
        return rose != self.impact.lower_is_better

    @property
    def verdict(self) -> Literal["met", "not_met", "not_assessed", "undefined"]:
        if self.p.number is None or self.impact.primary.value.number is None:
            return "undefined"
        unfavorable = self.impact.directed and not self.favorable
        if unfavorable or not self.significant or self.obstacles.failed:
            return "not_met"
        return "not_assessed" if self.obstacles.unknown else "met"


@dataclass(frozen=True)
class EssaSample:
    size: SizeVerdict
    sites: SitesVerdict


def obstacles_to(impact: Impact, baseline: object, others: Sequence[Impact]) -> EssaObstacles:
    """`baseline` is the verdict on baseline equivalence, and `others` are the other outcomes' impacts."""
    adjusted = impact.pretest_adjusted
    favorable_if_adjusted = adjusted is not None and adjusted.gains(impact.lower_is_better)[0] > 0
    failed = {
        "baseline": baseline == "not_satisfied",
        "adjusted": baseline == "needs_adjustment" and impact.directed and not favorable_if_adjusted,
        "caution": impact.doubted,
        "harm": any(other.directed and other.lean == "harm" for other in others),
    }
    unknown = {
        "no_baseline": baseline is None,
        "direction": not impact.directed,
        "other_direction": any(not other.directed and other.lean != "unclear" for other in others),
    }
    return EssaObstacles(
        failed=[name for name, applies in failed.items() if applies],
        unknown=[name for name, applies in unknown.items() if applies],
    )


def size_verdict(matched: Matched, checklist: Checklist) -> SizeVerdict:
    if not checklist.rows_are_people:
        return "not_assessed"
    if matched.rows.hidden:
        return "hidden"
    return "met" if (matched.rows.number or 0) >= _FEWEST_STUDENTS else "not_met"


def sites_verdict(matched: Matched, checklist: Checklist, sites: Fact | None, single: bool) -> SitesVerdict:
    """`single` says that a caution found every participant at one site."""
    if single:
        return "single_site"
    if sites is None:
        enough = checklist.units_are_sites and (matched.treated.number or 0) >= _FEWEST_SITES
        return "met_if_units_count" if enough else "not_assessed"
    if sites.hidden:
        return "hidden"
    return "met" if (sites.number or 0) >= _FEWEST_SITES else "not_met"
