"""Where a standard error and its interval disagree, the notes and the report say why."""

import numpy as np
import pandas as pd
import pytest

from rebar_nb.effects import Effect, disagreement
from rebar_nb.report import verify
from tests.helpers import estimate, fitted, notes, study


@pytest.mark.parametrize(
    ("se", "reach", "inference", "cause"),
    [
        (1.6, 8.7, "sampled", "permuted"),
        (8.0, 8.7, "exact", "permuted"),
        (1.0, 12.7, "t", "few_degrees"),
        (0.0, 0.1, "binomial", "counted"),
        (1.0, 2.3, "t", None),
        (None, 2.0, "exact", None),
    ],
)
def test_the_cause_follows_from_the_inference(se, reach, inference, cause):
    assert disagreement(Effect(0.0, se, 1.0, (-reach, reach), inference), 0.95) == cause


def test_the_level_counts():
    assert disagreement(Effect(0.0, 1.0, 1.0, (-0.68, 0.68), "t"), 0.5) is None


def one_heavy_set():
    """Twenty pairs, and 55 treated schools that share one control and happen to agree with the pairs."""
    rng = np.random.default_rng(0)
    labels, z = [*range(20), *range(20), *[20] * 56], [*[1] * 20, *[0] * 20, *[1] * 55, 0]
    frame = pd.DataFrame({"id": range(96), "set": labels, "z": z, "a": rng.normal(size=96)})
    y = rng.normal(size=96)
    y[95] = y[40:95].mean() - (y[:20].mean() - y[20:40].mean())
    return frame.assign(y=y + frame["z"], kind="public")


def test_one_heavy_set_is_explained(tmp_path):
    one_heavy_set().to_csv(tmp_path / "data.csv", index=False)
    made = study(tmp_path / "data.csv", unit="school")
    made.match(["a"], method="given", sets="set")
    made.estimate(by="kind", permutations=999)
    found = estimate(made, "matching")
    assert found["ci"][1] - found["ci"][0] > 8 * found["se"]
    assert "disagree under `matching`, and in 'public'. The interval comes from a permutation" in notes(made)
    report = made.report(tmp_path / "report.html", audience="technical")
    page = report.read_text(encoding="utf-8")
    assert "Matching: the SE and the interval disagree" in page and "In some rows the SE" in page
    assert verify(report, tmp_path / "data.csv") == []


def test_an_ordinary_study_has_no_such_note():
    made = fitted()
    made.estimate(permutations=999)
    assert "disagree" not in notes(made)
