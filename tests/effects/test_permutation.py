"""Permutation inference against listing every assignment and searching for the interval."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from rebar_nb.effects import estimate_effects, permutation
from rebar_nb.effects.sample import arrange
from rebar_nb.effects.shuffles import draw
from rebar_nb.support.progress import Cancelled, watching
from tests.effects.helpers import all_contrasts, design

MIXED = [(1, 1), (1, 3), (3, 1), (2, 2), (3, 2)]


def matching(match, y, **options):
    return estimate_effects(match, y, None, None, **options)["matching"]


def outcome(match, seed=0, effect=1.0):
    return np.random.default_rng(seed).normal(size=len(match.sets)) + effect * match.treated


@pytest.mark.parametrize("shapes", [MIXED, [(1, 1)] * 8, [(4, 7)], [(7, 4)], [(2, 3)] * 3], ids=str)
@pytest.mark.parametrize("digits", [0, 1, 9])
@pytest.mark.parametrize("level", [0.8, 0.9, 0.95])
def test_exact_inference_is_that_of_listing_and_searching(shapes, digits, level):
    match = design(shapes)
    y, contrasts = outcome(match, digits).round(digits), all_contrasts(match)

    def p_value(effect):
        values = y - effect * match.treated
        gaps = contrasts @ values - match.contrast @ values
        return min(1, 2 * min(np.mean(gaps >= -1e-11), np.mean(gaps <= 1e-11)))

    effect = matching(match, y, level=level)
    assert (effect.inference, effect.p) == ("exact", pytest.approx(p_value(0)))
    alpha = round(1 - level, 10)
    for end, outward in zip(effect.ci, (-1e-7, 1e-7), strict=True):
        assert p_value(end) > alpha >= p_value(end + outward)
    assert (effect.ci[0] <= 0 <= effect.ci[1]) == (effect.p > alpha)


def test_ties_survive_an_offset_that_rounds_them_apart():
    match = design(MIXED)
    y = outcome(match, effect=0.3).round(1)
    assert matching(match, y + 1e9).p == matching(match, (10 * y).round()).p


@pytest.mark.parametrize(("pairs", "bounded"), [(1, False), (5, False), (6, True)])
def test_five_pairs_cannot_bound_the_interval(pairs, bounded):
    match = design([(1, 1)] * pairs)
    effect = matching(match, outcome(match, effect=50))
    assert effect.p == 2 / 2**pairs
    assert (effect.ci != (None, None)) == bounded
    assert ("unbounded" in (effect.problem or "")) != bounded


def test_too_few_draws_name_the_setting():
    match = design([(1, 1)] * 40)
    effect = matching(match, outcome(match, effect=50), permutations=19)
    assert (effect.p, effect.ci) == (2 / 20, (None, None))
    assert "`permutations`" in effect.problem


@pytest.mark.parametrize(
    ("shapes", "inference"),
    [
        ([(1, 9)] * 5, "exact"),
        ([(1, 9)] * 4 + [(1, 10)], "sampled"),
        ([(1, 1)] * 3000, "sampled"),
        ([(1, 1)] * 3001, "normal"),
        ([(20_000, 30_000)], "normal"),
    ],
)
def test_the_kind_of_inference_follows_the_design(shapes, inference):
    match = design(shapes)
    effect = matching(match, outcome(match), permutations=99)
    assert effect.inference == inference
    assert effect.ci[0] < effect.estimate < effect.ci[1]


@pytest.mark.parametrize("shapes", [MIXED * 1 + [(1, 5)], [(9, 9)], [(3, 60)], [(60, 3)]], ids=str)
def test_drawing_approaches_listing(shapes, monkeypatch):
    match = design(shapes)
    y = outcome(match, effect=0.4)
    exact = matching(match, y)
    monkeypatch.setattr(permutation, "MOST_LISTED", 0)
    drawn = matching(match, y, permutations=100_000)
    assert (exact.inference, drawn.inference) == ("exact", "sampled")
    assert drawn.p == pytest.approx(exact.p, abs=0.01)
    assert drawn.ci == pytest.approx(exact.ci, abs=0.015)


@pytest.mark.parametrize(("t", "c", "draws"), [(1, 6, 4000), (2, 3, 4000), (3, 7, 900), (3, 10, 2000)])
def test_every_assignment_is_equally_likely(t, c, draws):
    """The cases reach each way of drawing: one unit, a list of choices, random keys and redrawn repeats."""
    (shape,) = arrange(design([(t, c)])).shapes
    rng = np.random.default_rng(0)
    counts = Counter(frozenset(row) for _ in range(8) for block in draw(shape, draws, rng) for row in block)
    assert {len(picked) for picked in counts} == {t}
    assert len(counts) == math.comb(t + c, t)
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_the_normal_approximation_has_the_exact_variance(monkeypatch):
    match = design(MIXED)
    y, contrasts = outcome(match), all_contrasts(match)
    monkeypatch.setattr(permutation, "_inference", lambda sample: "normal")
    effect = matching(match, y, level=0.9)

    def deviate(tested):
        return (effect.estimate - tested) / np.std(contrasts @ (y - tested * match.treated))

    assert effect.p == pytest.approx(2 * stats.norm.sf(abs(deviate(0))))
    assert [deviate(end) for end in effect.ci] == pytest.approx(stats.norm.ppf([0.95, 0.05]))


def test_the_seed_alone_fixes_the_draws():
    match = design(MIXED * 4)
    y = outcome(match, effect=0.3)
    with_rebar = estimate_effects(match, y, outcome(match, 5), None, seed=1)["matching"]
    assert with_rebar.ci == pytest.approx(matching(match, y, seed=1).ci, rel=1e-12)
    assert matching(match, y, seed=1) == matching(match, y, seed=1) != matching(match, y, seed=2)


def test_permuting_can_be_cancelled_part_way():
    def watcher(label, done):
        if label == "Permuting treatment" and 0.2 < done < 0.8:
            raise Cancelled

    match = design([(1, 2)] * 100)
    with watching(watcher), pytest.raises(Cancelled):
        matching(match, outcome(match))
