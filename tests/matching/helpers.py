"""The invariant checker that serves every method, slow oracles, and generators of problems."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment, linprog

from rebar_nb.matching import Problem, Rules, match_units

REFERENCE = Path(__file__).parents[1] / "reference"
seeded = settings(max_examples=200)


def reference(name):
    """A case's table, its `match` table and the values that R gave."""
    cases = json.loads((REFERENCE / "expected.json").read_text(encoding="utf-8"))["cases"]
    case = next(case for case in cases if case["name"] == name)
    return pd.read_csv(REFERENCE / case["data"]), case["plan"]["match"], case["expect"]


def on_scores(treated, controls, strata=None):
    """A problem with the treated units first."""
    flags = np.arange(len(treated) + len(controls)) < len(treated)
    score = np.array([*treated, *controls], dtype=float)
    return Problem(flags, score, strata=None if strata is None else np.array(strata))


def generated(seed, n, share=0.3, levels=None, strata=1, shift=0.7):
    """Normal scores and three covariates, rounded to `levels` steps per SD if ties are wanted."""
    rng = np.random.default_rng(seed)
    treated = rng.random(n) < share
    treated[:2] = True, False
    values = rng.normal(size=(n, 4)) + shift * treated[:, None]
    if levels:
        values = np.round(values * levels) / levels
    codes = rng.integers(strata, size=n) if strata > 1 else None
    for array in (treated, values):
        array.flags.writeable = False
    return Problem(treated, values[:, 0], values[:, 1:], codes)


problems = st.builds(
    generated,
    seed=st.integers(0, 10**6),
    n=st.integers(3, 60),
    share=st.sampled_from([0.1, 0.3, 0.5, 0.8]),
    levels=st.sampled_from([None, None, 0.5, 1, 3, 10]),
    strata=st.sampled_from([1, 1, 2, 5]),
    shift=st.sampled_from([0, 0.7, -2]),
)
calipers = st.sampled_from([None, None, 0.03, 0.11, 0.31, 0.73, 1.57])


def naive_sd(x, treated):
    squares = sum(((x[group] - x[group].mean()) ** 2).sum() for group in (treated, ~treated))
    return np.sqrt(squares / max(len(x) - 2, 1))


def distances(problem, rules):
    """Treated by controls, with inf for a forbidden pair."""
    t = problem.treated
    gaps = np.abs(problem.score[t, None] - problem.score[~t])
    matrix = gaps.copy()
    if rules.mahalanobis:
        x = problem.covariates
        within = np.vstack([x[t] - x[t].mean(axis=0), x[~t] - x[~t].mean(axis=0)])
        sd = np.sqrt((within**2).sum(axis=0) / (len(x) - 2))
        x, within = x[:, sd > 1e-12] / sd[sd > 1e-12], within[:, sd > 1e-12] / sd[sd > 1e-12]
        inverse = np.linalg.pinv(within.T @ within / (len(x) - 2), rcond=1e-12)
        delta = x[t, None] - x[~t]
        matrix = np.sqrt(np.einsum("ijk,kl,ijl->ij", delta, inverse, delta).clip(0))
    if rules.caliper is not None:
        matrix[gaps > rules.caliper * naive_sd(problem.score, t) * (1 + 1e-10)] = np.inf
    if problem.strata is not None:
        matrix[problem.strata[t, None] != problem.strata[~t]] = np.inf
    return matrix


def together(match):
    """Treated by controls: whether the two are compared."""
    t = match.treated
    if match.links is None:
        return (match.sets[t, None] == match.sets[~t]) & (match.sets[t, None] >= 0)
    linked = np.zeros((len(t), len(t)), dtype=bool)
    linked[match.links.treated, match.links.control] = True
    assert linked.sum() == linked[t][:, ~t].sum() == len(match.links.weight)
    return linked[t][:, ~t]


def checked(problem, rules=Rules()):  # noqa: B008
    """Match, and assert everything that must hold of any match under these rules."""
    match = match_units(problem, rules)
    t, pairs, matrix = problem.treated, together(match), distances(problem, rules)
    assert match.method == rules.method
    assert np.isfinite(matrix[pairs]).all()
    assert np.array_equal(match.matched[t], pairs.any(axis=1))
    assert np.array_equal(match.matched[~t], pairs.any(axis=0))
    assert np.array_equal(match.reasons == "", match.matched)
    assert np.array_equal(match.remnant, ~t & ~match.matched)
    assert np.array_equal(match.weights[t], match.matched[t])
    shares = pairs / np.maximum(pairs.sum(axis=1, keepdims=True), 1)
    np.testing.assert_allclose(match.weights[~t], shares.sum(axis=0))
    np.testing.assert_allclose([match.contrast[t].sum(), match.contrast[~t].sum()], [1, -1])

    treated_in, controls_in = match.set_sizes
    assert (treated_in > 0).all() and (controls_in > 0).all()
    if rules.method == "nearest":
        assert (match.sets == -1).all()
    if rules.method == "optimal":
        assert (treated_in == 1).all() and (controls_in <= rules.controls).all()
    if rules.method == "full":
        assert (np.minimum(treated_in, controls_in) == 1).all()
        assert np.array_equal(match.matched[~t], np.isfinite(matrix).any(axis=0))
    if rules.method in ("full", "nearest"):
        assert np.array_equal(match.matched[t], np.isfinite(matrix).any(axis=1))
    if rules.method in ("cem", "given"):
        assert match.total_distance is None
    else:
        np.testing.assert_allclose(match.total_distance, matrix[pairs].sum(), rtol=1e-7, atol=1e-7)
    return match


def best_assignment(matrix, controls):
    """The treated units, the controls and the distance of the optimum, from a general solver."""
    allowed = np.isfinite(matrix)
    big = matrix[allowed].sum() + 1
    # Any pair is worth more than all distance, and a treated unit's first is worth more than all others.
    first, later = (np.where(allowed, matrix - bonus, 0) for bonus in (big * (matrix.shape[1] + 1), big))
    rows, columns = linear_sum_assignment(np.vstack([first] + [later] * (controls - 1)))
    rows %= len(matrix)
    real = allowed[rows, columns]
    return len(set(rows[real])), real.sum(), matrix[rows, columns][real].sum()


def best_cover(matrix):
    """The least total distance of pairs that include every unit with a partner, by linear programming."""
    rows, columns = np.nonzero(np.isfinite(matrix))
    includes = np.vstack([np.unique(end)[:, None] == end for end in (rows, columns)]).astype(float)
    return linprog(matrix[rows, columns], A_ub=-includes, b_ub=-np.ones(len(includes))).fun
