"""Inference from standard errors, and input at the edge of what can be estimated."""

import numpy as np
import pytest
from scipy import stats

from rebar_nb.effects import estimate_effects
from rebar_nb.errors import RebarError
from rebar_nb.matching import match_from_sets
from tests.effects.helpers import design, nearest_match, refitted

SHAPES = [(1, 1), (1, 3), (2, 1), (2, 3)] * 3
METHODS = ["given", "cem", "nearest"]


def study(method="given", shapes=SHAPES):
    """A match, an outcome, a prediction and two covariates."""
    match = design(shapes, method.replace("nearest", "given"), unmatched=4)
    rng = np.random.default_rng(1)
    x = rng.normal(size=(len(match.sets), 4))
    if method == "nearest":
        match = nearest_match(match.treated, x[:, 3], 2)
    return match, x.sum(axis=1) + match.treated, x[:, 1:].sum(axis=1), x[:, :2]


def numbers(effect):
    return [effect.estimate, effect.se, effect.p, *effect.ci]


def test_the_inputs_decide_the_estimators():
    match, y, prediction, adjust = study()
    assert list(estimate_effects(match, y, None, None)) == ["matching"]
    assert list(estimate_effects(match, y, None, adjust)) == ["matching", "matching_adjusted"]
    assert list(estimate_effects(match, y, prediction, adjust[:, :0])) == ["matching", "rebar", "calibrated"]


@pytest.mark.parametrize("method", METHODS)
def test_unmatched_units_are_never_read_and_nothing_is_changed(method):
    match, *columns = study(method)
    hidden = [column.copy() for column in columns]
    for column in hidden:
        column[~match.matched] = np.nan
        column.flags.writeable = False
    assert estimate_effects(match, *hidden) == estimate_effects(match, *columns)


@pytest.mark.parametrize(("method", "df"), [("given", 11), ("cem", 42 - 3), ("nearest", 19 - 1)])
def test_degrees_of_freedom(method, df):
    effect = estimate_effects(*study(method), level=0.9)["calibrated"]
    assert effect.p == pytest.approx(2 * stats.t.sf(abs(effect.estimate) / effect.se, df))
    assert effect.ci == pytest.approx(stats.t.interval(0.9, df, effect.estimate, effect.se))


def test_a_two_valued_outcome_takes_t_inference():
    match, y, prediction, adjust = study()
    effects = estimate_effects(match, y > 0, prediction, adjust, two_valued=True)
    assert {effect.inference for effect in effects.values()} == {"t"}
    assert effects["matching"].estimate == pytest.approx(match.contrast @ (y > 0))


def test_nearest_by_hand():
    """Differences of 3, 5 and 1 about their mean 3; σ² = 8/6; one control is used twice, so ΣK² − K′ = 2."""
    treated = np.array([True, True, True, False, False])
    match = nearest_match(treated, np.array([0, 0.1, 5, 0, 5]))
    effect = estimate_effects(match, np.array([4.0, 6, 11, 1, 10]), None, None)["matching"]
    assert (effect.estimate, effect.se) == pytest.approx((3, np.sqrt(8 + 2 * 8 / 6) / 3))


def test_nearest_calibrates_by_the_slope_among_controls():
    match, y, prediction, _ = study("nearest")
    controls = match.matched & ~match.treated
    slope = np.polyfit(prediction[controls], y[controls], 1, w=np.sqrt(match.weights[controls]))[0]
    expected = estimate_effects(match, y - slope * prediction, None, None)["matching"]
    assert numbers(estimate_effects(match, y, prediction, None)["calibrated"]) == pytest.approx(
        numbers(expected)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rounding", [0, 1])
def test_a_constant_prediction_gives_the_matching_estimate(method, rounding):
    match, y, _, _ = study(method)
    prediction = np.where(rounding * y > 0, 0.1 + 0.2, 0.3)
    effects = estimate_effects(match, y, prediction, None)
    assert numbers(effects["rebar"]) == pytest.approx(numbers(effects["matching"]))
    assert numbers(effects["calibrated"])[:2] == pytest.approx(numbers(effects["matching"])[:2])


def test_a_prediction_that_varies_within_sets_by_rounding_alone_is_not_fitted():
    match, y, noise, _ = study()
    effects = estimate_effects(match, y, match.sets - 3 + 1e-14 * noise, None)
    assert numbers(effects["calibrated"])[:2] == pytest.approx(numbers(effects["matching"])[:2])


@pytest.mark.parametrize("method", METHODS)
def test_redundant_columns_change_nothing(method):
    match, y, _, x = study(method)
    extra = [x @ [0.1, -7], np.full(len(y), 0.7), np.zeros(len(y))] + [match.sets / 3] * (method == "given")
    wide = estimate_effects(match, y, None, np.column_stack([*extra, x]))["matching_adjusted"]
    assert numbers(wide) == pytest.approx(numbers(estimate_effects(match, y, None, x)["matching_adjusted"]))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["treatment", "too many"])
def test_an_adjustment_that_reproduces_treatment_gives_no_estimate(method, kind):
    match, y, prediction, x = study(method)
    many = np.random.default_rng(0).normal(size=(len(y), 60))
    adjust = many if kind == "too many" else np.column_stack([x, x[:, 0] + match.treated])
    effects = estimate_effects(match, y, prediction, adjust)
    assert numbers(effects["rebar_adjusted"]) == [None] * 5
    assert "fewer columns" in effects["rebar_adjusted"].problem
    assert effects["rebar"].problem is None


@pytest.mark.parametrize("method", ["given", "cem"])
@pytest.mark.parametrize("outlier", [1e2, 1e4, 1e8])
def test_leverage_at_or_near_one_equals_refitting(method, outlier):
    match, y, _, x = study(method)
    first, second = np.flatnonzero(match.matched)[:2]
    x[first, 0] = outlier
    x = np.column_stack([x, np.arange(len(y)) == second])
    effect = estimate_effects(match, y, None, x)["matching_adjusted"]
    assert (effect.estimate, effect.se) == pytest.approx(refitted(match, y, x))


def test_an_estimate_that_rests_on_one_set_has_no_standard_error():
    match, y, _, _ = study()
    effect = estimate_effects(match, y, None, 1.0 * (match.treated & (match.sets > 0))[:, None])
    first = match.sets == 0
    expected = y[first & match.treated][0] - y[first & ~match.treated][0]
    assert numbers(effect["matching_adjusted"]) == [pytest.approx(expected), None, None, None, None]


def test_one_set_has_a_permutation_interval_but_no_standard_error():
    effects = estimate_effects(*study(shapes=[(6, 8)]))
    assert effects["rebar"].se is None and None not in effects["rebar"].ci
    assert effects["calibrated"].estimate is not None and effects["calibrated"].p is None
    assert "two matched sets" in effects["calibrated"].problem


@pytest.mark.parametrize("method", METHODS)
def test_one_treated_unit_has_no_standard_error(method):
    treated = np.arange(9) == 0
    match = nearest_match(treated, np.zeros(9)) if method == "nearest" else None
    match = match or match_from_sets(treated, np.zeros(9, int), method)
    effect = estimate_effects(match, np.arange(9.0), None, None)["matching"]
    assert (effect.estimate, effect.se) == (pytest.approx(-4.5), None)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("effect", [0, 0.7])
def test_a_perfect_prediction_leaves_no_variance_to_make_a_t_ratio_of(method, effect):
    match, _, prediction, x = study(method)
    effects = estimate_effects(match, 500.1 + prediction + effect * match.treated, prediction, x)
    for name in ("calibrated", "rebar_adjusted"):
        assert numbers(effects[name]) == [pytest.approx(effect), 0, None, None, None]
        assert "no variation" in effects[name].problem
    if method != "nearest":
        assert effects["rebar"].p == (2 / 10_000 if effect else 1)
        assert effects["rebar"].ci == pytest.approx((effect, effect))


@pytest.mark.parametrize("shapes", [SHAPES, [(1, 2)] * 4000, [(4000, 4000)]], ids=len)
def test_a_constant_outcome_is_no_evidence(shapes):
    match = design(shapes)
    effect = estimate_effects(match, np.full(len(match.sets), 0.1), None, None)["matching"]
    assert (effect.estimate, effect.p, effect.ci) == (0, 1, (0, 0))


@pytest.mark.parametrize("method", METHODS)
def test_an_offset_of_a_billion_changes_nothing(method):
    match, *columns = study(method)
    before = estimate_effects(match, *columns)
    for name, effect in estimate_effects(match, *(column + 1e9 for column in columns)).items():
        assert numbers(effect) == pytest.approx(numbers(before[name]), abs=1e-6), name


def test_a_wild_prediction_leaves_the_matching_estimate_alone():
    match, y, prediction, _ = study()
    sane, wild = (estimate_effects(match, y * 1e-9, prediction * unit, None) for unit in (1e-9, 1e9))
    for name in ("matching", "calibrated"):
        assert numbers(wild[name]) == pytest.approx(numbers(sane[name]), rel=1e-9, abs=0)


def test_many_pairs_give_the_paired_standard_error():
    pairs = 200_000
    match = match_from_sets(np.arange(2 * pairs) % 2 == 0, np.arange(2 * pairs) // 2)
    y = np.random.default_rng(0).normal(size=2 * pairs)
    paired = stats.ttest_rel(y[::2], y[1::2])
    effect = estimate_effects(match, y, None, None)["matching"]
    assert effect.se == pytest.approx(stats.sem(y[::2] - y[1::2]) * np.sqrt(pairs / (pairs - 1)))
    assert (effect.p, *effect.ci) == pytest.approx((paired.pvalue, *paired.confidence_interval()), rel=1e-3)


@pytest.mark.parametrize(("option", "value"), [("level", 95), ("level", np.nan), ("permutations", 0)])
def test_bad_settings_are_named(option, value):
    with pytest.raises(RebarError, match=option):
        estimate_effects(*study(), **{option: value})


def test_a_missing_outcome_and_an_empty_match_are_refused():
    match, y, _, _ = study()
    with pytest.raises(RebarError, match="missing or infinite"):
        estimate_effects(match, np.where(match.treated, np.inf, y), None, None)
    with pytest.raises(RebarError, match="No unit is matched"):
        estimate_effects(match.subset(np.zeros(len(y), bool)), y, None, None)
