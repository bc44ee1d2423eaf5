"""A million students from file to reports. It takes minutes, so it runs only when named."""

import tempfile
from pathlib import Path

from tests.benchmarks.harness import Row, in_fresh_process
from tests.benchmarks.students import write_students

# Cancel acts at a tick, so the longest gap between two ticks is the longest that it can take.
_WORK = """
from pathlib import Path
import rebar_nb as rb
from rebar_nb.progress import watching
from rebar_nb.report.bundle import write_bundle
ticks = [(time.perf_counter(), "Starting")]
with watching(lambda label, fraction: ticks.append((time.perf_counter(), label))):
    study = rb.run({plan!r})
    write_bundle(study._state, Path({plan!r}).parent / "out")
ticks.append((time.perf_counter(), ""))
gap = max((after[0] - before[0], before[1]) for before, after in zip(ticks, ticks[1:]))
result = gap, study.results()["outcomes"]["y"]["estimates"]["rebar"]["estimate"]
"""


def run():
    with tempfile.TemporaryDirectory() as folder:
        plan = write_students(Path(folder), 1_000_000, 50)
        found = in_fresh_process("", _WORK.format(plan=str(plan)))
    (gap, label), estimate = found["result"]
    note = f"{found['seconds']:.0f} s; Cancel within {gap:.1f} s ({label}); estimate {estimate:.3f} of 0.2"
    return [Row("1,000,000 × 50, file to reports", "a 16 GB laptop", "MB", found["peak_mb"], 16_000, 1, note)]
