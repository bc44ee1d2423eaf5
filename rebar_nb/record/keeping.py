"""Before a `study.json` is replaced, keeping any log that would be lost with it."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

from rebar_nb.record import audit
from rebar_nb.support.digests import digest
from rebar_nb.support.files import read_bytes, write_whole
from rebar_nb.support.locks import locked
from rebar_nb.support.mending import mend
from rebar_nb.support.paths import earlier_name, numbered, unused

# As stored, and unchecked: a log is worth keeping even if this release cannot open it.
Entries = list[dict[str, Any]]


@contextmanager
def keeping_log(file: Path, log: audit.Log, *, by_run: bool = False) -> Iterator[None]:
    """Around the writing of `log` to `file`. No other writer comes between the check and the write."""
    with locked(file.parent):
        mend(file.parent)
        theirs, ours = _stored_log(file), [entry.stored() for entry in log]
        kept = _keep(file, theirs) if _would_be_lost(theirs, ours, by_run) else None
        yield
    if kept is not None:
        warnings.warn(
            f"'{file}' held entries of the audit log that this study lacks, so that file is kept as "
            f"'{kept}'. Open it with `rb.load`.",
            stacklevel=4,
        )


def _would_be_lost(theirs: Entries, ours: Entries, by_run: bool) -> bool:
    """Another study is simply replaced, or each run of a script would leave a file behind."""
    if _continues(ours, theirs):
        return False
    return theirs[0]["hash"] == ours[0]["hash"] or (by_run and not _is_plain_run(theirs))


def _is_plain_run(log: Entries) -> bool:
    """Whether a plan alone could have made it: each step once, up to the estimate."""
    steps = [entry["step"] for entry in log]
    return steps[-1] == "estimate" and audit.DECLARED not in steps and len(set(steps)) == len(steps)


def _continues(log: Entries, earlier: Entries) -> bool:
    return len(log) >= len(earlier) and all(map(_same_entry, log, earlier))


def _same_entry(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """The very entry, however its choices are stored now, or the same work done at another time."""
    return first["hash"] == second["hash"] or _work(first) == _work(second)


def _work(entry: dict[str, Any]) -> str:
    # Two choices can give one result, and each was still tried.
    return digest([entry.get(key) for key in ("step", "why", "digest", "choices")])


def _keep(file: Path, log: Entries) -> Path:
    """Beside the file, where its relative paths hold. Two writers who take turns get one copy each."""
    name = earlier_name(file)
    content = read_bytes(file, "saved study")
    for copy in takewhile(Path.exists, numbered(*name)):
        kept = _stored_log(copy)
        if kept and _hashes(kept)[: len(log)] == _hashes(log):
            return copy
        if kept and _hashes(log)[: len(kept)] == _hashes(kept):
            return write_whole(copy, content)
    return write_whole(unused(*name), content)


def _hashes(log: Entries) -> list[str]:
    return [entry["hash"] for entry in log]


def _stored_log(file: Path) -> Entries:
    """Empty for anything but a saved study."""
    if file.is_file():
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            log = list(json.loads(file.read_bytes())["log"])
            if all(isinstance(entry["hash"], str) and isinstance(entry["step"], str) for entry in log):
                return log
    return []
