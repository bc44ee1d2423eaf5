"""What a design can show, judged from its sets before any outcome is seen."""

import math

import numpy as np
from scipy import special

from rebar_nb import terms
from rebar_nb.effects.inference import Effect, t_quantile
from rebar_nb.effects.permutation import can_reject
from rebar_nb.effects.sample import arrange
from rebar_nb.effects.shuffles import count_shuffles
from rebar_nb.matching import Match
from rebar_nb.support.arrays import Floats

# Below these sizes t intervals cover too seldom; `python -m tests.effects.coverage` measures it.
_FEWEST_SETS = 6
_FEWEST_CEM_UNITS = 15
_FEWEST_NEAREST_UNITS = 20
_UNITS_PER_SLOPE = 10
_FEWEST_FOR_TWO_VALUES = 20
# A 95% interval may be expected to miss 6% of the time, and no more.
_EXCESS_MISSES = 1.2


def too_few_sets(
    match: Match,
    level: float = 0.95,
    estimator: str = "rebar",
    two_valued: bool = False,
    *,
    adjust_columns: int = 1,
) -> bool:
    """Whether the estimator's interval will be unbounded, or is known to cover less often than it claims.

    `adjust_columns` is how many columns the adjusted estimators use.
    """
    kind = terms.ESTIMATORS[estimator]
    if not match.matched.any():
        return True
    if match.links is None and kind.permutes and not two_valued:
        return not _can_permute(match, level)
    units = min(_effective_count(match.weights[group]) for group in (match.treated, ~match.treated))
    if two_valued and units < _FEWEST_FOR_TWO_VALUES:
        return True
    if match.links is not None:
        # The standard error takes the adjustment's slopes as known.
        slopes = adjust_columns if kind.adjusted else kind.slopes
        return units < _FEWEST_NEAREST_UNITS + _UNITS_PER_SLOPE * slopes
    if match.method == "cem":
        return units < _FEWEST_CEM_UNITS
    return _rests_on_few_sets(match, level)


def detectable_effect(
    match: Match,
    sd: float | Floats,
    level: float = 0.95,
    power: float = 0.8,
    *,
    variance: float = 0.0,
    most_df: float = math.inf,
) -> float | None:
    """The smallest effect found with this power, if what the match leaves unexplained has this SD.

    `sd` may differ by unit, and `variance` is what else adds to the estimate's.
    None if the design can find no effect, however large.
    """
    if match.links is not None:
        df = int(np.sum(match.matched & match.treated)) - 1
    elif match.matched.any() and _can_permute(match, level):
        # Permuting within sets draws on all the variation within them, not just on one difference each.
        df = int(np.sum(match.matched)) - len(match.set_sizes[0]) - 1
    else:
        return None
    if df < 1 or not np.isfinite(sd).all():
        return None
    se = math.sqrt(float(np.sum((sd * match.contrast) ** 2)) + variance)
    return se * (t_quantile(min(df, most_df), (1 + level) / 2) + t_quantile(min(df, most_df), power))


def detectable_from(effect: Effect, power: float = 0.8) -> float | None:
    """The same, once the estimate's interval is known."""
    low, high = effect.ci
    if low is None or high is None or not effect.se:
        return None
    return (high - low) / 2 + float(special.ndtri(power)) * effect.se


def _can_permute(match: Match, level: float) -> bool:
    return can_reject(count_shuffles(arrange(match).shapes), level)


def _effective_count(weights: Floats) -> float:
    """How many equal weights would be as informative (Kish). Rounded, so that equal weights count exactly."""
    return round(float(weights.sum() ** 2 / np.sum(weights**2)), 9)


def _rests_on_few_sets(match: Match, level: float) -> bool:
    """Whether sets − 1 overstates the degrees of freedom enough to matter, as a few heavy sets make it."""
    t, c = match.set_sizes
    effective = _effective_count(t * (t + c) / c)  # each set's part in the variance of the estimate
    if len(t) < _FEWEST_SETS or effective < 2:
        return True
    # Leaving sets out overstates the standard error by this square root, which makes up some of the loss.
    reach = t_quantile(len(t) - 1, (1 + level) / 2) * math.sqrt(effective / (effective - 1))
    return bool(2 * special.stdtr(effective - 1, -reach) > _EXCESS_MISSES * (1 - level))
