"""The rules of a study: the lock, no stale result, the log, reproducibility and privacy."""

import json
import os
import re
import subprocess
import sys
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import rebar_nb as rb
from rebar_nb.record.script import notebook_text
from rebar_nb.support.progress import Cancelled, watching
from tests.helpers import by_id, codes, estimate, fitted, notes, study, table

DESIGNS = [
    {"on": ["a", "b", "grade"]},
    {"on": ["a"], "method": "full", "caliper": 0.02},
    {"on": ["a", "b"], "method": "nearest", "distance": "mahalanobis", "controls": 2},
    {"on": ["a", "b"], "method": "cem", "bins": 12},
    {"distance": "ensemble", "controls": 1, "caliper": 0.01},
]


def designed(frame, design):
    made = study(frame, pretest={"y": "c"})
    made.match(**design)
    made.bounds()
    return made


def everything_shown(made):
    steps = [repr(result) + result._repr_html_() for result in made._state.results.values()]
    log = made.log().drop(columns=["time", "hash"]).to_dict("records")
    return made.results(), made.units().to_csv(), repr(made), steps, log


@pytest.mark.parametrize("design", DESIGNS)
def test_nothing_before_the_estimate_depends_on_a_treated_or_matched_outcome(design):
    frame = table()
    first = designed(frame, design)
    locked = ~first.units()["role"].isin(["proximal", "distal"]).to_numpy()
    noise = np.random.default_rng(1).normal(-999, 1000, locked.sum())
    frame.loc[locked, "y"] = noise
    second = designed(frame, design)
    assert everything_shown(second) == everything_shown(first)
    assert second._state.data.dataset.digest != first._state.data.dataset.digest
    first.estimate(), second.estimate()
    assert estimate(first) != estimate(second)


@pytest.mark.parametrize(
    "use",
    [
        lambda s: s.match(on=["a", "y"]),
        lambda s: s.match(on=["a"], score="y"),
        lambda s: s.match(on=["a"], exact=["Y"]),
        lambda s: s.match(method="given", sets="y"),
        lambda s: s.balance(also=["y"]),
        lambda s: s.fit(predictions={"y": "y"}),
        lambda s: s.estimate(adjust=["y"]),
        lambda s: s.estimate(by="y"),
        lambda s: study(predictors=["a", "y"]),
        lambda s: study(pretest={"y": "y"}),
    ],
)
def test_an_outcome_cannot_be_used_as_a_covariate(use):
    with pytest.raises(rb.RebarError, match="is an outcome"):
        use(fitted())


@pytest.mark.parametrize("design", DESIGNS)
def test_row_order_changes_nothing(design):
    frame = table()
    frame.loc[::7, "b"] = np.nan
    first, second = designed(frame, design), designed(frame.sample(frac=1, random_state=1), design)
    first.estimate(), second.estimate()
    assert first.results() == second.results()
    pd.testing.assert_frame_equal(by_id(first), by_id(second), check_exact=True)
    assert first._state.data.dataset.digest == second._state.data.dataset.digest


@pytest.mark.slow
def test_thread_count_and_hash_seed_change_nothing():
    program = (
        "import json, rebar_nb as rb; from rebar_nb.data.example.district import example_plan;"
        "plan = example_plan(); plan['data']['path'] = rb.example(1500); study = rb.run(plan);"
        "print(json.dumps(study.results()), study.units().to_csv())"
    )
    names = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT", "PYTHONHASHSEED"]
    one, four = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | dict.fromkeys(names, count))
        for count in "14"
    )
    assert b'"rebar"' in one
    assert one == four


def test_global_random_state_and_the_users_frame_are_left_alone():
    frame = table()
    original, random_state = frame.copy(), np.random.get_state()[1:3]  # noqa: NPY002
    made = study(frame)
    made.match(on=["a"])
    made.estimate()
    pd.testing.assert_frame_equal(frame, original)
    np.testing.assert_equal(np.random.get_state()[1:3], random_state)  # noqa: NPY002


def test_later_edits_to_the_frame_do_not_reach_the_study():
    frame = table()
    made, untouched = fitted(frame), fitted()
    frame.loc[:, ["a", "y"]] = 0.0
    made.estimate(adjust=["a"]), untouched.estimate(adjust=["a"])
    assert made.results() == untouched.results()


def test_an_early_step_runs_and_logs_the_missing_ones():
    made = study()
    made.match(on=["a"], why="The board asked")
    made.estimate()
    log = made.log()
    assert list(log["step"]) == [
        "data",
        "match",
        "balance",
        "fit",
        "validate",
        "bounds",
        "design_final",
        "estimate",
    ]
    assert list(log["step"][log["automatic"]]) == ["balance", "fit", "validate", "bounds"]
    assert log["why"][2] == "The board asked"


@pytest.mark.parametrize("step", ["balance", "fit", "validate", "bounds", "estimate"])
def test_a_match_is_never_made_unasked(step):
    with pytest.raises(rb.RebarError, match="needs a match"):
        getattr(study(), step)()


def test_redoing_a_step_clears_what_follows_and_keeps_what_precedes():
    made = fitted()
    made.estimate()
    model = made._state.fit
    made.validate(controls=5)
    assert made._state.fit is model
    assert "estimates" not in made.results()["outcomes"]["y"]
    made.match(on=["c"])
    assert made.results()["outcomes"] == {"y": {}}
    assert "balance" not in made.results()
    assert made.units()["prediction_y"].isna().all()


def test_a_failed_or_cancelled_step_changes_nothing():
    made = study()
    made.match(on=["a"])
    before = everything_shown(made)
    with pytest.raises(rb.RebarError):
        made.fit(folds=5000)
    with pytest.raises(rb.RebarError):
        made.estimate(by="c")

    def cancel_late(label, fraction):
        if label.startswith("Estimating"):
            raise Cancelled

    with pytest.raises(Cancelled), watching(cancel_late):
        made.estimate()
    assert everything_shown(made) == before


def test_the_log_counts_matched_units_from_an_earlier_fitted_remnant():
    made = study()
    made.match(on=["d"], controls=1)
    made.match(on=["a"], controls=1)
    assert made.results()["match"]["earlier_remnant"] == 0
    made.fit(learners=["ridge"])
    remnant = made.units()["role"] == "distal"
    made.match(on=["b"], controls=2)
    expected = (remnant & (made.units()["role"] == "control")).sum()
    assert made.results()["match"]["earlier_remnant"] == expected > 0
    assert list(made.log()["step"]).count("match") == 3


def test_the_design_digest_follows_the_choices_and_sets_but_not_the_defaults_or_the_estimate():
    made = study()
    made.match(on=["a"])
    memo = made.results()["design_digest"]
    made.estimate(level=0.9)
    assert made.results()["design_digest"] == memo
    assert made.log().set_index("step")["summary"]["design_final"] == {"design_digest": memo}
    made.fit(learners=["ridge"])
    assert made.results()["design_digest"] != memo
    other = study(table(seed=1))
    other.match(on=["a"])
    assert other.results()["design_digest"] != memo


def test_new_roles_keep_the_record_of_opened_outcomes():
    made = fitted()
    made.estimate()
    made._driver.redefine({"id": "id", "treatment": "z", "outcomes": ["y"], "title": "Renamed"})
    assert "changed_after_opening" not in codes(made)
    made._driver.redefine({"id": "id", "treatment": "z", "outcomes": ["d"], "exclude": ["y"]})
    assert "changed_after_opening" in codes(made)


def test_no_id_or_name_is_saved_or_shown(tmp_path):
    frame = table().assign(name=lambda f: "Marker " + f["id"].str[4:])
    made = fitted(frame)
    made.estimate()
    results, _, *shown = everything_shown(made)
    text = made.save(tmp_path / "study.json").read_text(encoding="utf-8") + json.dumps([results, shown])
    assert "unit0" not in text
    assert "Marker" not in text
    with pytest.raises(rb.RebarError, match="looks like names"):
        made.balance(also=["name"])


def test_results_are_frozen_and_cannot_be_edited_through_copies():
    made = study()
    result = made.match(on=["a"])
    before = made.results(), made.plan(), made.log().to_dict()
    with pytest.raises(FrozenInstanceError):
        result.on = ()
    made.plan()["match"]["on"].append("b")
    made.log()["choices"][2]["on"].append("b")
    made.results()["counts"].clear()
    assert (made.results(), made.plan(), made.log().to_dict()) == before


def test_a_suspicious_code_in_the_outcome_is_pointed_out_once_it_is_opened():
    frame = table().assign(y=lambda f: (500 + 20 * f["y"]).round())
    frame.loc[frame.index[frame["z"] == 1][:3], "y"] = -99
    made = fitted(frame)
    assert "99" not in notes(made) + repr(made._state.data.dataset.table.notes)
    made.estimate()
    assert "99" in notes(made)


def test_names_that_repeat_are_still_names():
    frame = table().assign(last_name=[f"Marker {n % 30}" for n in range(300)], room=np.arange(300) % 20)
    assert "free text: 'last_name'" in notes(study(frame))
    frame = frame.assign(z=(frame["room"] < 5).astype(int), teacher="Marker " + frame["room"].astype(str))
    with pytest.raises(rb.RebarError, match="looks like names"):
        study(frame, cluster="room").match(on=["teacher"])


def test_a_handful_of_names_are_still_names():
    frame = table().assign(room=np.arange(300) % 6, z=lambda f: f["room"] < 3)
    made = study(frame.assign(teacher="Marker " + frame["room"].astype(str)), cluster="room")
    made.match()
    assert "Marker" not in repr(made.balance())


def test_defaults_do_not_replace_the_analysts_model_in_silence():
    made = fitted()
    made.balance()
    with pytest.warns(UserWarning, match="`fit` now runs with its defaults.*`learners`") as caught:
        made.estimate()
    assert [warning.filename for warning in caught] == [__file__]


def test_later_changes_to_a_learner_do_not_reach_the_study():
    made, untouched, learner = fitted(), fitted(), Ridge()
    made.fit([learner]), untouched.fit([Ridge()])
    learner.set_params(alpha=1e9)
    made.validate(), untouched.validate()
    assert made.results() == untouched.results()


def test_the_readers_doubts_about_columns_in_use_are_repeated():
    frame = table().assign(b=lambda f: (500 + 20 * f["b"]).round().mask(f.index < 5, -99))
    frame["y"] = frame["y"].astype(str).mask(frame["d"] > 1, "<10")
    made = study(frame)
    assert "'b': " in repr(made) and "99" in notes(made)
    assert "'y': Privacy bands" in notes(made)
    assert "99" not in notes(study(frame, exclude=["b"]))


def test_a_doubt_is_shared_only_by_columns_with_the_same_code():
    frame = table()
    for name, code in {"b": -99, "c": -9, "d": -99}.items():
        frame[name] = (500 + 20 * frame[name]).round().mask(frame.index < 5, code)
    said = notes(study(frame))
    assert re.search(r"'b': Has -99,[^:]*Likewise 'd'\.", said)
    assert "'c': Has -9," in said


def test_a_code_in_the_remnants_outcomes_is_pointed_out_before_opening_and_reported_after(tmp_path):
    made = fitted(table().assign(y=lambda f: (200 + 10 * f["y"]).round().mask(f["d"] > 1.8, 999)))
    assert "In the remnant, 'y' has 999" in notes(made)
    made.estimate()
    assert "y: Has 999" in made.report(tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_way_of_matching_counts_once_and_a_rerun_says_that_the_plan_was_revised(tmp_path):
    made = fitted()
    made.estimate()
    for on in (["a"], ["a", "b"], ["a"]):
        made.match(on=on, controls=1)
    made.fit(["ridge"])
    made.estimate()
    assert "One other way of matching" in made.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "revised in an earlier run" in notebook_text(made._state, tmp_path)
    assert "revised" not in notebook_text(fitted()._state, tmp_path)


def test_a_finished_result_is_fetched_without_running_or_clearing_anything():
    made = fitted()
    estimate, entries = made.estimate(permutations=99), len(made.log())
    assert "std diff after" in made["balance"].table and made["estimate"] is estimate
    assert len(made.log()) == entries
    with pytest.raises(rb.RebarError, match="`bounds` has no result yet"):
        fitted()["bounds"]
    with pytest.raises(rb.RebarError, match="Did you mean 'balance'"):
        made["balanse"]
