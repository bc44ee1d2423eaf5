"""`verify`: does a report say what its own plan gives on these data?

The report is data throughout. No template runs, and no path that it names is opened.
"""

import json
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from rebar_nb.choices import STEP_CHOICES, DataChoices, ReportChoices
from rebar_nb.choices.formats import BEHAVIORS, FORMAT
from rebar_nb.data.source import File, arrangements
from rebar_nb.errors import RebarError
from rebar_nb.record import audit, storage
from rebar_nb.record.recognition import DataStamp, Mismatch, recognize, restored_note
from rebar_nb.record.replay import Replay, needed_to_verify, replay
from rebar_nb.report.composing.sections import compose
from rebar_nb.report.document.facts import Ledger
from rebar_nb.report.record import EMBEDDED, Record, edition, seals
from rebar_nb.report.summary import summarize
from rebar_nb.report.summary.history import RECORDED
from rebar_nb.report.template_folder import look_of
from rebar_nb.report.verification.comparison import Comparison
from rebar_nb.report.verification.differences import Cause, Difference, capped, edited
from rebar_nb.report.verification.shown import ShownPage
from rebar_nb.steps.data.result import DataResult
from rebar_nb.support import digests
from rebar_nb.support.files import read_bytes
from rebar_nb.support.mending import mend

_SEALED = {"text": "its text", "figures": "a figure", "record": "its embedded plan, log or results"}


def verify(report: Path, data: Path, *more_data: Path) -> list[Difference]:
    """The differences. If none of them `fails`, the data, the log and the results agree."""
    mend(Path(report).expanduser().parent)
    markup, texts = _read(Path(report).expanduser())
    files = [
        File(path) for path in dict.fromkeys(Path(p).expanduser().absolute() for p in (data, *more_data))
    ]
    for file in (file for file in files if not file.path.is_file()):
        read_bytes(file.path, "data file")  # Raises, with the nearest name.
    try:
        (text,) = texts
        fields = json.loads(text)
        _check_format(fields["format"], Path(report))
        found = list(_broken_seals(markup, fields))
        record = TypeAdapter(Record).validate_python(fields)
        audit.check_chain(record.log)
        audit.check_order(record.log)
        datetime.fromisoformat(record.log[-1].time)
        reading = audit.standing(record.log)["data"].data_choices
        choices = ReportChoices.parse(record.plan.get("report", {}))
    except _Newer:
        raise
    except RebarError as error:
        return [edited(str(error))]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return [edited("its embedded record is damaged.")]
    dataset = _own_data(record, files, reading)
    if isinstance(dataset, Difference):
        return [*found, dataset]
    more = _compare(ShownPage(markup), record, choices, dataset)
    # A broken seal already explains whatever else differs.
    return capped(found + [edited(d.text) if found and d.fails else d for d in more])


class _Newer(RebarError):
    """Not a difference: this release cannot judge the report."""


def _read(report: Path) -> tuple[str, list[str]]:
    """The page without its record, and every record in it."""
    content = read_bytes(report, "report").decode("utf-8-sig", errors="replace")
    if not (texts := EMBEDDED.findall(content)):
        raise RebarError(
            f"'{report.name}' holds no record of a study. Give the HTML report as rebar-nb wrote it; "
            "a PDF cannot be verified."
        )
    return EMBEDDED.sub("", content), texts


def _check_format(number: int, report: Path) -> None:
    if number > FORMAT:
        raise _Newer(f"'{report.name}' has format {number}, from a newer rebar-nb. Upgrade to verify it.")
    if number not in BEHAVIORS:
        raise ValueError(number)


def _broken_seals(markup: str, fields: dict[str, Any]) -> Iterator[Difference]:
    stated = fields.pop("seals")
    broken = [name for name, seal in seals(markup, fields).items() if stated.get(name) != seal]
    if "page" in broken and not {"text", "figures"} & set(broken):
        yield edited("its markup or style changed after it was written.")
    yield from (
        edited(f"{what} changed after it was written.") for name, what in _SEALED.items() if name in broken
    )


def _own_data(record: Record, files: list[File], choices: DataChoices) -> DataResult | Difference:
    """The data as the study read them, or why they are not the study's."""
    then = record.source.digests
    data = recognize(arrangements(then.files, files), choices, then)
    if isinstance(data, Mismatch):
        return Difference(Cause.OTHER_DATA, _why_other(data, then, choices))
    if restored := restored_note(data, then):
        warnings.warn(restored, stacklevel=3)
    planned = {name: label for name, label in data.labels.items() if label in choices.labels.values()}
    return replace(data, labels=record.source.labels | planned)


def _why_other(found: Mismatch, then: DataStamp, choices: DataChoices) -> str:
    other = f"'{' or '.join(found.changed)}' is not the table that this report was made from"
    if found.digest is None:
        return f"{other}, or cannot be read as it was. {found.error}{found.zeros}"
    order = "" if choices.id else " The plan has no `id`, so the order of the rows counts too."
    return f"{other}: its digest is {found.digest[:12]}…, not {then.table[:12]}….{order}{found.zeros}"


def _compare(page: ShownPage, record: Record, choices: ReportChoices, data: DataResult) -> list[Difference]:
    ledger = Ledger()
    comparison = Comparison(record, page, ledger, frozenset())
    try:
        again = _replayed(record, data)
    except RebarError as error:
        return [Difference(comparison.blamed, f"its plan does not run on these data. {error}")]
    summary = summarize(again.state, choices, record.source, ledger, record.format)
    comparison = replace(comparison, unknown=_unknown(comparison, again))
    found = [*comparison.results(), *comparison.printed()]
    if reason := _why_not_reworded(comparison, found):
        if not again.blocked and not any(d.fails and d.cause is not Cause.EDITED for d in found):
            warnings.warn(
                f"{reason} Its results were recomputed, but its words and charts can be checked only against "
                "its seals, which show an ordinary edit but not a forgery.",
                stacklevel=3,
            )
    else:
        found += comparison.wording(compose(summary, look_of(None)))
    if digests.digest(summary.plan) != digests.digest(storage.with_format(record.plan, record.format)):
        found.append(edited("its plan is not the one in its audit log."))
    found += [
        Difference(Cause.CORRECTED, c.wording.finding) for c in data.cautions if c.code == "misread_data"
    ]
    found += _misstated_marks(again.state.log)
    if again.blocked:
        entries = ", ".join(str(position + 1) for position in again.blocked)
        text = (
            f"log entries {entries} rest on a scikit-learn learner, which a report describes but cannot hold."
        )
        found.append(Difference(Cause.UNCHECKED, text))
    written_with = f"the study was made with {', '.join(comparison.other_software)}."
    advice = {
        Cause.VERSIONS: " Install those to tell a change in the software from an error.",
        Cause.SMALL: "",
    }
    causes = [cause for cause in advice if any(difference.cause is cause for difference in found)]
    return [Difference(cause, written_with + advice[cause]) for cause in causes[:1]] + found


def _replayed(record: Record, data: DataResult) -> Replay:
    """The study as the report saw it, which was perhaps reopened without its later steps."""
    again = replay(record.log, data, needed_to_verify(record.log))
    absent: dict[str, Any] = dict.fromkeys(step for step in STEP_CHOICES if step not in record.steps)
    reported = (*record.steps, "estimate")  # Earlier estimates are told in the log.
    return replace(
        again,
        state=replace(again.state, log=again.recomputed_log(), **absent),
        blocked=tuple(position for position in again.blocked if record.log[position].step in reported),
    )


def _unknown(comparison: Comparison, again: Replay) -> frozenset[str]:
    """What rests on a missing learner, on the data before an edit, or on the software that first ran it."""
    record, facts = comparison.record, comparison.ledger.everything
    keys = {*record.results, *(shown.key for shown in comparison.page.numbers)}
    prefix = "/" if again.blocked else "/log/" if audit.on_earlier_data(record.log) else None
    lost = {key for key in keys if prefix and key.startswith(prefix) and facts.get(key) is None}
    return frozenset(
        lost | {key for key in keys if comparison.other_software and key.startswith(f"/{RECORDED}/")}
    )


def _why_not_reworded(comparison: Comparison, found: list[Difference]) -> str:
    """Only the code that wrote a report can word and draw it again, and only from the same results."""
    record = comparison.record
    if edit := audit.on_earlier_data(record.log):
        return f"The data file was edited during this study, at log entry {edit}; what came before is lost."
    if not record.standard_page:
        return "The report was written from custom templates."
    if record.edition != edition():
        return "The report was written by other releases of rebar-nb or matplotlib."
    if comparison.unknown or any(difference.cause is not Cause.EDITED for difference in found):
        return "The report rests on results from other software."
    return ""


def _misstated_marks(log: audit.Log) -> Iterator[Difference]:
    """Format 1 marked too many entries as changed, so only a missing mark counts."""
    changes = audit.changes(log)
    for position, entry in enumerate(log):
        opened = audit.at_opening(log[:position]) is not None
        if entry.after_opening != opened or (position in changes and not entry.changed):
            yield edited(
                f"entry {position + 1} of its log misstates what followed the opening of the outcomes."
            )
