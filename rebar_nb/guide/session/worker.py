"""Long work on a thread of its own, one job at a time, so that the page stays alive and Cancel is heard."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rebar_nb.errors import RebarError
from rebar_nb.support.progress import Cancelled, watching

Work = Callable[[], str | None]  # Returns what to say when it is done.
_TICK_SECONDS = 0.15


@dataclass(frozen=True)
class Status:
    kind: Literal["done", "cancelled", "failed"]
    text: str


class Worker:
    def __init__(self, on_progress: Callable[[str, float], None]) -> None:
        self._on_progress = on_progress
        self._taken = threading.Lock()
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        self._shown = ("", 0.0)  # The last label, and when.

    @property
    def busy(self) -> bool:
        return self._taken.locked()

    def start(self, work: Work, before: Callable[[], None], after: Callable[[Status], None]) -> None:
        """Do nothing if a job is running."""
        if not self._taken.acquire(blocking=False):
            return
        self._cancelled.clear()
        self._thread = threading.Thread(target=self._run, args=(work, after), name="rebar-guide", daemon=True)
        try:
            before()
        finally:
            self._thread.start()

    def cancel(self) -> None:
        self._cancelled.set()

    def wait(self) -> None:
        if self._thread is not None and self._thread is not threading.current_thread():
            self._thread.join()

    def _run(self, work: Work, after: Callable[[Status], None]) -> None:
        try:
            with watching(self._watch):
                status = Status("done", work() or "")
        except Cancelled:
            status = Status("cancelled", "Cancelled.")
        except Exception as error:
            status = failure(error)
        finally:
            self._taken.release()
        after(status)

    def _watch(self, label: str, fraction: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        now = time.monotonic()
        if label != self._shown[0] or now - self._shown[1] > _TICK_SECONDS:
            self._shown = (label, now)
            self._on_progress(label, fraction)


def failure(error: Exception) -> Status:
    """Only a `RebarError` is sure to quote no data, so any other is named and placed but not quoted."""
    if isinstance(error, RebarError):
        return Status("failed", str(error))
    if isinstance(error, MemoryError):
        return Status("failed", "The computer ran out of memory. Use fewer columns, or close other programs.")
    last = traceback.extract_tb(error.__traceback__)[-1]
    return Status(
        "failed",
        f"Something unexpected went wrong ({type(error).__name__} in {Path(last.filename).name}, line "
        f"{last.lineno}). To see the whole error, run this step's Python in a cell.",
    )
