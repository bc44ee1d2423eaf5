"""One outcome's estimates, with its effect size, its sensitivity and whether a verdict can be given."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from rebar_nb import effects, prediction, terms
from rebar_nb.data.timeline import earlier_measures
from rebar_nb.steps.balance.step import group_means, yardstick
from rebar_nb.steps.bounds.result import Bound
from rebar_nb.steps.bounds.step import bound_at
from rebar_nb.steps.estimate.analysis import Direction
from rebar_nb.steps.estimate.breakdowns import Breakdown, Subgroup, breakdown_of
from rebar_nb.steps.estimate.estimator import OutcomeEstimator
from rebar_nb.steps.validate.placebo import Placebo
from rebar_nb.support.arrays import Floats


@dataclass(frozen=True)
class CrossfitCheck:
    r2: float | None  # Among the matched controls.
    correction: float  # Taken off the difference in residuals.
    model_se: float  # The model's own part of the standard error.
    detectable: float | None


@dataclass(frozen=True)
class Sites:
    treated: int
    controls: int
    # The sets lie within sites; CR2 errors; or the variance between untreated sites stands in.
    inference: Literal["within", "cr2", "between"]


@dataclass(frozen=True)
class OutcomeEffects:
    """One outcome's results. Where a single estimate is meant, it is the primary one."""

    estimates: dict[str, effects.Effect]
    treated_mean: float
    control_mean: float
    sd: float  # The outcome's pooled SD in the matched sample.
    size_sd: float  # The same among students of one grade, which is the unit of `effect_size`.
    two_valued: bool
    effect_size: float | None  # Hedges' g, or the Cox index for a two-valued outcome.
    matched_r2: float | None
    matched_bound: Bound | None
    harm: bool
    few_sets: bool
    few_events: bool
    sensitivity: dict[str, float | None]  # The Γ at which each plain difference stops being significant.
    pretest_adjusted: effects.Effect | None
    crossfit: CrossfitCheck | None
    sites: Sites | None
    by: tuple[Breakdown, ...]
    dose: Breakdown | None
    withheld: tuple[str, ...]  # The cautions for which no verdict can be given.
    meaningful: float | None
    better: Direction | None
    p_adjusted: float | None = None  # Benjamini–Hochberg, across the outcomes.

    @property
    def lower_is_better(self) -> bool:
        return self.better == "lower"

    @property
    def subgroups(self) -> dict[str, Subgroup]:
        """Those of every column, by the names that results give them."""
        return {self.name_of(part, level): group for part in self.by for level, group in part.groups.items()}

    def name_of(self, part: Breakdown, level: str) -> str:
        return f"{part.column}: {level}" if len(self.by) > 1 else level

    def details(self) -> dict[str, Any]:
        found = {key: value for key, value in _plain(self).items() if key not in _NOT_RESULTS}
        found["subgroups"] = {name: _plain(group) for name, group in self.subgroups.items()}
        found["subgroup_tests"] = {part.column: {"p": part.p} for part in self.by}
        if self.dose is not None:
            bands = {name: _plain(group) for name, group in self.dose.groups.items()}
            found["dose"] = {"column": self.dose.column, "bands": bands, "p": self.dose.p}
        return found


_NOT_RESULTS = ("matched_bound", "harm", "meaningful", "better", "by", "dose")


def _plain(result: OutcomeEffects | Subgroup) -> dict[str, Any]:
    return {key: value for key, value in asdict(result).items() if key != "members"}


def effects_of(outcome: OutcomeEstimator, placebos: dict[str, Placebo]) -> OutcomeEffects:
    analysis, sample, y, name = outcome.analysis, outcome.sample, outcome.y, outcome.name
    dataset, estimates = analysis.design.data.dataset, outcome.estimates(sample)
    lead, r2 = estimates[outcome.primary], _r2(outcome, outcome.predicted)
    size_sd, count = yardstick(dataset, sample, dataset.outcomes.open_rows(name, sample.matched))
    treated_mean, control_mean = group_means(sample, y)
    models = [predicted for predicted in (outcome.predicted, outcome.leading) if predicted is not None]
    compared = sample.matched
    return OutcomeEffects(
        estimates=estimates,
        treated_mean=treated_mean,
        control_mean=control_mean,
        sd=effects.matched_sd(sample, y),
        size_sd=size_sd,
        two_valued=outcome.two_valued,
        effect_size=_effect_size(outcome, lead.estimate, size_sd, count),
        matched_r2=r2,
        matched_bound=None if r2 is None else bound_at(sample, r2),
        harm=any(prediction.harms(*outcome.among_controls(predicted)) for predicted in models),
        few_sets=outcome.few_sets(sample),
        few_events=outcome.two_valued
        and effects.is_rare(
            sample.treated[compared], sample.weights[compared], y[compared] == outcome.ends[1]
        ),
        sensitivity=_sensitivity(outcome, estimates),
        pretest_adjusted=_pretest_adjusted(outcome),
        crossfit=_crossfit_check(outcome),
        sites=_sites(outcome),
        by=tuple(breakdown_of(outcome, grouping) for grouping in analysis.by),
        dose=None if analysis.dose is None else breakdown_of(outcome, analysis.dose),
        withheld=_withheld(outcome, lead, size_sd, placebos),
        meaningful=analysis.meaningful.get(name),
        better=analysis.better.get(name),
    )


def _r2(outcome: OutcomeEstimator, predicted: Floats | None) -> float | None:
    return None if predicted is None else prediction.score_predictions(*outcome.among_controls(predicted)).r2


def _effect_size(outcome: OutcomeEstimator, estimate: float | None, sd: float, count: int) -> float | None:
    if estimate is None or np.ptp(outcome.y[outcome.sample.matched]) == 0:
        return None
    if not outcome.two_valued:
        return effects.hedges_g(estimate, sd, count)
    low, high = outcome.ends
    treated = (group_means(outcome.sample, outcome.y)[0] - low) / (high - low)
    return effects.cox_index(treated, treated - estimate / (high - low))


def _sensitivity(outcome: OutcomeEstimator, estimates: dict[str, effects.Effect]) -> dict[str, float | None]:
    sample, y, crossfit = outcome.sample, outcome.y, outcome.crossfit
    compared = {"matching": y} | ({} if outcome.predicted is None else {"rebar": y - outcome.predicted})
    if crossfit is not None:
        compared[terms.CROSSFIT] = y - crossfit.prediction - crossfit.correction(sample)[0] * sample.treated
    by_site = outcome.allow.for_sets(sample).sites is not None

    def gamma(kind: str, values: Floats) -> float | None:
        effect = estimates[kind]
        ends = [abs(end) for end in effect.ci if end is not None]
        wider = by_site or kind == terms.CROSSFIT or effect.inference == "binomial"
        if effect.p is None:
            return None
        margin = min(ends) if wider and ends else None
        return effects.sensitivity_gamma(
            sample, values, outcome.analysis.choices.level, p=effect.p, margin_at_1=margin
        )

    return {kind: gamma(kind, values) for kind, values in compared.items()}


def _pretest_adjusted(outcome: OutcomeEstimator) -> effects.Effect | None:
    pretest = outcome.analysis.design.data.pretests.get(outcome.name)
    if pretest is None:
        return None
    adjust = tuple(dict.fromkeys([*outcome.analysis.adjust, pretest]))
    kind = terms.estimator(terms.ESTIMATORS[outcome.primary].base, adjusted=True)
    return outcome.adjusted(outcome.sample, adjust, outcome.leading)[kind.key]


def _crossfit_check(outcome: OutcomeEstimator) -> CrossfitCheck | None:
    if outcome.crossfit is None:
        return None
    correction, variance = outcome.crossfit.correction(outcome.sample)
    detectable = effects.detectable_from(outcome.cross_fitted(outcome.sample, 0.95))
    return CrossfitCheck(_r2(outcome, outcome.crossfit.prediction), correction, variance**0.5, detectable)


def _sites(outcome: OutcomeEstimator) -> Sites | None:
    sample, sites = outcome.sample, outcome.allow.sites
    if sites is None:
        return None
    treated, controls = (len(np.unique(sites[side])) for side in sample.sides)
    if not effects.crosses_sites(sample, sites):
        return Sites(treated, controls, "within")
    enough = effects.enough_sites(sites[sample.matched], sample.treated[sample.matched])
    return Sites(treated, controls, "cr2" if enough else "between")


def _withheld(
    outcome: OutcomeEstimator, lead: effects.Effect, sd: float, placebos: dict[str, Placebo]
) -> tuple[str, ...]:
    """Without overlap, or if a bias as large as a failed placebo's would change the verdict."""
    design = outcome.analysis.design
    codes = [caution.code for caution in design.cautions if caution.code == "no_overlap"]
    shifts = [
        sign * (placebo.size or 0) * sd
        for column, placebo in placebos.items()
        if placebo.failed
        # Only an earlier test of the same thing shows which way the bias runs.
        for sign in (
            (1,) if earlier_measures(outcome.name, [column], design.data.reads_names_alone) else (1, -1)
        )
    ]
    changes = any(_side(lead, shift) != _side(lead, 0) for shift in shifts)
    return (*codes, "placebo_failed") if changes else tuple(codes)


def _side(effect: effects.Effect, line: float) -> int:
    low, high = effect.ci
    return 0 if low is None or high is None else int(low > line) - int(high < line)
