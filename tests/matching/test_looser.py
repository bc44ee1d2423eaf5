"""The split of the remnant into proximal and distal units."""

from dataclasses import replace

import numpy as np
import pytest

from rebar_nb.errors import RebarError
from rebar_nb.matching import Rules, looser, match_units, split_remnant
from tests.matching.helpers import checked, generated

PROBLEM = generated(3, 600, share=0.06)


def split(rules, problem=PROBLEM, **asked):
    match = match_units(problem, rules)
    parts = split_remnant(problem, rules, match, **asked)
    assert np.array_equal(parts.proximal | parts.distal, match.remnant)
    assert not (parts.proximal & parts.distal).any()
    return match, parts


@pytest.mark.parametrize(
    ("rules", "asked", "expected"),
    [
        (Rules(controls=4), {}, Rules(controls=10)),
        (Rules(controls=3, caliper=0.02), {}, Rules(controls=8, caliper=0.04)),
        (Rules(mahalanobis=True, caliper=0.02), {}, Rules("optimal", True, 3, 0.04)),
        (Rules("nearest"), {}, Rules("nearest", controls=3)),
        (Rules("full", caliper=0.02), {}, Rules("full", caliper=0.04)),
        (Rules("cem"), {}, Rules("cem", bins=4)),
        (Rules(caliper=0.1), {"controls": 2}, Rules(controls=2, caliper=0.2)),
        (Rules(), {"controls": 100}, Rules(controls=100)),
        (Rules("cem"), {"bins": 2}, Rules("cem", bins=2)),
    ],
)
def test_proximal_units_are_those_in_the_looser_match(rules, asked, expected):
    match, parts = split(rules, **asked)
    assert parts.looser == expected
    assert np.array_equal(parts.proximal, match.remnant & checked(PROBLEM, expected).matched)


@pytest.mark.parametrize(
    ("rules", "problem"),
    [
        (Rules("given"), replace(PROBLEM, given=match_units(PROBLEM, Rules()).sets)),
        (Rules(controls=8), PROBLEM),  # the looser match takes everyone
        (Rules("full"), generated(3, 600, share=0.06, strata=60)),  # nothing to loosen
        (Rules("cem"), replace(PROBLEM, covariates=1.0 * (PROBLEM.covariates > -0.5))),  # it takes nobody new
        (Rules(mahalanobis=True), PROBLEM),  # too large, under the limit set below
    ],
)
def test_otherwise_they_are_the_nearest_in_score(rules, problem, monkeypatch):
    monkeypatch.setattr(looser, "MAX_CONTEST", 50)
    match, parts = split(rules, problem)
    assert parts.looser is None
    used = (match.matched & ~problem.treated).sum()
    assert parts.proximal.sum() == min(np.ceil(1.5 * used), match.remnant.sum() // 2)
    gap = np.abs(problem.score[:, None] - problem.score[problem.treated]).min(axis=1)
    assert gap[parts.proximal].max() <= gap[parts.distal].min()


def test_an_empty_remnant_splits_into_nothing():
    _, parts = split(Rules("full"))
    assert not parts.proximal.any()


@pytest.mark.parametrize(
    ("rules", "asked", "words"),
    [
        (Rules(controls=3), {"controls": 2}, "stricter"),
        (Rules(controls=3), {"controls": 3}, "the same"),
        (Rules(caliper=0.2), {"caliper": 0.1}, "stricter"),
        (Rules("cem"), {"bins": 6}, "fewer"),
        (Rules(), {"caliper": 0.5}, "no `caliper` to loosen. Use `controls`"),
        (Rules("full"), {"controls": 5}, "no `controls` to loosen. Leave it out"),
    ],
)
def test_a_match_that_is_no_looser_is_refused(rules, asked, words):
    with pytest.raises(RebarError, match=words):
        split(rules, **asked)
