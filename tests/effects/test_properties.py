"""Identities that hold for every design, checked on generated ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rebar_nb.effects import estimate_effects, permutation
from tests.effects.helpers import design, difference, nearest_match, refitted

seeded = settings(max_examples=120)


@st.composite
def studies(draw, methods=("given", "cem", "nearest")):
    """A match, an outcome, a prediction and covariates, with ties, rare categories and redundant columns."""
    method = draw(st.sampled_from(methods))
    shapes = draw(st.lists(st.tuples(st.integers(1, 3), st.integers(1, 5)), min_size=1, max_size=12))
    kinds = draw(st.lists(st.sampled_from(["normal", "rare", "copy", "by set"]), min_size=1, max_size=4))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    match = design(shapes, method.replace("nearest", "given"), unmatched=3)
    n = len(match.sets)
    base = rng.normal(size=n)
    columns = {
        "normal": lambda: rng.normal(size=n),
        "rare": lambda: 1.0 * (np.arange(n) == rng.integers(n)),
        "copy": lambda: 3 * base + 1,
        "by set": lambda sets=match.sets: 0.1 * sets,
    }
    adjust = np.column_stack([columns[kind]() for kind in kinds])
    if method == "nearest":
        match = nearest_match(match.treated, rng.normal(size=n).round(1), draw(st.integers(1, 3)))
    y = (3 * base + rng.normal(size=n)).round(draw(st.sampled_from([0, 9])))
    return match, np.where(match.matched, y, np.nan), base + rng.normal(size=n), adjust


def near(value):
    return value if value is None else pytest.approx(value, rel=1e-7, abs=1e-8)


def moved(value, shift=0.0, factor=1.0):
    return None if value is None else value * factor + shift


@seeded
@given(studies())
def test_matching_less_rebar_is_the_imbalance_of_the_prediction(study):
    match, y, prediction, _ = study
    effects = estimate_effects(match, y, prediction, None, permutations=9)
    assert effects["matching"].estimate - effects["rebar"].estimate == near(match.contrast @ prediction)
    if match.links is None:
        assert effects["matching"].estimate == near(difference(match, y))


@seeded
@given(studies(), st.floats(-1e3, 1e3), st.booleans())
def test_a_constant_added_to_treated_outcomes_moves_every_estimate_and_interval(study, shift, normal):
    match, y, prediction, adjust = study
    with pytest.MonkeyPatch.context() as patch:
        if normal:
            patch.setattr(permutation, "MOST_DRAWN", 0)
        before = estimate_effects(match, y, prediction, adjust, permutations=199)
        after = estimate_effects(match, y + shift * match.treated, prediction, adjust, permutations=199)
    assert len(before) == 5
    for name, effect in before.items():
        assert after[name].estimate == near(moved(effect.estimate, shift)), name
        assert after[name].se == near(effect.se), name
        assert list(after[name].ci) == [near(moved(end, shift)) for end in effect.ci], name


@seeded
@given(studies(("given", "cem")))
def test_closed_forms_equal_refitting(study):
    match, y, prediction, adjust = study
    effects = estimate_effects(match, y, prediction, adjust, permutations=9)
    for name, values, covariates in [
        ("matching", y, adjust[:, :0]),
        ("rebar", y - prediction, adjust[:, :0]),
        ("calibrated", y, prediction[:, None]),
        ("matching_adjusted", y, adjust),
        ("rebar_adjusted", y - prediction, adjust),
    ]:
        estimate, se = refitted(match, values, covariates)
        assert (effects[name].estimate, effects[name].se) == (near(estimate), near(se)), name


@seeded
@given(studies(), st.sampled_from([1e-200, 1e-9, 1e9, 1e200]))
def test_the_unit_of_measurement_changes_nothing(study, unit):
    match, y, prediction, adjust = study
    before = estimate_effects(match, y, prediction, adjust, permutations=199)
    after = estimate_effects(match, y * unit, prediction * unit, adjust / unit, permutations=199)
    for name, effect in before.items():
        ours = after[name]
        assert [moved(value, factor=1 / unit) for value in (ours.estimate, ours.se, *ours.ci)] == [
            near(value) for value in (effect.estimate, effect.se, *effect.ci)
        ], name
        assert ours.p == near(effect.p), name


@seeded
@given(studies(), st.booleans())
def test_every_part_is_a_finite_float_or_explained(study, two_valued):
    for effect in estimate_effects(*study, permutations=199, two_valued=two_valued).values():
        parts = [effect.estimate, effect.se, effect.p, *effect.ci]
        assert all(part is None or (type(part) is float and np.isfinite(part)) for part in parts)
        assert (None in parts) == (effect.problem is not None)
