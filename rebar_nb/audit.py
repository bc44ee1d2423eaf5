"""The audit log: append-only entries, each chained to the last by SHA-256."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Any

from rebar_nb.choices import STEPS
from rebar_nb.errors import RebarError

FINAL = "design_final"
EDITED = "data_edited"  # The file changed here, so earlier entries cannot be replayed on it.
# Choices that change how a study is read or worded, but not its design.
_INCIDENTAL = {"title", "labels", "unit", "sheet", "header", "encoding", "separator", "decimal"}


@dataclass(frozen=True)
class Entry:
    time: str
    step: str  # One of STEPS, FINAL or EDITED.
    choices: dict[str, Any]
    why: str
    automatic: bool  # Run with its defaults because a later step needed it.
    after_opening: bool
    changed: bool  # Differs from what stood when the outcomes were first opened.
    digest: str  # Of the result.
    summary: dict[str, Any]  # Headline figures. Outside the chain, so that a report can hide small counts.
    previous: str = ""
    hash: str = ""

    def link(self) -> str:
        return digest({key: value for key, value in asdict(self).items() if key not in ("summary", "hash")})


Log = tuple[Entry, ...]


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def plain(value: Any, digits: int | None = None) -> Any:
    """`value` in JSON's types, with `None` for what is not finite, rounded to `digits` if given."""
    if isinstance(value, Mapping):
        return {str(key): plain(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, digits) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist(), digits)
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return float(f"{value:.{digits}g}") if digits else value
    return value


def append(
    log: Log, step: str, choices: dict[str, Any], why: str, result: Any, summary: Any, automatic: bool = False
) -> Log:
    summary = plain(summary, 6)
    before = at_opening(log)
    other_data = any(entry.step == EDITED and entry.changed for entry in log)
    entry = Entry(
        time=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        step=step,
        choices=choices,
        why=why,
        automatic=automatic,
        after_opening=before is not None,
        changed=before is not None
        and step != FINAL
        and (other_data or _differs(before.get(step), choices, summary)),
        digest=digest(plain(result, 6)),
        summary=summary,
        previous=log[-1].hash if log else "",
    )
    return (*log, replace(entry, hash=entry.link()))


def standing(log: Sequence[Entry]) -> dict[str, Entry]:
    """The entry behind each result that no later entry has cleared, in the order of the steps."""
    entries: dict[str, Entry] = {}
    for entry in log:
        if entry.step in STEPS:
            earlier = STEPS[: STEPS.index(entry.step)]
            entries = {step: entries[step] for step in earlier if step in entries} | {entry.step: entry}
    return entries


def at_opening(log: Log) -> dict[str, Entry] | None:
    """What stood when the outcomes were first opened, or `None` while they are locked."""
    for position, entry in enumerate(log):
        if entry.step == "estimate":
            return standing(log[: position + 1])
    return None


def on_earlier_data(log: Sequence[Entry]) -> int:
    """How many entries, from the first, were made before the data file was last edited."""
    return max((number for number, entry in enumerate(log, start=1) if entry.step == EDITED), default=0)


def substance(choices: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in choices.items() if key not in _INCIDENTAL}


def check_chain(log: Sequence[Entry]) -> None:
    previous = ""
    for number, entry in enumerate(log, start=1):
        if entry.previous != previous or entry.hash != entry.link():
            raise RebarError(
                f"The audit log was edited: its chain breaks at entry {number}. Use an unedited copy."
            )
        previous = entry.hash


def _differs(before: Entry | None, choices: dict[str, Any], summary: dict[str, Any]) -> bool:
    return (
        before is None
        or substance(before.choices) != substance(choices)
        or before.summary.get("sets_digest") != summary.get("sets_digest")
    )
