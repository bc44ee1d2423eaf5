"""Two writers never lose a log."""

import copy
import errno
import json
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import filelock
import pytest

import rebar_nb as rb
from rebar_nb.guide.session.autosave import Autosave
from rebar_nb.guide.session.kernel import Notebook
from rebar_nb.report import bundle
from rebar_nb.support import locks
from tests.helpers import study, table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PLAN = {"match": {"on": ["a"]}, "fit": {"learners": ["ridge"]}, "estimate": {"permutations": 99}}


@pytest.fixture(autouse=True)
def quick_reports(monkeypatch):
    monkeypatch.setattr(bundle, "_reports", lambda state: bundle._Reports(b"html", b"pdf"))
    monkeypatch.setattr(bundle.script, "notebook_text", lambda state, folder: "{}")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    file = tmp_path_factory.mktemp("data") / "data.csv"
    table().to_csv(file, index=False)
    return file


@pytest.fixture(scope="module")
def finished(data):
    return rb.run(PLAN | {"data": {"path": data, "id": "id", "treatment": "z", "outcomes": ["y"]}})


def forks(data, count=2):
    first = study(data)
    made = [copy.copy(first) for _ in range(count)]
    for number, fork in enumerate(made):
        fork.match(on=["a"], why=f"Writer {number}")
    return made


def redated(made, start=0):
    """The same study, with its entries from `start` on made in another year."""
    log = list(made._state.log[:start])
    for entry in made._state.log[start:]:
        entry = replace(entry, time="2020-01-01T00:00:00Z", previous=log[-1].hash if log else "")
        log.append(replace(entry, hash=entry.link()))
    again = copy.copy(made)
    again._driver.state = replace(made._state, log=tuple(log))
    return again


def names(folder):
    return sorted(file.name for file in folder.iterdir())


def last_reasons(files):
    return sorted(json.loads(file.read_bytes())["log"][-1]["why"] for file in files)


def at_once(work, items):
    start = threading.Barrier(len(items))

    def begin(item):
        start.wait()
        return work(item)

    with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(begin, items))


def test_a_diverged_log_is_kept_beside_and_opens(data, tmp_path):
    first, second = forks(data)
    first.save(tmp_path / "study.json")
    with pytest.warns(UserWarning, match=r"kept as '.*earlier-study\.json'") as caught:
        second.save(tmp_path / "study.json")
    assert caught[0].filename == __file__
    assert rb.load(tmp_path / "earlier-study.json").log().equals(first.log())
    assert rb.load(tmp_path / "study.json").log().equals(second.log())


def test_a_stale_study_keeps_the_longer_log(data, tmp_path):
    stale = study(data)
    further = copy.copy(stale)
    further.match(on=["a"], why="Further")
    further.save(tmp_path / "study.json")
    with pytest.warns(UserWarning, match="kept as"):
        stale.save(tmp_path / "study.json")
    assert last_reasons([tmp_path / "earlier-study.json"]) == ["Further"]


def test_two_choices_with_one_result_are_both_kept(data, tmp_path):
    first = study(data)
    second = copy.copy(first)
    first.match(on=["a"], caliper=50)
    second.match(on=["a"], caliper=60)
    first.save(tmp_path / "study.json")
    with pytest.warns(UserWarning, match="kept as"):
        second.save(tmp_path / "study.json")


def test_writers_who_take_turns_leave_one_copy_each(data, tmp_path):
    writers = forks(data)
    with warnings.catch_warnings(action="ignore"):
        for writer in writers * 3:
            writer.balance()
            writer.save(tmp_path / "study.json")
    assert names(tmp_path) == ["earlier-study-2.json", "earlier-study.json", "study.json"]
    assert rb.load(tmp_path / "earlier-study.json").log().equals(writers[0].log())


def test_going_on_repeating_or_starting_anew_leaves_no_other_file(data, tmp_path):
    made, other = forks(data)
    (tmp_path / "study.json").write_text('{"log": [1]}')
    made.save(tmp_path / "study.json")
    made.balance()
    for later in (made, redated(made, start=1), redated(other)):
        later.save(tmp_path / "study.json")
        assert names(tmp_path) == ["study.json"]


def test_a_run_replaces_a_run_but_keeps_what_was_done_by_hand(data, finished, tmp_path):
    bundle.write_bundle(redated(finished)._state, tmp_path)
    bundle.write_bundle(finished._state, tmp_path)
    assert len(names(tmp_path)) == 6
    by_hand = copy.copy(finished)
    by_hand.match(on=["b"], why="By hand")
    by_hand.save(tmp_path / "study.json")
    with pytest.warns(UserWarning, match="kept as"):
        bundle.write_bundle(redated(finished)._state, tmp_path)
    assert last_reasons(tmp_path.glob("earlier*")) == ["By hand"]


@pytest.mark.parametrize("has_locks", [True, False])
def test_threads_that_save_at_once(data, tmp_path, monkeypatch, has_locks):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    if not has_locks:
        monkeypatch.setattr(filelock.FileLock, "_acquire", refuse)
    at_once(lambda writer: writer.save(tmp_path / "study.json"), forks(data, 4))
    assert last_reasons(tmp_path.iterdir()) == [f"Writer {number}" for number in range(4)]


def test_guides_that_autosave_at_once(data, tmp_path):
    files = at_once(Autosave(Notebook(tmp_path, "work.ipynb")).save, forks(data, 4))
    assert [last_reasons([file]) for file in files] == [[f"Writer {number}"] for number in range(4)]
    assert len(names(tmp_path)) == 4


def test_guides_that_report_at_once(data, tmp_path):
    folders = at_once(lambda made: bundle.write_new_bundle(made._state, tmp_path / "memo"), forks(data, 3))
    assert [last_reasons([f / "study.json"]) for f in folders] == [[f"Writer {n}"] for n in range(3)]
    assert [len(names(folder)) for folder in tmp_path.iterdir()] == [7, 7, 7]


COUNTING = """
import sys
from pathlib import Path
from rebar_nb.support.files import write_whole
from rebar_nb.support.locks import locked

file = Path(sys.argv[1])
print(flush=True)
sys.stdin.read()
for _ in range(100):
    with locked(file.parent):
        write_whole(file, str(int(file.read_text()) + 1))
"""


def test_no_process_comes_between_a_check_and_its_write(tmp_path):
    (tmp_path / "count").write_text("0")
    command = [sys.executable, "-c", COUNTING, tmp_path / "count"]
    writers = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(3)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.close()
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert (tmp_path / "count").read_text() == "300" and names(tmp_path) == ["count"]


def test_a_writer_that_never_finishes_is_reported(data, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_PATIENCE", 0)
    made = study(data)
    with locks.locked(tmp_path), pytest.raises(rb.RebarError, match="still writing"):
        at_once(made.save, [tmp_path / "study.json"])
    assert made.save(tmp_path / "study.json").exists()
