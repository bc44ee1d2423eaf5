"""The proximal verdicts, and how often they are false alarms."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import ttest_ind

from rebar_nb.prediction import check_proximal, harms, score_predictions
from tests.prediction.helpers import fit, linear


def units(size, noise, random):
    predicted = random.normal(size=size)
    return predicted + noise * random.normal(size=size), predicted


def test_scores_by_hand():
    score = score_predictions(np.array([1.0, 2, 3]), np.array([1.0, 2, 4]))
    assert (score.rmse, score.r2) == pytest.approx((3**-0.5, 0.5))
    assert score_predictions(np.full(3, 0.1), np.zeros(3)).r2 is None


def test_harm_ignores_an_offset():
    y = np.array([0.1, 0.7, 0.3, 1.9])
    assert not harms(y, y + 100)
    assert not harms(y, np.full(4, 1e9))
    assert not harms(y[:1], y[:1])
    assert harms(y, -0.01 * y)


def test_p_is_welchs_on_squared_errors():
    random = np.random.default_rng(0)
    near, far = units(30, 0.6, random), units(90, 0.5, random)
    result = check_proximal(*near, *far)
    squares = [(y - predicted) ** 2 for y, predicted in (near, far)]
    assert result.p == pytest.approx(ttest_ind(*squares, equal_var=False, alternative="greater").pvalue)
    assert (result.rmse, result.distal_rmse) == pytest.approx([np.sqrt(s.mean()) for s in squares])


@pytest.mark.parametrize(
    ("size", "noise", "slope", "verdict"),
    [
        (100, 0.2, 1, "ok"),
        (100, 1.0, 1, "worse"),
        (100, 0.5, -1, "harmful"),
        (50_000, 0.52, 1, "ok"),  # Significant, but too small to matter.
        (9, 0.5, -1, "too_few"),
        (0, 0.5, 1, "too_few"),
    ],
)
def test_verdicts(size, noise, slope, verdict):
    random = np.random.default_rng(0)
    y, predicted = units(size, noise, random)
    result = check_proximal(y, slope * predicted, *units(20_000, 0.5, random))
    assert (result.n, result.verdict) == (size, verdict)


@pytest.mark.parametrize(
    ("noise", "bend", "verdict"),
    [(0.9, 0, "ok"), (0.5, 0.8, "worse"), (3, 0, "worse")],
    ids=["noisier units", "a bend that the distal units do not show", "little but noise"],
)
def test_tells_noisier_units_from_a_failure_to_extrapolate(noise, bend, verdict):
    x, distal, y = linear(800, 3, noise=0)
    x[:, 2] += 5 * ~distal
    y += np.where(distal, 0.5, noise) * np.random.default_rng(1).normal(size=len(y)) + bend * ~distal
    predicted = fit(x, distal, y, "ridge").prediction
    remnant = fit(x, np.ones(len(y), bool), y, "ridge").prediction
    result = check_proximal(y[~distal], predicted[~distal], y[distal], predicted[distal], remnant[~distal])
    assert result.p < 0.001
    assert result.verdict == verdict


def test_too_few_distal_units():
    random = np.random.default_rng(0)
    assert check_proximal(*units(50, 1, random), *units(19, 1, random)).verdict == "too_few"


def test_perfect_predictions_of_a_constant():
    same = np.ones(30)
    assert check_proximal(same, same, same, same).verdict == "ok"


@pytest.mark.slow
@pytest.mark.usefixtures("no_threads")
@pytest.mark.parametrize("noise", [0.5, 3, 100])
def test_false_alarms_are_rare(noise):
    verdicts = Counter()
    for seed in range(100):
        x, distal, y = linear(280, 10, noise, seed)
        predicted = fit(x, distal, y, "ridge", "mean", importance=False).prediction
        verdicts[check_proximal(y[~distal], predicted[~distal], y[distal], predicted[distal]).verdict] += 1
    assert verdicts["ok"] >= 92
