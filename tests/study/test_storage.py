import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import rebar_nb as rb
from rebar_nb import software
from rebar_nb.report import verify
from rebar_nb.support import digests
from tests.helpers import REFERENCE, codes, estimate, fitted, study, table
from tests.report.helpers import visible

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture
def data(tmp_path):
    table().to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


@pytest.fixture
def saved(data):
    made = fitted(data)
    made.estimate(why="As planned")
    return made.save(data.parent / "study.json")


def rewrite(path, edit, reseal=False):
    document = json.loads(path.read_text(encoding="utf-8"))
    edit(document)
    if reseal:
        document["seal"] = digests.digest({key: value for key, value in document.items() if key != "seal"})
    path.write_text(json.dumps(document), encoding="utf-8")


def test_a_study_round_trips_at_every_stage(data):
    made = study(data, title="Nguyễn ≥ & <b>", seed=3)
    steps = [
        lambda: None,
        lambda: made.match(on=["a"], controls=2, why="First try"),
        lambda: made.balance(also=["grade"]),
        lambda: made.fit(learners=["ridge", "mean"], folds=5),
        made.validate,
        made.bounds,
        lambda: made.estimate(adjust=["a"]),
        lambda: made.match(on=["b"]),
    ]
    for step in steps:
        step()
        first = made.save(data.parent / "study.json")
        again = rb.load(first)
        assert again.results() == made.results()
        pd.testing.assert_frame_equal(again.units(), made.units())
        assert again.save(data.parent / "again.json").read_bytes() == first.read_bytes()
    assert "changed_after_opening" in codes(again)


def test_a_reopened_study_remembers_which_remnants_were_fitted(data):
    made = fitted(data)
    made.match(on=["c"], controls=4)
    made.fit(learners=["mean"])
    made.balance()
    again = rb.load(made.save(data.parent / "study.json"))
    for each in (made, again):
        each.match(on=["d"], controls=3)
    assert again.results() == made.results()


def test_a_study_moves_with_its_data_and_says_when_they_are_gone(saved, tmp_path_factory):
    moved = Path(shutil.copytree(saved.parent, tmp_path_factory.mktemp("moved") / "folder"))
    (saved.parent / "data.csv").unlink()
    expected = rb.load(moved / "study.json").results()
    with pytest.raises(rb.RebarError, match="no longer at"):
        rb.load(saved)
    assert rb.load(saved, data=moved / "data.csv").results() == expected
    assert rb.load(saved, data=rb.read(moved / "data.csv").iloc[::-1]).results() == expected


def test_a_study_of_a_frame_asks_for_it(tmp_path):
    path = fitted().save(tmp_path / "study.json")
    with pytest.raises(rb.RebarError, match="DataFrame"):
        rb.load(path)
    assert rb.load(path, table()).results() == fitted().results()


@pytest.mark.parametrize(("column", "value"), [("y", 9.0), ("d", 9.0), ("grade", "nine"), ("id", "other")])
def test_other_data_are_noticed(saved, data, column, value):
    frame = table()
    frame.loc[5, column] = value
    frame.to_csv(data, index=False)
    with pytest.raises(rb.RebarError, match="not the data"):
        rb.load(saved)


@pytest.mark.parametrize(
    "edit",
    [
        lambda d: d["log"][-1].update(why="Something else"),
        lambda d: d["log"][1]["choices"].update(controls=2),
        lambda d: d["log"][1]["summary"].update(remnant=1),
        lambda d: d["log"].pop(2),
        lambda d: d["log"].pop(),
        lambda d: d["log"].clear(),
        lambda d: d["log"].reverse(),
        lambda d: d["plan"]["match"].update(controls=2),
        lambda d: d.pop("seal"),
    ],
)
def test_an_edit_is_noticed(saved, edit):
    rewrite(saved, edit)
    with pytest.raises(rb.RebarError, match="edited"):
        rb.load(saved)


@pytest.mark.parametrize(
    "content", [b"", b"[]", b"{}", b'{"format": 1}', b"\x80\x04pickle", b"[" * 100_000], ids=range(6)
)
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "study.json").write_bytes(content)
    with pytest.raises(rb.RebarError, match="not a saved study"):
        rb.load(tmp_path / "study.json")


def test_a_newer_format_asks_for_an_upgrade(saved):
    rewrite(saved, lambda d: d.update(format=99))
    with pytest.raises(rb.RebarError, match="newer"):
        rb.load(saved)


def test_a_recomputation_that_differs_is_shown_and_changes_nothing(saved, monkeypatch):
    def from_other_software(document):
        document["log"][1]["summary"]["sets_digest"] = "0" * 64
        document["log"][-1]["summary"]["outcomes"]["y"]["estimate"] = 0.625

    rewrite(saved, from_other_software, reseal=True)
    before, later = saved.read_bytes(), software.current() | {"scikit-learn": "99"}
    monkeypatch.setattr(software, "current", lambda: later)
    with pytest.warns(
        UserWarning, match="sets are not quite.*recorded as 0.625, and is now.*scikit-learn .* to 99"
    ):
        again = rb.load(saved)
    stored = json.loads(before)["log"]
    assert list(again.log()["hash"]) == [entry["hash"] for entry in stored] and saved.read_bytes() == before
    assert "recorded as 0.625" in again.results()["notes"][0]
    report = again.report(saved.with_name("report.html"))
    assert re.search(
        "somewhat different matches. That is no change to the plan. The estimate on record is .0.6",
        visible(report.read_text(encoding="utf-8")),
    )
    with pytest.warns(UserWarning, match="results from other software"):
        assert verify(report, saved.with_name("data.csv")) == []
    again.match(on=["a", "b"], controls=1)
    again.fit(learners=["ridge"])
    again.estimate()
    assert "changed_after_opening" not in codes(again)
    assert [entry["scikit-learn"] == "99" for entry in again.log()["software"]] == [False] * 8 + [True] * 7


def test_a_custom_learner_is_described_and_asked_for_again(data):
    made = fitted(data)
    made.fit(learners=["mean", Ridge(alpha=3)])
    made.estimate()
    path = made.save(data.parent / "study.json")
    with pytest.warns(UserWarning, match=r"Ridge\(alpha=3\)"):
        again = rb.load(path)
    assert again.save(data.parent / "again.json").read_bytes() == path.read_bytes()
    with pytest.raises(rb.RebarError, match=r"Ridge\(alpha=3\)"):
        again.estimate()
    again.fit(learners=["mean", Ridge(alpha=3)])
    again.estimate()
    assert again.results() == made.results()


def test_a_failed_save_destroys_nothing(data):
    made, before = study(data), data.read_bytes()
    for target in (data, data.parent, data / "study.json"):
        with pytest.raises(rb.RebarError):
            made.save(target)
    assert data.read_bytes() == before
    assert list(data.parent.iterdir()) == [data]


@pytest.mark.filterwarnings("error")
def test_the_frozen_study_of_format_1_opens_whole():
    again = rb.load(FORMATS / "study-1.json", data=REFERENCE / "pilot.csv")
    stored = json.loads((FORMATS / "study-1.json").read_text(encoding="utf-8"))
    assert list(again.log()["hash"]) == [entry["hash"] for entry in stored["log"]]
    assert again.results()["design_digest"] == stored["log"][-2]["summary"]["design_digest"]
    assert again.plan()["report"] == stored["plan"]["report"]
    assert estimate(again, outcome="outcome")["estimate"] == pytest.approx(9.2041056667)  # From R.


def test_the_frozen_plan_of_format_1_runs():
    assert estimate(rb.run(FORMATS / "plan-1.toml"), outcome="outcome")["estimate"] == pytest.approx(
        9.2041056667
    )
