"""The reader against pandas.read_csv, on a clean 100,000 × 200 CSV."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from tests.benchmarks.harness import Row, in_fresh_process

ROWS, COLUMNS = 100_000, 200
SETUP = "import pandas as pd; from rebar_nb import read"
ONE_CORE = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); "


def clean_table(rows):
    """An id, then categories, counts and scores with a few gaps."""
    rng = np.random.default_rng(0)
    columns = {"id": [f"S{i:07d}" for i in range(rows)]}
    for j in range(1, COLUMNS):
        if j % 20 == 0:
            columns[f"x{j}"] = rng.choice(["city", "town", "rural"], rows)
        elif j % 4 == 1:
            columns[f"x{j}"] = rng.integers(0, 500, rows)
        else:
            columns[f"x{j}"] = np.where(rng.random(rows) < 0.03, np.nan, rng.normal(50, 10, rows).round(2))
    return pd.DataFrame(columns)


def measure(setup, *jobs, rounds=15):
    """Each job's median seconds and added memory. They take turns, so that any drift cancels."""
    runs = [[] for _ in jobs]
    for _ in range(rounds):
        for found, (function, path, rows) in zip(runs, jobs, strict=True):
            found.append(in_fresh_process(setup, f"result = {function}({str(path)!r}).shape"))
            assert found[-1]["result"] == [rows, COLUMNS]
    return [[median(run[key] for run in found) for key in ("seconds", "added_mb")] for found in runs]


def compare(whole, tenth, cores, setup):
    files = (whole, ROWS), (tenth, ROWS // 10)
    jobs = [(function, *file) for file in files for function in ("read", "pd.read_csv")]
    (seconds, memory), (peer_seconds, peer_memory), (part, _), (peer_part, _) = measure(setup, *jobs)
    work = f"Read a clean {ROWS:,} × {COLUMNS} CSV, {cores}"
    scaling = f"0.1 with no fixed cost; pandas' own is {peer_part / peer_seconds:.3f}"
    return [
        Row(work, "pandas.read_csv", "s", seconds, peer_seconds, 2),
        Row(work, "pandas.read_csv", "MB", memory, peer_memory, 2),
        Row(f"Read a tenth of the rows, {cores}", "all rows", "s", part, seconds, 0.15, scaling),
    ]


def at_a_million(whole):
    """The same scaling where the fixed cost no longer shows. Each copy of the rows has its own ids."""
    tenfold = whole.with_name("tenfold.csv")
    header, _, rows = whole.read_text().partition("\n")
    with tenfold.open("w") as file:
        file.write(header + "\n")
        file.writelines(rows.replace("S0", f"S{copy}") for copy in range(10))
    (part, _), (seconds, _) = measure(SETUP, ("read", whole, ROWS), ("read", tenfold, 10 * ROWS), rounds=5)
    return Row(f"Read a tenth of {10 * ROWS:,} rows", "all rows", "s", part, seconds, 0.15)


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = Path(folder, "whole.csv"), Path(folder, "tenth.csv")
        table = clean_table(ROWS)
        table.to_csv(whole, index=False)
        table.head(ROWS // 10).to_csv(tenth, index=False)
        return [
            *compare(whole, tenth, "one core", ONE_CORE + SETUP),
            *compare(whole, tenth, "all cores", SETUP),
            at_a_million(whole),
        ]
