"""The fast matchers against general solvers, with ties, calipers, strata and too few controls."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebar_nb.matching import NoMatch, Rules, default_controls, mahalanobis, match_units
from tests.matching.helpers import (
    best_assignment,
    best_cover,
    calipers,
    checked,
    distances,
    generated,
    problems,
    seeded,
    together,
)

controls = st.integers(1, 5)


def possible(problem, rules):
    """Whether any pair is allowed. If none is, the matcher must say so."""
    if np.isfinite(distances(problem, rules)).any():
        return True
    with pytest.raises(NoMatch):
        match_units(problem, rules)
    return False


def assert_optimal(problem, rules):
    match = checked(problem, rules)
    treated, used, total = best_assignment(distances(problem, rules), rules.controls)
    assert [size.sum() for size in match.set_sizes] == [treated, used]
    assert match.total_distance == pytest.approx(total, abs=1e-6)
    return match


@seeded
@given(problems, controls, calipers)
def test_optimal_reaches_the_optimum_and_keeps_the_order(problem, controls, caliper):
    rules = Rules(controls=controls, caliper=caliper)
    if possible(problem, rules):
        rows, columns = np.nonzero(together(assert_optimal(problem, rules)))
        t, c = np.flatnonzero(problem.treated)[rows], np.flatnonzero(~problem.treated)[columns]
        score = problem.score
        crossed = (score[t, None] < score[t]) & (score[c, None] > score[c])
        if problem.strata is not None:
            crossed &= problem.strata[t, None] == problem.strata[t]
        assert not crossed.any()


@seeded
@given(problems, controls, calipers, st.sampled_from([0, mahalanobis.SMALL_CELLS]))
def test_optimal_by_mahalanobis_reaches_the_optimum(problem, controls, caliper, small):
    rules = Rules(mahalanobis=True, controls=controls, caliper=caliper)
    if possible(problem, rules):
        with patch.object(mahalanobis, "SMALL_CELLS", small):
            assert_optimal(problem, rules)


@pytest.mark.parametrize("by_mahalanobis", [False, True])
@pytest.mark.parametrize(
    ("share", "levels", "controls", "caliper"),
    [
        (0.1, None, 2, None),
        (0.1, 1, 2, None),
        (0.05, None, 3, 1.1),
        (0.2, None, 4, 0.2),
        (0.2, 10, 6, None),
        (0.4, None, 1, None),
    ],
)
def test_optimal_with_poor_overlap_among_hundreds(by_mahalanobis, share, levels, controls, caliper):
    problem = generated(1, 900, share, levels, shift=2)
    with patch.object(mahalanobis, "SMALL_CELLS", 0):
        assert_optimal(problem, Rules("optimal", by_mahalanobis, controls, caliper))


@pytest.mark.parametrize("by_mahalanobis", [False, True])
@seeded
@given(problems, calipers)
def test_full_reaches_the_optimum(by_mahalanobis, problem, caliper):
    rules = Rules("full", by_mahalanobis, caliper=caliper)
    if possible(problem, rules):
        best = best_cover(distances(problem, rules))
        assert checked(problem, rules).total_distance == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("by_mahalanobis", [False, True])
@pytest.mark.parametrize("caliper", [None, 0.9, 1.2, 1.5])
def test_full_across_a_gap_between_the_groups(by_mahalanobis, caliper):
    problem = generated(2, 120, 0.5, shift=0)
    apart = replace(problem, score=np.where(problem.treated, 1, -1) * (0.2 + np.abs(problem.score)))
    rules = Rules("full", by_mahalanobis, caliper=caliper)
    assert checked(apart, rules).total_distance == pytest.approx(best_cover(distances(apart, rules)))


@seeded
@given(problems, controls, calipers, st.booleans())
def test_nearest_takes_the_nearest_and_all_their_ties(problem, controls, caliper, by_mahalanobis):
    rules = Rules("nearest", by_mahalanobis, controls, caliper)
    if possible(problem, rules):
        matrix = distances(problem, rules)
        radius = np.sort(matrix, axis=1)[:, :controls][:, -1:]
        tie = 1e-10 * (1 if by_mahalanobis else problem.score.var(ddof=1))
        expected = (matrix**2 <= radius**2 + tie) & np.isfinite(matrix)
        assert np.array_equal(together(checked(problem, rules)), expected)


@seeded
@given(problems, st.sampled_from(["optimal", "full", "nearest"]), controls, calipers)
def test_the_scale_of_the_score_changes_no_set(problem, method, controls, caliper):
    rules = Rules(method, controls=controls, caliper=caliper)
    if possible(problem, rules):
        expected = together(match_units(problem, rules))
        for scale in (1e-6, 0.7, 1e9):
            scaled = replace(problem, score=problem.score * scale)
            assert np.array_equal(together(match_units(scaled, rules)), expected)


@seeded
@given(problems, calipers)
def test_default_controls_is_the_most_that_leaves_two_thirds(problem, caliper):
    rules = Rules(caliper=caliper)
    if possible(problem, rules):
        remnants = {k: match_units(problem, replace(rules, controls=k)).remnant.sum() for k in (1, 2, 3, 4)}
        enough = [k for k, left in remnants.items() if 3 * left >= 2 * (~problem.treated).sum()]
        assert default_controls(problem, rules) == max(enough, default=1)
