"""How a reopened study's results differ from those in its log. That is never the analyst's doing."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from rebar_nb import software
from rebar_nb.choices.formats import BEHAVIORS
from rebar_nb.record import audit
from rebar_nb.steps.base import Result
from rebar_nb.support import digests
from rebar_nb.wording.messages import Note


@dataclass(frozen=True)
class Drift:
    steps: list[str]
    software: list[tuple[str, str | None, str]]  # What differs: its name, then and now.
    other_sets: bool
    estimates: dict[str, tuple[float | None, float | None]]  # By outcome: as recorded, and now.

    def note(self, labels: Mapping[str, str]) -> Note:
        estimates = {labels.get(name, name): pair for name, pair in self.estimates.items()}
        return Note("recomputed", {**vars(self), "estimates": estimates})


def drift_of(
    results: Mapping[str, Result], log: audit.Log, first_versions: software.Software
) -> Drift | None:
    """`first_versions` stand for the entries that do not know their own."""
    then = audit.standing(log)
    now = {step: digests.plain(result.summary(), 6) for step, result in results.items()}
    corrected = BEHAVIORS[log[-1].format].corrected
    steps = [
        step
        for step in results
        if any(
            not any(fnmatchcase(key, pattern) for pattern in corrected)
            for key in _differences(then[step].summary, now[step], f"/{step}")
        )
    ]
    if not steps:
        return None
    other_sets = "match" in steps and then["match"].summary["sets_digest"] != now["match"]["sets_digest"]
    estimates = {
        name: (then["estimate"].summary["outcomes"][name]["estimate"], found["estimate"])
        for name, found in (now["estimate"]["outcomes"] if "estimate" in steps else {}).items()
    }
    return Drift(steps, software.changes(then[steps[0]].software or first_versions), other_sets, estimates)


def _differences(logged: Any, value: Any, key: str) -> Iterator[str]:
    """Where a recomputed summary differs from the logged one by more than rounding or added keys."""
    if isinstance(logged, Mapping) and isinstance(value, Mapping):
        for name, item in logged.items():
            yield from _differences(item, value.get(name), f"{key}/{name}")
    elif isinstance(logged, list) and isinstance(value, list) and len(value) == len(logged):
        for pair in zip(logged, value, strict=True):
            yield from _differences(*pair, key)
    elif isinstance(logged, float) and isinstance(value, float):
        if not math.isclose(logged, value, rel_tol=1e-4, abs_tol=1e-12):
            yield key
    elif logged != value:
        yield key
