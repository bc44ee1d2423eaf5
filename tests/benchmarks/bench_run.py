"""The command line: start-up, and a large district from file to reports."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.harness import Row, best_time, in_fresh_process
from tests.benchmarks.students import write_students

_PEER_SETUP = """
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import cross_val_predict
frame = pd.read_csv({path!r})
x, y = frame.filter(regex="^x").to_numpy(), frame["y"].to_numpy()
"""
_PEER = "cross_val_predict(HistGradientBoostingRegressor(), x, y, cv=10)"


def command(plan):
    """`rebar-nb run`, imports included."""
    words = ["run", str(plan), "--out", str(plan.parent / "out")]
    return in_fresh_process("", f"from rebar_nb.cli import main\nassert main({words!r}) == 0")


def start_up(*words):
    return best_time(lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True), 5)[0]


def run():
    pandas = start_up("-c", "import pandas")
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_students(Path(folder), students, 200) for students in (10_000, 100_000))
        tenth, whole = command(small), command(large)
        crossfit = command(write_students(Path(folder), 100_000, 200, "crossfit"))
        peer = in_fresh_process(_PEER_SETUP.format(path=str(large.with_suffix(".csv"))), _PEER)
    work = "`rebar-nb run`, 100,000 × 200"
    return [
        Row("`import rebar_nb`", "`import pandas`", "s", start_up("-c", "import rebar_nb"), pandas, 1),
        Row("`rebar-nb --help`", "`import pandas`", "s", start_up("-m", "rebar_nb", "--help"), pandas, 1),
        Row(work, "10-fold `HistGradientBoostingRegressor`", "s", whole["seconds"], peer["seconds"], 1),
        Row(work, "10,000 × 200", "s", whole["seconds"], tenth["seconds"], 12),
        Row(work, "the budget", "MB", whole["peak_mb"], 2000, 1),
        Row(f"{work}, `crossfit`", "the same peer", "s", crossfit["seconds"], peer["seconds"], 1),
        Row(f"{work}, `crossfit`", "the budget", "MB", crossfit["peak_mb"], 2500, 1),
    ]
