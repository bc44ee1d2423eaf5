"""Whole jobs: their files, resuming, and the same results on any workers."""

import shutil
import socket

import pandas as pd
import pytest
from distributed import LocalCluster
from matplotlib.image import imread

import rebar_nb as rb
from rebar_nb.support.progress import Cancelled, watching
from rebar_nb.teaching.simulation import job

RUNS = 2
TOTAL = 4 * RUNS


def estimates(folder):
    return (folder / "estimates.csv").read_bytes()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    return folder, rb.simulate("nonlinear", runs=RUNS, out=folder, seed=3, jobs=1)


@pytest.fixture
def computed(monkeypatch):
    """The runs that this process computes."""
    calls, run_once = [], job.run_once
    monkeypatch.setattr(job, "run_once", lambda *key: calls.append(key) or run_once(*key))
    return calls


def test_writes_estimates_a_summary_and_boxplots(finished):
    folder, summary = finished
    rows = pd.read_csv(folder / "estimates.csv")
    assert list(rows)[:6] == ["kappa", "rho", "run", "design", "estimator", "estimate"]
    assert len(rows) == len(rows.drop_duplicates(["kappa", "rho", "run", "estimator"])) == TOTAL * 6
    assert rows["estimate"].nunique() > TOTAL * 5
    pd.testing.assert_frame_equal(pd.read_csv(folder / "summary.csv"), summary)
    means = rows.groupby(["kappa", "rho", "estimator"], sort=False)["estimate"].mean()
    assert summary["bias"].tolist() == pytest.approx(means.tolist())
    assert imread(folder / "boxplots.png").std() > 0.1


@pytest.mark.slow
def test_an_interrupted_job_resumes_with_no_run_lost_or_repeated(finished, tmp_path, computed):
    def cancel_halfway(label, done):
        if done >= 0.5:
            raise Cancelled

    with watching(cancel_halfway), pytest.raises(Cancelled):
        rb.simulate("nonlinear", runs=RUNS, out=tmp_path, seed=3, jobs=1)
    assert len({scenario for scenario, _, _ in computed}) == len(computed) == 4
    rb.simulate("nonlinear", runs=RUNS, out=tmp_path, seed=3, jobs=1)
    assert len(set(computed)) == len(computed) == TOTAL
    assert estimates(tmp_path) == estimates(finished[0])


def test_only_a_damaged_run_is_redone(finished, tmp_path, computed):
    shutil.copytree(finished[0] / "runs", tmp_path / "runs")
    (tmp_path / "runs" / "kappa0-rho0.05-run1.json").write_text('[{"kap', encoding="utf-8")
    assert set(rb.simulate("nonlinear", runs=1, out=tmp_path, seed=3, jobs=1)["runs"]) == {1}
    rb.simulate("nonlinear", runs=RUNS, out=tmp_path, seed=3, jobs=1)
    assert len(computed) == 1
    assert estimates(tmp_path) == estimates(finished[0])


@pytest.mark.slow
def test_local_processes_change_nothing(finished, tmp_path):
    rb.simulate("nonlinear", runs=RUNS, out=tmp_path, seed=3, jobs=2)
    assert estimates(tmp_path) == estimates(finished[0])


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_changes_nothing(finished, tmp_path, computed):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path / "dask"),
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        workers = []

        def stop_a_worker(label, done):
            workers.append(len(cluster.scheduler.workers))
            if done == 2 / TOTAL:
                cluster.sync(cluster.workers[0].close)

        with watching(stop_a_worker):
            rb.simulate("nonlinear", runs=RUNS, out=tmp_path, seed=3, scheduler=cluster.scheduler_address)
    assert (workers[0], workers[-1], len(workers)) == (2, 1, TOTAL + 1)
    assert not computed
    assert estimates(tmp_path) == estimates(finished[0])


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(rb.RebarError, match="No Dask scheduler answers"):
            rb.simulate("main", runs=1, out=tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("study", "seed", "whose"), [("nonlinear", 4, "seed 3"), ("main", 3, "study nonlinear")]
)
def test_never_mixes_two_jobs(finished, study, seed, whose):
    before = estimates(finished[0])
    with pytest.raises(rb.RebarError, match=f"another simulation \\({whose}\\)"):
        rb.simulate(study, runs=RUNS, out=finished[0], seed=seed)
    assert estimates(finished[0]) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"study": "non-linear"}, "Did you mean 'nonlinear'"),
        ({"runs": 0}, "`runs`"),
        ({"runs": 1.5}, "`runs`"),
        ({"seed": -1}, "`seed`"),
        ({"jobs": 0}, "`jobs`"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, change, message):
    with pytest.raises(rb.RebarError, match=message):
        rb.simulate(**{"study": "main", "runs": 1, "out": tmp_path} | change)
    assert not any(tmp_path.iterdir())
