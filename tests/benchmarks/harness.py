"""What the benchmarks share: a row of results, and ways to measure time and memory."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One comparison. The ratio is `ours / peer`, so lower is better and `limit` is its target."""

    work: str
    against: str
    unit: str
    ours: float
    peer: float
    limit: float
    note: str = ""


def best_time(work, repeats=3):
    """The least wall time of `work()` in seconds, and its last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


_MEASURE = """
import json, re, time
def _memory(key):
    return int(re.search(key + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
result = None
{setup}
open("/proc/self/clear_refs", "w").write("5")
_before, _start = _memory("VmRSS"), time.perf_counter()
{work}
_seconds, _peak = time.perf_counter() - _start, _memory("VmHWM")
print(json.dumps(dict(seconds=_seconds, peak_mb=_peak, added_mb=_peak - _before, result=result)))
"""


def in_fresh_process(setup, work):
    """Run two pieces of source in a new Python (Linux only) and measure the second.

    Returns `seconds`, `peak_mb`, `added_mb` and whatever `work` assigned to `result`.
    """
    source = _MEASURE.format(setup=setup, work=work)
    done = subprocess.run([sys.executable, "-c", source], stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])
