"""Each outcome's name, sample and baseline, and what was found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from rebar_nb.data.guesses.labels import counted_in, subject_of
from rebar_nb.data.matrix import unit_values
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.document.numbers import Scale
from rebar_nb.report.summary.balance import BalanceSummary
from rebar_nb.report.summary.coarsening import EXACT, for_subtraction
from rebar_nb.report.summary.essa import EssaFinding, obstacles_to
from rebar_nb.report.summary.flow import Matched
from rebar_nb.report.summary.impact import Impact, impact_of
from rebar_nb.report.summary.model import Bounds, ModelSummary, bounds_of, model_of
from rebar_nb.report.summary.privacy import Register
from rebar_nb.report.summary.standards import Described, EssaObstacles, described
from rebar_nb.steps.balance.result import ADJUSTABLE, EQUIVALENT


@dataclass(frozen=True)
class BaselineSummary:
    label: str
    index: str
    size: Fact
    filled_in: Fact  # Matched units that lack it, and are left out of `size`.
    verdict: Fact
    described: Described
    limits: ClassVar[tuple[float, float]] = (
        EQUIVALENT,
        ADJUSTABLE,
    )  # The sizes at which the verdict changes.


@dataclass(frozen=True)
class Outcome:
    name: str
    label: str
    two_valued: bool
    percent: bool  # Its values are 0 and 1, or with `cluster` shares, so effects are in percentage points.
    subject: str  # Such as "spring math", if its label names no more than a test and its time.
    labeled: bool  # The analyst named it.
    treated: Fact | None = None  # The matched units that it is compared on.
    controls: Fact | None = None
    partial: bool = False  # Those are not all the matched units.
    baseline: BaselineSummary | None = None
    model: ModelSummary | None = None
    bounds: Bounds | None = None
    impact: Impact | None = None

    @property
    def counted_in(self) -> Literal["percent", "points", "days"] | None:
        if self.percent:
            return "percent"
        return "points" if self.subject else counted_in(self.label).value

    @property
    def scale(self) -> Scale:
        assert self.impact is not None
        return self.impact.primary.scale(self.percent, self.impact.meaningful)

    @property
    def rough(self) -> Scale:
        """Without the digits that only show which side of `meaningful` a value is on."""
        assert self.impact is not None
        return self.impact.primary.scale(self.percent)

    @property
    def subgroup_scale(self) -> Scale:
        return self.rough

    @property
    def levels(self) -> Literal["exact", "rounded"] | None:
        """Whether the means with and without the program can be shown, and add up as shown."""
        assert self.impact is not None
        mean, without, scale = self.impact.treated_mean.number, self.impact.mean_without.number, self.rough
        if mean is None or without is None or (self.percent and not 0 <= without <= 1):
            return None
        if scale.decimals < 0 and scale.blurs(mean, without):
            return None
        # Means that were rounded for privacy may subtract neatly, and still not give the estimate.
        gives_it = not self.impact.treated_mean.step or scale.blurs(
            mean - without, self.impact.primary.value.number or 0
        )
        return "exact" if gives_it and scale.subtracts(mean, without) else "rounded"

    @property
    def moves_rank(self) -> bool:
        """Whether the effect is on a score, and comes to at least one percentile point when rounded."""
        assert self.impact is not None
        is_score = not self.two_valued and self.counted_in in ("points", None)
        return is_score and self.impact.changed and abs(self.impact.improvement.number or 0) > 0.5

    def as_shown(self, size: float) -> float:
        """`size` in the units that a report prints: percentage points, for a rate."""
        return size * 100 if self.percent else size

    def bars(self, outcomes: Sequence["Outcome"]) -> EssaObstacles:
        """What stands between this outcome and ESSA's criterion, given all the study's `outcomes`."""
        assert self.impact is not None
        others = [other.impact for other in outcomes if other is not self and other.impact]
        return obstacles_to(self.impact, self.baseline.verdict.value if self.baseline else None, others)

    def essa(self, outcomes: Sequence["Outcome"]) -> EssaFinding:
        assert self.impact is not None
        return EssaFinding(self.impact, self.bars(outcomes))

    @property
    def adds_up(self) -> bool:
        """Whether the plain gap less the expected one is the estimate, as they are shown."""
        assert self.impact is not None
        found, expected = self.impact.estimates["matching"].value, self.impact.expected_gap
        return self.rough.subtracts(found.number or 0, expected.number or 0)


def outcome_of(
    state: State,
    name: str,
    matched: Matched | None,
    balance: BalanceSummary | None,
    register: Register,
    ledger: Ledger,
) -> Outcome:
    label, locked = state.data.label(name), state.data.dataset.outcomes
    percent = state.data.dataset.table.columns[name].kind == "boolean" or locked.levels.get(name) == (0, 1)
    bare = Outcome(name, label, name in locked.two_valued, percent, _subject(state, name), label != name)
    if state.match is None or matched is None:
        return bare
    ledger, sample = ledger / "outcomes" / name, state.match.sample(name)
    own = ledger.hiding(matched.withheld or register.privacy.too_few_in(sample))
    counted = register.admits([sample.matched])
    treated, controls = (
        (own / "counts").fact(key, group.sum(), not counted)
        for key, group in zip(("treated", "controls"), sample.sides, strict=True)
    )
    return replace(
        bare,
        treated=treated,
        controls=controls,
        partial=bool((state.match.comparison.matched != sample.matched).any()),
        impact=None if state.estimate is None else impact_of(state, name, counted, register, own),
        baseline=_baseline(state, name, balance, register, own / "baseline"),
        model=model_of(state, name, percent, matched, register.privacy, ledger),
        bounds=bounds_of(state, name, matched, ledger),
    )


def _subject(state: State, name: str) -> str:
    """Nothing if another outcome would go by the same words."""
    data = state.data
    scores = [other for other in data.outcomes if other not in data.dataset.outcomes.levels]
    subjects = {other: subject_of(data.label(other)).value for other in scores}
    return subjects[name] if name in scores and list(subjects.values()).count(subjects[name]) == 1 else ""


def _baseline(
    state: State, name: str, balance: BalanceSummary | None, register: Register, ledger: Ledger
) -> BaselineSummary | None:
    if state.match is None or state.balance is None or balance is None or name not in state.balance.baselines:
        return None
    baseline, privacy, matched = (
        state.balance.baselines[name],
        register.privacy,
        state.match.comparison.matched,
    )
    row, *gaps = (row for row in balance.rows if row.column == baseline.column)
    values = unit_values(state.data.dataset, baseline.column)
    seen = ~np.isnan(values)
    sample = state.match.sample(name).among(seen)
    few = row.after.hidden or privacy.too_few_in(sample)
    rest = int(matched.sum()) - baseline.filled_in
    few_filled = baseline.filled_in > 0 and min(baseline.filled_in, rest) < privacy.min_units
    # Those whose partners lack the pretest drop out too, and could be counted by subtraction.
    counted = not privacy.small(matched & seen & ~sample.matched) and register.admits([sample.matched])
    # The balance table has the same means for all the matched units.
    size = sample.smaller_side
    se = float(np.std(values[sample.matched]) / np.sqrt(size)) if size else None
    grain = EXACT if counted else for_subtraction(privacy, se, size)
    return BaselineSummary(
        label=state.data.label(baseline.column),
        index=baseline.index,
        size=ledger.rounded_only(privacy.min_cell > 0).fact("size", baseline.size, few),
        filled_in=ledger.fact("filled_in", baseline.filled_in, bool(gaps) and few_filled),
        verdict=ledger.fact("verdict", baseline.verdict),
        described=described(sample, values, counted, privacy, (ledger / "described").hiding(few), grain),
    )
