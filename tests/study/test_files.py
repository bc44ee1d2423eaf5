"""Studies of several files: time, the lock, and the record."""

import json
import shutil

import nbformat
import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.choices.plan import plan_text
from rebar_nb.cli import main
from rebar_nb.data.example.exports import LIST, ROSTER, TESTS, example_exports, exports_plan
from rebar_nb.jupyter.discovery import find_state
from tests.helpers import codes, notes

OUTCOME, PRETEST = "Math Spring 2024-2025", "Math Fall 2024-2025"
TABLES = example_exports(900)


def made(tables=TABLES, **roles):
    data = exports_plan()["data"]
    files = [file | {"path": tables[file["path"]]} for file in data["files"]]
    return rb.Study(**data | {"files": files} | roles)


def designed(tables=TABLES):
    study = made(tables)
    study.match(on=[PRETEST], controls=1)
    study.fit(learners=["ridge"])
    return study


def shown(study):
    return study.results(), repr(study["data"]), study.log()["digest"].tolist()


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    plan = exports_plan() | {"match": {"on": [PRETEST]}, "fit": {"learners": ["ridge"]}, "estimate": {}}
    plan["data"]["files"][1]["path"] = "tests_*.csv"
    for name in (ROSTER, LIST):
        TABLES[name].to_csv(folder / name, index=False)
    for subject, rows in TABLES[TESTS].groupby("Subject"):
        rows.to_csv(folder / f"tests_{subject}.csv", index=False)
    (folder / "plan.toml").write_text(plan_text(plan))
    assert main(["run", str(folder / "plan.toml"), "--out", str(folder / "out")]) == 0
    return folder


def test_nothing_from_after_the_baseline_is_a_predictor():
    study = made()
    later = {"Math Winter 2024-2025", "Attendance 2024-2025", "Minutes"}
    assert later <= set(study["data"].table.index) and not later & set(study["data"].usable)
    assert study["data"].pretests == {OUTCOME: PRETEST}
    with pytest.raises(rb.RebarError, match="not from before the program"):
        study.match(on=["Math Winter 2024-2025"])


def test_without_a_baseline_the_fall_test_is_assumed_and_said():
    study = made(baseline=None)
    assert study["data"].usable == made()["data"].usable and "begun after Fall 2024-2025" in notes(study)


def test_a_second_name_for_the_site_is_no_predictor():
    school = TABLES[ROSTER].drop_duplicates("StudentID").set_index("StudentID")["School"].str.upper()
    tests = TABLES[TESTS].assign(SchoolName=lambda rows: rows["StudentID"].map(school))
    data = made(TABLES | {TESTS: tests})["data"]
    assert "SchoolName" in data.table.index and "SchoolName" not in data.usable


def test_participants_missing_from_the_roster_are_a_caution():
    strangers = pd.DataFrame({"Student Number": np.arange(20) + 9_000_000, "Minutes": 60})
    study = made(TABLES | {LIST: pd.concat([TABLES[LIST], strangers])})
    assert "participants_not_found" in codes(study) - codes(made()) and "20 not found" in notes(study)


def test_too_little_of_the_program_leaves_a_student_out():
    files = [file | {"path": TABLES[file["path"]]} for file in exports_plan()["data"]["files"]]
    files[2]["at_least"] = {"Minutes": 900}
    reasons = made(files=files).units()["reason"]
    assert (reasons == "too little of the program").sum() == (TABLES[LIST]["Minutes"] < 900).sum() > 0


def test_row_order_changes_nothing():
    shuffled = {name: table.sample(frac=1, random_state=0) for name, table in TABLES.items()}
    assert shown(designed(shuffled)) == shown(designed())


def test_matched_students_outcomes_reach_nothing_before_the_estimate():
    study, tests = designed(), TABLES[TESTS].copy()
    matched = study.units().query("role in ['treated', 'control']")["id"]
    tests.loc[tests["StudentID"].isin(matched) & (tests["Term"] == "Spring 2024-2025"), "Score"] = -99
    other = designed(TABLES | {TESTS: tests})
    assert other.results()["outcomes"] == study.results()["outcomes"]
    assert other.log()["digest"].tolist() == study.log()["digest"].tolist()
    assert shown(other) == shown(study)


@pytest.mark.slow
def test_a_report_verifies_from_files_in_any_order_name_and_row_order(bundle, tmp_path, capsys):
    report, files = str(bundle / "out" / "report.html"), sorted(bundle.glob("*.csv"), reverse=True)
    assert main(["verify", report, *map(str, files)]) == 0
    copies = [shutil.copy(file, tmp_path / f"{number}.csv") for number, file in enumerate(files)]
    for copy in copies[1:3]:
        pd.read_csv(copy, dtype=str)[::-1].to_csv(copy, index=False)
    assert main(["verify", report, *map(str, copies)]) == 0
    TABLES[LIST][1:].to_csv(tmp_path / LIST, index=False)
    assert main(["verify", report, str(tmp_path / LIST), *(str(f) for f in files if f.name != LIST)]) == 1
    assert f"'{LIST}' is not the table" in capsys.readouterr().out
    assert main(["verify", report, str(files[0])]) == 2
    assert ROSTER in capsys.readouterr().err


def test_the_report_accounts_for_each_file_and_names_no_folder(bundle):
    page = (bundle / "out" / "report.html").read_text(encoding="utf-8")
    stamps = json.loads((bundle / "out" / "study.json").read_text())["data_digest"]["files"]
    assert len(stamps) == 4 and all(stamp["digest"] in page and stamp["name"] in page for stamp in stamps)
    assert "From the files to one table" in page and str(bundle) not in page


def test_a_saved_study_and_its_notebook_give_the_same_results(bundle, monkeypatch):
    out = bundle / "out"
    results = json.loads((out / "results.json").read_text())
    assert rb.load(out / "study.json").results() == results
    assert rb.load(out / "study.json", data=sorted(bundle.glob("*.csv"))).results() == results
    notebook = nbformat.read(out / "analysis.ipynb", 4)
    assert find_state(notebook, out, "analysis").design_digest == results["design_digest"]
    monkeypatch.chdir(out)
    exec("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"), names := {})
    assert names["study"].results() == results


def test_a_study_of_frames_is_reopened_from_them(tmp_path):
    study = designed()
    study.save(tmp_path / "study.json")
    assert rb.load(tmp_path / "study.json", data=list(TABLES.values())[::-1]).results() == study.results()


def test_a_mark_that_only_last_years_rows_have_is_dated_and_not_asked_about():
    roles = made()["data"].dataset.roles
    assert "LowIncome" in roles.undated and not {"CourseMark", "HomeworkRate"} & {
        *roles.undated,
        *roles.later,
    }
