import gc
import os
from concurrent.futures import Future

import pytest
from hypothesis import settings

# Every property test draws the same examples on each run, and none is timed.
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Workers fill the cores already, so each gets one thread. A test of threads asks for its own."""
    if config.getoption("numprocesses", None):
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(name, "1")


def pytest_collection_finish():
    """What is loaded by now stays to the end, so the garbage collector need not search it again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


class _PoolWithoutThreads:
    def __init__(self, threads):
        pass

    def submit(self, work, item):
        future = Future()
        future.set_result(work(item))
        return future

    def shutdown(self, **options):
        pass


@pytest.fixture
def no_threads(monkeypatch):
    """For thousands of tiny fits, which spend half their time starting threads. The numbers are the same."""
    monkeypatch.setattr("rebar_nb.prediction.threads.ThreadPoolExecutor", _PoolWithoutThreads)
