"""Each outcome's baseline, estimates and subgroups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rebar_nb import effects
from rebar_nb.arrays import Bools, Floats
from rebar_nb.data.columns import as_numbers
from rebar_nb.data.matrix import MISSING
from rebar_nb.report.facts import Fact, Ledger
from rebar_nb.report.numbers import Scale
from rebar_nb.report.summary.balance import Balance
from rebar_nb.report.summary.estimates import Cost, Estimate, cost_of, estimate_of
from rebar_nb.report.summary.flow import Matched
from rebar_nb.report.summary.model import Bounds, Model, bounds_of, model_of
from rebar_nb.report.summary.naming import counted_in, subject_of
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.report.summary.standards import Bars, Described, described, kraft
from rebar_nb.steps.estimate import EstimateResult
from rebar_nb.steps.state import State

Kind = Literal["helped", "harmed", "raised", "lowered", "negligible", "unclear", "withheld", "hidden", "none"]


@dataclass(frozen=True)
class Baseline:
    label: str
    index: str
    size: Fact
    filled_in: Fact
    verdict: Fact
    described: Described


@dataclass(frozen=True)
class Subgroup:
    treated: Fact
    controls: Fact
    estimate: Estimate
    p_adjusted: Fact
    few_sets: bool


@dataclass(frozen=True)
class Impact:
    estimates: dict[str, Estimate]
    primary: Estimate
    meaningful: float | None
    lower_is_better: bool
    treated_mean: Fact
    control_mean: Fact
    mean_without: Fact  # The treated mean less the primary estimate.
    sd: Fact
    effect_size: Fact
    improvement: Fact
    matched_r2: Fact
    p_adjusted: Fact
    sensitivity: dict[str, Fact | None]  # None if no Γ would overturn the finding.
    pretest_adjusted: Estimate | None
    subgroups: dict[str, Subgroup]  # Those that may be shown.
    hidden_subgroups: int
    few_sets: bool
    directed: bool  # The plan says which way is better. Otherwise `lean` and `verdict` take higher to be.
    doubted: bool  # A serious caution stands.
    withheld: bool  # The data cannot answer, whatever the estimate.
    expected_gap: Fact  # The plain gap between the groups, less the primary estimate.
    tilt: Fact  # Γ as a chance: that of two matched units, the one with the hidden trait took part.
    described: Described
    cost: Cost | None = None

    @property
    def listed(self) -> dict[str, Estimate]:
        """The estimates, and the one adjusted for the pretest if it is not among them."""
        adjusted, values = (
            self.pretest_adjusted,
            [estimate.value.value for estimate in self.estimates.values()],
        )
        return self.estimates | (
            {"pretest": adjusted} if adjusted and adjusted.value.value not in values[-2:] else {}
        )

    @property
    def problems(self) -> dict[str, list[str]]:
        """Why some part of an estimate is missing, and of which."""
        problems = {key: estimate.problem for key, estimate in self.listed.items() if estimate.problem}
        return {
            problem: [key for key in problems if problems[key] == problem] for problem in problems.values()
        }

    @property
    def has_sensitivity(self) -> bool:
        return any(gamma is None or gamma.number for gamma in self.sensitivity.values())

    @property
    def gains(self) -> tuple[float, float]:
        return self.primary.gains(self.lower_is_better)

    @property
    def lean(self) -> Literal["benefit", "harm", "unclear"]:
        """Which side of zero the whole interval is on."""
        worst, best = self.gains
        return "benefit" if worst > 0 else "harm" if best < 0 else "unclear"

    @property
    def verdict(self) -> Literal["benefit", "harm", "negligible", "unclear"]:
        if self.withheld:
            return "unclear"
        negligible = self.meaningful is not None and max(map(abs, self.gains)) < self.meaningful
        return "negligible" if negligible else self.lean

    @property
    def rose(self) -> bool:
        return (self.primary.low.number or 0) > 0

    @property
    def kind(self) -> Kind:
        """The answer in a word."""
        if self.primary.value.number is None:
            return "hidden" if self.primary.value.hidden else "none"
        if self.withheld:
            return "withheld"
        if self.verdict == "negligible" or self.verdict == "unclear":
            return self.verdict
        if self.directed:
            return "helped" if self.verdict == "benefit" else "harmed"
        return "raised" if self.rose else "lowered"

    @property
    def changed(self) -> bool:
        return self.verdict in ("benefit", "harm")

    @property
    def sized(self) -> bool:
        """Whether the estimate may be told as an effect."""
        return self.kind not in ("withheld", "hidden", "none")

    @property
    def possible(self) -> list[str]:
        """The effects of a size that matters which the interval holds."""
        (worst, best), size = self.gains, self.meaningful or 0
        return [kind for kind, reach in (("benefit", best), ("harm", -worst)) if reach >= size]

    @property
    def matters(self) -> Literal["surely", "likely", "perhaps"]:
        """Whether the whole interval, the estimate, or neither is of a size that matters."""
        size = self.meaningful or 0
        if min(map(abs, self.gains)) >= size:
            return "surely"
        return "likely" if abs(self.primary.value.number or 0) >= size else "perhaps"

    @property
    def benchmark(self) -> Literal["small", "medium", "large"]:
        return kraft(self.effect_size.number or 0)


@dataclass(frozen=True)
class Outcome:
    name: str
    label: str
    two_valued: bool
    percent: bool  # Its values are 0 and 1, or with `cluster` shares, so effects are in percentage points.
    baseline: Baseline | None
    model: Model | None
    bounds: Bounds | None
    impact: Impact | None
    subject: str = ""  # Such as "spring math", if its label names no more than a test and its time.
    labeled: bool = False  # The analyst named it.

    @property
    def counted_in(self) -> Literal["percent", "points", "days"] | None:
        if self.percent:
            return "percent"
        return "points" if self.subject else counted_in(self.label)

    @property
    def scale(self) -> Scale:
        assert self.impact is not None
        return self.impact.primary.scale(self.percent, self.impact.meaningful)

    @property
    def subgroup_scale(self) -> Scale:
        assert self.impact is not None
        scales = (group.estimate.scale(self.percent) for group in self.impact.subgroups.values())
        return min(scales, key=lambda scale: scale.decimals)

    @property
    def levels(self) -> Literal["exact", "rounded"] | None:
        """Whether the means with and without the program can be shown, and add up as shown."""
        assert self.impact is not None
        mean, without, scale = self.impact.treated_mean.number, self.impact.mean_without.number, self.scale
        if mean is None or without is None or (self.percent and not 0 <= without <= 1):
            return None
        return "exact" if scale.subtracts(mean, without) else "rounded"

    def bars(self, outcomes: Sequence["Outcome"]) -> Bars:
        impact, baseline = self.impact, self.baseline.verdict.value if self.baseline else None
        assert impact is not None
        others = [other.impact for other in outcomes if other is not self and other.impact]
        adjusted = impact.pretest_adjusted
        holds = adjusted is not None and adjusted.gains(impact.lower_is_better)[0] > 0
        failed = {
            "baseline": baseline == "not_satisfied",
            "adjusted": baseline == "needs_adjustment" and impact.directed and not holds,
            "caution": impact.doubted,
            "harm": any(other.directed and other.lean == "harm" for other in others),
        }
        unknown = {
            "no_baseline": baseline is None,
            "direction": not impact.directed,
            "other_direction": any(not other.directed and other.lean != "unclear" for other in others),
        }
        return Bars(*([bar for bar, stands in bars.items() if stands] for bars in (failed, unknown)))

    @property
    def adds_up(self) -> bool:
        """Whether the plain gap less the expected one is the estimate, as they are shown."""
        assert self.impact is not None
        found, expected = self.impact.estimates["matching"].value, self.impact.expected_gap
        return self.scale.subtracts(found.number or 0, expected.number or 0)


def outcome_of(
    state: State,
    name: str,
    matched: Matched | None,
    balance: Balance | None,
    cost: float | None,
    privacy: Privacy,
    ledger: Ledger,
) -> Outcome:
    label, locked = state.data.label(name), state.data.dataset.outcomes
    two_valued = name in locked.two_valued
    percent = state.data.dataset.table.columns[name].kind == "boolean" or locked.levels.get(name) == (0, 1)
    bare = Outcome(
        name, label, two_valued, percent, None, None, None, None, _subject(state, name), label != name
    )
    if state.match is None or matched is None:
        return bare
    ledger, members = ledger / "outcomes" / name, state.match.comparison.matched
    impact = None
    if state.estimate is not None:
        y = locked.open(name, members)
        impact = _impact(state, name, y, cost, privacy, ledger.hiding(matched.withheld))
    return replace(
        bare,
        baseline=_baseline(state, name, balance, privacy, (ledger / "baseline").hiding(matched.withheld)),
        model=model_of(state, name, percent, matched, ledger),
        bounds=bounds_of(state, name, matched, ledger),
        impact=impact,
    )


def _subject(state: State, name: str) -> str:
    """Nothing if another outcome would go by the same words."""
    data = state.data
    scores = [other for other in data.outcomes if other not in data.dataset.outcomes.levels]
    subjects = {other: subject_of(data.label(other)) for other in scores}
    return subjects[name] if list(subjects.values()).count(subjects.get(name, "?")) == 1 else ""


def _baseline(
    state: State, name: str, balance: Balance | None, privacy: Privacy, ledger: Ledger
) -> Baseline | None:
    if state.balance is None or balance is None or name not in state.balance.baselines:
        return None
    baseline = state.balance.baselines[name]
    values, *gaps = (row for row in balance.rows if row.column == baseline.column)
    assert state.match is not None
    dataset = state.data.dataset
    rest = int(state.match.comparison.matched.sum()) - baseline.filled_in
    few_filled = baseline.filled_in > 0 and min(baseline.filled_in, rest) < privacy.min_units
    return Baseline(
        label=state.data.label(baseline.column),
        index=baseline.index,
        size=ledger.rounded_only(privacy.min_cell > 0).fact("size", baseline.size, values.after.hidden),
        filled_in=ledger.fact("filled_in", baseline.filled_in, bool(gaps) and few_filled),
        verdict=ledger.fact("verdict", baseline.verdict),
        described=described(
            state.match.comparison,
            dataset.units.means(as_numbers(dataset.column(baseline.column))),
            privacy,
            (ledger / "described").hiding(values.after.hidden),
        ),
    )


def _impact(
    state: State, name: str, y: Floats, cost: float | None, privacy: Privacy, ledger: Ledger
) -> Impact:
    result = state.estimate
    assert result is not None
    finding, match = result.findings[name], result.design.comparison
    groups = (match.matched & match.treated, match.matched & ~match.treated)
    # Either group's share, with the estimate, gives the other's. So do the SD and the Cox index.
    rare = _is_rare_event(result, name, y, groups, privacy)
    levels, ledger = ledger.hiding(rare), ledger.rounded_only(rare)
    estimates = {kind: estimate_of(e, ledger / "estimates" / kind) for kind, e in finding.estimates.items()}
    effect, size = finding.estimates[result.primary].estimate, finding.effect_size
    subgroups = _subgroups(result, name, privacy, ledger / "subgroups")
    adjusted = finding.pretest_adjusted
    gap, gamma = finding.estimates["matching"].estimate, finding.sensitivity.get(result.primary)
    roles = result.data.dataset.roles
    higher = [roles.outcome(given, "higher_is_better") for given in result.choices.higher_is_better]
    impact = Impact(
        estimates=estimates,
        primary=estimates[result.primary],
        meaningful=finding.meaningful,
        lower_is_better=finding.lower_is_better,
        treated_mean=levels.fact("treated_mean", finding.treated_mean),
        control_mean=levels.fact("control_mean", finding.control_mean),
        mean_without=levels.fact("mean_without", None if effect is None else finding.treated_mean - effect),
        sd=levels.fact("sd", finding.sd),
        effect_size=levels.fact("effect_size", size),
        improvement=levels.fact(
            "improvement_index", None if size is None else effects.improvement_index(size)
        ),
        matched_r2=ledger.fact("matched_r2", finding.matched_r2),
        p_adjusted=ledger.fact("p_adjusted", finding.p_adjusted),
        sensitivity={
            kind: None if gamma == math.inf else (ledger / "sensitivity").fact(kind, gamma)
            for kind, gamma in finding.sensitivity.items()
        },
        pretest_adjusted=None if adjusted is None else estimate_of(adjusted, ledger / "pretest_adjusted"),
        subgroups={level: group for level, group in subgroups.items() if not group.treated.hidden},
        hidden_subgroups=sum(group.treated.hidden for group in subgroups.values()),
        few_sets=finding.few_sets,
        directed=finding.lower_is_better or name in higher,
        doubted=any(not caution.minor for caution in state.cautions),
        withheld=any(caution.code == "no_overlap" for caution in state.cautions),
        expected_gap=ledger.fact("expected_gap", None if gap is None or effect is None else gap - effect),
        tilt=(ledger / "sensitivity").fact("tilt", gamma and 1 / (1 + 1 / gamma)),
        described=described(match, y, privacy, levels / "described"),
    )
    if cost is None or not impact.sized:
        return impact
    falls = impact.lower_is_better if impact.directed else (effect or 0) < 0
    return replace(impact, cost=cost_of(cost, impact.primary, falls, ledger / "cost"))


def _is_rare_event(
    result: EstimateResult, name: str, y: Floats, groups: tuple[Bools, Bools], privacy: Privacy
) -> bool:
    """Whether a group's mean is a share of too few students. A cluster's mean of yes and no is one too."""
    low, high = np.nanmin(y), np.nanmax(y)
    if result.findings[name].two_valued:
        shares = (y == high).astype(float)
    elif result.data.dataset.roles.cluster is not None and low >= 0 and high <= 1:
        shares = np.nan_to_num(y)
    else:  # A count that is zero for almost everyone is nearly a share.
        usual = [end for end in (low, high) if np.mean(y[groups[0] | groups[1]] == end) > 0.5]
        return any(privacy.students(g & (y != end)) < privacy.min_cell for end in usual for g in groups)
    having = privacy.sizes * shares
    return any(privacy.lopsided(round(having @ group), privacy.students(group)) for group in groups)


def _subgroups(result: EstimateResult, name: str, privacy: Privacy, ledger: Ledger) -> dict[str, Subgroup]:
    if result.by is None:
        return {}
    match, subgroups = result.design.comparison, result.findings[name].subgroups
    codes, levels = result.data.dataset.groups(result.by, "by")
    code_of = {level: code for code, level in enumerate(levels)} | {MISSING: -1}
    students = {
        level: [
            privacy.students(match.matched & side & (codes == code_of[level]))
            for side in (match.treated, ~match.treated)
        ]
        for level in subgroups
    }
    hidden = privacy.to_hide(students)
    shown = {}
    for level, group in subgroups.items():
        book = (ledger / level).hiding(level in hidden)
        shown[level] = Subgroup(
            treated=book.fact("treated", group.treated),
            controls=book.fact("controls", group.controls),
            estimate=estimate_of(group.estimates[result.primary], book),
            p_adjusted=book.fact("p_adjusted", group.p_adjusted),
            few_sets=group.few_sets,
        )
    return shown
