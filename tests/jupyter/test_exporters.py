import io
import json
import subprocess
import sys

import nbformat
import pypdf
import pytest
from IPython.core.formatters import DisplayFormatter
from nbconvert import get_exporter
from sklearn.linear_model import Ridge

import rebar_nb as rb
from rebar_nb.jupyter.discovery import find_state
from rebar_nb.report.bundle import write_bundle
from tests.helpers import fitted, table

v4 = nbformat.v4
START = 'import rebar_nb as rb\nstudy = rb.Study("data.csv", id="id", treatment="z", outcomes=["y"])'
STEPS = 'study.match(["a", "b"], controls=1)\nstudy.fit(learners=["ridge"])\nstudy.estimate()'
SAVE = 'study.save("study.json")'


def finished(data):
    study = fitted(data)
    study.estimate()
    return study


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    data = tmp_path_factory.mktemp("data") / "data.csv"
    table().to_csv(data, index=False)
    return finished(data), fitted(data, seed=2)


@pytest.fixture
def study(shared, tmp_path):
    """Saved as study.json, beside an unrelated study in other.json."""
    shared[0].save(tmp_path / "study.json")
    shared[1].save(tmp_path / "other.json")
    return shared[0]


def notebook(*cells):
    return v4.new_notebook(
        cells=[v4.new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    )


def shown(source, metadata):
    return v4.new_code_cell(source, outputs=[v4.new_output("display_data", {}, metadata=metadata)])


def showing(study):
    return shown("study", DisplayFormatter().format(study)[1])


def guide(file):
    return shown("rb.guide()", {"rebar_nb": {"study": file}})


def found(folder, *cells):
    return find_state(notebook(*cells), folder, "notes").log


@pytest.mark.slow
def test_the_notebook_of_a_run_exports_from_anywhere_and_no_cell_runs(study, tmp_path):
    write_bundle(study._state, tmp_path / "run")
    path = tmp_path / "run" / "analysis.ipynb"
    written = nbformat.read(path, 4)
    written.cells += [
        v4.new_markdown_cell("The *board* meets in {{ 7*7 }} days."),
        v4.new_code_cell(f"open({str(tmp_path / 'ran')!r}, 'w')"),
    ]
    nbformat.write(written, path)
    command = [sys.executable, "-m", "nbconvert", "--to", "rebar", str(path)]
    subprocess.run(command, check=True, cwd=tmp_path)
    page = path.with_suffix(".html").read_text(encoding="utf-8")
    assert "<em>board</em> meets in {{ 7*7 }} days." in page
    assert study._state.log[-1].hash in page
    assert "Bound the bias" in path.read_text(encoding="utf-8")
    assert "Bound the bias" not in page

    content, resources = get_exporter("rebar_pdf")().from_filename(str(path))
    text = " ".join(" ".join(p.extract_text() for p in pypdf.PdfReader(io.BytesIO(content)).pages).split())
    assert "meets in {{ 7*7 }} days." in text
    assert (resources["output_extension"], resources["outputs"]) == (".pdf", {})
    assert not (tmp_path / "ran").exists()


def test_listing_the_exporters_imports_nothing_heavy():
    code = (
        "import sys, nbconvert; names = nbconvert.get_export_names(); "
        "heavy = {'numpy', 'pandas', 'sklearn', 'matplotlib', 'typst', 'ipywidgets'} & set(sys.modules); "
        "print({'rebar', 'rebar_pdf'} <= set(names), sorted(heavy))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True []"


@pytest.mark.parametrize(
    "cells",
    [
        (START, STEPS, SAVE),
        ("%matplotlib inline\n!ls\n" + START, "not python (", STEPS, SAVE),
        (START, 'study.save("other.json")', STEPS, 'OUT = Path(".")\nstudy.save(OUT / "study.json")'),
        (START, "for k in (2, 1):\n    study.match(columns, controls=k)", "study.estimate()", SAVE),
        (START, 'study.match(columns, **more)\nstudy.estimate("rebar", why="The default.")', SAVE),
        (START, STEPS, SAVE, 'chart.save("chart.json")', 'last_year = rb.load("other.json")'),
        ("study = helpers.make()", SAVE),
        ('study = rb.load("study.json")',),
        ('from rebar_nb import load as reopen\nreopen(path="study.json").results()',),
        ('study = rb.load("other.json")', STEPS, SAVE),
        (guide("study.json"),),
    ],
)
def test_notebooks_that_name_their_study(study, tmp_path, cells):
    (tmp_path / "chart.json").write_text("{}", encoding="utf-8")
    assert found(tmp_path, *cells) == study._state.log


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ((), "names no saved study"),
        ((START, STEPS), r'study\.save\("study\.json"\)'),
        ((START, STEPS, "# " + SAVE, 'json.load("study.json")'), "names no saved study"),
        ((START, STEPS, 'last_year = rb.load("other.json")'), "names no saved study"),
        ((START, STEPS, 'study.save("new.json")'), "does not exist"),
        ((START, STEPS, 'study.save("other.json")'), "`seed` in `data` differs"),
        ((START.replace("data.csv", "new.csv"), STEPS, SAVE), "`path` in `data` differs"),
        ((START, STEPS.replace("controls=1", "controls=2"), SAVE), "`controls` in `match` differs"),
        ((START, STEPS.replace(", controls=1", ""), SAVE), "`controls` in `match` differs"),
        (('study = rb.load("other.json")', "study.estimate()"), "no `estimate` step"),
        (('study = rb.load("other.json")', "if ready:\n    study.estimate()"), "names no saved study"),
        (('a = rb.load("study.json")', 'b = rb.load("other.json")'), "more than one study"),
        ((guide("study.json"), guide("other.json")), "more than one study"),
        ((guide("notes.study.json"),), "guide has saved no study"),
        (("rb.guide()",), "guide has saved no study"),
    ],
)
def test_a_study_that_merely_lies_beside_the_notebook_is_not_taken(study, tmp_path, cells, message):
    with pytest.raises(rb.RebarError, match=message):
        found(tmp_path, *cells)


def test_the_option_settles_it(study, tmp_path):
    exporter = get_exporter("rebar")(study=str(tmp_path / "study.json"))
    page, _ = exporter.from_notebook_node(notebook(guide("other.json")))
    assert study._state.log[-1].hash in page


@pytest.mark.parametrize("cell", ["rb.guide()", "%rebar data.csv"])
def test_a_guide_whose_output_was_cleared(study, tmp_path, cell):
    study.save(tmp_path / "notes.study.json")
    assert found(tmp_path, cell) == study._state.log


def test_a_study_shown_in_an_output_counts_only_if_it_is_the_last(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table().to_csv("data.csv", index=False)
    study = rb.Study("data.csv", id="id", treatment="z", outcomes=["y"])
    early = showing(study)
    exec(STEPS, {"study": study})
    assert found(tmp_path, START, early, STEPS, showing(study)) == study._state.log
    with pytest.raises(rb.RebarError, match="no `match` step"):
        found(tmp_path, START, early, STEPS)


def test_an_edited_analysis_notebook_is_not_given_the_old_results(study, tmp_path):
    written = notebook(START, STEPS.replace('"ridge"', '"forest"'))
    written.metadata["rebar_nb"] = {"study": "study.json"}
    with pytest.raises(rb.RebarError, match="`learners` in `fit` differs"):
        find_state(written, tmp_path, "analysis")


def test_a_dataframe_is_found_by_its_digest_among_the_files_that_the_notebook_names(tmp_path):
    table().to_csv(tmp_path / "right.csv", index=False)
    table(seed=1).to_csv(tmp_path / "wrong.csv", index=False)
    study = fitted(rb.read(tmp_path / "right.csv"))
    study.save(tmp_path / "study.json")
    assert found(tmp_path, 'rb.read("wrong.csv"), rb.read("right.csv")', SAVE) == study._state.log
    with pytest.raises(rb.RebarError, match="made from a DataFrame"):
        found(tmp_path, 'rb.read("wrong.csv")', SAVE)


def test_changed_data_and_an_edited_log_stop_the_export(tmp_path):
    table().to_csv(tmp_path / "data.csv", index=False)
    file = fitted(tmp_path / "data.csv").save(tmp_path / "study.json")
    table(seed=1).to_csv(tmp_path / "data.csv", index=False)
    with pytest.raises(rb.RebarError, match=r"digest differs\. Put the original"):
        found(tmp_path, guide("study.json"))
    saved = json.loads(file.read_text(encoding="utf-8"))
    saved["log"][1]["why"] = "Thought of later."
    file.write_text(json.dumps(saved), encoding="utf-8")
    with pytest.raises(rb.RebarError, match="was edited"):
        found(tmp_path, guide("study.json"))


@pytest.mark.filterwarnings("ignore:This study's model used")
def test_a_model_that_cannot_be_replayed_is_not_left_out_silently(tmp_path):
    table().to_csv(tmp_path / "data.csv", index=False)
    study = fitted(tmp_path / "data.csv")
    study.fit(learners=[Ridge()])
    study.save(tmp_path / "study.json")
    with pytest.raises(rb.RebarError, match="only the notebook can supply"):
        found(tmp_path, START, 'study.match(["a", "b"], controls=1)\nstudy.fit([Ridge()])', SAVE)
