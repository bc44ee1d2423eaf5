"""Other processors, libraries and systems, as far as this one can stand in for them."""

import json
import os
import platform
import subprocess
import sys
import threading
import tomllib
from contextlib import contextmanager
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from threadpoolctl import threadpool_limits

import rebar_nb as rb
from rebar_nb.guide.session import kernel
from rebar_nb.prediction import threads
from rebar_nb.report.bundle import write_bundle
from rebar_nb.support.files import write_together
from tests.formats import travel
from tests.helpers import fitted
from tests.report.helpers import pages

ROOT = Path(__file__).parents[2]
on_x86 = pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64"), reason="Needs OpenBLAS's x86 kernels"
)


def on_an_older_processor(*arguments):
    environment = os.environ | {"OPENBLAS_CORETYPE": "Sandybridge"}
    done = subprocess.run(
        [sys.executable, "-m", *map(str, arguments)],
        env=environment,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@on_x86
def test_matches_are_the_same_on_another_processor(tmp_path):
    travel.save(tmp_path, ["mahalanobis", "mahalanobis_full", "ensemble"])
    assert on_an_older_processor("tests.formats.travel", "check", tmp_path).count("study.json") == 3


@pytest.mark.slow
@on_x86
def test_a_mahalanobis_report_of_format_1_verifies_on_another_processor():
    samples = Path(__file__).parent / "1"
    assert "Verified" in on_an_older_processor(
        "rebar_nb", "verify", samples / "mahalanobis.html", samples / "district.csv"
    )


@pytest.mark.parametrize("failure", [PermissionError(13, "In use"), KeyboardInterrupt()])
def test_a_file_that_cannot_be_moved_leaves_the_whole_set_as_it_was(tmp_path, monkeypatch, failure):
    earlier = {tmp_path / name: "earlier" for name in ("report.html", "units.csv", "study.json")}
    write_together(earlier)
    move = Path.replace

    def held(source, target):
        if "units.csv" in (source.name, Path(target).name):
            raise failure
        return move(source, target)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises((rb.RebarError, KeyboardInterrupt)):
        write_together({tmp_path / "new.txt": "new"} | dict.fromkeys(earlier, "new"))
    assert {file: file.read_text() for file in tmp_path.iterdir()} == earlier


@pytest.mark.skipif(os.name != "nt", reason="Only Windows refuses to move an open file")
def test_a_file_that_is_held_open_leaves_the_whole_set_as_it_was(tmp_path):
    earlier = {tmp_path / name: "earlier" for name in ("report.html", "units.csv", "study.json")}
    write_together(earlier)
    with (tmp_path / "units.csv").open(), pytest.raises(rb.RebarError, match=r"units\.csv.*Close"):
        write_together(dict.fromkeys(earlier, "new"))
    assert {file: file.read_text() for file in tmp_path.iterdir()} == earlier


def test_a_limit_on_openmp_for_the_whole_process_is_given_back(monkeypatch):
    class WholeProcess:
        count = 4

        @contextmanager
        def limit(self, limits):
            before, self.count = self.count, limits
            yield
            self.count = before

    library, both_in, first_out = WholeProcess(), threading.Barrier(2), threading.Event()
    monkeypatch.setattr(threads, "_libraries", lambda api: library)
    monkeypatch.setattr(threads, "OPENMP_IS_SHARED", True)

    def work(number):
        both_in.wait()
        assert number == 0 or first_out.wait(60)
        return library.count

    counts = threads.spread("", work, [0, 1], threads=2)
    assert next(counts) == 1
    first_out.set()
    assert list(counts) == [1] and library.count == 4


def test_a_fit_leaves_the_thread_count_as_it_was():
    with threadpool_limits(2):  # A limit of one, left behind, would not show on a worker that has only one.
        before = threads.thread_count()
        fitted().fit(learners=["lasso", "boosting"])
        assert threads.thread_count() == before


def test_the_server_is_found_when_the_parent_is_a_handle(tmp_path, monkeypatch):
    for pid, root, base in (
        (7, tmp_path / "work", "/user/a/"),
        (8, tmp_path / "other", "/"),
        (9, tmp_path, "/older/"),
    ):
        (tmp_path / f"jpserver-{pid}.json").write_text(json.dumps({"root_dir": str(root), "base_url": base}))
    os.utime(tmp_path / "jpserver-9.json", (0, 0))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    for parent, address in (("1236", "/user/a/files/a%20b.pdf"), ("9", "/older/files/work/a%20b.pdf")):
        monkeypatch.setenv("JPY_PARENT_PID", parent)
        assert kernel.address_of(tmp_path / "work" / "a b.pdf") == address


def test_the_kernels_that_hang_the_guide_are_ruled_out():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    (ipykernel,) = (need for need in map(Requirement, declared) if need.name == "ipykernel")
    assert list(ipykernel.specifier.filter(["6.29.5", "7.0.0", "7.0.1", "7.1.0"])) == ["6.29.5", "7.1.0"]


@pytest.mark.filterwarnings("ignore:The PDF's fonts lack")
def test_emoji_do_not_stop_a_pdf(tmp_path):
    made = fitted(labels={"y": "Passed ✔️", "a": "1️⃣ ❤️ 👩‍🏫"})
    made.estimate(permutations=99)
    assert "Passed ✔" in " ".join(pages(made.report(tmp_path / "report.pdf").read_bytes()))


def test_a_pdf_that_cannot_be_made_names_the_text_and_costs_no_other_file(tmp_path):
    made = fitted(labels={"a": "Odd mark x\u20d7"})
    (tmp_path / "report.pdf").write_text("earlier")
    with pytest.raises(rb.RebarError, match=r"Odd mark x.*other files were written"):
        write_bundle(made._state, tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {
        *("report.html", "results.json", "units.csv", "study.json", "analysis.ipynb", "earlier-report.pdf")
    }
    assert (tmp_path / "earlier-report.pdf").read_text() == "earlier"
