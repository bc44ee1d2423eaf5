"""The values that R gives on the same sets."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rebar_nb.effects import estimate_effects, worst_case_constant
from rebar_nb.matching import match_from_sets
from tests.effects.helpers import nearest_match

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = [
    case
    for case in json.loads((REFERENCE / "expected.json").read_text(encoding="utf-8"))["cases"]
    if "outcomes" in case["expect"]
]


def match_of(table, plan):
    treated = table["treated"].to_numpy() == 1
    if plan["method"] == "nearest":
        return nearest_match(treated, table["score"].to_numpy(), plan["controls"])
    if plan["method"] == "cem":
        bins = [pd.cut(table[name], plan["bins"], labels=False) for name in plan["on"]]
        return match_from_sets(treated, table.groupby(bins).ngroup().to_numpy(), "cem")
    return match_from_sets(treated, pd.factorize(table[plan["sets"]])[0])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_agrees_with_r(case):
    table = pd.read_csv(REFERENCE / case["data"], encoding="utf-8")
    match = match_of(table, case["plan"]["match"])
    adjust = table[case["plan"].get("estimate", {}).get("adjust", [])].to_numpy(float)
    y = np.where(match.matched, table["outcome"], np.nan)
    effects = estimate_effects(match, y, table["prediction"].to_numpy(), adjust)
    expected = case["expect"]["outcomes"]["outcome"]
    for name, values in expected["estimates"].items():
        for key, value in values.items():
            assert getattr(effects[name], key) == pytest.approx(value, abs=1e-8), (name, key)
    if "bounds" in expected:
        assert worst_case_constant(match) == pytest.approx(expected["bounds"]["constant"])
