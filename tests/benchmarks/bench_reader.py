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


def measure(function, path, rows):
    """The least seconds and the least added memory of three runs."""
    runs = [in_fresh_process(SETUP, f"result = {function}({str(path)!r}).shape") for _ in range(3)]
    assert all(run["result"] == [rows, COLUMNS] for run in runs)
    return min(run["seconds"] for run in runs), min(run["added_mb"] for run in runs)


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = Path(folder, "whole.csv"), Path(folder, "tenth.csv")
        table = clean_table(ROWS)
        table.to_csv(whole, index=False)
        table.head(ROWS // 10).to_csv(tenth, index=False)
        seconds, memory = measure("read", whole, ROWS)
        peer_seconds, peer_memory = measure("pd.read_csv", whole, ROWS)
        tenth_seconds, _ = measure("read", tenth, ROWS // 10)
    work = f"Read a clean {ROWS:,} × {COLUMNS} CSV"
    return [
        Row(work, "pandas.read_csv", "s", seconds, peer_seconds, 2),
        Row(work, "pandas.read_csv", "MB", memory, peer_memory, 2),
        Row("Read a tenth of the rows", "all rows", "s", tenth_seconds, seconds, 0.15, "About 0.1 if linear"),
    ]
