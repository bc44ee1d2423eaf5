"""Covariate balance under the estimator's own weights, with the test of Hansen and Bowers (2008)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from rebar_nb.matching.sets import Match, match_from_sets
from rebar_nb.matching.spread import inverse_root, pooled_sd, row_blocks, steady_sd
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.support.progress import tick


@dataclass(frozen=True, eq=False)
class Balance:
    """One entry per column, NaN where undefined, and the omnibus test.

    The test is None where sets overlap. Where no column varies within a set, only `df` is given, as 0.
    """

    treated_mean: Floats
    control_mean: Floats
    difference: Floats
    std_diff: Floats
    z: Floats
    p: Floats
    chi2: float | None
    df: int | None
    omnibus_p: float | None


def check_balance(x: Floats, treated: Bools, match: Match | None, steady: bool = True) -> Balance:
    """The balance of `x`, of shape (n, p) or (n,), in `match`, or before matching if that is None."""
    x = np.asarray(x, dtype=float)
    x = x[:, None] if x.ndim == 1 else x
    if match is None:
        match = match_from_sets(treated, np.zeros(len(treated), dtype=int))
    treated_mean = np.maximum(match.contrast, 0) @ x
    z = np.full(x.shape[1], np.nan)
    chi2 = df = omnibus_p = None
    if match.links is not None:
        difference = _linked_difference(x, match)
    else:
        difference, covariance = _moments(x, match)
        se = np.sqrt(np.diag(covariance))
        varies = se > 0
        z[varies] = difference[varies] / se[varies]
        root = inverse_root(covariance[np.ix_(varies, varies)] / np.outer(se[varies], se[varies]))
        df = root.shape[1]
        if df:
            chi2 = float(np.square(z[varies] @ root).sum())
            omnibus_p = float(special.chdtrc(df, chi2))
    sd = (steady_sd if steady else pooled_sd)(x, treated)
    std_diff = difference / np.where(sd > 0, sd, np.nan)
    p = 2 * special.ndtr(-np.abs(z))
    return Balance(treated_mean, treated_mean - difference, difference, std_diff, z, p, chi2, df, omnibus_p)


def _linked_difference(x: Floats, match: Match) -> Floats:
    """Taken pair by pair, so that a column on which all pairs agree gives exactly zero."""
    links = match.links
    assert links is not None
    total = np.zeros(x.shape[1])
    for k in row_blocks(len(links.weight), x.shape[1]):
        tick("Checking balance", k.start, len(links.weight))
        total += links.weight[k] @ (x[links.treated[k]] - x[links.control[k]])
    return total / np.count_nonzero(match.matched & match.treated)


def _moments(x: Floats, match: Match) -> tuple[Floats, Floats]:
    """The weighted difference, and its covariance when treatment is permuted within sets."""
    units = np.flatnonzero(match.matched)
    sets, contrast = match.sets[units], match.contrast[units]
    t, c = (size.astype(float) for size in match.set_sizes)
    n = t + c
    # Measuring from one member of each set gives exact zeros for a column that is matched exactly.
    centered = x[units]
    origin = centered[np.unique(sets, return_index=True)[1]]
    blocks = list(row_blocks(*centered.shape))
    for k in blocks:
        centered[k] -= origin[sets[k]]
    means = sparse.csr_array((1 / n[sets], (sets, np.arange(len(units))))) @ centered
    scale = t / t.sum() * np.sqrt(n / (t * c * (n - 1)))
    covariance = np.zeros((x.shape[1], x.shape[1]))
    for k in blocks:
        tick("Checking balance", k.start, len(units))
        block = (centered[k] - means[sets[k]]) * scale[sets[k], None]
        covariance += block.T @ block
    return contrast @ centered, covariance
