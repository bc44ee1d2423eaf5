"""Choosing files, and a study that is saved as it goes and replaces nothing."""

import datetime
from pathlib import Path

import ipywidgets as widgets
import pytest

import rebar_nb as rb
from rebar_nb.guide.session import autosave, kernel
from rebar_nb.report import verify
from tests.guide.helpers import Analyst, matched, visible
from tests.helpers import codes, fitted, table

ROLES = {"Program column": "z", "Outcomes": ["y"]}


@pytest.fixture
def begun():
    table().to_csv("data.csv", index=False)
    analyst = Analyst("data.csv")
    analyst.run("Question", ROLES)
    analyst.run(
        "Match", {"Method": "optimal", "Match on": ["a", "b"], "Most controls each": "1", "Reason": "Ours."}
    )
    return analyst


def restarted(source=None):
    autosave._LIVE.clear()
    return Analyst(source)


@pytest.mark.parametrize("source", [None, "data.csv", "work.study.json"])
def test_the_study_comes_back_after_a_restart(begun, source):
    again = restarted(source)
    assert again.study is not begun.study
    assert again.study.log().equals(begun.study.log())
    assert again.control("Reason").value == "Ours."
    assert again.study.units().equals(begun.study.units())


def test_running_the_cell_again_goes_on_with_the_same_study(begun):
    assert Analyst().study is begun.study


def test_a_study_of_a_dataframe_comes_back_with_it():
    first = Analyst(table())
    first.run("Question", ROLES)
    assert "made from a DataFrame" in restarted().problem
    assert restarted(table()).study.log().equals(first.study.log())


def test_a_dataframe_is_chosen_by_its_name(monkeypatch):
    names = {"roster": table(), "_": table(), "number": 1}
    monkeypatch.setattr(kernel, "_namespace", lambda: names)
    analyst = Analyst()
    assert [value for _, value in analyst.control("DataFrame in this notebook").options] == [None, "roster"]
    analyst.run("Data", {"DataFrame in this notebook": "roster"})
    analyst.run("Question", ROLES)
    exec(analyst.code, names | {"rb": rb}, made := {})
    assert made["study"].plan() == analyst.study.plan()


def test_editing_the_file_does_not_forget_that_the_outcomes_were_opened(begun):
    begun.study.fit(["ridge"])
    begun.study.estimate()
    table().iloc[:-1].to_csv("data.csv", index=False)
    again = restarted()
    assert "moved or edited" in again.problem
    again.run("Data", {"File": "data.csv"})
    assert "Outcomes opened" in again.text
    assert again.finished == ["Data", "Question"]


def test_other_data_start_another_study_and_keep_the_first(begun, folder):
    first = (folder / "work.study.json").read_bytes()
    table(seed=1).to_csv("other.csv", index=False)
    begun.run("Data", {"File": "other.csv"})
    begun.run("Question", ROLES)
    assert (folder / "work.study.json").read_bytes() == first
    assert rb.load("work.study-2.json").plan()["data"]["path"].endswith("other.csv")


def test_a_report_never_replaces_an_earlier_one(begun, folder):
    begun.run("Report", {"Author": "Research office"})
    (folder / "work-memo" / "report.pdf").write_text("annotated")
    begun.run("Report")
    assert (folder / "work-memo" / "report.pdf").read_text() == "annotated"
    assert "Research office" in (folder / "work-memo-2" / "report.html").read_text(encoding="utf-8")


def test_a_study_that_cannot_be_saved_says_so(begun, monkeypatch):
    def full(*_):
        raise rb.RebarError("The disk is full.")

    monkeypatch.setattr("rebar_nb.study.write_whole", full)
    begun.run("Balance")
    assert "Not saved. The disk is full." in begun.text


def test_folders_open_from_the_list(folder):
    (folder / "exports").mkdir()
    table().to_csv(folder / "exports" / "data.csv", index=False)
    analyst = Analyst()
    (files,) = (w for w in visible(analyst.guide) if isinstance(w, widgets.Select))
    files.label = "exports/"
    analyst.press("Open the folder")
    files.label = "data.csv"
    analyst.run("Data")
    assert "data.csv has 300 rows and 8 columns" in analyst.text


def test_an_upload_lands_beside_the_notebook_and_leaves_the_widgets(folder):
    (folder / "data.csv").write_text("mine")
    analyst, content = Analyst(), table().to_csv(index=False).encode()
    upload = analyst.control("Upload a file")
    about = {"type": "text/csv", "size": len(content), "last_modified": datetime.datetime.now(datetime.UTC)}
    upload.value = [{"name": "data.csv", "content": memoryview(content), **about}]
    analyst.wait()
    assert (folder / "data.csv").read_text() == "mine"
    assert (folder / "data-2.csv").read_bytes() == content
    assert "data-2.csv has 300 rows" in analyst.text
    assert upload.comm is None


@pytest.mark.slow
@pytest.mark.parametrize("opened", [False, True])
@pytest.mark.parametrize("restarted", [False, True])
def test_a_study_of_a_corrected_file_reopens_and_verifies(begun, opened, restarted):
    made = begun.guide.study
    made.estimate() if opened else made.fit()
    table().rename(columns={"b": "renamed"}).assign(c=lambda f: f["c"] * 2).to_csv("data.csv", index=False)
    if restarted:
        begun.guide.close()
        made = Analyst("data.csv").guide.study
    else:
        made._driver.redefine({"id": "id", "treatment": "z", "outcomes": ["y"]})
    made.match(on=["a", "renamed"], controls=2)
    made.estimate()
    assert list(made.log()["step"]).count("data_edited") == 1
    assert ("changed_after_opening" in codes(made)) == opened

    again = rb.load(made.save("kept.json"))
    assert again.results() == made.results() and len(again.log()) == len(made.log())
    with pytest.warns(UserWarning, match="edited during this study"):
        assert verify(made.report("report.html"), Path("data.csv")) == []


def test_a_change_that_was_not_run_is_marked(begun):
    begun.fill({"Most controls each": "2"})
    begun.go("Balance")
    assert "3. Match ✎" in [tab.description for tab in begun.guide._tabs]


def test_a_study_that_follows_another_keeps_its_declared_direction():
    made = fitted()
    made.declare(higher_is_better=["y"])
    analyst = matched()
    analyst.guide.session.define({"id": "id", "treatment": "z", "outcomes": ["y"]}, "", {"y": True})
    analyst.study.match(on=["a"], controls=1)
    analyst.go("Estimate")
    analyst.go("Data")
    analyst.guide.session.adopt(made)
    analyst.run("Estimate")
    assert made.results()["departures"] == {}
