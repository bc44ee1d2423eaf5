"""Inference that allows for sites, rare outcomes and varying effects, each against an independent answer."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rebar_nb.effects import (
    Allowances,
    Between,
    Effect,
    detectable_rise,
    estimate_effects,
    heterogeneity_p,
    sd_within,
)
from rebar_nb.effects.sites import fit_by_site
from rebar_nb.matching import match_from_sets
from tests.helpers import REFERENCE


def sets_of(count, controls):
    units = np.arange(count * (1 + controls))
    return match_from_sets(units % (1 + controls) == 0, units // (1 + controls), "optimal")


@pytest.mark.parametrize(("case", "columns"), [("plain", []), ("adjusted", ["x"])])
def test_cr2_agrees_with_clubsandwich(case, columns):
    d, expected = pd.read_csv(REFERENCE / "sites.csv"), json.loads((REFERENCE / "sites.json").read_text())
    arrays = (d[key].to_numpy() for key in ("site", "treated", "weight", ["y"], columns))
    site, treated, *others = arrays
    (fit,) = fit_by_site(site, treated == 1, *others)
    assert {"estimate": fit.estimate, "se": fit.se, "df": fit.df} == pytest.approx(expected[case], rel=1e-8)


@pytest.mark.slow
def test_the_variance_between_sites_is_unbiased():
    rng = np.random.default_rng(0)
    sites = np.repeat(np.arange(12), rng.integers(5, 60, 12))
    found = [
        Between.of(sites, rng.normal(0, 2, 12)[sites] + rng.normal(0, 3, len(sites))) for _ in range(600)
    ]
    assert np.mean([one.variance for one in found]) == pytest.approx(4, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("program_sites", [1, 2, 6])
def test_intervals_allow_for_the_years_of_sites(program_sites):
    rng, match, covered = np.random.default_rng(program_sites), sets_of(120, 2), {True: [], False: []}
    sites = np.where(match.treated, rng.integers(0, program_sites, 360), rng.integers(6, 26, 360))
    for run in range(300):
        y = rng.normal(0, 0.4, 26)[sites] + rng.normal(size=360)
        for allowed, hits in covered.items():
            allow = Allowances(sites=sites if allowed else None)
            low, high = estimate_effects(match, y, None, None, permutations=99, seed=run, allow=allow)[
                "matching"
            ].ci
            hits.append(low <= 0 <= high)
    assert 0.91 <= np.mean(covered[True]) <= 0.985
    assert np.mean(covered[False]) < 0.8


def test_no_events_among_few_participants_is_no_finding():
    match, y = sets_of(81, 4), np.zeros(405)
    y[1:35:5] = 1
    effect = estimate_effects(match, y, None, None, two_valued=True, allow=Allowances(levels=(0, 1)))[
        "matching"
    ]
    assert effect.inference == "binomial"
    assert effect.p == pytest.approx(2 * 0.8**7, abs=0.06)  # The exact test within sets.
    assert effect.ci[0] < 0 < effect.ci[1]


def test_the_studentized_test_agrees_with_a_naive_one():
    rng, match = np.random.default_rng(4), sets_of(25, 3)
    y = rng.normal(size=100) + match.treated * rng.normal(0.8, 2, 100)

    def statistic(table, picked):
        chosen = np.take_along_axis(table[None], picked[..., None], 2)[..., 0]
        differences = chosen - (table.sum(axis=1) - chosen) / 3
        return differences.mean(axis=1) / differences.std(axis=1)

    def naive_p(effect):
        table = (y - effect * match.treated).reshape(25, 4)
        drawn, seen = (
            statistic(table, rng.integers(0, 4, (40_000, 25))),
            statistic(table, np.zeros((1, 25), int)),
        )
        return 2 * min(np.mean(drawn >= seen), np.mean(drawn <= seen))

    found = estimate_effects(match, y, None, None, permutations=40_000, allow=Allowances(True))["matching"]
    assert found.p == pytest.approx(naive_p(0), abs=0.01)
    assert [naive_p(end) for end in found.ci] == pytest.approx([0.05, 0.05], abs=0.007)


def test_two_subgroups_differ_as_a_z_test_says():
    z = stats.norm.ppf(0.975)
    effects = [
        Effect(value, se, None, (value - z * se, value + z * se), "t") for value, se in ((1, 3), (9, 4))
    ]
    assert heterogeneity_p(effects, 0.95) == pytest.approx(2 * stats.norm.sf(8 / 5))
    assert heterogeneity_p(effects[:1], 0.95) is None


def test_the_sd_within_grade_ignores_the_rise_between_grades():
    rng = np.random.default_rng(5)
    grades, treated = np.repeat([0, 1], 20_000), rng.random(40_000) < np.repeat([0.3, 0.1], 20_000)
    values = 100 * grades + 5 * treated + rng.normal(size=40_000) * np.where(grades, 20, 10)
    assert sd_within(values, treated, grades) == pytest.approx(0.75 * 10 + 0.25 * 20, rel=0.02)


@pytest.mark.slow
def test_the_detectable_rise_of_a_rare_outcome_is_found_four_times_in_five():
    rng, match = np.random.default_rng(6), sets_of(80, 4)
    rates = 0.02 + detectable_rise(match.treated, match.weights, 0.02) * match.treated
    options = {"two_valued": True, "allow": Allowances(levels=(0, 1))}
    found = [
        estimate_effects(match, 1.0 * (rng.random(400) < rates), None, None, **options) for _ in range(400)
    ]
    assert np.mean([one["matching"].p < 0.05 for one in found]) == pytest.approx(0.8, abs=0.08)
