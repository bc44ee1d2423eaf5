"""What can be said of a design before outcomes are seen."""

import numpy as np
import pytest

from rebar_nb.effects import detectable_effect, estimate_effects, too_few_sets
from tests.effects.helpers import design, nearest_match


def nearest(shapes):
    groups = design(shapes)
    return nearest_match(groups.treated, groups.sets)


@pytest.mark.parametrize(
    "shapes", [[(1, 1)] * 5, [(1, 1)] * 6, [(1, 38)], [(1, 39)], [(1, 3)] * 3, [(3, 3)], [(4, 4)]], ids=str
)
@pytest.mark.parametrize("level", [0.8, 0.9, 0.95, 0.99])
def test_a_permutation_interval_has_too_few_sets_exactly_when_it_is_unbounded(shapes, level):
    match = design(shapes)
    y = np.random.default_rng(0).normal(size=len(match.sets))
    unbounded = estimate_effects(match, y, None, None, level=level)["matching"].ci == (None, None)
    assert too_few_sets(match, level) is unbounded
    assert (detectable_effect(match, 1, level) is None) is unbounded


@pytest.mark.parametrize(
    ("few", "enough", "options"),
    [
        (design([(1, 4)] * 5), design([(1, 4)] * 6), {"estimator": "calibrated"}),
        (design([(1, 2)] * 90 + [(20, 1)] * 3), design([(20, 1)] * 9), {"estimator": "rebar_adjusted"}),
        (design([(1, 8)] * 14, "cem"), design([(15, 40)], "cem"), {"estimator": "calibrated"}),
        (design([(1, 2)] * 19), design([(1, 2)] * 20), {"two_valued": True}),
        (nearest([(1, 3)] * 19), nearest([(1, 3)] * 20), {}),
        (nearest([(9, 1)] * 19), nearest([(9, 1)] * 20), {}),
        (nearest([(1, 1)] * 29), nearest([(1, 1)] * 30), {"estimator": "calibrated", "adjust_columns": 9}),
        (
            nearest([(1, 1)] * 49),
            nearest([(1, 1)] * 50),
            {"estimator": "rebar_adjusted", "adjust_columns": 3},
        ),
    ],
)
def test_each_limit_on_t_intervals(few, enough, options):
    assert too_few_sets(few, **options) is True
    assert too_few_sets(enough, **options) is False


@pytest.mark.parametrize("method", ["given", "nearest"])
def test_an_empty_subgroup_can_show_nothing(method):
    match = design([(1, 1)]) if method == "given" else nearest([(1, 1)])
    empty = match.subset(np.zeros(2, bool))
    assert too_few_sets(empty) is True
    assert detectable_effect(empty, 1) is None


def test_the_detectable_effect_of_many_pairs_is_2_8_standard_errors():
    assert detectable_effect(design([(1, 1)] * 5000), 10) == pytest.approx(2.8016 * 10 * 0.02, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "match",
    [design([(1, 3)] * 10), design([(1, 1), (3, 1), (2, 5)] * 6), nearest([(1, 2), (3, 1)] * 10)],
    ids=["one to three", "mixed", "nearest"],
)
def test_the_detectable_effect_is_found_four_times_in_five(match):
    effect, rng = detectable_effect(match, 2), np.random.default_rng(0)
    draws = rng.normal(effect * match.treated, 2, size=(600, len(match.sets)))
    p = [
        estimate_effects(match, y, None, None, permutations=399, seed=i)["matching"].p
        for i, y in enumerate(draws)
    ]
    assert np.mean(np.array(p) <= 0.05) == pytest.approx(0.8, abs=0.05)
