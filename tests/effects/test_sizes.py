"""Effect sizes and adjusted p-values against values worked by hand."""

import numpy as np
import pytest

from rebar_nb.effects import benjamini_hochberg, cox_index, hedges_g, improvement_index, matched_sd
from rebar_nb.matching import match_from_sets


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_the_matched_sd_pools_the_two_groups(unit):
    """The treated 1, 3 and the controls 10, 12, 17 have squared deviations of 2 and 26."""
    match = match_from_sets(np.array([1, 1, 0, 0, 0, 0]) == 1, np.array([0, 1, 0, 1, 1, -1]))
    assert matched_sd(match, unit * np.array([1, 3, 10, 12, 17, np.nan])) / unit == pytest.approx(
        np.sqrt(28 / 3)
    )
    assert matched_sd(match, np.full(6, 0.1 * unit)) == 0


def test_hedges_g():
    assert hedges_g(5, 10, 21) == pytest.approx(0.48)
    assert hedges_g(5, 0, 21) is hedges_g(5, 10, 2) is None


def test_cox_index():
    assert cox_index(0.75, 0.5) == pytest.approx(1.098612 / 1.65)
    assert cox_index(0, 0.5) is cox_index(0.5, 1 - 1e-16) is cox_index(1.1, 0.5) is None


def test_improvement_index():
    assert [improvement_index(g) for g in (-1, 0, 0.25)] == pytest.approx([-34.134, 0, 9.871], abs=1e-3)


def test_benjamini_hochberg():
    adjusted = benjamini_hochberg([0.04, None, 0.01, 0.03, 0.9])
    assert adjusted == pytest.approx([0.16 / 3, None, 0.04, 0.16 / 3, 0.9])
    assert benjamini_hochberg([None, 0.2]) == [None, 0.2]
    assert benjamini_hochberg([]) == []
