"""Blocked steps, errors, the lock, designs, and a study shared with code."""

import json
import re
import threading

import ipywidgets as widgets
import matplotlib
import numpy as np
import pytest
from sklearn.linear_model import Ridge

import rebar_nb as rb
from rebar_nb.guide.display.blocks import cell
from rebar_nb.guide.page import Page
from rebar_nb.support.progress import tick
from tests.guide.helpers import Analyst, every_widget, matched
from tests.helpers import fitted, study, table

CONFIRM = "Yes, open the outcomes"
DESIGN = ["Data", "Question", "Match", "Balance", "Model", "Validation", "Bias bounds"]


def steps(analyst):
    return list(analyst.study.log()["step"])


def test_a_step_that_cannot_run_says_what_blocks_it():
    for source, blocker in [
        (None, "No data have been chosen"),
        (table(), "The question has not been set"),
        (study(), "There is no match yet"),
    ]:
        analyst = Analyst(source)
        for title in [*DESIGN[3:], "Estimate"]:
            analyst.go(title)
            assert blocker in analyst.text
            assert analyst.guide._run.disabled


def test_without_a_remnant_or_enough_controls_matching_leads():
    analyst = matched(table(64))
    analyst.go("Model")
    assert "otherwise matching alone leads" in analyst.text
    analyst.go("Validation")
    assert "none to validate" in analyst.text
    analyst.run("Bias bounds")
    analyst.run("Estimate")
    assert "The matching estimate" in analyst.text


def test_the_roles_are_suggested_and_shown_before_they_are_set():
    names = {"id": "School Code", "z": "In Program", "y": "math_2025", "a": "math_2024", "b": "ela_2025"}
    analyst = Analyst(table()[[*names, "c"]].rename(columns=names))
    analyst.go("Question")
    assert "left out ela_2025 Undated: taken as before c Before, latest first math_2024" in analyst.text
    analyst.run("Question")
    assert analyst.study.plan()["data"] == {
        **{"id": "School Code", "treatment": "In Program", "outcomes": ["math_2025"], "unit": "school"},
        **{"baseline": "2024", "pretest": {"math_2025": "math_2024"}},
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("title", "answers", "message"),
    [
        ("Data", {"File": "nowhere.csv"}, "nowhere.csv"),
        ("Question", {"Outcomes": []}, "Tick at least one of the Outcomes"),
        ("Question", {"Program column": "grade"}, "grade"),
        ("Match", {"Caliper": "wide"}, "Caliper in Match is 'wide'"),
        ("Match", {"Must agree exactly": ["c"]}, "Must agree exactly names 'c'"),
        ("Match", {"Method": "given"}, "needs Column of set labels"),
        ("Model", {"Folds": "1"}, "Folds in Model is 1"),
        ("Estimate", {"Confidence level": "95"}, "Confidence level in Estimate is 95"),
        ("Estimate", {"Headline estimate": "rebar_adjusted"}, "needs Adjust for"),
        ("Report", {"Smallest group shown": "few"}, "Smallest group shown in Report is 'few'"),
    ],
)
def test_a_bad_choice_is_explained_in_its_step_and_changes_nothing(title, answers, message):
    analyst = matched()
    analyst.attempt(title, answers)
    assert message in analyst.problem
    assert steps(analyst) == ["data", "match"]


@pytest.mark.parametrize("broken", [(rb.Study, "balance"), (Page, "act")], ids=["work", "callback"])
def test_an_unexpected_error_is_shown_without_its_text(broken, monkeypatch):
    analyst = matched()
    with monkeypatch.context() as patch:
        patch.setattr(*broken, lambda *_, **__: {}["unit00007"])
        analyst.attempt("Balance")
    assert "Something unexpected went wrong (KeyError" in analyst.problem
    assert "unit00007" not in analyst.text
    analyst.run("Balance")


def test_one_job_runs_and_cancel_changes_nothing(monkeypatch):
    analyst, started, calls = matched(), threading.Event(), []

    def endless(*_):
        calls.append(1)
        while True:
            tick("Fitting", 1, 4)
            started.set()

    monkeypatch.setattr("rebar_nb.record.driver.advance", endless)
    analyst.go("Model")
    analyst.click("Fit the model")
    analyst.guide._run.click()
    started.wait()
    assert 'value="25"' in analyst.guide._status.value
    analyst.press("Cancel")
    assert "Cancelled." in analyst.text
    assert (calls, steps(analyst)) == ([1], ["data", "match"])


def test_the_outcomes_open_only_on_confirming_the_design_that_was_listed():
    analyst = Analyst(fitted())
    analyst.attempt("Estimate", {"Headline estimate": "calibrated"})
    for listed in ("Match on: a, b; Most controls each: 1", "Learners: Ridge", "estimate: Calibrated rebar"):
        assert listed in analyst.text
    assert "Left at defaults Balance." in analyst.text
    assert "Validation Not run yet" in analyst.text
    for change in (
        lambda: analyst.press("Not yet"),
        lambda: analyst.fill({"Headline estimate": "matching"}),
        lambda: analyst.study.balance(["c"]),
    ):
        analyst.attempt("Estimate")
        (confirm,) = analyst.labeled(CONFIRM, kind=widgets.Button)
        change()
        assert not analyst.labeled(CONFIRM, kind=widgets.Button)
        confirm.click()  # A click that was already on its way.
        assert "estimate" not in steps(analyst)
        assert "Outcomes locked" in analyst.text


def test_going_back_after_opening_is_warned_of_and_recorded():
    analyst = Analyst(fitted())
    analyst.run("Estimate")
    estimates = analyst.study.results()["outcomes"]["y"]["estimates"]
    gap, rebar = estimates["matching"]["estimate"], estimates["rebar"]["estimate"]
    assert f"Expected anyway {cell(gap - rebar)}," in analyst.text
    assert "The truth" not in analyst.text
    analyst.go("Question")
    assert "The outcomes are open" in analyst.text
    analyst.run("Question", {"Leave out of the model": ["d"], "Reason": "It came later."})
    assert "Question, changed after opening. It came later." in analyst.text
    assert analyst.finished == ["Data", "Question"]
    assert "Outcomes opened" in analyst.text


def widget_states(frame):
    """Everything that the guide sends to the browser on the way to the confirmation."""
    analyst, states = Analyst(frame), []
    answers = {
        "Question": {"Program column": "z", "Outcomes": ["y"]},
        "Match": {"Method": "optimal", "Match on": ["a", "b"], "Most controls each": "1"},
        "Model": {"Learners": ["Ridge"]},
    }
    for title in [*DESIGN[1:], "Estimate"]:
        analyst.attempt(title, answers.get(title))
        assert analyst.problem == ""
    for title in [*DESIGN, "Estimate", "Report"]:
        analyst.go(title)
        analyst.unfold()
        states += [widget.get_state() for widget in every_widget(analyst.guide)]
    varying = r"IPY_MODEL_\w+|\d{4}-\d\d-\d\d \d\d:\d\d|work\.study[-\d]*\.json"
    return analyst, re.sub(varying, "", json.dumps(states, default=str))


def test_widgets_hold_no_id_no_name_and_nothing_of_the_locked_outcomes(folder, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "svg.hashsalt", "fixed")
    frame = table().assign(name=[f"Zzyzx {number}th" for number in range(300)])
    analyst, before = widget_states(frame)
    assert "unit00" not in before
    assert "Zzyzx" not in before
    assert before.count("data:image/svg") == 6

    locked = frame["id"].isin(analyst.study.units().query("weight > 0")["id"])
    frame.loc[locked, "y"] = np.random.default_rng(1).normal(500, 100, locked.sum())
    (folder / "work.study.json").unlink()
    assert widget_states(frame)[1] == before


def test_designs_are_compared_and_can_be_returned_to():
    analyst = matched()
    first = analyst.study.units()
    analyst.run("Match", {"Match on": ["a", "c"], "Most controls each": "3"})
    # With k controls each, 30 sets are worth 30 × 2k / (k + 1) pairs.
    assert re.search(r"1 [\d.]+ 0 240 30\.0 [\d.]+ Optimal; on a, b; controls each: up to 1", analyst.text)
    assert re.search(r"2 \(current\) [\d.]+ 0 180 45\.0 [\d.]+ Optimal; on a, c;", analyst.text)
    analyst.fill({"Earlier design": 1})
    analyst.press("Return to this design")
    assert analyst.study.units().equals(first)
    assert analyst.control("Most controls each").value == "1"
    assert steps(analyst) == ["data", "match", "match", "match"]


def test_code_and_the_guide_share_one_study():
    made = study()
    analyst = Analyst(made)
    made.match(on=["c"], method="nearest", caliper=0.5, why="From code.")
    analyst.go("Match")
    shown = [analyst.control(label).value for label in ("Method", "Caliper", "Reason")]
    assert shown == ["nearest", "0.5", "From code."]
    analyst.fill({"Caliper": "0.4"})
    assert analyst.control("Reason").value == ""
    assert "from before your change" in analyst.text
    analyst.run("Match")
    assert made.plan()["match"] == {"on": ["c"], "method": "nearest", "caliper": 0.4}

    learner = Ridge(alpha=3)
    made.fit([learner])
    analyst.run("Model", {"Folds": "3"})
    assert [kept.get_params() for kept in made._state.fit.choices.learners] == [learner.get_params()]
    made.match(on=["a"])
    assert analyst.finished == DESIGN[:3]


def test_what_is_no_data_is_refused_in_the_cell():
    with pytest.raises(rb.RebarError):
        rb.guide(42)


@pytest.mark.parametrize(
    ("value", "column", "text"),
    [
        (15.0, "rmse", "15.0"),
        (-0.0001, "std diff", "0.00"),
        (-0.00001234, "estimate", "−0.0000123"),
        (12345.6, "estimate", "12,346"),
        (0.0004, "p", "<0.001"),
        (float("nan"), "low", "–"),
    ],
)
def test_numbers_in_tables(value, column, text):
    assert cell(value, column) == text
