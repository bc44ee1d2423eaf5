"""What users stored with format 1. The samples in 1/ are frozen."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import rebar_nb as rb
from rebar_nb.cli import main
from rebar_nb.report import verify
from tests.formats import recorded
from tests.helpers import codes

SAMPLES = Path(__file__).parent / "1"
DATA = SAMPLES / "district.csv"
NAMES = ["default", "outcomes", "revised", "mahalanobis", "ensemble", "upgraded"]
pytestmark = pytest.mark.filterwarnings("ignore:The report", "ignore:Recomputed on reopening")


def stored(name):
    return json.loads((SAMPLES / name).read_text(encoding="utf-8"))


def estimates(results):
    for outcome in results["outcomes"].values():
        for part in (outcome, *outcome["subgroups"].values()):
            yield from part["estimates"].values()


@pytest.mark.parametrize("name", NAMES)
def test_a_study_keeps_its_digest_log_and_numbers(name):
    saved, then = stored(f"{name}.study.json"), stored(f"{name}.results.json")
    again = rb.load(SAMPLES / f"{name}.study.json")
    now, drift = again.results(), again._state.drift
    assert now["design_digest"] == then["design_digest"]
    assert list(again.log()["hash"]) == [entry["hash"] for entry in saved["log"]]
    assert ("changed_after_opening" in codes(again)) == (name == "revised")
    other_sets = drift is not None and drift.other_sets
    assert not other_sets or name in ("mahalanobis", "ensemble")  # Format 1 broke their ties by the last bit.
    slack = recorded.slack(saved["versions"], other_sets)
    for old, new in zip(estimates(then), estimates(now), strict=True):
        assert [new["estimate"], *new["ci"]] == pytest.approx(
            [old["estimate"], *old["ci"]], abs=slack * old["se"]
        )
        assert new["inference"] == old["inference"]


@pytest.mark.parametrize("name", [*NAMES, "memo"])
def test_a_report_verifies(name):
    assert main(["verify", str(SAMPLES / f"{name}.html"), str(DATA)]) == 0


def test_an_old_study_goes_on_in_its_own_way(tmp_path):
    again = rb.load(SAMPLES / "outcomes.study.json")
    first = again.results()
    assert again.plan()["format"] == 1 and rb.run(again.plan()).results()["outcomes"] == first["outcomes"]
    again.estimate(**again.plan()["estimate"])
    reopened = rb.load(again.save(tmp_path / "study.json"))
    assert reopened.results()["outcomes"] == first["outcomes"] and "changed_after_opening" not in codes(
        reopened
    )
    report = reopened.report(tmp_path / "report.html", audience="brief")
    assert not any(difference.fails for difference in verify(report, DATA))


def test_the_guide_does_not_rewrite_it(tmp_path, monkeypatch):
    for name in ("ensemble.study.json", "district.csv"):
        shutil.copy(SAMPLES / name, tmp_path)
    monkeypatch.setenv("JPY_SESSION_NAME", str(tmp_path / "ensemble.ipynb"))
    assert rb.guide().study["estimate"] and rb.guide(tmp_path / "district.csv").study["estimate"]
    assert (tmp_path / "ensemble.study.json").read_bytes() == (SAMPLES / "ensemble.study.json").read_bytes()
    assert len(list(tmp_path.iterdir())) == 2


def test_homework_is_graded(tmp_path):
    folder = shutil.copytree(SAMPLES / "homework", tmp_path / "homework")
    assert main(["assignment", "check", str(folder), str(folder / "submissions")]) == 0
    with (folder / "instructor" / "gradebook.csv").open(encoding="utf-8") as book:
        assert [row["total"] for row in csv.DictReader(book)] == ["100"]
