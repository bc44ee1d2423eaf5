"""The estimators, for every kind of match."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rebar_nb.effects.inference import Effect, PointEstimate, t_effect, with_variance
from rebar_nb.effects.neighbors import fit_by_link
from rebar_nb.effects.permutation import permutation_effects
from rebar_nb.effects.rare import binomial_effect, is_rare
from rebar_nb.effects.regression import about_median, fit_by_set, fit_by_unit
from rebar_nb.effects.sample import ROUNDING, Sample, arrange, unit_of
from rebar_nb.effects.sites import Between, crosses_sites, enough_sites, fit_by_site
from rebar_nb.errors import RebarError
from rebar_nb.matching import Links, Match
from rebar_nb.support.arrays import Bools, Floats, Ints

Fitter = Callable[[Floats, Floats], list[PointEstimate]]


@dataclass(frozen=True, eq=False)
class Allowances:
    """What inference allows for, beyond the paper's."""

    studentized: bool = False  # Effects that vary.
    sites: Ints | None = None  # Each unit's. Unmatched controls' outcomes are then read too, unless NaN.
    levels: tuple[float, float] | None = None  # Of a two-valued outcome, whose events may be few.

    def for_sets(self, match: Match) -> "Allowances":
        return self if self.sites is None or crosses_sites(match, self.sites) else replace(self, sites=None)

    def rare(self, treated: Bools, weights: Floats, y: Floats) -> bool:
        return self.levels is not None and is_rare(treated, weights, y == self.levels[1])


_NONE = Allowances()


def estimate_effects(
    match: Match,
    y: Floats,
    prediction: Floats | None,
    adjust: Floats | None,
    *,
    level: float = 0.95,
    permutations: int = 9999,
    seed: int = 0,
    two_valued: bool = False,
    allow: Allowances = _NONE,
) -> dict[str, Effect]:
    """Every estimator that the inputs allow, by name. Only the matched units' values are read.

    `y` and `prediction` are (n,), and `adjust` is (n, p). Rebar and `calibrated` need the prediction, and the
    adjusted estimators need `adjust`.
    """
    _check_request(match, level, permutations)
    allow = allow.for_sets(match)
    units, fitter, sample = _method(match, allow.sites)
    given = _matched_values(units, [y] if prediction is None else [y, prediction])
    unit = float(unit_of(given).max())
    values, noise = _outcome_and_residual(given / unit)
    spread = float(np.linalg.norm(match.contrast))

    def fit(columns: Floats, covariates: Floats) -> list[PointEstimate]:
        fits = fitter(columns, covariates / unit_of(covariates))
        return [_without_noise(one, noise[j], spread) for j, one in enumerate(fits)]

    def by_t(one: PointEstimate, modeled: bool) -> Effect:
        residuals = y - prediction if modeled and prediction is not None else y
        return _by_t(_scaled(one, unit), match.treated, match.contrast, y, residuals, level, allow)

    names = ["matching", "rebar"][: values.shape[1]]
    plain = fit(values, values[:, :0])
    if sample is None or two_valued or allow.sites is not None:
        tested = [by_t(one, bool(j)) for j, one in enumerate(plain)]
    else:
        tested = permutation_effects(
            sample, values, plain, noise, level, permutations, seed, allow.studentized
        )
        tested = [_in_units(effect, unit) for effect in tested]
    effects = dict(zip(names, tested, strict=True))
    if prediction is not None:
        effects["calibrated"] = by_t(fit(values[:, :1], given[:, 1:])[0], True)
    if adjust is not None and adjust.size:
        for j, one in enumerate(fit(values, _matched_values(units, [adjust]))):
            effects[f"{names[j]}_adjusted"] = by_t(one, bool(j))
    return effects


def corrected_effect(
    match: Match, y: Floats, prediction: Floats, bias: float, variance: float, level: float, allow: Allowances
) -> Effect:
    """The difference in residuals less `bias`, whose `variance` adds to the estimate's."""
    allow = allow.for_sets(match)
    fit = plain_fit(match, y - prediction, allow.sites)
    assert fit.estimate is not None
    fit = with_variance(replace(fit, estimate=fit.estimate - bias), variance)
    return _by_t(fit, match.treated, match.contrast, y, y - prediction, level, allow)


def plain_fit(match: Match, values: Floats, sites: Ints | None = None) -> PointEstimate:
    """The matched difference in `values`, with its standard error."""
    units, fitter, _ = _method(match, sites)
    given = _matched_values(units, [values])
    unit = float(unit_of(given).max())
    column, noise = _outcome_and_residual(given / unit)
    fit = _without_noise(fitter(column, column[:, :0])[0], noise[0], float(np.linalg.norm(match.contrast)))
    return _scaled(fit, unit)


def weighted_effect(
    treated: Bools,
    weights: Floats,
    y: Floats,
    prediction: Floats,
    covariates: Floats,
    level: float,
    allow: Allowances,
) -> Effect:
    """A weighted regression of the residuals, for a group that cuts across the sets."""
    units = np.flatnonzero(weights)
    treated_in, control_in = (weights[group].sum() for group in (treated, ~treated))
    if not (treated_in and control_in):
        return Effect(None, None, None, (None, None), "t", "It has no matched controls to compare with.")
    contrast = np.where(treated, weights / treated_in, -weights / control_in)
    fitter = _site_fitter(allow.sites, units, treated, np.abs(contrast))
    fitter = fitter or partial(fit_by_unit, treated[units], np.abs(contrast)[units])
    residuals = y - prediction
    fit = fitter(residuals[units, None], covariates[units] / unit_of(covariates[units]))[0]
    return _by_t(fit, treated, contrast, y, residuals, level, allow)


def _by_t(
    fit: PointEstimate,
    treated: Bools,
    contrast: Floats,
    y: Floats,
    residuals: Floats,
    level: float,
    allow: Allowances,
) -> Effect:
    compared, sites = contrast != 0, allow.sites
    if sites is not None and not enough_sites(sites[compared], treated[compared]):
        fit = Between.of(sites, np.where(treated, np.nan, residuals)).widen(fit, sites, contrast)
    effect, groups = t_effect(fit, level), (treated[compared], np.abs(contrast[compared]))
    if allow.levels is None or not allow.rare(*groups, y[compared]):
        return effect
    low, high = allow.levels
    return binomial_effect(effect, *groups, y[compared] == high, high - low, level)


def _scaled(fit: PointEstimate, unit: float) -> PointEstimate:
    return replace(fit, estimate=fit.estimate and fit.estimate * unit, se=fit.se and fit.se * unit)


def _check_request(match: Match, level: float, permutations: int) -> None:
    if not match.matched.any():
        raise RebarError("No unit is matched, so there is no effect to estimate. Loosen the match.")
    if not 0 < level < 1:
        raise RebarError(f"`level` must be between 0 and 1, such as 0.95, not {level}.")
    if permutations < 1:
        raise RebarError(f"`permutations` must be at least 1, not {permutations}. The default is 9999.")


def _site_fitter(sites: Ints | None, units: Ints, treated: Bools, weights: Floats) -> Fitter | None:
    if sites is None or not enough_sites(sites[units], treated[units]):
        return None
    return partial(fit_by_site, sites[units], treated[units], weights[units])


def _method(match: Match, sites: Ints | None) -> tuple[Ints, Fitter, Sample | None]:
    """The matched units, in the order that the method's fitter expects, and the sets if they are disjoint."""
    matched = np.flatnonzero(match.matched)
    if by_site := _site_fitter(sites, matched, match.treated, match.weights):
        return matched, by_site, None
    if match.links is not None:
        place = np.cumsum(match.matched) - 1
        links = Links(place[match.links.treated], place[match.links.control], match.links.weight)
        return matched, partial(fit_by_link, links), None
    sample = arrange(match)
    if match.method == "cem":
        return sample.units, partial(fit_by_unit, sample.treated, sample.weights), sample
    return sample.units, partial(fit_by_set, sample), sample


def _matched_values(units: Ints, columns: list[Floats]) -> Floats:
    values = np.column_stack([column[units] for column in columns]).astype(float)
    if not np.isfinite(values).all():
        raise RebarError(
            "An outcome, prediction or adjustment column is missing or infinite for a matched unit. "
            "Correct those cells, or leave them blank in the file."
        )
    return values


def _outcome_and_residual(given: Floats) -> tuple[Floats, Floats]:
    """The outcome and, if there is a prediction, the residual; and the rounding error in each."""
    values = about_median(given)
    noise = ROUNDING * np.cumsum(np.abs(given).max(axis=0) + 64 * np.abs(values).max(axis=0))
    values[:, 1:] = values[:, :1] - values[:, 1:]
    return values, noise


def _without_noise(fit: PointEstimate, noise: float, spread: float) -> PointEstimate:
    """Zero for what is only rounding error, so that two such errors never make a significant ratio."""
    if fit.estimate is None or fit.se is None or fit.se > noise * spread:
        return fit
    return replace(fit, estimate=0.0 if abs(fit.estimate) <= noise else fit.estimate, se=0.0)


def _in_units(effect: Effect, unit: float) -> Effect:
    estimate, se, low, high = (
        None if value is None else value * unit for value in (effect.estimate, effect.se, *effect.ci)
    )
    return replace(effect, estimate=estimate, se=se, ci=(low, high))
