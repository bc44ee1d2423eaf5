"""The effect by subgroup and by dose, less every group that is too small to describe."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from rebar_nb import effects
from rebar_nb.data.guesses.labels import Trait, known_as
from rebar_nb.data.matrix import MISSING
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.coarsening import EXACT, for_hidden_size, for_subtraction
from rebar_nb.report.summary.estimates import Estimate, estimate_of
from rebar_nb.report.summary.privacy import Privacy, Register
from rebar_nb.report.summary.yes_no import answer_in
from rebar_nb.steps.estimate.breakdowns import Breakdown
from rebar_nb.steps.estimate.outcome_effects import OutcomeEffects
from rebar_nb.support.arrays import Floats
from rebar_nb.wording.messages import Note

GroupsDiffer = Literal["clear", "doubtful", "unclear", "untested"]


@dataclass(frozen=True)
class SubgroupSummary:
    treated: Fact
    controls: Fact
    estimate: Estimate
    p_adjusted: Fact
    few_sets: bool
    level: str
    answer: bool | None  # If its level is a yes or a no.
    band: Note | None  # Its level, if that is a band of a dose.


@dataclass(frozen=True)
class BreakdownSummary:
    column: str
    label: str
    trait: Trait | None  # If the column goes by a usual name for one.
    groups: tuple[SubgroupSummary, ...]  # Those that may be shown.
    hidden: int
    exploratory: bool
    within_sets: bool
    p: Fact  # Of the hypothesis that the groups shown have one effect.
    # Whether they differ; "doubtful" if that holds only before allowing for the other columns tested.
    difference: GroupsDiffer = "untested"

    @property
    def estimated(self) -> list[SubgroupSummary]:
        return [group for group in self.groups if group.estimate.value.number is not None]

    @property
    def is_rounded(self) -> bool:
        """Whether its estimates are coarse, so that the few who are in none of its groups stay hidden."""
        return any(group.estimate.value.step or group.estimate.value.hidden for group in self.groups)

    @property
    def ranked(self) -> list[SubgroupSummary]:
        """From the lowest estimate up."""
        return sorted(self.estimated, key=lambda group: group.estimate.value.number or 0)

    @property
    def extremes(self) -> tuple[SubgroupSummary, SubgroupSummary]:
        """The highest and the lowest group, in that order unless the lowest is the one with the trait."""
        lowest, highest = self.ranked[0], self.ranked[-1]
        return (lowest, highest) if lowest.answer else (highest, lowest)

    @property
    def trend(self) -> Literal["grows", "shrinks"] | None:
        """Of a dose: whether the effect, on one side of zero, moves steadily from band to band."""
        values = [group.estimate.value.number or 0 for group in self.estimated if group.level != MISSING]
        sign = 1 if max(values, key=abs, default=0) > 0 else -1
        steps = {sign * (later - earlier) > 0 for earlier, later in pairwise(values)}
        return None if len(steps) != 1 else "grows" if steps.pop() else "shrinks"


Tested = tuple[BreakdownSummary, float | None]  # With its p-value, which the summary may hide.


@dataclass(frozen=True)
class Divider:
    """Summarizes one outcome's breakdowns."""

    state: State
    privacy: Privacy
    register: Register
    ledger: Ledger
    # Of this outcome's tables alone, since only estimates of one outcome can be taken from each other.
    estimated: Register
    y: Floats

    def subgroups(self, found: OutcomeEffects) -> tuple[BreakdownSummary, ...]:
        books = {
            part.column: {
                level: self.ledger / "subgroups" / found.name_of(part, level) for level in part.groups
            }
            for part in found.by
        }
        return self._judged([self._breakdown(part, books[part.column], dose=False) for part in found.by])

    def dose(self, found: OutcomeEffects) -> BreakdownSummary | None:
        if found.dose is None:
            return None
        books = {band: self.ledger / "dose" / band for band in found.dose.groups}
        return self._judged([self._breakdown(found.dose, books, dose=True)])[0]

    def _breakdown(self, part: Breakdown, books: dict[str, Ledger], dose: bool) -> Tested:
        result, data = self.state.estimate, self.state.data
        assert result is not None
        treated, hidden = result.design.comparison.treated, self._hidden(part)
        shown = {level: group for level, group in part.groups.items() if level not in hidden}
        # Bands of a dose can share their controls, so those are never counted.
        cells = [group.members & treated if dose else group.members for group in shown.values()]
        counted = self.register.admits(cells)
        within_sets = dose or result.design.stays_within(part.column)
        # Estimates within sets add up to the whole, as those from a regression across the sets do not.
        subtracts = within_sets and not self.estimated.admits(cells)
        groups = []
        for level, group in part.groups.items():
            book, effect = books[level].hiding(level in hidden), group.estimates[result.primary]
            grain = (
                EXACT
                if counted
                else for_hidden_size(self.privacy, self.y, group.treated + self.privacy.min_units)
            )
            if subtracts:
                grain = for_subtraction(self.privacy, effect.se, group.treated, len(cells))
            summary = SubgroupSummary(
                treated=book.fact("treated", group.treated, not counted),
                controls=book.fact("controls", group.controls, dose or not counted),
                estimate=estimate_of(effect, book, grain),
                p_adjusted=grain.p(book, "p_adjusted", group.p_adjusted),
                few_sets=group.few_sets,
                level=level,
                answer=answer_in(level, list(part.groups)),
                band=part.bands.get(level),
            )
            groups += [] if level in hidden else [summary]
        # An estimate too fine to print is no part of the test either.
        tested = [
            part.groups[g.level].estimates[result.primary] for g in groups if not g.estimate.value.hidden
        ]
        p = effects.heterogeneity_p(tested, result.choices.level)
        label = data.label(part.column)
        return BreakdownSummary(
            column=part.column,
            label=label,
            trait="grade" if part.column == data.dataset.roles.grade else known_as(label).value,
            groups=tuple(sorted(groups, key=lambda group: not group.answer)),  # Yes before no.
            hidden=len(hidden),
            exploratory=part.column in self.state.exploratory,
            within_sets=within_sets,
            p=(self.ledger / "differences" / part.column).fact("p", p, subtracts and self.privacy.rounds),
        ), p

    def _hidden(self, part: Breakdown) -> set[str]:
        """A few gaps do not take a real group with them: the register then withholds the sizes instead."""
        treated = self.state.data.dataset.units.treated
        students = {
            level: [self.privacy.students(group.members & side) for side in (treated, ~treated)]
            for level, group in part.groups.items()
        }
        if self.ledger.hides:
            return set(students)
        gaps = {MISSING} if MISSING in students and min(students[MISSING]) < self.privacy.min_cell else set()
        return gaps | self.privacy.to_hide({k: cells for k, cells in students.items() if k not in gaps})

    def _judged(self, parts: list[Tested]) -> tuple[BreakdownSummary, ...]:
        assert self.state.estimate is not None
        alpha = 1 - self.state.estimate.choices.level
        adjusted = effects.benjamini_hochberg([p for _, p in parts])
        return tuple(
            replace(part, difference=_difference(p, after, alpha))
            for (part, p), after in zip(parts, adjusted, strict=True)
        )


def _difference(p: float | None, adjusted: float | None, alpha: float) -> GroupsDiffer:
    if p is None or adjusted is None:
        return "untested"
    if p >= alpha:
        return "unclear"
    return "clear" if adjusted < alpha else "doubtful"
