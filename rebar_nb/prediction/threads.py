"""Running pieces of a fit on threads, with progress, so that no result depends on how many there are."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from rebar_nb.progress import tick

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 8  # Each holds its own copy of some rows.
TICK_SECONDS = 0.5


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Threaded matrix products add in an order that depends on the number of threads."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


def thread_count() -> int:
    """The cores available, or fewer under `OMP_NUM_THREADS` or a `threadpoolctl` limit."""
    limits = [library["num_threads"] for library in _libraries().select(user_api="openmp").info()]
    return max(1, min(cpu_count(), MAX_THREADS, *limits))


def spread(
    label: str, work: Callable[[Item], Result], items: Iterable[Item], *, threads: int | None = None
) -> Iterator[Result]:
    """Yield `work(item)` in order. The caller's thread only waits, so it can tick and be cancelled."""

    def alone(item: Item) -> Result:
        with _libraries().limit(limits=1, user_api="openmp"):
            return work(item)

    pool = ThreadPoolExecutor(threads or thread_count())
    try:
        pending = [pool.submit(alone, item) for item in items]
        total = len(pending)
        for done in range(total):
            future = pending.pop(0)
            tick(label, done, total)
            while not wait([future], TICK_SECONDS).done:
                tick(label, done, total)
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
