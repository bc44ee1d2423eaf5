"""Effect sizes on the scales that education research reports."""

import math

import numpy as np
from scipy import special

from rebar_nb.effects.regression import about_median
from rebar_nb.effects.sample import unit_of
from rebar_nb.matching import Match
from rebar_nb.support.arrays import Bools, Floats, Ints


def matched_sd(match: Match, values: Floats) -> float:
    """The pooled SD of the matched treated and the matched controls, each unit once. 0 for a single pair."""
    matched, treated = values[match.matched].astype(float), match.treated[match.matched]
    if len(matched) < 3:
        return 0.0
    unit = float(unit_of(matched))
    squares = sum(
        len(group) * np.var(about_median(group / unit)) for group in (matched[treated], matched[~treated])
    )
    return unit * math.sqrt(squares / (len(matched) - 2))


def sd_within(values: Floats, treated: Bools, grades: Ints | None) -> float:
    """Each grade's pooled SD, averaged as the treated are spread over the grades. NaN values are left out."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]  # Sums must not follow row order.
    values, treated = values[order], treated[order]
    grades = np.zeros(len(order), int) if grades is None else grades[order]
    cells, size = 2 * grades + treated, 2 * int(grades.max(initial=0)) + 2
    counts = np.bincount(cells, minlength=size)
    means = np.bincount(cells, values, size) / np.maximum(counts, 1)
    squares = np.bincount(grades, (values - means[cells]) ** 2, size // 2)
    df = np.maximum(counts - 1, 0).reshape(-1, 2).sum(axis=1)
    weights = counts[1::2] * (df > 0)
    return float(weights @ np.sqrt(squares / np.maximum(df, 1)) / weights.sum()) if weights.any() else 0.0


def hedges_g(difference: float, sd: float, n: int) -> float | None:
    """The difference in SDs, corrected for a sample of `n`. None if the SD is zero or `n` is under 4."""
    if n < 4 or not sd > 0:
        return None
    return float(difference / sd * (1 - 3 / (4 * n - 9)))


def cox_index(treated_share: float, control_share: float) -> float | None:
    """The difference in log odds, on the scale of g. None unless both shares are strictly between 0 and 1."""
    # A weighted mean of ones can fall short of 1 by rounding, and its log odds would look like a finding.
    if not all(1e-12 < share < 1 - 1e-12 for share in (treated_share, control_share)):
        return None
    return float(special.logit(treated_share) - special.logit(control_share)) / 1.65


def improvement_index(g: float) -> float:
    """How many percentile points the median control would gain."""
    return 100 * float(special.ndtr(g)) - 50
