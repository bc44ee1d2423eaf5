"""Running pieces of a fit on threads, with progress, so that no result depends on how many there are."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from rebar_nb.support.progress import tick

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 8  # Each holds its own copy of some rows.
TICK_SECONDS = 0.5


@cache
def _libraries(api: str) -> ThreadpoolController:
    return ThreadpoolController().select(user_api=api)


class _SharedLimit:
    """For a library with one thread count for the whole process, so that overlapping fits share one limit."""

    def __init__(self, api: str) -> None:
        self._api, self._lock, self._users, self._limit = api, Lock(), 0, ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Use one thread: threaded matrix products add in an order that depends on their number."""
        with self._lock:
            if not self._users:
                self._limit.enter_context(_libraries(self._api).limit(limits=1))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


one_blas_thread = _SharedLimit("blas").held
_one_shared_openmp_thread = _SharedLimit("openmp").held
OPENMP_IS_SHARED = os.name == "nt"  # Elsewhere each thread has its own count.


def thread_count() -> int:
    """The cores available, or fewer under `OMP_NUM_THREADS` or a `threadpoolctl` limit."""
    limits = [library["num_threads"] for library in _libraries("openmp").info()]
    return max(1, min(cpu_count(), MAX_THREADS, *limits))


def spread(
    label: str, work: Callable[[Item], Result], items: Iterable[Item], *, threads: int | None = None
) -> Iterator[Result]:
    """Yield `work(item)` in order. The caller's thread only waits, so it can tick and be cancelled."""

    def alone(item: Item) -> Result:
        with _one_shared_openmp_thread() if OPENMP_IS_SHARED else _libraries("openmp").limit(limits=1):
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
