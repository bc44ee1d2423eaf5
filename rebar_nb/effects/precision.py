"""What a design can show, judged from its sets before any outcome is seen."""

import math

import numpy as np

from rebar_nb.effects.assignments import count_assignments
from rebar_nb.effects.inference import t_quantile
from rebar_nb.effects.permutation import can_reject
from rebar_nb.effects.sample import arrange
from rebar_nb.matching import Match


def too_few_sets(
    match: Match, level: float = 0.95, estimator: str = "rebar", two_valued: bool = False
) -> bool:
    """Whether the estimator's interval will be unbounded, or is known to cover less often than it claims."""
    if match.links is None and estimator in ("matching", "rebar") and not two_valued:
        return not can_reject(count_assignments(arrange(match).shapes), level)
    return int(np.sum(match.matched & match.treated)) < 20


def detectable_effect(match: Match, sd: float, level: float = 0.95, power: float = 0.8) -> float | None:
    """The smallest effect found with this power, if what the match leaves unexplained has this SD.

    None if the design can find no effect, however large.
    """
    if match.links is not None:
        df = int(np.sum(match.matched & match.treated)) - 1
    elif can_reject(count_assignments(arrange(match).shapes), level):
        df = int(np.sum(match.matched)) - len(match.set_sizes[0]) - 1
    else:
        return None
    if df < 1 or not math.isfinite(sd):
        return None
    se = sd * float(np.linalg.norm(match.contrast))
    return (t_quantile(df, (1 + level) / 2) + t_quantile(df, power)) * se
