"""What `rebar-nb lab` does before JupyterLab starts. tests/browser/test_extension.py has the rest."""

import ast
import json
import sys
from pathlib import Path

import nbformat
import pytest

import rebar_nb as rb
from rebar_nb.cli import main
from rebar_nb.jupyter.lab import guide_code, new_notebook


def test_a_new_notebook_replaces_no_file_and_adopts_no_saved_study(tmp_path):
    for name in ("Rebar-Study.ipynb", "rebar-study-2.study.json"):
        (tmp_path / name).write_text("mine", encoding="utf-8")
    made = [new_notebook(tmp_path, "code") for _ in range(2)]
    assert [path.name for path in made] == ["rebar-study-3.ipynb", "rebar-study-4.ipynb"]
    assert [cell.source for cell in nbformat.read(made[0], 4).cells] == ["code"]
    assert (tmp_path / "Rebar-Study.ipynb").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize("name", ['data/Nguyễn\'s "scores".csv', "x'); print('y.csv"])
def test_a_files_name_stays_text(tmp_path, name):
    def argument(folder):
        return ast.literal_eval(ast.parse(guide_code(tmp_path / name, folder)).body[1].value.args[0])

    assert argument(tmp_path) == name
    assert argument(tmp_path / "elsewhere") == (tmp_path / name).as_posix()


@pytest.mark.parametrize(
    ("words", "message"),
    [(["score.csv"], "Did you mean 'scores.csv'"), (["mine.ipynb"], "is a notebook"), ([], '".[lab]"')],
)
def test_bad_input_and_a_missing_extra_make_no_notebook(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "jupyterlab", None)
    for name in ("scores.csv", "mine.ipynb"):
        Path(name).touch()
    assert main(["lab", *words]) == 2
    assert message in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 2


def test_the_bundle_has_the_packages_version_and_its_lock_file_names_no_registry():
    extension = Path(__file__).parents[2] / "extension"
    assert json.loads((extension / "prebuilt" / "package.json").read_bytes())["version"] == rb.__version__
    locked = json.loads((extension / "package-lock.json").read_bytes())["packages"]
    assert all("integrity" in entry and "resolved" not in entry for name, entry in locked.items() if name)
