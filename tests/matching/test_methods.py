"""Small inputs on which matching tools have gone wrong, and every way to refuse."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebar_nb.errors import RebarError
from rebar_nb.matching import (
    NoMatch,
    Problem,
    Rules,
    augmenting,
    check_balance,
    default_controls,
    mahalanobis,
    match_from_sets,
    match_units,
    nearest,
)
from rebar_nb.support.progress import Cancelled, watching
from tests.matching.helpers import checked, generated, on_scores, problems, seeded, together

BY_DISTANCE = ["optimal", "full", "nearest"]


@pytest.mark.parametrize("method", BY_DISTANCE)
def test_a_caliper_holds_within_each_school(method):
    problem = on_scores([0, 1, 2], [0.01, 1.01, 9, 2.01], strata=[0, 0, 1, 0, 0, 1, 0])
    match = checked(problem, Rules(method, caliper=0.1))
    assert match.matched[:3].tolist() == [True, True, False]
    assert match.reasons[2] == "no control within the caliper"


def test_two_treated_with_one_allowed_control_cost_one_drop():
    easy = list(range(10))
    match = checked(on_scores([*easy, 20, 20.02], [*easy, 20.015, 40]), Rules(caliper=0.01))
    assert match.set_sizes[0].tolist() == [1] * 11
    assert match.reasons[10] == "its allowed controls went to other treated units"
    assert match.reasons[-1] == "no treated unit within the caliper"


@pytest.mark.parametrize("method", [*BY_DISTANCE, "cem"])
def test_strata_with_one_group_are_accounted_for(method):
    problem = replace(on_scores([0, 1], [0, 1], strata=[0, 1, 0, 2]), covariates=np.ones((4, 1)))
    assert checked(problem, Rules(method)).reasons.tolist() == [
        "",
        "no control agrees on the exact columns",
        "",
        "no treated unit agrees on the exact columns",
    ]


@pytest.mark.parametrize("scale", [1, 1e-6, 1e9])
def test_full_finds_two_sets_at_any_scale(scale):
    match = checked(
        on_scores(np.array([0, 10, 10.1]) * scale, np.array([0.1, 0.2, 10.2]) * scale), Rules("full")
    )
    assert match.sets.tolist() == [0, 1, 1, 0, 0, 1]
    assert match.total_distance == pytest.approx(0.6 * scale)


@pytest.mark.parametrize("by_mahalanobis", [False, True])
@pytest.mark.parametrize("control_score", [0, 1])
@pytest.mark.parametrize(("treated", "controls"), [(10, 105), (105, 10)])
def test_full_spreads_tied_units_evenly(treated, controls, control_score, by_mahalanobis):
    problem = on_scores([0] * treated + [50], [control_score] * controls + [50])
    problem = replace(problem, covariates=problem.score[:, None])
    sizes = sum(checked(problem, Rules("full", by_mahalanobis)).set_sizes)
    assert sorted(sizes) == [2] + [11] * 5 + [12] * 5


def test_full_splits_units_that_lie_midway():
    match = checked(on_scores([0, 2, 2, 2], [1] * 40), Rules("full"))
    assert np.ptp(match.set_sizes[1]) <= 1


def test_optimal_spreads_too_few_controls_evenly_over_tied_treated():
    match = checked(on_scores([0] * 10, np.arange(25)), Rules(controls=4))
    assert sorted(match.set_sizes[1]) == [2] * 5 + [3] * 5


def test_ties_go_by_position_and_favor_neither_side():
    assert checked(on_scores([0], [1, 1, 1])).matched.tolist() == [True, True, False, False]
    for controls in ([0.1, 0.3], [0.3, 0.1]):
        assert checked(on_scores([0.2], controls)).matched.tolist() == [True, True, False]


def test_a_pair_exactly_one_caliper_apart_is_allowed():
    # The pooled SD is 0.1, and 0.4 - 0.3 rounds to just over it.
    problem = on_scores([0.1, 0.2, 0.3], [0.4, 0.5, 0.6])
    assert checked(problem, Rules(caliper=1)).matched.tolist() == [False, False, True, True, False, False]


def test_nearest_takes_different_controls():
    assert checked(on_scores([0], [0, 1, 2]), Rules("nearest", controls=2)).weights.tolist() == [
        1,
        0.5,
        0.5,
        0,
    ]


@pytest.mark.parametrize(("gap", "tied"), [(5e-6, True), (1e-5, False)])
def test_nearest_ties_where_the_matching_package_does(gap, tied):
    # From Matching::Match(Tr = c(1, 0, 0, 0, 0), X = c(0, 0, gap, 1, -1.5), distance.tolerance = 0).
    assert checked(on_scores([0], [0, gap, 1, -1.5]), Rules("nearest")).matched[2] == tied


def test_pairs_of_equal_groups_leave_balance_unchanged_and_no_remnant():
    x = np.random.default_rng(0).normal(size=200)
    match = checked(on_scores(x[:100], x[100:]))
    assert not match.remnant.any()
    after, before = (check_balance(x, match.treated, m).std_diff for m in (match, None))
    assert after == pytest.approx(before)


def test_too_few_controls_are_all_used_and_the_rest_explained():
    x = np.random.default_rng(0).normal(size=490)
    problem = on_scores(x[:400], x[400:])
    match = checked(problem, Rules(controls=default_controls(problem, Rules())))
    assert match.effective_pairs == 90
    assert (match.reasons == "its allowed controls went to other treated units").sum() == 310


@pytest.mark.parametrize("method", ["optimal", "nearest"])
def test_more_controls_than_exist(method):
    assert checked(on_scores([0, 1], [0, 1, 2]), Rules(method, controls=10**9)).matched.all()


@pytest.mark.parametrize("method", BY_DISTANCE)
def test_constant_repeated_and_rescaled_columns_leave_mahalanobis_distance_alone(method):
    problem, rules = generated(0, 80), Rules(method, mahalanobis=True)
    x = problem.covariates
    messy = np.column_stack([x * [1e-6, 1, 1e9], np.full(80, 0.1), x[:, 0] + x[:, 1], x[:, 2]])
    match, expected = match_units(replace(problem, covariates=messy), rules), checked(problem, rules)
    assert np.array_equal(together(match), together(expected))
    assert match.total_distance == pytest.approx(expected.total_distance)
    assert checked(replace(problem, covariates=np.ones((80, 2))), rules).total_distance == 0


@seeded
@given(problems, st.integers(2, 6))
def test_cem_compares_exactly_those_who_share_every_bin(problem, bins):
    x, t = problem.covariates, problem.treated
    edges = np.linspace(x.min(axis=0), x.max(axis=0), bins + 1)[1:-1]
    coarse = (x[:, None] >= edges).sum(axis=1)
    if problem.strata is not None:
        coarse = np.column_stack([coarse, problem.strata])
    expected = (coarse[t, None] == coarse[~t]).all(axis=2)
    if expected.any():
        assert np.array_equal(together(checked(problem, Rules("cem", bins=bins))), expected)
    else:
        with pytest.raises(NoMatch):
            match_units(problem, Rules("cem", bins=bins))


def test_cem_puts_a_value_on_an_edge_in_the_bin_above():
    problem = on_scores([2], [0, 1, 3, 4, 10])
    match = checked(replace(problem, covariates=problem.score[:, None]), Rules("cem"))
    assert problem.score[match.matched].tolist() == [2, 3]
    assert match.reasons[1] == "no treated unit in the same bins"


def test_cem_keeps_cells_apart_over_hundreds_of_columns():
    x = np.ones((4, 200))
    x[2], x[3, 0] = 0, 0
    match = checked(replace(on_scores([0], [0, 0, 0]), covariates=x), Rules("cem", bins=1))
    assert match.matched.tolist() == [True, True, False, False]


def test_given_sets_that_lack_a_group_are_explained():
    problem = replace(on_scores([0, 0, 0], [0, 0, 0, 0]), given=np.array([7, 7, 2, 7, 5, -1, 7]))
    match = checked(problem, Rules("given"))
    assert match.sets.tolist() == [0, 0, -1, 0, -1, -1, 0]
    assert match.reasons[[2, 4, 5]].tolist() == [
        "no control in its set",
        "no treated unit in its set",
        "in no set",
    ]
    assert match.effective_pairs == 2


APART = on_scores([0, 1], [5, 6])


@pytest.mark.parametrize(
    ("problem", "rules", "restriction", "words"),
    [
        (replace(APART, strata=np.arange(4)), Rules(caliper=9), "exact", "every `exact` column"),
        (APART, Rules("full", caliper=0.2), "caliper", "closest pair is 5.66 SDs apart"),
        (replace(APART, strata=np.array([0, 1, 2, 0])), Rules(caliper=6), "caliper", "8.49 SDs apart"),
        (on_scores([0, 0], [1, 1]), Rules(caliper=0.2), "caliper", "does not vary"),
        (replace(APART, covariates=APART.score[:, None]), Rules("cem"), "bins", "fewer bins"),
        (replace(APART, given=np.array([0, 0, 1, -1])), Rules("given"), "sets", "same label"),
    ],
)
def test_no_match_names_the_restriction(problem, rules, restriction, words):
    with pytest.raises(NoMatch, match=words) as caught:
        match_units(problem, rules)
    assert caught.value.restriction == restriction


@pytest.mark.parametrize(
    ("problem", "rules", "words"),
    [
        (APART, Rules("optimla"), "Did you mean 'optimal'"),
        (APART, Rules(controls=0), "at least 1"),
        (APART, Rules(caliper=-1), "negative"),
        (APART, Rules("cem", caliper=1), "uses no distance"),
        (APART, Rules("cem"), "needs covariates"),
        (APART, Rules("given"), "set labels"),
        (on_scores([0], [np.nan]), Rules(), "finite score"),
        (Problem(np.ones(2, bool), np.zeros(2)), Rules(), "both treated units and controls"),
        (
            replace(APART, given=np.array([0, 1, 0, 1]), strata=np.array([0, 0, 0, 1])),
            Rules("given"),
            "In 1 of",
        ),
    ],
)
def test_bad_requests_are_refused(problem, rules, words):
    with pytest.raises(RebarError, match=words):
        match_units(problem, rules)


@pytest.mark.parametrize(
    ("module", "limit", "rules"),
    [
        (nearest, "MAX_PAIRS", Rules("nearest")),
        (nearest, "MAX_PAIRS", Rules("nearest", True)),
        (mahalanobis, "MAX_CELLS", Rules("optimal", True)),
        (augmenting, "MAX_CELLS", Rules("full", True)),
    ],
)
def test_a_match_too_large_for_memory_names_a_way_out(monkeypatch, module, limit, rules):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(RebarError, match=r"or match on"):
        match_units(generated(0, 100), rules)


@pytest.mark.parametrize("rules", [Rules(), Rules("full"), Rules("nearest", True), Rules("optimal", True)])
def test_matching_can_be_cancelled(rules):
    def cancel(label, fraction):
        raise Cancelled

    with watching(cancel), pytest.raises(Cancelled):
        match_units(generated(0, 100), rules)


@pytest.mark.parametrize("method", BY_DISTANCE)
def test_a_subgroup_is_the_match_of_its_stratum(method):
    problem = generated(0, 90, strata=3)
    match, keep = checked(problem, Rules(method, controls=2)), problem.strata == 1
    part = match.subset(keep)
    assert np.array_equal(together(part), together(match) & keep[problem.treated, None])
    assert part.contrast[problem.treated].sum() == pytest.approx(1)
    assert np.array_equal(part.reasons == "", part.matched)


def test_a_subgroup_may_not_split_a_set():
    match = match_from_sets(np.array([True, False, False]), np.zeros(3, int))
    with pytest.raises(ValueError, match="split"):
        match.subset(np.array([True, True, False]))
