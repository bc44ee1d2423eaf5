"""`study.json`: a study's choices and audit log. Reopening replays them on the data."""

import json
import math
import platform
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from rebar_nb import audit
from rebar_nb.choices import STEP_CHOICES, STEPS, DataChoices, ReportChoices
from rebar_nb.data.source import Source, planned_source
from rebar_nb.errors import OtherData, RebarError
from rebar_nb.files import read_bytes
from rebar_nb.plan import locate
from rebar_nb.steps import outputs
from rebar_nb.steps.data import run_data
from rebar_nb.steps.state import State, awaited_message, compute, custom_learners, logged, remember_remnant
from rebar_nb.version import __version__

STUDY_FORMAT = 1
_LIBRARIES = ("numpy", "pandas", "scipy", "scikit-learn")


@dataclass(frozen=True)
class DataStamp:
    """Either digest identifies the data: one outlives a new file format, the other a new reader."""

    table: str
    file: str | None


@dataclass(frozen=True)
class Saved:
    format: int
    versions: dict[str, str]
    data_digest: DataStamp
    plan: dict[str, Any]  # For its paths and report choices; the log holds the rest.
    log: tuple[audit.Entry, ...]


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"rebar-nb": __version__, "python": platform.python_version(), **libraries}


def stamp(state: State) -> DataStamp:
    return DataStamp(state.data.dataset.digest, state.data.dataset.table.file_digest)


def study_text(state: State, folder: Path) -> str:
    """The content of a `study.json` that will be kept in `folder`."""
    document = asdict(Saved(STUDY_FORMAT, versions(), stamp(state), outputs.plan(state, folder), state.log))
    # The chain cannot show that its last entries were cut off. The seal can.
    return json.dumps(document | {"seal": audit.digest(document)}, indent=1, ensure_ascii=False) + "\n"


def read_saved(path: Path) -> Saved:
    """A `study.json`, checked for edits. It reads no other file."""
    damaged = RebarError(f"'{path.name}' is not a saved study, or is damaged. Use a file written by `save`.")
    try:
        document = json.loads(read_bytes(path, "saved study"))
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise damaged
    if document["format"] > STUDY_FORMAT:
        raise RebarError(
            f"'{path.name}' has format {document['format']}, from a newer rebar-nb. Upgrade to open it."
        )
    try:
        saved = TypeAdapter(Saved).validate_python(document)
    except ValidationError:
        raise damaged from None
    audit.check_chain(saved.log)
    if document.pop("seal", None) != audit.digest(document):
        raise RebarError(
            f"'{path.name}' was edited after it was saved, in its log or its plan. Use an unedited copy."
        )
    check_order(saved.log)
    return saved


def check_order(log: audit.Log) -> None:
    """Refuse a log that no study could have written."""
    needs = dict.fromkeys((*STEPS[2:], audit.FINAL), "match") | {
        "match": "data",
        audit.EDITED: "data",
        "validate": "fit",
    }
    if not log or any(
        entry.step != "data" and needs.get(entry.step) not in audit.standing(log[:position])
        for position, entry in enumerate(log)
    ):
        raise RebarError("The audit log was edited: its steps are out of order. Use an unedited copy.")


def saved_source(saved: Saved, folder: Path) -> Source:
    source = planned_source(saved.plan.get("data", {}), folder)
    if source is None:
        raise OtherData("This study was made from a DataFrame, which is never saved.", "Pass it as `data`.")
    for path in source.paths:
        if not path.is_file():
            raise OtherData(
                f"This study's data file is no longer at '{path}'.", "Pass its new place as `data`."
            )
    return source


def restore(saved: Saved, source: Source, folder: Path) -> State:
    """The saved study's state, recomputed from `source`. `folder` is where its relative paths start."""
    entries = audit.standing(saved.log)
    state = _reread(saved, source, entries["data"])
    report = dict(saved.plan.get("report", {}))
    if "template" in report:
        report["template"] = locate(report["template"], folder).resolve()
    state = replace(
        state, log=saved.log, report=ReportChoices.parse(report), seen=_seen_earlier(saved.log, state)
    )
    for step, entry in list(entries.items())[1:]:
        if custom_learners(entry.choices):
            warnings.warn(awaited_message(state), stacklevel=3)
            break
        state = compute(state, step, STEP_CHOICES[step].parse(entry.choices))
    if state.match is not None and _fitted_since_match(saved.log):
        state = remember_remnant(state)
    return _log_any_drift(state, saved)


def differences(logged_value: Any, value: Any, where: str = "") -> Iterator[str]:
    """Where a recomputed summary differs from the logged one by more than rounding or added keys."""
    if isinstance(logged_value, Mapping) and isinstance(value, Mapping):
        for key, item in logged_value.items():
            yield from differences(item, value.get(key), f"{where} {key}".strip())
    elif isinstance(logged_value, list) and isinstance(value, list) and len(value) == len(logged_value):
        for pair in zip(logged_value, value, strict=True):
            yield from differences(*pair, where)
    elif isinstance(logged_value, float) and isinstance(value, float):
        if not math.isclose(logged_value, value, rel_tol=1e-4, abs_tol=1e-12):
            yield where
    elif logged_value != value:
        yield where


def _reread(saved: Saved, source: Source, entry: audit.Entry) -> State:
    other = "These are not the data that this study was saved with"
    try:
        state = State(run_data(source, DataChoices.parse(entry.choices)))
    except RebarError as error:
        raise OtherData(f"{other}, or they cannot be read. {error}") from None
    now, then = stamp(state), saved.data_digest
    if now.table != then.table and (now.file is None or now.file != then.file):
        raise OtherData(
            f"{other}: their digest differs.", "Pass the original as `data`, or start a new study on these."
        )
    return state


def _fitted_since_match(log: audit.Log) -> bool:
    return [entry.step for entry in log if entry.step in ("match", "fit")][-1:] == ["fit"]


def _seen_earlier(log: audit.Log, current: State) -> tuple[Any, ...]:
    """The remnants of abandoned designs that were fitted. No id is saved, so they are matched again."""
    standing_match = audit.standing(log).get("match")
    designs = {}
    for position in range(audit.on_earlier_data(log), len(log)):
        entry = log[position]
        then = audit.standing(log[: position + 1])
        if entry.step == "fit" and then["match"] is not standing_match:
            designs[audit.digest([then["data"].choices, then["match"].choices])] = then
    seen: tuple[Any, ...] = ()
    for then in designs.values():
        choices = DataChoices.parse(then["data"].choices)
        data = current.data if choices == current.data.choices else run_data(current.source, choices)
        seen += remember_remnant(
            compute(State(data), "match", STEP_CHOICES["match"].parse(then["match"].choices))
        ).seen
    return seen


def _log_any_drift(state: State, saved: Saved) -> State:
    """If other library versions give other results, say so and log them, so that the log never misleads."""
    entries, steps = audit.standing(saved.log), list(state.results)
    drifted = [
        step
        for step, result in state.results.items()
        if any(differences(entries[step].summary, audit.plain(result.summary(), 6)))
    ]
    if not drifted:
        return state
    changes = [
        f"{name} {old} to {new}"
        for name, new in versions().items()
        if (old := saved.versions.get(name)) != new
    ]
    cause = ", ".join(changes) or "same versions"
    why = f"Recomputed on reopening, with results that differ from those logged ({cause})."
    warnings.warn(f"{why} Steps affected: {', '.join(drifted)}. The log keeps both.", stacklevel=4)
    for step in steps[steps.index(drifted[0]) :]:
        state = logged(state, step, f"{entries[step].why} {why}".strip(), automatic=entries[step].automatic)
    return state
