"""The manual's Python and plans run, in a folder that holds the demos' files."""

import re
import shutil
from pathlib import Path

import pytest

import rebar_nb as rb
from rebar_nb import terms
from rebar_nb.data.example.district import EXAMPLE_FILE, TRUE_EFFECT
from rebar_nb.data.example.exports import example_exports

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def having(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.stem)


@pytest.fixture(scope="module")
def demo_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    small = rb.example(900)
    tables = {EXAMPLE_FILE: small, "students.csv": small, "export.csv": small.assign(grad_rate="85-89")}
    for name, table in (tables | example_exports()).items():
        table.to_csv(folder / name, index=False)
    return folder


@pytest.fixture(autouse=True)
def in_their_folder(demo_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo_files, tmp_path / "work"))


def covers_the_truth(study):
    results = study.results()
    (outcome,) = results["outcomes"].values()
    low, high = outcome["estimates"][results["primary"]]["ci"]
    return low < TRUE_EFFECT < high


@pytest.mark.slow
@having("python")
def test_a_pages_python_runs(page):
    study = rb.Study(EXAMPLE_FILE, id="student_id", treatment="tutored", outcomes=["math_2025"])
    study.match(["math_2024"])
    names = {"rb": rb, "study": study}
    for code in blocks(page, "python"):
        exec(code, names)
        if "guide" in names and names["guide"].study is None:  # The reader sets the question here.
            names["guide"] = rb.guide(study)
    if "estimate(" in "".join(blocks(page, "python")):
        assert covers_the_truth(names["study"])


@having("toml")
def test_a_pages_plan_finds_the_true_effect(page):
    for plan in blocks(page, "toml"):
        Path("plan.toml").write_text(plan, encoding="utf-8")
        assert covers_the_truth(rb.run("plan.toml"))


def test_every_caution_is_explained():
    page = (ROOT / "docs" / "cautions.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)` \|", page, re.M)) == set(terms.CAUTIONS)


def test_the_citation_has_this_version():
    assert f"\nversion: {rb.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
