"""Progress and cancellation for long work, without threading a callback through every function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Cancelled(BaseException):
    """Raised by a watcher to stop the work. Not an `Exception`, so nothing takes it for a failed learner."""


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Send this thread's ticks to `watcher(label, fraction done)`, which may raise `Cancelled`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def part_of(label: str, done: int, total: int) -> Iterator[None]:
    """Report the ticks inside as one part of a longer job."""
    outer = _watcher.get()
    with watching(lambda *_: None if outer is None else outer(label, done / total)):
        tick(label)
        yield


def tick(label: str, done: float = 0, total: float = 1) -> None:
    """Report progress. Long loops call this every second or so, from the thread that started the work."""
    watcher = _watcher.get()
    if watcher is not None:
        watcher(label, done / total if total else 1.0)
