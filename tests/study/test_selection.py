"""`baseline`, `keep` and `success` on one wide table."""

import numpy as np
import pytest

import rebar_nb as rb
from tests.helpers import notes, study, table

NAMES = {"a": "math_fall", "b": "math_winter", "c": "reading_fall", "y": "math_spring"}


def test_a_baseline_leaves_out_later_columns_and_finds_the_pretest():
    made = study(table().rename(columns=NAMES), outcomes=["math_spring"], baseline="fall")
    assert made["data"].usable == ("math_fall", "reading_fall", "d", "grade")
    assert made["data"].pretests == {"math_spring": "math_fall"}
    assert "after the baseline: 'math_winter'" in notes(made) and "program: 'd' and 'grade'" in notes(made)


def test_a_declared_pretest_wins():
    pretest = {"math_spring": "reading_fall"}
    made = study(table().rename(columns=NAMES), outcomes=["math_spring"], baseline="fall", pretest=pretest)
    assert made["data"].pretests == pretest


def test_an_ambiguous_column_is_refused_until_it_is_excluded():
    frame = table().rename(columns={"a": "math_F24", "b": "math_W24", "y": "math_S25"})
    with pytest.raises(rb.RebarError, match="'math_W24' is ambiguous"):
        study(frame, outcomes=["math_S25"], baseline="F24")
    assert (
        "math_W24"
        not in study(frame, outcomes=["math_S25"], baseline="F24", exclude="math_W24")["data"].usable
    )


def test_a_third_arm_leaves_by_keep_and_takes_no_outcome_with_it():
    frame = table().assign(y=np.arange(300) % 5)
    frame.loc[frame.index[frame["z"] == 0][:40], "z"] = 2
    with pytest.raises(rb.RebarError, match="`keep`"):
        study(frame)
    assert study(frame, keep={"z": [0, 1]}).results()["counts"] == {"treated": 30, "excluded": 40}
    assert "blanked 60 values of the outcome 'y'" in notes(study(frame, missing=[2]))
    assert "blanked" not in notes(study(table().assign(y=[-99, *range(299)]), missing=[-99]))


def test_success_is_the_same_as_recoding_by_hand():
    frame = table()
    levels = np.select([frame["y"] > 1, frame["y"] > 0], ["Advanced", "Proficient"], "Basic")
    worded = study(frame.assign(y=levels), success={"y": ["proficient", "Advanced"]})
    by_hand = study(frame.assign(y=frame["y"] > 0))
    for made in (worded, by_hand):
        made.match(on=["a"])
        made.fit(learners=["ridge"])
        made.estimate(permutations=99)
    assert worded.results()["outcomes"] == by_hand.results()["outcomes"]


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"keep": {"grade": ["sevn"]}}, "Did you mean 'seven'"),
        ({"keep": {"y": [1]}}, "names the outcome"),
        ({"success": {"a": [1]}}, "not an outcome"),
    ],
)
def test_a_slip_is_refused(roles, message):
    with pytest.raises(rb.RebarError, match=message):
        study(**roles)
