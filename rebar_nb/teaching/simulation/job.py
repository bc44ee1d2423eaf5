"""Running a study on local cores or a Dask cluster, and writing its results."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Literal

import pandas as pd
from joblib import Parallel, delayed, parallel_config

from rebar_nb.errors import RebarError, check_whole_number, did_you_mean
from rebar_nb.support.files import StrPath, write_together
from rebar_nb.support.progress import tick, watching
from rebar_nb.teaching.simulation.figure import boxplot_grid
from rebar_nb.teaching.simulation.runs import Row, run_once
from rebar_nb.teaching.simulation.scenarios import SCENARIOS, Scenario
from rebar_nb.teaching.simulation.store import Store
from rebar_nb.teaching.simulation.summary import summarize

CONNECT_SECONDS = 10
WORKER_SECONDS = 60

Key = tuple[Scenario, int]


def simulate(
    study: Literal["main", "nonlinear"],
    *,
    runs: int,
    out: StrPath,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run one of the paper's simulation studies.

    Args:
        study: "main" or "nonlinear".
        runs: Runs of each scenario. Each takes seconds.
        out: The folder for `estimates.csv`, `summary.csv` and `boxplots.png`. Runs already there are kept, so
            repeating a call resumes or extends it.
        seed: Another seed gives other data.
        jobs: The number of local processes. Default: every core. It changes no result.
        scheduler: The address of a Dask cluster to use instead.

    Returns:
        The summary: a row for each scenario and estimator.

    Examples:
        >>> summary = rb.simulate("main", runs=100, out="simulation")  # doctest: +SKIP
    """
    _check_request(study, runs, seed, jobs)
    folder = Path(out).expanduser()
    # Scenarios take turns, so that an interrupted job has covered them evenly.
    keys = [(scenario, run) for run in range(1, runs + 1) for scenario in SCENARIOS[study]]
    with _workers(jobs, scheduler) as parallel:
        finished = _finish(keys, int(seed), Store.open(folder, study, int(seed)), parallel)
    estimates = pd.DataFrame([row for key in keys for row in finished[key]])
    estimates = estimates.sort_values(["kappa", "rho", "run"], kind="stable")
    summary = summarize(estimates)
    write_together(
        {
            folder / "estimates.csv": estimates.to_csv(index=False, lineterminator="\n"),
            folder / "summary.csv": summary.to_csv(index=False, lineterminator="\n"),
            folder / "boxplots.png": boxplot_grid(estimates, study),
        }
    )
    return summary


def _check_request(study: str, runs: int, seed: int, jobs: int | None) -> None:
    if study not in SCENARIOS:
        raise RebarError(
            f"There is no simulation study '{study}'.{did_you_mean(str(study), SCENARIOS)} "
            f"Choose {' or '.join(SCENARIOS)}."
        )
    check_whole_number("runs", runs, 1)
    check_whole_number("seed", seed, 0)
    if jobs is not None:
        check_whole_number("jobs", jobs, 1)


def _finish(keys: list[Key], seed: int, store: Store, parallel: Parallel) -> dict[Key, list[Row]]:
    """Every run's rows. Only this process writes, so workers need no shared disk."""
    finished = {key: rows for key in keys if (rows := store.load(*key))}
    waiting = [delayed(_run)(key, seed) for key in keys if key not in finished]
    tick("Simulating", len(finished), len(keys))
    with closing(parallel(waiting)) as results:
        for key, rows in results:
            store.save(key[0], key[1], rows)
            finished[key] = rows
            tick("Simulating", len(finished), len(keys))
    return finished


def _run(key: Key, seed: int) -> tuple[Key, list[Row]]:
    with watching(lambda label, done: None):  # Progress counts runs, not the fits within them.
        return key, run_once(*key, seed)


@contextmanager
def _workers(jobs: int | None, scheduler: str | None) -> Iterator[Parallel]:
    def parallel() -> Parallel:
        return Parallel(jobs or -1, return_as="generator_unordered", batch_size=1)

    if scheduler is None:
        yield parallel()
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise RebarError("A scheduler needs Dask. Install rebar-nb with its `dask` extra.") from error
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise RebarError(
            f"No Dask scheduler answers at '{scheduler}'. Give the address that `dask scheduler` printed, "
            "or leave it out to use this computer."
        ) from error
    with client, parallel_config(backend="dask"):
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError as error:
            raise RebarError(
                f"The Dask scheduler at '{scheduler}' has no workers. Start some with `dask worker`."
            ) from error
        yield parallel()
