"""Whole plans against values from R. `expected.R` made them from the two synthetic tables here."""

import json

import pytest

import rebar_nb as rb
from tests.helpers import REFERENCE

EXPECTED = json.loads((REFERENCE / "expected.json").read_text(encoding="utf-8"))


def assert_agrees(actual, expected, tolerance, where):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_agrees(actual[key], value, tolerance, f"{where}/{key}")
    else:
        assert actual == pytest.approx(expected, rel=tolerance, abs=tolerance), where


@pytest.mark.parametrize("case", EXPECTED["cases"], ids=lambda case: case["name"])
def test_agrees_with_r(case):
    plan = EXPECTED["common"] | case["plan"]
    plan["data"] = plan["data"] | {"path": REFERENCE / case["data"]}
    study = rb.run(plan)
    actual = study.results() | {"units": study.units().set_index("id").to_dict()}
    assert_agrees(actual, case["expect"], case["tolerance"], case["name"])
