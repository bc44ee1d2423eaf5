"""`study.json`: a study's choices and audit log. Reopening replays them on the data."""

import json
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from rebar_nb import software
from rebar_nb.choices import ReportChoices
from rebar_nb.choices.formats import BEHAVIORS, FORMAT
from rebar_nb.choices.plan import locate
from rebar_nb.data.source import Source, arrangements, planned_source
from rebar_nb.errors import OtherData, RebarError
from rebar_nb.record import audit, outputs
from rebar_nb.record.recognition import DataStamp, recognize, restored_note, stamp
from rebar_nb.record.redaction import redacted
from rebar_nb.record.replay import needed_to_reopen, replay
from rebar_nb.record.state import State, awaited_message
from rebar_nb.steps.data.result import DataResult
from rebar_nb.support import digests
from rebar_nb.support.files import read_bytes


@dataclass(frozen=True)
class Saved:
    format: int
    versions: dict[str, str]  # That began the study. Entries written since format 2 know their own.
    data_digest: DataStamp
    plan: dict[str, Any]  # For its paths and report choices; the log holds the rest.
    log: tuple[audit.Entry, ...]


def study_text(state: State, folder: Path) -> str:
    """The content of a `study.json` that will be kept in `folder`."""
    saved = Saved(
        FORMAT, state.first_versions or software.current(), stamp(state.data), outputs.plan(state, folder), ()
    )
    document = asdict(saved) | {"log": [entry.stored() for entry in state.log]}
    # The chain cannot show that its last entries were cut off. The seal can.
    return json.dumps(document | {"seal": digests.digest(document)}, indent=1, ensure_ascii=False) + "\n"


def holds(saved: Saved, state: State, folder: Path) -> bool:
    """Whether saving `state` in `folder` would add nothing. The log has all but the paths and the report."""

    def beyond_log(plan: dict[str, Any]) -> tuple[Any, ...]:
        data = plan.get("data", {})
        return data.get("path"), [file.get("path") for file in data.get("files", ())], plan.get("report")

    same_log = saved.log[-1].hash == state.log[-1].hash
    return same_log and beyond_log(saved.plan) == beyond_log(outputs.plan(state, folder))


def with_format(plan: dict[str, Any], written_in: int) -> dict[str, Any]:
    """Formats 1 and 2 left a study's format out of its plan if that was the one it was written in."""
    return {"format": written_in} | plan


def read_saved(path: Path) -> Saved:
    """A `study.json`, checked for edits. It reads no other file."""
    damaged = RebarError(f"'{path.name}' is not a saved study, or is damaged. Use a file written by `save`.")
    try:
        document = json.loads(read_bytes(path, "saved study"))
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise damaged
    if document["format"] < min(BEHAVIORS):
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
    audit.check_order(saved.log)
    return replace(saved, plan=with_format(saved.plan, saved.format))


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
    return _restore(saved, _reread(saved, [source]), folder)


def restore_from(saved: Saved, given: Sequence[Source], folder: Path) -> State:
    """As `restore`, from the study's files in any order."""
    return _restore(saved, _reread(saved, arrangements(saved.data_digest.files, given)), folder)


def _restore(saved: Saved, data: DataResult, folder: Path) -> State:
    report = dict(saved.plan.get("report", {}))
    if "template" in report:
        report["template"] = locate(report["template"], folder).resolve()
    state = replay(saved.log, data, needed_to_reopen(saved.log)).state
    state = replace(
        state,
        log=shareable_log(saved, data),
        first_versions=saved.versions,
        report=ReportChoices.parse(report),
    )
    if restored := restored_note(data, saved.data_digest):
        warnings.warn(restored, stacklevel=4)
    for caution in (caution for caution in data.cautions if caution.code == "misread_data"):
        warnings.warn(caution.message, stacklevel=4)
    if state.awaited_learners:
        warnings.warn(awaited_message(state), stacklevel=4)
    if state.drift:
        warnings.warn(state.drift.note(state.data.labels).text, stacklevel=4)
    return state


def shareable_log(saved: Saved, data: DataResult) -> audit.Log:
    return redacted(saved.log, data.dataset) if BEHAVIORS[saved.format].logs_ids else saved.log


def _reread(saved: Saved, sources: Iterable[Source]) -> DataResult:
    found = recognize(sources, audit.standing(saved.log)["data"].data_choices, saved.data_digest)
    if isinstance(found, DataResult):
        return found
    files = f" ('{' or '.join(found.changed)}')" if found.changed else ""
    other = f"These are not the data that this study was saved with{files}"
    if found.digest is None:
        raise OtherData(f"{other}, or they cannot be read. {found.error}{found.zeros}")
    raise OtherData(
        f"{other}: their digest differs.{found.zeros}",
        "Pass the original as `data`, or start a new study on these.",
    )
