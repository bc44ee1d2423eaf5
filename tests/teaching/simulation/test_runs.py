"""One run, against the same analysis through `Study`'s building blocks."""

import numpy as np
import pytest

from rebar_nb.matching import NoMatch, Problem, Rules, logit_scores, match_units
from rebar_nb.prediction import fit_ensemble
from rebar_nb.teaching.simulation import runs
from rebar_nb.teaching.simulation.scenarios import Scenario, draw

SCENARIO = Scenario("main", 0.5, 0.05)


@pytest.fixture(scope="module")
def rows():
    return {(row["design"], row["estimator"]): row for row in runs.run_once(SCENARIO, 1, 0)}


def test_has_the_papers_ten_estimators_and_three_more(rows):
    adjusted = ["matching", "matching_adjusted", "rebar_adjusted"]
    assert list(rows) == [
        *(
            ("pair", name)
            for name in ["matching", "rebar", "rebar_default", "calibrated_default", "crossfit"]
        ),
        *((design, name) for design in ["nearest", "cem"] for name in adjusted),
        *(("high_dimensional", name) for name in ["matching", "rebar"]),
    ]
    for (design, name), row in rows.items():
        assert row["ci_low"] < row["estimate"] < row["ci_high"]
        if "rebar" in name:
            assert abs(row["estimate"]) < rows[design, "matching"]["estimate"] / 2


@pytest.mark.parametrize(
    ("name", "learners"), [("rebar", {"lasso": "lasso", "forest": "forest"}), ("rebar_default", None)]
)
def test_shared_fits_equal_separate_ones(rows, name, learners):
    sample = draw(SCENARIO, 1, 0)
    score = logit_scores(sample.x[:, :5], sample.treated, list("abcde"))
    match = match_units(Problem(sample.treated, score), Rules())
    y = sample.y / sample.y.std(ddof=1)
    model = fit_ensemble(sample.x, match.remnant, y[match.remnant], learners=learners, seed=sample.seed)
    residuals = y - model.prediction
    expected = np.mean(residuals[sample.treated]) - np.mean(residuals[match.matched & ~sample.treated])
    assert rows["pair", name]["estimate"] == pytest.approx(expected, abs=1e-6)
    assert rows["pair", name]["cv_r2"] == pytest.approx(model.scores["ensemble"].r2, abs=1e-6)


def test_a_design_that_fails_keeps_its_rows(monkeypatch):
    def match_nobody(problem, rules):
        raise NoMatch("Nobody shares a cell.", "bins")

    monkeypatch.setattr(runs, "match_units", match_nobody)
    rows = runs.run_once(Scenario("nonlinear", 0.0, 0.05), 1, 0)
    assert [(row["estimate"], row["problem"]) for row in rows] == [(None, "Nobody shares a cell.")] * 6
