"""The estimate step: open the outcomes and compare the matched groups."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import effects, matching, prediction, terms
from rebar_nb.arrays import Bools, Floats
from rebar_nb.choices import EstimateChoices
from rebar_nb.data.columns import names_units
from rebar_nb.data.matrix import MISSING, checked_covariates, design_matrix
from rebar_nb.errors import RebarError
from rebar_nb.messages import Caution, Note, merged
from rebar_nb.progress import tick
from rebar_nb.steps.balance import group_means
from rebar_nb.steps.bounds import Bound, bound_at
from rebar_nb.steps.data import DataResult
from rebar_nb.steps.fit import FitResult
from rebar_nb.steps.leaks import leaks_by_name, leaks_by_value
from rebar_nb.steps.match import MatchResult
from rebar_nb.steps.result import Result, tabulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Subgroup:
    treated: int
    controls: int
    estimates: dict[str, effects.Effect]
    few_sets: bool
    p_adjusted: float | None = None


@dataclass(frozen=True)
class Finding:
    """One outcome's results. Where a single estimate is meant, it is the primary one."""

    estimates: dict[str, effects.Effect]
    treated_mean: float
    control_mean: float
    sd: float  # The outcome's pooled SD in the matched sample.
    two_valued: bool
    effect_size: float | None  # Hedges' g, or the Cox index for a two-valued outcome.
    matched_r2: float | None
    matched_bound: Bound | None
    harm: bool
    few_sets: bool
    sensitivity: dict[str, float | None]  # The Γ at which `matching` and `rebar` stop being significant.
    pretest_adjusted: effects.Effect | None
    subgroups: dict[str, Subgroup]
    meaningful: float | None
    lower_is_better: bool
    p_adjusted: float | None = None  # Benjamini–Hochberg, across the outcomes.

    def details(self) -> dict[str, Any]:
        hidden = ("matched_bound", "harm", "meaningful", "lower_is_better")
        return {key: value for key, value in asdict(self).items() if key not in hidden}


@dataclass(frozen=True, repr=False, eq=False)
class EstimateResult(Result):
    choices: EstimateChoices
    design: MatchResult
    primary: str  # The declared estimator, or its counterpart without a model if there is none.
    adjust: tuple[str, ...]
    by: str | None
    findings: dict[str, Finding]  # By outcome.

    @property
    def data(self) -> DataResult:
        return self.design.data

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        estimates, subgroups, checks = [], [], []
        for name, finding in self.findings.items():
            estimates += [(label(name), kind, *_cells(e)) for kind, e in finding.estimates.items()]
            subgroups += [
                (label(name), level, *_cells(group.estimates[self.primary]), group.p_adjusted)
                for level, group in finding.subgroups.items()
            ]
            gamma = finding.sensitivity.get(self.primary)
            checks.append((label(name), finding.matched_r2, finding.effect_size, gamma, finding.p_adjusted))
        columns = ["estimate", "se", "p", "low", "high", "inference"]
        further = ["matched r2", "effect size", "sensitivity Γ", "adjusted p"]
        tables = {
            "Estimates": tabulate(estimates, ["outcome", "estimator"], columns),
            "Further figures": tabulate(checks, ["outcome"], further).dropna(axis=1, how="all"),
        }
        if subgroups:
            tables["Subgroups"] = tabulate(subgroups, ["outcome", "subgroup"], [*columns, "adjusted p"])
        return tables

    def summary(self) -> dict[str, Any]:
        primary = {name: finding.estimates[self.primary] for name, finding in self.findings.items()}
        outcomes = {name: {"estimate": e.estimate, "ci": e.ci, "p": e.p} for name, e in primary.items()}
        return {"primary": self.primary, "outcomes": outcomes}

    def details(self) -> dict[str, Any]:
        return {name: finding.details() for name, finding in self.findings.items()}

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """Each estimate with its interval, for the first outcome unless one is named."""
        from rebar_nb import charts

        name = self.data.pick_outcome(outcome)
        finding = self.findings[name]
        rows = [(kind, e.estimate, *e.ci) for kind, e in finding.estimates.items() if e.estimate is not None]
        meaningful = finding.meaningful and finding.meaningful * (-1 if finding.lower_is_better else 1)
        return charts.intervals(ax, rows, self.data.label(name), meaningful)


@dataclass(frozen=True)
class Analysis:
    """The choices, checked against the data while the outcomes are still locked."""

    choices: EstimateChoices
    design: MatchResult
    adjust: tuple[str, ...]
    by: str | None
    subgroups: dict[str, Bools]
    meaningful: dict[str, float]
    lower_is_better: frozenset[str]


def plan_analysis(design: MatchResult, choices: EstimateChoices) -> Analysis:
    dataset, roles = design.data.dataset, design.data.dataset.roles
    by = None if choices.by is None else roles.covariate(choices.by, "by")
    return Analysis(
        choices=choices,
        design=design,
        adjust=checked_covariates(dataset, choices.adjust, "adjust"),
        by=by,
        subgroups={} if by is None else _subgroups(design, by),
        meaningful=_meaningful(design, choices),
        lower_is_better=frozenset(roles.outcome(name, "lower_is_better") for name in choices.lower_is_better),
    )


def run_estimate(analysis: Analysis, fit: FitResult | None) -> EstimateResult:
    choices, design = analysis.choices, analysis.design
    primary: str = choices.primary
    data, declared = design.data, terms.ESTIMATORS[primary]
    notes = [
        Note("on_columns", {"columns": [data.label(str(note.column))], "note": note})
        for note in data.dataset.outcomes.open_notes()
    ]
    if fit is None and declared.uses_model:
        primary = terms.estimator("matching", declared.adjusted).key
        notes.append(Note("no_model", {"leads": primary, "declared": declared.key}))
    findings = {
        name: _finding(analysis, name, None if fit is None else fit.models[name].prediction, primary)
        for name in design.data.outcomes
    }
    findings = _with_adjusted_p(findings, primary)
    notes += [
        Note("undefined", {"estimator": kind, "outcome": data.label(name), "problem": effect.problem})
        for name, finding in findings.items()
        for kind, effect in finding.estimates.items()
        if effect.problem
    ]
    checked = (*design.on, *design.exact, *fit.predictors) if fit else ()
    unchecked = [name for name in analysis.adjust if name not in checked]
    harmed = [data.label(name) for name, finding in findings.items() if finding.harm]
    cautions = merged(
        [
            *_few_sets(list(findings.values())),
            *leaks_by_name(data, unchecked),
            *leaks_by_value(data, unchecked, design.comparison.matched),
            *([Caution("model_harm", {"unit": data.unit, "outcomes": harmed})] if harmed else []),
        ]
    )
    return EstimateResult(
        choices, cautions, tuple(notes), design, primary, analysis.adjust, analysis.by, findings
    )


def _finding(analysis: Analysis, name: str, predicted: Floats | None, primary: str) -> Finding:
    data, match, level = analysis.design.data, analysis.design.comparison, analysis.choices.level
    tick(f"Estimating the effect on {data.label(name)}")
    y = data.dataset.outcomes.open(name, match.matched)
    two_valued = name in data.dataset.outcomes.two_valued

    def estimate(sample: matching.Match, adjust: tuple[str, ...]) -> dict[str, effects.Effect]:
        x = design_matrix(data.dataset, adjust, "all_but_first").x if adjust else None
        options = {"permutations": analysis.choices.permutations, "seed": data.choices.seed}
        return effects.estimate_effects(
            sample, y, predicted, x, level=level, two_valued=two_valued, **options
        )

    def too_few(sample: matching.Match) -> bool:
        share = float(np.mean(y[sample.matched] == np.nanmax(y)))
        columns = len(design_matrix(data.dataset, analysis.adjust, "all_but_first").terms)
        return effects.too_few_sets(sample, level, primary, two_valued, share=share, adjust_columns=columns)

    estimates = estimate(match, analysis.adjust)
    pretest_adjusted = None
    if name in data.pretests:
        with_pretest = estimate(match, tuple(dict.fromkeys([*analysis.adjust, data.pretests[name]])))
        pretest_adjusted = with_pretest[terms.estimator(terms.ESTIMATORS[primary].base, adjusted=True).key]
    samples = {label: match.subset(members) for label, members in analysis.subgroups.items()}
    controls = match.matched & ~match.treated
    r2 = None if predicted is None else prediction.score_predictions(y[controls], predicted[controls]).r2
    compared = {"matching": y} | ({} if predicted is None else {"rebar": y - predicted})
    treated_mean, control_mean = group_means(match, y)
    return Finding(
        estimates=estimates,
        treated_mean=treated_mean,
        control_mean=control_mean,
        sd=effects.matched_sd(match, y),
        two_valued=two_valued,
        effect_size=_effect_size(match, y, estimates[primary].estimate, two_valued),
        matched_r2=r2,
        matched_bound=None if r2 is None else bound_at(match, r2),
        harm=predicted is not None and prediction.harms(y[controls], predicted[controls]),
        few_sets=too_few(match),
        sensitivity={
            kind: effects.sensitivity_gamma(match, values, level, p=estimates[kind].p)
            if estimates[kind].p is not None
            else None
            for kind, values in compared.items()
        },
        pretest_adjusted=pretest_adjusted,
        subgroups={
            label: Subgroup(*_sizes(s), estimate(s, analysis.adjust), too_few(s))
            for label, s in samples.items()
        },
        meaningful=analysis.meaningful.get(name),
        lower_is_better=name in analysis.lower_is_better,
    )


def _meaningful(design: MatchResult, choices: EstimateChoices) -> dict[str, float]:
    dataset = design.data.dataset
    sizes = dataset.roles.by_outcome(choices.meaningful, "meaningful")
    for name, size in sizes.items():
        low, high = dataset.outcomes.levels.get(name, (0, np.inf))
        if size >= (span := high - low):
            raise RebarError(
                f"`meaningful` is {size:g} for '{name}', whose two values are only {span:g} apart. "
                f"For 5 percentage points, write {0.05 * span:g}."
            )
    return sizes


def _subgroups(result: MatchResult, by: str) -> dict[str, Bools]:
    codes, levels = result.data.dataset.groups(by, "by")
    match, links = result.comparison, result.comparison.links
    if links is not None:
        exact = np.array_equal(codes[links.treated], codes[links.control])
    else:
        exact = len(np.unique(np.c_[match.sets, codes][match.matched], axis=0)) == result.sets
    if not exact:
        raise RebarError(
            f"`by` names '{by}', which differs within matched sets. Subgroups need an exactly matched "
            f"column: match again with '{by}' in `exact`."
        )
    if names_units(by, len(levels), len(codes)):
        raise RebarError(f"`by` names '{by}', which has nearly a value per unit. Group its values.")
    present = sorted(np.unique(codes[match.matched]).tolist(), key=lambda code: (code < 0, code))
    return {[*levels, MISSING][code]: codes == code for code in present}


def _sizes(match: matching.Match) -> tuple[int, int]:
    return int((match.matched & match.treated).sum()), int((match.matched & ~match.treated).sum())


def _effect_size(match: matching.Match, y: Floats, estimate: float | None, two_valued: bool) -> float | None:
    low, high = float(np.nanmin(y)), float(np.nanmax(y))
    if estimate is None or low == high:
        return None
    if not two_valued:
        return effects.hedges_g(estimate, effects.matched_sd(match, y), int(match.matched.sum()))
    treated = (group_means(match, y)[0] - low) / (high - low)
    return effects.cox_index(treated, treated - estimate / (high - low))


def _with_adjusted_p(findings: dict[str, Finding], primary: str) -> dict[str, Finding]:
    """The outcomes are one family of tests, and all their subgroups are another."""

    def adjusted(family: list[Finding] | list[Subgroup]) -> list[float | None]:
        p = [member.estimates[primary].p for member in family]
        return effects.benjamini_hochberg(p) if len(p) > 1 else [None] * len(p)

    for_subgroups = iter(adjusted([group for f in findings.values() for group in f.subgroups.values()]))
    return {
        name: replace(
            finding,
            p_adjusted=p,
            subgroups={k: replace(g, p_adjusted=next(for_subgroups)) for k, g in finding.subgroups.items()},
        )
        for (name, finding), p in zip(findings.items(), adjusted(list(findings.values())), strict=True)
    }


def _few_sets(findings: list[Finding]) -> list[Caution]:
    if any(finding.few_sets for finding in findings):
        return [Caution("few_sets")]
    in_subgroup = any(group.few_sets for finding in findings for group in finding.subgroups.values())
    return [Caution("few_sets", {"in_subgroups": True})] if in_subgroup else []


def _cells(effect: effects.Effect) -> tuple[Any, ...]:
    return effect.estimate, effect.se, effect.p, *effect.ci, effect.inference
