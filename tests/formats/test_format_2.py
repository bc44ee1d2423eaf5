"""What users stored with format 2. The samples in 2/ are frozen."""

import json
from pathlib import Path

import pytest

import rebar_nb as rb
from rebar_nb.cli import main
from tests.formats import recorded

SAMPLES = Path(__file__).parent / "2"
pytestmark = pytest.mark.filterwarnings("ignore:The report", "ignore:Recomputed on reopening")


def stored(name):
    return json.loads((SAMPLES / name).read_text(encoding="utf-8"))


def assert_same_numbers(study, name):
    now, then = study.results(), stored(f"{name}.results.json")
    slack = recorded.slack(stored(f"{name}.study.json")["versions"])
    assert (now["counts"], now["primary"]) == (then["counts"], then["primary"])
    for outcome, old in then["outcomes"].items():
        new = now["outcomes"][outcome]
        for before, after in [
            (old, new),
            *((old["subgroups"][k], new["subgroups"][k]) for k in old["subgroups"]),
        ]:
            for key, was in before["estimates"].items():
                found = after["estimates"][key]
                assert [found["estimate"], *found["ci"]] == pytest.approx(
                    [was["estimate"], *was["ci"]], abs=slack * was["se"]
                )


@pytest.mark.parametrize("name", ["exports", "default", "revised"])
def test_a_study_keeps_its_digest_log_and_numbers(name):
    again = rb.load(SAMPLES / f"{name}.study.json")
    assert again.results()["design_digest"] == stored(f"{name}.results.json")["design_digest"]
    assert list(again.log()["hash"]) == [entry["hash"] for entry in stored(f"{name}.study.json")["log"]]
    assert_same_numbers(again, name)


def test_a_plan_gives_the_same_numbers():
    assert_same_numbers(rb.run(SAMPLES / "exports.toml"), "exports")


@pytest.mark.parametrize("name", ["exports", "exports-memo", "default", "revised"])
def test_a_report_verifies(name):
    data = SAMPLES.glob("*.csv") if "exports" in name else [SAMPLES.parent / "1" / "district.csv"]
    assert main(["verify", str(SAMPLES / f"{name}.html"), *map(str, data)]) == 0
