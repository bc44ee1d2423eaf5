"""`study.json`: a study's choices and audit log. Reopening replays them on the data."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from rebar_nb import software
from rebar_nb.choices import STEP_CHOICES, STEPS, DataChoices, ReportChoices
from rebar_nb.choices.formats import BEHAVIORS, FORMAT
from rebar_nb.choices.plan import locate
from rebar_nb.data.joining import FileStamp, Joined
from rebar_nb.data.source import Source, arrangements, planned_source
from rebar_nb.errors import OtherData, RebarError
from rebar_nb.record import audit, outputs
from rebar_nb.record.state import State, awaited_message, compute, custom_learners, remember_remnant
from rebar_nb.steps.data.step import run_data
from rebar_nb.support import digests
from rebar_nb.support.files import read_bytes


@dataclass(frozen=True)
class DataStamp:
    """Either digest identifies the data: one outlives a new file format, the other a new reader."""

    table: str
    file: str | None
    files: tuple[FileStamp, ...] = ()  # Of a study with `files`, for which `file` covers them all.


@dataclass(frozen=True)
class Saved:
    format: int
    versions: dict[str, str]  # That began the study. Entries written since format 2 know their own.
    data_digest: DataStamp
    plan: dict[str, Any]  # For its paths and report choices; the log holds the rest.
    log: tuple[audit.Entry, ...]


def stamp(state: State) -> DataStamp:
    table = state.data.dataset.table
    files = table.stamps if isinstance(table, Joined) else ()
    return DataStamp(state.data.dataset.digest, table.file_digest, files)


def study_text(state: State, folder: Path) -> str:
    """The content of a `study.json` that will be kept in `folder`."""
    saved = Saved(
        FORMAT, state.first_versions or software.current(), stamp(state), outputs.plan(state, folder), ()
    )
    document = asdict(saved) | {"log": [entry.stored() for entry in state.log]}
    # The chain cannot show that its last entries were cut off. The seal can.
    return json.dumps(document | {"seal": digests.digest(document)}, indent=1, ensure_ascii=False) + "\n"


def holds(saved: Saved, state: State, folder: Path) -> bool:
    """Whether saving `state` in `folder` would add nothing."""
    return saved.log == state.log and saved.plan == outputs.plan(state, folder)


def with_format(plan: dict[str, Any], written_in: int) -> dict[str, Any]:
    """A plan names the format of its study, unless that is the one that it was written in."""
    return plan if written_in == FORMAT else {"format": written_in} | plan


def read_saved(path: Path) -> Saved:
    """A `study.json`, checked for edits. It reads no other file."""
    damaged = RebarError(f"'{path.name}' is not a saved study, or is damaged. Use a file written by `save`.")
    try:
        document = json.loads(read_bytes(path, "saved study"))
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise damaged
    if document["format"] > FORMAT:
        raise RebarError(
            f"'{path.name}' has format {document['format']}, from a newer rebar-nb. Upgrade to open it."
        )
    try:
        saved = TypeAdapter(Saved).validate_python(document)
    except ValidationError:
        raise damaged from None
    audit.check_chain(saved.log)
    if document.pop("seal", None) != digests.digest(document):
        raise RebarError(
            f"'{path.name}' was edited after it was saved, in its log or its plan. Use an unedited copy."
        )
    check_order(saved.log)
    return replace(saved, plan=with_format(saved.plan, saved.format))


def check_order(log: audit.Log) -> None:
    """Refuse a log that no study could have written."""
    needs = dict.fromkeys((*STEPS[2:], audit.DECLARED, audit.FINAL), "match") | {
        "match": "data",
        audit.EDITED: "data",
    }
    if (
        not log
        or any(entry.format not in BEHAVIORS for entry in log)
        or any(
            entry.step != "data" and needs.get(entry.step) not in audit.standing(log[:position])
            for position, entry in enumerate(log)
        )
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
        state,
        log=saved.log,
        first_versions=saved.versions,
        report=ReportChoices.parse(report),
        seen=_seen_earlier(saved.log, state),
    )
    for step, entry in list(entries.items())[1:]:
        if custom_learners(entry.choices):
            warnings.warn(awaited_message(state), stacklevel=3)
            break
        state = compute(state, step, STEP_CHOICES[step].parse(entry.choices))
    if state.match is not None and _fitted_since_match(saved.log):
        state = remember_remnant(state)
    if state.drift:
        warnings.warn(state.drift.note(state.data.labels).text, stacklevel=3)
    return state


def restore_from(saved: Saved, given: Sequence[Source], folder: Path) -> State:
    """As `restore`, from the study's files in any order."""
    errors = []
    for source in arrangements(saved.data_digest.files, given):
        try:
            return restore(saved, source, folder)
        except OtherData as error:
            errors.append(error)
    raise errors[0]


def _reread(saved: Saved, source: Source, entry: audit.Entry) -> State:
    other = "These are not the data that this study was saved with"
    try:
        state = State(run_data(source, DataChoices.parse(entry.given)))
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
            designs[digests.digest([then["data"].choices, then["match"].choices])] = then
    seen: tuple[Any, ...] = ()
    for then in designs.values():
        choices = DataChoices.parse(then["data"].given)
        data = current.data if choices == current.data.choices else run_data(current.source, choices)
        seen += remember_remnant(
            compute(State(data), "match", STEP_CHOICES["match"].parse(then["match"].choices))
        ).seen
    return seen
