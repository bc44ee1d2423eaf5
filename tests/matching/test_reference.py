"""Scores, distances, counts and balance against the values that R gave."""

import numpy as np
import pandas as pd
import pytest

from rebar_nb.matching import Problem, Rules, bayes_logit_scores, check_balance, logit_scores, match_from_sets
from tests.matching.helpers import checked, reference


def columns(table, on, drop_first=False):
    return pd.get_dummies(table[on], prefix_sep=": ", drop_first=drop_first).astype(float)


@pytest.mark.parametrize("name", ["logit", "bayes_logit", "bayes_logit_seven_treated"])
def test_scores(name):
    table, plan, expect = reference(name)
    x = columns(table, plan["on"], drop_first=True)
    fit = logit_scores if name == "logit" else bayes_logit_scores
    scores = pd.Series(fit(x.to_numpy(), table["treated"].to_numpy(bool), list(x)), index=table["id"])
    expected = pd.Series(expect["units"]["score"])
    np.testing.assert_allclose(scores[expected.index], expected, atol=1e-6)


@pytest.mark.parametrize(
    "name", ["pairs", "three_controls", "exact_region", "mahalanobis", "full_in_caliper", "cem"]
)
def test_matches(name):
    table, plan, expect = reference(name)
    strata = pd.factorize(table["region"])[0] if "exact" in plan else None
    x = columns(table, plan["on"]).to_numpy()
    problem = Problem(table["treated"].to_numpy(bool), table["score"].to_numpy(), x, strata)
    method = plan.get("method", "optimal")
    match = checked(
        problem, Rules(method, name == "mahalanobis", plan.get("controls", 1), plan.get("caliper"))
    )
    counts = expect["counts"]
    assert [size.sum() for size in match.set_sizes] == [counts["matched_treated"], counts["matched_controls"]]
    if method != "cem":
        assert match.total_distance == pytest.approx(expect["match"]["total_distance"], abs=1e-6)


def test_nearest_gives_the_estimate_of_the_matching_package():
    table, _, expect = reference("nearest")
    problem = Problem(table["treated"].to_numpy(bool), table["score"].to_numpy())
    estimate = checked(problem, Rules("nearest", controls=2)).contrast @ table["outcome"]
    assert estimate == pytest.approx(expect["outcomes"]["outcome"]["estimates"]["matching"]["estimate"])


@pytest.mark.parametrize("when", ["before", "after"])
@pytest.mark.parametrize("sets", ["set_uneven", "set_full"])
def test_balance(sets, when):
    table, plan, expect = reference(f"balance_{sets}")
    x, treated = columns(table, plan["on"]), table["treated"].to_numpy(bool)
    match = match_from_sets(treated, pd.factorize(table[sets])[0]) if when == "after" else None
    balance, expected = check_balance(x.to_numpy(), treated, match), expect["balance"][when]
    assert (balance.chi2, balance.df, balance.omnibus_p) == pytest.approx(
        (expected["chi2"], expected["df"], expected["p"])
    )
    np.testing.assert_allclose(balance.std_diff, [expected["rows"][c]["std_diff"] for c in x], atol=1e-8)
    np.testing.assert_allclose(balance.z, [expected["rows"][c]["z"] for c in x], atol=1e-8)
