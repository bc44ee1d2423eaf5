"""The reader against pandas.read_csv, on a clean 100,000 × 200 CSV."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.harness import Row, in_fresh_process

ROWS, COLUMNS = 100_000, 200
SETUP = "import pandas as pd; from rebar_nb.data.reader import read"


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


def measure(*jobs):
    """Each job's least seconds and least added memory. They take turns, so that any drift cancels."""
    runs = [[] for _ in jobs]
    for _ in range(7):
        for found, (function, path, rows) in zip(runs, jobs, strict=True):
            found.append(in_fresh_process(SETUP, f"result = {function}({str(path)!r}).shape"))
            assert found[-1]["result"] == [rows, COLUMNS]
    return [[min(run[key] for run in found) for key in ("seconds", "added_mb")] for found in runs]


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = Path(folder, "whole.csv"), Path(folder, "tenth.csv")
        table = clean_table(ROWS)
        table.to_csv(whole, index=False)
        table.head(ROWS // 10).to_csv(tenth, index=False)
        (seconds, memory), (peer_seconds, peer_memory), (tenth_seconds, _) = measure(
            ("read", whole, ROWS), ("pd.read_csv", whole, ROWS), ("read", tenth, ROWS // 10)
        )
    work = f"Read a clean {ROWS:,} × {COLUMNS} CSV"
    return [
        Row(work, "pandas.read_csv", "s", seconds, peer_seconds, 2),
        Row(work, "pandas.read_csv", "MB", memory, peer_memory, 2),
        Row("Read a tenth of the rows", "all rows", "s", tenth_seconds, seconds, 0.15, "About 0.1 if linear"),
    ]
