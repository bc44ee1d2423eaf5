"""Tables that once gave a confident wrong answer. All are synthetic."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from tests.helpers import estimate, fitted, notes, study, table
from tests.study.test_situations import levels


@pytest.mark.parametrize("name", ["school", "bldg_no", "homeroom", "where"])
def test_one_student_who_opts_out_does_not_hide_whole_schools(name):
    frame, school = table(900), np.arange(900) % 30
    frame = frame.assign(z=(school < 6) & (frame.index > 0), **{name: [f"S{n}" for n in school]})
    (caution,) = study(frame)["data"].cautions
    assert caution.code == "clustered_treatment" and f"Set `site` to '{name}'" in caution.message
    assert not study(frame, site=name)["data"].cautions
    made = study(frame.assign(z=(school < 6) & (frame["d"] > 0)))
    made.match(on=["a"], exact=[name])
    assert levels(made)["clustered_treatment"] == "minor"


def test_classrooms_within_a_site_are_noticed():
    room = np.arange(1200) % 60
    frame = table(1200).assign(school=room % 10, classroom=room, z=room < 10)
    assert levels(study(frame, site="school")) == {"clustered_treatment": "serious"}


def test_uneven_take_up_by_a_score_or_a_trait_is_no_cluster():
    frame = table(4000, 600)
    frame = frame.assign(a=frame["a"].mul(5).round(), level=pd.qcut(frame["a"], 8).astype(str))
    assert not study(frame)["data"].cautions


@pytest.mark.parametrize("name", ["student_id", "StudentNumber", "perm_code"])
def test_several_rows_for_one_student(name):
    frame = pd.concat([table(60, 20).assign(**{name: np.arange(7000, 7120, 2)})] * 4).drop(columns="id")
    assert levels(study(frame, id=None)) == {"repeated_units": "serious"}


def test_one_extreme_value_is_named_and_cannot_hide_a_gap():
    frame = table(600, 100).assign(a=lambda f: 50 + 10 * f["a"])
    gap = frame.groupby("z")["a"].mean().diff().iloc[-1] / 10
    frame.loc[frame.index[frame["z"] == 0][0], "a"] = 5030
    made = study(frame)
    made.match(on=["a"], method="cem")
    assert made.balance().largest("after") == pytest.approx(gap, rel=0.1)
    assert levels(made)["suspect_values"] == levels(made)["imbalance"] == "serious"
    old = study(frame, format=1)  # It keeps the figures that its reports state, and is told all the same.
    old.match(on=["a"], method="cem")
    assert old.balance().largest("after") < 0.1 and levels(old)["suspect_values"] == "serious"


@pytest.mark.parametrize("only_matched", [False, True])
def test_codes_in_an_outcome(only_matched):
    frame = table().assign(y=lambda f: (50 + 5 * f["y"]).round())
    frame.loc[frame.index[frame["z"] == 1][:5] if only_matched else frame.index[::15], "y"] = -1
    made = fitted(frame)
    assert ("suspect_values" in levels(made)) != only_matched
    made.estimate()
    assert levels(made)["suspect_values"] == "serious"


@pytest.mark.parametrize("others", [np.nan, 0])
def test_what_only_participants_have_is_set_aside(others):
    frame = table().assign(minutes=lambda f: (300 + 50 * f["d"]).where(f["z"] == 1, others))
    made = study(frame)
    assert "minutes" not in made.match().on and "only participants have them: 'minutes'" in notes(made)
    assert "minutes" in study(frame, format=1)["data"].usable


def test_a_program_for_everyone_with_a_trait_has_no_overlap():
    made = study(table().assign(english_learner=lambda f: f["z"] == 1))
    made.match(on=["a"])
    assert levels(made)["no_overlap"] == "serious"


def test_a_rare_outcome_is_blamed_on_its_events():
    frame = table(1000, 80)
    made = fitted(frame.assign(y=(frame["z"] == 0) & (frame.index % 20 == 0)))
    made.estimate()
    assert estimate(made)["p"] > 0.05 and "few_events" in levels(made) and "few_sets" not in levels(made)


def test_a_predicted_gap_is_minor_unless_the_headline_ignores_the_model():
    made = fitted(table(n=2000, treated=300).assign(c=lambda f: f["c"] + 1.0 * f["z"]))
    made.estimate()
    assert levels(made)["imbalance"] == "minor"
    made.estimate("matching")
    assert levels(made)["imbalance"] == "serious"


def test_exact_on_an_empty_column_is_an_error():
    with pytest.raises(rb.RebarError, match="has no values"):
        study(table().assign(household=np.nan)).match(on=["a"], exact=["household"])


def test_baseline_equivalence_is_judged_on_observed_pretests():
    frame = table(2000, 300).assign(c=lambda f: (f["c"] + 0.4 * f["z"]).where(f.index % 3 == 0))
    made = study(frame, pretest={"y": "c"})
    made.match(on=["a"], controls=4)
    seen = (
        frame.assign(set=made.units()["set"]).dropna().groupby("set").filter(lambda s: s["z"].nunique() == 2)
    )
    gap = seen.groupby(["set", "z"])["c"].mean().unstack().diff(axis=1)[1].mean()
    sd = (seen["c"] - seen.groupby("z")["c"].transform("mean")).std(ddof=2)
    assert made.balance().baselines["y"].size == pytest.approx(gap / sd, rel=0.01)
