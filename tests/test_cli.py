import json
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.choices.plan import plan_text
from rebar_nb.cli import main
from tests.helpers import table

FILES = {"report.html", "report.pdf", "results.json", "units.csv", "study.json", "analysis.ipynb"}
AWKWARD = 'Nguyễn ≥ & <b> #x $y$ {{ 7*7 }} """\nraise SystemExit'


def write_plan(folder, path="data.csv", **match):
    frame = table()
    frame.loc[:2, "id"] = ["=1+1", "007", "-5"]
    frame.to_csv(folder / path, index=False)
    plan = {
        "title": AWKWARD,
        "data": {"path": path, "id": "id", "treatment": "z", "outcomes": ["y"]},
        "match": {"on": ["a"], "why": AWKWARD} | match,
    }
    (folder / "plan.toml").write_text(plan_text(plan), encoding="utf-8")
    return str(folder / "plan.toml")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    assert main(["run", write_plan(folder), "--out", str(folder / "out")]) == 0
    return folder / "out"


def test_run_writes_six_files_that_agree(out):
    assert set(contents(out)) == FILES
    assert rb.load(out / "study.json").results() == json.loads((out / "results.json").read_bytes())
    assert list(pd.read_csv(out / "units.csv", dtype=str)["id"][:3]) == ["'=1+1", "007", "-5"]


def test_the_notebook_repeats_the_study(out, monkeypatch):
    monkeypatch.chdir(out)
    names = {}
    for cell in nbformat.read("analysis.ipynb", 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    (out / "analysis.html").unlink()
    assert names["study"].results() == json.loads((out / "results.json").read_bytes())
    assert names["study"].plan()["match"]["why"] == AWKWARD


def test_bad_input_exits_2_and_leaves_earlier_output(out, tmp_path, capsys):
    before = contents(out)
    assert main(["run", write_plan(tmp_path, on=["grad"]), "--out", str(out)]) == 2
    assert "Did you mean 'grade'?" in capsys.readouterr().err
    assert contents(out) == before


def test_output_never_replaces_the_data_or_part_of_earlier_output(tmp_path, capsys):
    assert main(["run", write_plan(tmp_path, "units.csv"), "--out", str(tmp_path)]) == 2
    assert "would overwrite the data" in capsys.readouterr().err
    (tmp_path / "out" / "study.json").mkdir(parents=True)
    assert main(["run", str(tmp_path / "plan.toml"), "--out", str(tmp_path / "out")]) == 2
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["study.json"]


def test_verify_exits_0_or_1(out, tmp_path):
    assert main(["verify", str(out / "report.html"), str(out.parent / "data.csv")]) == 0
    table(seed=1).to_csv(tmp_path / "other.csv", index=False)
    assert main(["verify", str(out / "report.html"), str(tmp_path / "other.csv")]) == 1


def test_demo_shows_progress_on_a_terminal_and_spares_an_edited_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["demo", "--out", str(tmp_path)]) == 0
    assert set(contents(tmp_path)) > FILES
    printed = capsys.readouterr()
    assert "synthetic" in printed.out
    assert "\rMatching" in printed.err
    (tmp_path / "synthetic_district.toml").write_text("# mine", encoding="utf-8")
    assert main(["demo", "--out", str(tmp_path)]) == 2


def test_inspect_lists_the_columns(out, capsys):
    assert main(["inspect", str(out.parent / "data.csv")]) == 0
    assert "grade" in capsys.readouterr().out


@pytest.mark.parametrize(
    "words",
    [
        ["run", "none.toml", "--out", "out"],
        ["inspect", "none.csv"],
        ["verify", "none.html", "none.csv"],
        ["lab", "none.csv"],
        ["simulate", "main", "--runs", "0", "--out", "out"],
        ["assignment", "make", "--students", "2", "--seed", "1", "--out", "out", "--kind", "none"],
        ["assignment", "check", "none", "none"],
    ],
    ids=" ".join,
)
def test_every_command_refuses_bad_input_and_writes_nothing(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 2
    assert capsys.readouterr().err.startswith("rebar-nb: ")
    assert list(tmp_path.iterdir()) == []


def test_importing_the_package_and_its_command_loads_no_heavy_library():
    program = (
        "import sys, rebar_nb.cli; print(sorted({'numpy', 'pydantic', 'ipywidgets'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_a_reader_that_stops_early_gets_no_traceback(tmp_path):
    write_plan(tmp_path)
    command = [sys.executable, "-m", "rebar_nb", "inspect", tmp_path / "data.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_the_demo_as_exports_covers_its_true_effect(tmp_path):
    assert main(["demo", "--exports", "--out", str(tmp_path)]) == 0
    results = json.loads((tmp_path / "results.json").read_text())
    low, high = results["outcomes"]["Math Spring 2024-2025"]["estimates"][results["primary"]]["ci"]
    assert low < 5 < high and len(list(tmp_path.glob("synthetic_*.csv"))) == 3
    assert [caution["code"] for caution in results["cautions"] if caution["level"] == "serious"] == []
