"""Ids among a user's choices reach no report, log or saved study, and the study still replays."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.record import script, storage
from rebar_nb.report import verify
from rebar_nb.study import driver_of
from rebar_nb.support import tokens
from tests.helpers import study, table
from tests.report.helpers import pages, written

OLD = Path(__file__).parent / "formats" / "with-ids-2"
AN_ID = re.compile(r"unit0\d+|pupil \d+", re.IGNORECASE)
FRAME = table(200, 30).round(2).assign(name=[f"Pupil {number}" for number in range(200)])
IDS = list(FRAME["id"][50:150])


def finished(made):
    made.match(on=["a"], controls=1)
    made.fit(["ridge"])
    made.estimate(permutations=199)
    return made


def everything_stored(made, folder):
    shown = [
        written(made, audience="technical"),
        made.log().to_json(),
        made.save(folder / "study.json").read_text(),
    ]
    return " ".join([*shown, script.notebook_text(made._state, folder), repr(made)])


def one_table(folder, **choices):
    FRAME.to_csv(folder / "students.csv", index=False)
    return study(folder / "students.csv", **choices)


def two_files(folder, **rules):
    FRAME[["id", "z", "a", "name"]].to_csv(folder / "roster.csv", index=False)
    FRAME[["id", "b", "y"]].to_csv(folder / "scores.csv", index=False)
    files = [{"path": folder / "roster.csv", **rules}, {"path": folder / "scores.csv"}]
    return rb.Study(files=files, id="id", treatment="z", outcomes=["y"])


@pytest.mark.parametrize(
    "start",
    [
        lambda folder: one_table(folder, keep={"id": IDS}),
        lambda folder: one_table(folder, id=None, keep={"name": list(FRAME["name"][50:150])}),
        lambda folder: two_files(folder, keep={"id": IDS}),
        lambda folder: two_files(folder, missing=[-99, *IDS[:3]]),
    ],
    ids=["ids", "names", "a file's own", "missing"],
)
def test_no_id_is_stored_and_the_study_replays(tmp_path, start):
    made = finished(start(tmp_path))
    assert not AN_ID.search(everything_stored(made, tmp_path))
    again = rb.load(tmp_path / "study.json")
    assert again.results() == made.results()
    assert AN_ID.findall(json.dumps(again.plan())) != []
    assert sorted(AN_ID.findall(json.dumps(again.plan()))) == sorted(AN_ID.findall(json.dumps(made.plan())))
    assert verify(made.report(tmp_path / "report.html", audience="brief"), *tmp_path.glob("*.csv")) == []


def test_the_pdf_holds_no_id_and_no_token(tmp_path):
    words = " ".join(
        pages(written(finished(one_table(tmp_path, keep={"id": IDS})), "pdf", audience="technical"))
    )
    assert not AN_ID.search(words) and set(re.findall(r"hidden:\w+", words)) == {tokens.PLACEHOLDER}


def test_values_that_many_share_stay_readable_and_rare_ones_do_not():
    frame = FRAME.assign(home=["Faroese"] * 9 + ["Polish"] * 10 + ["Spanish"] * 181)
    logged = study(frame, keep={"home": ["Faroese", "Polish", "Spanish"]}).log()["choices"][1]["keep"]["home"]
    assert logged[:2] == ["Polish", "Spanish"] and tokens.is_token(logged[2])


def test_an_id_with_many_rows_is_still_one_student(tmp_path):
    FRAME.drop(columns="name").to_csv(tmp_path / "roster.csv", index=False)
    sessions = pd.concat([FRAME[["id", "name"]].assign(minutes=day) for day in range(12)])
    sessions.to_csv(tmp_path / "sessions.csv", index=False)
    log = {"values": ["minutes"], "repeats": "sum", "keep": {"name": list(FRAME["name"][:100])}}
    files = [{"path": tmp_path / "roster.csv"}, {"path": tmp_path / "sessions.csv", **log}]
    assert not AN_ID.search(rb.Study(files=files, id="id", treatment="z", outcomes=["y"]).log().to_json())


def token_of(frame, ids=IDS):
    return study(frame, keep={"id": ids}).log()["choices"][1]["keep"]["id"][0]


def test_a_token_depends_on_who_took_part_but_not_on_the_outcome_or_any_order():
    token = token_of(FRAME)
    assert token_of(FRAME.assign(y=-FRAME["y"]).iloc[::-1], IDS[::-1]) == token
    assert len(token_of(FRAME, IDS[:60])) == len(token)
    other = FRAME.assign(z=FRAME["z"].to_numpy()[::-1])
    with pytest.raises(rb.RebarError, match=r"hidden list .* List the values"):
        study(other, keep={"id": [token]})
    assert study(other, keep={"id": IDS}).results()["counts"]["excluded"] == 100


def test_a_logged_list_survives_an_edit_of_the_file(tmp_path):
    made = one_table(tmp_path, keep={"id": IDS})
    FRAME.iloc[5:].to_csv(tmp_path / "students.csv", index=False)
    driver_of(made).redefine(made.log()["choices"][1])
    assert set(made.units().query("role != 'excluded'")["id"]) == set(IDS)


@pytest.mark.filterwarnings("ignore:The report", "ignore:Recomputed on reopening")
def test_a_study_stored_with_ids_opens_and_sheds_them(tmp_path):
    shutil.copytree(OLD, tmp_path, dirs_exist_ok=True)
    stored, results = (json.loads((OLD / name).read_text()) for name in ("study.json", "results.json"))
    assert AN_ID.search(json.dumps(stored["log"]))
    assert not any(difference.fails for difference in verify(OLD / "report.html", OLD / "students.csv"))
    made = rb.load(tmp_path / "study.json")
    assert storage.holds(storage.read_saved(tmp_path / "study.json"), made._state, tmp_path)
    assert not AN_ID.search(everything_stored(made, tmp_path))
    for opened in (made, rb.load(tmp_path / "study.json")):
        assert list(opened.log()["hash"]) == [entry["hash"] for entry in stored["log"]]
        assert opened.plan()["data"]["keep"] == stored["plan"]["data"]["keep"]
        assert all(opened.results()[key] == results[key] for key in ("design_digest", "counts", "match"))
    report = made.report(tmp_path / "new.html", audience="brief")
    assert not any(difference.fails for difference in verify(report, OLD / "students.csv"))
    # Against these, a guess at the ids could be tested.
    testable = [entry["hash"] for entry in stored["log"]]
    testable += [entry["summary"]["sets_digest"] for entry in stored["log"] if entry["step"] == "match"]
    markup = report.read_text(encoding="utf-8")
    assert results["design_digest"] in markup and not [found for found in testable if found in markup]


def test_a_files_token_needs_more_than_its_ids(tmp_path):
    def token(names):
        roster = FRAME[["id", "z", "a", "y"]].assign(name=names)
        made = rb.Study(files=[{"path": roster, "keep": {"id": IDS}}], id="id", treatment="z", outcomes=["y"])
        return made.log()["choices"][1]["files"][0]["keep"]["id"]

    assert token(FRAME["name"]) != token(FRAME["name"].to_numpy()[::-1])


def test_an_id_that_is_missing_in_one_column_is_a_token_too(tmp_path):
    frame = FRAME.assign(id=100_000 + FRAME.index, b=FRAME["b"].mask(FRAME.index == 7, 100_071))
    made = study(frame, missing={"b": [100_071, -99]})
    assert "100071" not in made.save(tmp_path / "study.json").read_text()
    assert rb.load(tmp_path / "study.json", data=frame)["data"].table.loc["b", "gaps"] == 1
