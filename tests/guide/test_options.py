"""Every option has a control, and what is clicked equals what is typed."""

import json

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import rebar_nb as rb
from rebar_nb.choices import STEP_CHOICES, DataChoices, FileChoices, ReportChoices
from tests.guide.helpers import Analyst, matched
from tests.helpers import study, table

ROLES = {"Program column": "z", "Outcomes": ["y"], "Id column": "id"}


def with_sets():
    frame = table()
    place = frame.groupby("z").cumcount()
    return frame.assign(pair=np.where(place < 30, "p" + place.astype(str), None))


def test_every_key_of_a_plan_has_a_control():
    controls = {}
    for page in Analyst().guide._pages:
        controls.setdefault(page.step.key, set()).update(page.fields)
    for step, model in {"data": DataChoices, **STEP_CHOICES, "report": ReportChoices}.items():
        assert set(model.model_fields) - {"format", "files"} <= controls[step]
    assert set(FileChoices.model_fields) - {"add"} | {"Subject", "Period"} <= controls["data"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answers", "choices"),
    [
        (
            {"Most controls each": "2", "Caliper": "0.3", "Must agree exactly": ["grade"]},
            {"controls": 2, "caliper": 0.3, "exact": ["grade"]},
        ),
        ({"Distance": "mahalanobis"}, {"distance": "mahalanobis"}),
        ({"Method": "auto", "Leave out those who lack": ["c"]}, {"method": "auto", "complete": ["c"]}),
        ({"Distance": "ensemble"}, {"distance": "ensemble"}),
        ({"Distance": "logit", "Your own score": "c"}, {"score": "c"}),
        ({"Method": "nearest", "Distance": "logit"}, {"method": "nearest", "distance": "logit"}),
        # A control that the method would ignore is hidden, and its value is not passed on.
        ({"Most controls each": "2", "Method": "full", "Caliper": ".1"}, {"method": "full", "caliper": 0.1}),
        ({"Caliper": "0.3", "Method": "cem", "Bins": "12"}, {"method": "cem", "bins": 12}),
        (
            {"Distance": "mahalanobis", "Method": "given", "Column of set labels": "pair"},
            {"method": "given", "sets": "pair"},
        ),
    ],
)
def test_each_way_of_matching(answers, choices):
    analyst, typed, shown = Analyst(study(with_sets())), study(with_sets()), study(with_sets())
    analyst.go("Match")
    analyst.fill({"Method": "optimal"})
    analyst.run("Match", {"Match on": ["a", "b"], **answers, "Reason": "It's ours."})
    typed.match(on=["a", "b"], **choices, why="It's ours.")
    exec(analyst.code, {"study": shown})
    assert analyst.study.plan() == typed.plan() == shown.plan()
    assert analyst.study.units().equals(typed.units())
    if "method" in choices:  # Each method has other gaps in its tables and charts.
        analyst.study.fit(["ridge"])
        analyst.run("Estimate", {"Permutations": "99"})
    for title in analyst.finished:
        analyst.go(title)
        assert analyst.problem == ""


@pytest.mark.slow
def test_a_clicked_study_equals_typed_code_its_plan_and_its_notebook(folder):
    frame = table().assign(z=lambda f: f["z"].map({1: "in", 0: "out"}), y2=lambda f: f["y"] + f["d"])
    frame.loc[3, "c"] = -99
    frame.assign(guess=frame["a"] + frame["b"], late=frame["y"] * 2).to_csv("data.csv", sep=";", index=False)
    analyst = Analyst()
    analyst.run("Data", {"File": "data.csv", "Separator": ";", "Values that mean missing": "-99"})
    question = {
        **{"Title": "Ours", **ROLES, "Outcomes": ["y", "y2"], "Value that means in the program": "in"},
        **{"Pretest for y": "a", "Leave out of the model": ["late"], "Each row is a": "school"},
        **{"Plain names: column": "d", "Plain names for d": "Dee", "Random seed": "7"},
    }
    analyst.run("Question", question)
    analyst.run(
        "Match",
        {
            "Method": "optimal",
            "Match on": ["a", "b"],
            "Most controls each": "1",
            "Must agree exactly": ["grade"],
        },
    )
    analyst.run("Balance", {"Also check": ["c"]})
    model = {"Learners": ["Lasso", "Ridge"], "Folds": "4", "Interactions with the score": True}
    elsewhere = {"Predictions made elsewhere: outcome": "y2", "Predictions made elsewhere for y2": "guess"}
    analyst.run("Model", model | elsewhere)
    analyst.run("Validation", {"Most controls each": "3"})
    analyst.run("Bias bounds")
    estimate = {
        **{"Headline estimate": "rebar_adjusted", "Smallest effect that matters for y": "0.25"},
        **{"Lower is better": ["y2"], "Adjust for": ["c"], "Subgroups": ["grade"]},
        **{"Confidence level": "0.9", "Permutations": "199"},
    }
    analyst.run("Estimate", estimate)
    analyst.run("Report", {"Audience": "brief", "Program": "Clubs", "Smallest group shown": "5"})

    typed = rb.Study(
        "data.csv",
        **{"separator": ";", "missing": [-99], "title": "Ours", "id": "id", "treatment": "z", "seed": 7},
        **{"treated": "in", "outcomes": ["y", "y2"], "pretest": {"y": "a"}, "exclude": ["late"]},
        **{"unit": "school", "labels": {"d": "Dee"}, "grade": "grade"},
    )
    typed.match(on=["a", "b"], controls=1, exact=["grade"])
    typed.balance(also=["c"])
    typed.fit(["lasso", "ridge"], folds=4, interactions=True, predictions={"y2": "guess"})
    typed.validate(controls=3)
    typed.estimate(
        "rebar_adjusted",
        **{"meaningful": {"y": 0.25}, "lower_is_better": ["y2"], "adjust": ["c"], "by": "grade"},
        **{"level": 0.9, "permutations": 199},
    )
    saved = folder / "work-report"
    assert analyst.study.plan() == typed.plan() | {
        "report": {"audience": "brief", "program": "Clubs", "min_cell": 5}
    }
    clicked = json.loads((saved / "results.json").read_bytes())
    assert clicked == typed.results() == rb.run(saved / "plan.toml").results()

    notebook = nbformat.read(saved / "analysis.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("import json\nprint(json.dumps(study.results()))"))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": saved}}).execute()
    assert json.loads("".join(output.text for output in notebook.cells[-1].outputs)) == clicked


def test_clusters_and_a_list_of_predictors():
    frame = table(400).assign(room=lambda f: "r" + (f.index // 4).astype(str))
    frame["z"] = (frame.index < 40).astype(int)
    analyst = Analyst(frame)
    only = {"List the predictors instead of what to leave out": True, "Only these predictors": ["a", "c"]}
    analyst.run("Question", ROLES | only | {"Groups that were assigned": "room"})
    assert analyst.study.plan() == study(frame, cluster="room", predictors=["a", "c"], grade="grade").plan()
    assert "10 treated and 90 untreated" in analyst.text


def test_reading_overrides_apply_to_a_study_that_has_begun(folder):
    frame = table().assign(rate=["80-84", "91", "75"] * 100, code=[1, 2, 3] * 100)
    frame.to_csv("data.csv", index=False)
    analyst = Analyst("data.csv")
    analyst.run("Question", ROLES)
    types = {"Column types: column": "code", "Column types for code": "category"}
    analyst.run("Data", {"Privacy bands": ["rate"], **types, "Header row": "1", "Encoding": "utf-8"})
    reading = {
        "bands": {"rate": "midpoint"},
        "types": {"code": "category"},
        "header": [1],
        "encoding": "utf-8",
    }
    assert analyst.study.plan() == study("data.csv", grade="grade", **reading).plan()
    assert list(analyst.study.log()["step"]) == ["data", "data"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "looser", "expected"),
    [
        ({"controls": 1, "caliper": 0.1}, {"Caliper": "0.5"}, {"caliper": 0.5}),
        ({"method": "cem", "bins": 8}, {"Bins": "3"}, {"bins": 3}),
    ],
)
def test_the_looser_match_offers_what_its_method_uses(first, looser, expected):
    analyst = matched()
    analyst.study.match(on=["a", "b"], **first)
    analyst.study.fit(["ridge"])
    analyst.run("Validation", looser)
    assert analyst.study.plan()["validate"] == expected


@pytest.mark.slow
def test_six_hundred_columns_are_picked_by_pattern():
    names = [f"test{number}_{year}" for number in range(200) for year in (2023, 2024, 2025)]
    wide = table(60, 10).reindex(columns=["id", "z", *names])
    wide[names] = np.random.default_rng(0).normal(size=(60, 600))
    analyst = Analyst(wide)
    analyst.go("Question")
    picker = analyst.picker("Leave out of the model")
    analyst.click("Clear", picker)
    analyst.fill({"Program column": "z", "Leave out of the model": "*_2025"})
    analyst.click("Tick all 199 found", picker)
    analyst.fill({"Leave out of the model": "TEST19?_*"})
    analyst.click("Clear those found", picker)
    analyst.run("Question")
    assert analyst.study.plan()["data"]["outcomes"] == ["test0_2025"]
    assert analyst.study.plan()["data"]["exclude"] == [f"test{number}_2025" for number in range(1, 190)]
