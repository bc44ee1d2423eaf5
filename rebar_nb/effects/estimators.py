"""The five estimators, for every kind of match."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from rebar_nb.arrays import Floats, Ints
from rebar_nb.effects.inference import Effect, Fit, t_effect
from rebar_nb.effects.neighbors import fit_by_link
from rebar_nb.effects.permutation import permutation_effects
from rebar_nb.effects.regression import about_median, fit_by_set, fit_by_unit
from rebar_nb.effects.sample import ROUNDING, Sample, arrange, unit_of
from rebar_nb.errors import RebarError
from rebar_nb.matching import Links, Match

Fitter = Callable[[Floats, Floats], list[Fit]]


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
) -> dict[str, Effect]:
    """Every estimator that the inputs allow, by name. Only the matched units' values are read.

    `y` and `prediction` are (n,), and `adjust` is (n, p). Rebar and `calibrated` need the prediction, and the
    adjusted estimators need `adjust`.
    """
    _check_request(match, level, permutations)
    units, fitter, sample = _method(match)
    given = _matched_values(units, [y] if prediction is None else [y, prediction])
    unit = float(unit_of(given).max())
    values, noise = _outcome_and_residual(given / unit)
    spread = float(np.linalg.norm(match.contrast))

    def fit(columns: Floats, covariates: Floats) -> list[Fit]:
        fits = fitter(columns, covariates / unit_of(covariates))
        return [_without_noise(one, noise[j], spread) for j, one in enumerate(fits)]

    names = ["matching", "rebar"][: values.shape[1]]
    plain = fit(values, values[:, :0])
    if sample is None or two_valued:
        tested = [t_effect(one, level) for one in plain]
    else:
        tested = permutation_effects(sample, values, plain, noise, level, permutations, seed)
    effects = dict(zip(names, tested, strict=True))
    if prediction is not None:
        effects["calibrated"] = t_effect(fit(values[:, :1], given[:, 1:])[0], level)
    if adjust is not None and adjust.size:
        for name, one in zip(names, fit(values, _matched_values(units, [adjust])), strict=True):
            effects[f"{name}_adjusted"] = t_effect(one, level)
    return {name: _in_units(effect, unit) for name, effect in effects.items()}


def _check_request(match: Match, level: float, permutations: int) -> None:
    if not match.matched.any():
        raise RebarError("No unit is matched, so there is no effect to estimate. Loosen the match.")
    if not 0 < level < 1:
        raise RebarError(f"`level` must be between 0 and 1, such as 0.95, not {level}.")
    if permutations < 1:
        raise RebarError(f"`permutations` must be at least 1, not {permutations}. The default is 9999.")


def _method(match: Match) -> tuple[Ints, Fitter, Sample | None]:
    """The matched units, in the order that the method's fitter expects, and the sets if they are disjoint."""
    if match.links is not None:
        place = np.cumsum(match.matched) - 1
        links = Links(place[match.links.treated], place[match.links.control], match.links.weight)
        return np.flatnonzero(match.matched), partial(fit_by_link, links), None
    sample = arrange(match)
    return sample.units, partial(fit_by_unit if match.method == "cem" else fit_by_set, sample), sample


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


def _without_noise(fit: Fit, noise: float, spread: float) -> Fit:
    """Zero for what is only rounding error, so that two such errors never make a significant ratio."""
    if fit.estimate is None or fit.se is None or fit.se > noise * spread:
        return fit
    return replace(fit, estimate=0.0 if abs(fit.estimate) <= noise else fit.estimate, se=0.0)


def _in_units(effect: Effect, unit: float) -> Effect:
    estimate, se, low, high = (
        None if value is None else value * unit for value in (effect.estimate, effect.se, *effect.ci)
    )
    return replace(effect, estimate=estimate, se=se, ci=(low, high))
