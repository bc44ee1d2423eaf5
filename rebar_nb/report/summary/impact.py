"""What was found for one outcome, and what it is fair to say of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from rebar_nb import effects, terms
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.coarsening import EXACT, for_hidden_size
from rebar_nb.report.summary.differences import GroupDifferences
from rebar_nb.report.summary.estimates import Cost, Estimate, disagreements, estimate_of
from rebar_nb.report.summary.groups import BreakdownSummary, Divider, SubgroupSummary
from rebar_nb.report.summary.privacy import Privacy, Register
from rebar_nb.report.summary.standards import BENCHMARKS, Described, described, kraft
from rebar_nb.steps.estimate.outcome_effects import OutcomeEffects
from rebar_nb.steps.estimate.result import EstimateResult
from rebar_nb.support.arrays import Bools, Floats

Kind = Literal["helped", "harmed", "raised", "lowered", "negligible", "unclear", "withheld", "hidden", "none"]
Robustness = Literal["slight", "weak", "moderate", "strong"]
Importance = Literal["short", "possible", "enough", "perhaps_enough", "perhaps_short"]
Sensitivity = Literal["never_overturned", "overturned", "not_significant"]

# The tilt below which each word describes the hidden factor that would put a finding in doubt.
_TILTS: dict[Robustness, float] = {"slight": 0.525, "weak": 0.6, "moderate": 0.7, "strong": 0.99}


@dataclass(frozen=True)
class CrossfitSummary:
    r2: Fact  # Among the matched controls.
    correction: Fact
    model_se: Fact
    detectable: Fact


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
    size_sd: Fact  # Among students of one grade: the unit of `effect_size`.
    effect_size: Fact
    improvement: Fact
    matched_r2: Fact
    p_adjusted: Fact
    sensitivity: dict[str, Fact | None]  # None if no Γ would overturn the finding.
    pretest_adjusted: Estimate | None
    by: tuple[BreakdownSummary, ...]
    dose: BreakdownSummary | None
    few_sets: bool
    directed: bool  # The plan says which way is better. Otherwise `lean` and `verdict` take higher to be.
    doubted: bool  # A serious caution stands.
    withheld: tuple[str, ...]  # The cautions for which there is no verdict, whatever the estimate.
    expected_gap: Fact  # The plain gap between the groups, less the primary estimate.
    tilt: Fact  # Γ as a chance: that of two matched units, the one with the hidden trait took part.
    described: Described
    crossfit: CrossfitSummary | None
    site_errors: str | None  # How the errors allow for sites: "within", "cr2" or "between".
    level: float  # Of the intervals.
    cost: Cost | None = None
    benchmarks: ClassVar[tuple[float, float]] = BENCHMARKS

    @property
    def subgroups(self) -> dict[str, SubgroupSummary]:
        """Those that may be shown, of every column."""
        return {
            f"{part.label}: {group.level}" if self.by[1:] else group.level: group
            for part in self.by
            for group in part.groups
        }

    @property
    def hidden_subgroups(self) -> int:
        return sum(part.hidden for part in self.by)

    @property
    def listed(self) -> dict[str, Estimate]:
        """The estimates, and the one adjusted for the pretest if it is not among them."""
        adjusted = self.pretest_adjusted
        values = [e.value.value for key, e in self.estimates.items() if terms.ESTIMATORS[key].adjusted]
        if adjusted is None or adjusted.value.value in values:
            return dict(self.estimates)
        return self.estimates | {"pretest": adjusted}

    @property
    def problems(self) -> dict[str, list[str]]:
        """Each reason why part of an estimate is missing, with the estimators that it applies to."""
        estimators: dict[str, list[str]] = {}
        for key, estimate in self.listed.items():
            if estimate.problem:
                estimators.setdefault(estimate.problem, []).append(key)
        return estimators

    @property
    def disagreements(self) -> dict[effects.Disagreement, list[str]]:
        return disagreements(self.listed, self.level)

    def disagreements_in(self, groups: Iterable[SubgroupSummary]) -> list[effects.Disagreement]:
        causes = (group.estimate.disagreement(self.level) for group in groups)
        return list(dict.fromkeys(filter(None, causes)))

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
    def falls(self) -> bool:
        """Whether a fall is what counts: as declared, or else as estimated."""
        return self.lower_is_better if self.directed else (self.primary.value.number or 0) < 0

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

    @property
    def lost_to_multiplicity(self) -> bool:
        """Whether a change is no longer significant once the other outcomes are allowed for."""
        return self.changed and self._not_significant(self.p_adjusted)

    @property
    def tentative(self) -> bool:
        """Whether a headline may only say that the program "may have" had this effect."""
        return self.doubted or self._not_significant(self.p_adjusted)

    @property
    def importance(self) -> Importance:
        """How the effect compares with the smallest that would matter."""
        if self.kind == "negligible":
            return "short"
        if self.kind == "unclear":
            return "possible"
        if self.matters == "surely" and not self.doubted:
            return "enough"
        return "perhaps_short" if self.matters == "perhaps" else "perhaps_enough"

    @property
    def robustness(self) -> Robustness | None:
        """How strong a hidden factor would put a change in doubt. None if there is nothing to say."""
        tilt = self.tilt.number
        if not tilt or not self.changed or self.doubted:
            return None
        return next((word for word, limit in _TILTS.items() if tilt < limit), None)

    def sensitivity_of(self, estimator: str) -> Sensitivity | None:
        gamma = self.sensitivity[estimator]
        if gamma is None:
            return "never_overturned"
        if gamma.number is not None:
            return "overturned"
        return "not_significant" if self._not_significant(self.estimates[estimator].p) else None

    def gamma_decimals(self, estimator: str) -> int:
        """A Γ just above 1 needs a second decimal, or it would read as 1."""
        gamma = self.sensitivity[estimator]
        return 2 if gamma is not None and (gamma.number or 0) < 1.1 else 1

    @property
    def differences(self) -> GroupDifferences:
        return GroupDifferences(self.by)

    @property
    def breakdowns(self) -> list[BreakdownSummary]:
        """By each column, and then by dose."""
        return [*self.by, self.dose] if self.dose else list(self.by)

    def _not_significant(self, p: Fact) -> bool:
        return (p.number or 0) > round(1 - self.level, 12)


def impact_of(state: State, name: str, counted: bool, register: Register, ledger: Ledger) -> Impact:
    """`counted` says whether the size of the outcome's sample may be given."""
    result, privacy = state.estimate, register.privacy
    assert result is not None
    finding, match = result.findings[name], result.design.sample(name)
    y = state.data.dataset.outcomes.open(name, match.matched)
    groups = match.sides
    # Either group's share, with the estimate, gives the other's. So do the SD and the Cox index.
    rare = _is_rare_event(result, name, y, groups, privacy)
    # The further digits of a share would give a hidden count away.
    ledger = ledger.rounded_only(rare or (finding.two_valued and not counted))
    most = result.design.comparison.smaller_side
    grain = EXACT if counted else for_hidden_size(privacy, y, most)
    if grain.mean and finding.meaningful:
        grain = replace(grain, lines=(0, finding.meaningful, -finding.meaningful))
    levels = ledger.hiding(rare)
    divider = Divider(state, privacy, register, ledger, Register(privacy, match.treated, match.matched), y)
    estimates = {
        kind: estimate_of(e, ledger / "estimates" / kind, grain) for kind, e in finding.estimates.items()
    }
    effect = grain.effect(finding.estimates[result.primary]).estimate
    effect_size = levels.fact("effect_size", finding.effect_size, step=grain.in_sds(finding.sd))
    size = ledger.everything[effect_size.key]  # As rounded, and even if hidden.
    gap, gamma = grain.effect(finding.estimates["matching"]).estimate, finding.sensitivity.get(result.primary)
    adjusted = finding.pretest_adjusted
    return Impact(
        estimates=estimates,
        primary=estimates[result.primary],
        meaningful=finding.meaningful,
        lower_is_better=finding.lower_is_better,
        treated_mean=levels.fact("treated_mean", finding.treated_mean, step=grain.mean),
        control_mean=levels.fact("control_mean", finding.control_mean, step=grain.mean),
        mean_without=levels.fact(
            "mean_without", None if effect is None else finding.treated_mean - effect, step=grain.mean
        ),
        sd=levels.fact("sd", finding.sd, step=grain.mean),
        size_sd=levels.fact("size_sd", finding.size_sd),
        effect_size=effect_size,
        improvement=levels.fact(
            "improvement_index", None if size is None else effects.improvement_index(float(size))
        ),
        matched_r2=ledger.fact("matched_r2", finding.matched_r2),
        p_adjusted=grain.p(ledger, "p_adjusted", finding.p_adjusted),
        sensitivity={
            kind: None if gamma == math.inf else (ledger / "sensitivity").fact(kind, gamma)
            for kind, gamma in finding.sensitivity.items()
        },
        pretest_adjusted=None
        if adjusted is None
        else estimate_of(adjusted, ledger / "pretest_adjusted", grain),
        by=divider.subgroups(finding),
        dose=divider.dose(finding),
        few_sets=finding.few_sets,
        directed=finding.better is not None,
        doubted=any(not caution.minor for caution in state.cautions),
        withheld=finding.withheld,
        expected_gap=ledger.fact("expected_gap", None if gap is None or effect is None else gap - effect),
        tilt=(ledger / "sensitivity").fact("tilt", gamma and 1 / (1 + 1 / gamma)),
        described=described(match, y, counted, privacy, levels / "described", grain),
        crossfit=_crossfit(finding, ledger),
        level=result.choices.level,
        site_errors=finding.sites.inference if finding.sites else None,
    )


def _crossfit(finding: OutcomeEffects, ledger: Ledger) -> CrossfitSummary | None:
    if (check := finding.crossfit) is None:
        return None
    return CrossfitSummary(
        r2=(ledger / terms.CROSSFIT).fact("r2", check.r2),
        correction=(ledger / terms.CROSSFIT).fact("correction", check.correction),
        model_se=(ledger / terms.CROSSFIT).fact("model_se", check.model_se),
        detectable=(ledger / "detectable_effect").fact(terms.CROSSFIT, check.detectable),
    )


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
