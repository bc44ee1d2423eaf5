"""One writer at a time in a folder, among threads and processes."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rebar_nb.errors import RebarError

_NATIVE, _SOFT = LOCK_FILES = (".rebar-nb.lock", ".rebar-nb.soft-lock")
_PATIENCE = 60  # Seconds. A writer holds the lock only while it writes files that are already made.


class _Held(threading.local):
    def __init__(self) -> None:
        self.folders: set[str] = set()


_held = _Held()


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Gives whether the lock is held, which it is not in a read-only folder. It may be nested."""
    key = os.path.normcase(os.path.realpath(folder))
    if key in _held.folders:
        yield True
        return
    with ExitStack() as stack:
        if held := _acquire(folder, stack):
            _held.folders.add(key)
            stack.callback(_held.folders.discard, key)
        yield held


def _acquire(folder: Path, stack: ExitStack) -> bool:
    import filelock  # Slow to import, and only writers need it.

    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            # A colleague who shares the folder must be able to wait on it.
            stack.enter_context(filelock.FileLock(folder / _NATIVE, _PATIENCE, mode=0o666))
        except filelock.Timeout:
            raise
        except OSError:  # Some network drives have no locks. There, a file's presence is the lock.
            stack.enter_context(filelock.SoftFileLock(folder / _SOFT, _PATIENCE))
    except filelock.Timeout as error:
        raise RebarError(
            f"Another program is still writing in '{folder}'. Try again when it has finished. "
            f"If none is running, delete '{error.lock_file}'."
        ) from None
    except OSError:
        return False
    # On Unix filelock leaves its file. Removing it before the release is safe, since a waiter that gets a
    # removed file tries again. Windows refuses this, and there filelock removes the file itself.
    stack.callback(_remove, folder / _NATIVE)
    return True


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
