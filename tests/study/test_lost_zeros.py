"""A spreadsheet drops the leading zeros of ids and codes. Ids seed the tie-breaking, so the zeros count."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.cli import main
from rebar_nb.report import verify
from tests.helpers import sets, study, table

FROZEN = Path(__file__).parents[1] / "formats" / "2"
pytestmark = pytest.mark.filterwarnings("ignore:The report", "ignore:Recomputed on reopening")


def roster(width=6, step=997):
    """With many ties on `level`."""
    frame = table(200, 30).drop(columns="grade")
    ids = [str(1 + n * step).zfill(width) for n in range(200)]
    return frame.assign(id=ids, level=frame["a"].round(), school=[f"{n % 12:03d}" for n in range(200)])


def through_a_spreadsheet(path, target):
    frame = pd.read_csv(path)
    (frame.to_excel if target.suffix == ".xlsx" else frame.to_csv)(target, index=False)
    return target


def stored(frame, folder, **roles):
    frame.round(6).to_csv(folder / "roster.csv", index=False)
    made = study(folder / "roster.csv", **roles)
    made.match(on=["level"], controls=1)
    made.save(folder / "study.json")
    return made


@pytest.mark.parametrize(
    ("frame", "name", "roles"),
    [
        (roster(), "roster.csv", {}),
        (roster(), "copy.xlsx", {"site": "school"}),
        (roster(10, 1), "copy.csv", {}),
        (roster().assign(id=lambda frame: frame["id"].mask(frame.index < 5, "T" + frame["id"])), "a.csv", {}),
        (roster().assign(z=lambda frame: (frame["school"] < "004") * 1), "copy.csv", {"cluster": "school"}),
    ],
    ids=["in place", "workbook", "no id fills the width", "some ids have letters", "clusters"],
)
def test_a_study_reopens_with_its_own_ids_and_sets(tmp_path, frame, name, roles):
    made = stored(frame, tmp_path, **roles)
    saved = through_a_spreadsheet(tmp_path / "roster.csv", tmp_path / name)
    with pytest.warns(UserWarning, match=f"zeros were missing from '{name}'.*'school' filled out to 3"):
        again = rb.load(tmp_path / "study.json", data=saved)
    assert sets(again) == sets(made) and again["match"].summary() == made["match"].summary()


@pytest.mark.filterwarnings("ignore:Leading zeros")
def test_it_goes_on_and_is_saved_and_reported_from_the_bare_file(tmp_path):
    made = stored(roster(), tmp_path)
    saved = through_a_spreadsheet(tmp_path / "roster.csv", tmp_path / "copy.csv")
    again = rb.load(rb.load(tmp_path / "study.json", data=saved).save(tmp_path / "again.json"))
    assert sets(again) == sets(made)
    for one in (made, again):
        report = one.report(tmp_path / "memo.html", audience="brief")
        assert verify(report, saved) == verify(report, tmp_path / "roster.csv") == []


def test_zeros_excuse_no_other_change(tmp_path):
    stored(roster(), tmp_path)
    frame = pd.read_csv(tmp_path / "roster.csv")
    frame.loc[0, "y"] += 1
    with pytest.raises(rb.RebarError, match="digest differs"):
        rb.load(tmp_path / "study.json", data=frame)


@pytest.mark.parametrize("first", ["0042", "00998"], ids=["no one width", "two ids become one"])
def test_zeros_that_cannot_be_restored_are_named_with_the_file(tmp_path, first):
    frame = roster()
    frame.loc[0, "id"] = first
    report = stored(frame, tmp_path).report(tmp_path / "memo.html", audience="brief")
    saved = through_a_spreadsheet(tmp_path / "roster.csv", tmp_path / "copy.csv")
    with pytest.raises(rb.RebarError) as refused:
        rb.load(tmp_path / "study.json", data=saved)
    (difference,) = verify(report, saved)
    for said in (str(refused.value), difference.text):
        assert "'id'" in said and "leading zeros" in said and "saved 'copy.csv', use the original" in said


def exports(folder):
    """The frozen exports under other names, so that only a trial can tell which is which."""
    names = {"tutoring": "a.csv", "tests": "b.csv", "roster": "c.csv"}
    return [through_a_spreadsheet(FROZEN / f"synthetic_{n}.csv", folder / new) for n, new in names.items()]


def test_a_stored_report_of_several_files_verifies(tmp_path, capsys):
    assert main(["verify", str(FROZEN / "exports-memo.html"), *map(str, exports(tmp_path))]) == 0
    assert "'StudentID' filled out to 7 digits" in "".join(capsys.readouterr())


def test_a_changed_roster_is_not_blamed_on_the_column_of_another_file(tmp_path):
    files = exports(tmp_path)
    shutil.copy(FROZEN / "synthetic_tests.csv", files[1])
    pd.read_csv(files[2]).replace({"Female": "F"}).to_csv(files[2], index=False)
    (difference,) = verify(FROZEN / "exports.html", *files)
    assert "digest is" in difference.text and "saved 'c.csv'," in difference.text
    with pytest.raises(rb.RebarError, match=r"digest differs.*saved 'c\.csv',"):
        rb.load(FROZEN / "exports.study.json", files)
