"""A writer that is killed is followed by one that mends the folder."""

import errno
import os
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import filelock
import pytest

import rebar_nb as rb
from rebar_nb.report import bundle, verify
from rebar_nb.support.files import write_together, write_whole
from rebar_nb.support.mending import mend
from rebar_nb.support.staging import STAGING
from tests.helpers import study, table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="Kills a forked process")

OLD = dict.fromkeys(["report.html", "report.pdf", "study.json", "units.csv"], "old")
NEW = dict.fromkeys(["added.txt", "report.html", "study.json", "units.csv"], "new")

# In folder N, the writer dies at its Nth change to the disk. Forking keeps that to milliseconds each.
KILLING = f"""
import itertools, os, signal, sys
from pathlib import Path
from rebar_nb.support.files import write_together
from rebar_nb.support.mending import mend

def dies(point, work):
    def count(event, arguments):
        if event == "os.rename" and sys.argv[2] == "held" and str(arguments[1]).endswith("units.csv"):
            raise PermissionError(13, "In use")
        if event in ("open", "os.rename", "os.remove", "os.rmdir") and next(events) == point:
            os.kill(os.getpid(), signal.SIGKILL)

    events = itertools.count()
    if not os.fork():
        sys.addaudithook(count)
        try:
            work()
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.wait()[1])

decided = 0  # The first point at which the write is past turning back.
for point in itertools.count():
    folder = Path(sys.argv[1], str(point))
    write_together({{folder / name: text for name, text in {OLD}.items()}})
    new = {{folder / name: text for name, text in {NEW}.items()}} | {{folder / "report.pdf": None}}
    write = lambda: write_together(new)
    if sys.argv[2] == "mending":
        while dies(decided, write) and not (folder / "{STAGING}" / "do").exists():
            mend(folder)
            decided += 1
    if not dies(point, (lambda: mend(folder)) if sys.argv[2] == "mending" else write):
        break
"""


def held_in(folder):
    return {file.name: file.is_file() and file.read_text() for file in folder.iterdir()}


@needs_fork
@pytest.mark.parametrize(("case", "ends"), [("plain", [OLD, NEW]), ("held", [OLD, NEW]), ("mending", [NEW])])
def test_a_kill_at_any_point_is_mended(tmp_path, case, ends):
    subprocess.run([sys.executable, "-c", KILLING, tmp_path, case], check=True)
    found = []
    for folder in tmp_path.iterdir():
        assert (folder / "study.json").read_text() in ("old", "new")
        mend(folder)
        found.append(held_in(folder))
    assert len(found) > len(NEW) and all(end in ends for end in found) and all(end in found for end in ends)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    file = tmp_path_factory.mktemp("data") / "data.csv"
    table().to_csv(file, index=False)
    return study(file)


@pytest.fixture
def interrupted(tmp_path, made):
    """A folder whose writer stopped with the new report beside the old results, and no study yet."""
    saved = made.save(tmp_path / "study.json")
    pending = tmp_path / STAGING / "do" / "put"
    backup = tmp_path / STAGING / "backup" / "put"
    for folder, text in ((pending, "new"), (backup, "old"), (tmp_path, "old")):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "results.json").write_text(text)
    saved.replace(pending / "study.json")
    (tmp_path / "report.html").write_text("new")
    return tmp_path


@pytest.mark.parametrize("call", ["load", "save", "verify", "write"])
def test_whatever_comes_next_mends_it(interrupted, made, call):
    with suppress(rb.RebarError):  # The report is a stand-in.
        {
            "load": lambda: rb.load(interrupted / "study.json"),
            "save": lambda: made.save(interrupted / "study.json"),
            "verify": lambda: verify(interrupted / "report.html", interrupted / "data.csv"),
            "write": lambda: write_whole(interrupted / "report.html", "newer"),
        }[call]()
    found = held_in(interrupted)
    assert found.keys() == {"report.html", "results.json", "study.json"} and found["results.json"] == "new"


def test_a_run_mends_it_first_and_so_keeps_its_log(interrupted, made, monkeypatch):
    monkeypatch.setattr(bundle, "_reports", lambda state: bundle._Reports(b"html", b"pdf"))
    monkeypatch.setattr(bundle.script, "notebook_text", lambda state, folder: "{}")
    with pytest.warns(UserWarning, match="kept as"):
        bundle.write_bundle(study(table(seed=1), title="Other")._state, interrupted)
    assert rb.load(interrupted / "earlier-study.json").log().equals(made.log())
    assert not list(interrupted.glob(".*"))


def test_a_file_that_was_changed_after_the_kill_is_kept(interrupted):
    (interrupted / "results.json").write_text("annotated")
    with pytest.warns(UserWarning, match="earlier-results.json"):
        mend(interrupted)
    assert (interrupted / "earlier-results.json").read_text() == "annotated"


def test_a_read_only_folder_still_loads(interrupted, made, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EROFS, "Read-only file system")

    (interrupted / "study.json").write_bytes((interrupted / STAGING / "do/put/study.json").read_bytes())
    for kind in (filelock.FileLock, filelock.SoftFileLock):
        monkeypatch.setattr(kind, "_acquire", refuse)
    with pytest.warns(UserWarning, match="two different runs"):
        assert rb.load(interrupted / "study.json").log().equals(made.log())
    with pytest.raises(rb.RebarError, match="may not change it"):
        write_whole(interrupted / "results.json", "newer")
    assert (interrupted / "results.json").read_text() == "old"


def test_loading_from_a_sound_folder_writes_nothing(tmp_path, made):
    saved = made.save(tmp_path / "study.json")
    os.utime(tmp_path, (0, 0))
    rb.load(saved)
    assert tmp_path.stat().st_mtime == 0


def test_a_full_disk_leaves_the_set_as_it_was(tmp_path, monkeypatch):
    write_together({tmp_path / name: text for name, text in OLD.items()})
    write = Path.write_bytes

    def full(path, content):
        if path.name == "units.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(rb.RebarError, match=r"units\.csv.*No space"):
        write_together({tmp_path / name: text for name, text in NEW.items()})
    assert held_in(tmp_path) == OLD


@pytest.mark.skipif(os.name == "nt", reason="Makes a link")
def test_a_folder_from_elsewhere_cannot_write_outside_itself(tmp_path):
    (tmp_path / "sent" / STAGING / "do" / "put" / "up").mkdir(parents=True)
    (tmp_path / "sent" / STAGING / "do" / "put" / "up" / "mine.txt").write_text("theirs")
    (tmp_path / "sent" / "up").symlink_to(tmp_path)
    mend(tmp_path / "sent")
    assert held_in(tmp_path) == {"sent": False}


def test_what_an_earlier_release_hid_is_shown_or_removed(tmp_path, made):
    saved = made.save(tmp_path / "study.json")
    saved.replace(tmp_path / f".{uuid.uuid4().hex}.tmp")
    (tmp_path / "results.json").write_text("{}")
    (tmp_path / ".editor.tmp").write_text("not ours")
    for content in ("", "{}", "%PDF the only copy"):
        (tmp_path / f".{uuid.uuid4().hex}.tmp").write_text(content)
    with pytest.warns(UserWarning, match="recovered.pdf"):
        assert rb.load(saved).log().equals(made.log())
    assert held_in(tmp_path).keys() == {".editor.tmp", "recovered.pdf", "results.json", "study.json"}
