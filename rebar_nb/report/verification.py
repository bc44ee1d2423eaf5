"""`verify`: does a report say what its own plan gives on these data?

The report is data throughout. No template runs, and no path that it names is opened.
"""

import json
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pydantic import TypeAdapter

from rebar_nb import audit, storage
from rebar_nb.charts.canvas import ACCENT
from rebar_nb.choices import DataChoices, ReportChoices
from rebar_nb.data.source import File
from rebar_nb.errors import RebarError
from rebar_nb.files import read_bytes
from rebar_nb.report import numbers
from rebar_nb.report.composing import compose
from rebar_nb.report.document import Document
from rebar_nb.report.facts import Ledger, Value
from rebar_nb.report.figures import with_figures
from rebar_nb.report.look import look_of
from rebar_nb.report.page import Page
from rebar_nb.report.record import EMBEDDED, REPORT_FORMAT, Record, edition, seals
from rebar_nb.report.replay import replay
from rebar_nb.report.summary import Summary, summarize
from rebar_nb.report.text import plain
from rebar_nb.steps.data import DataResult, run_data
from rebar_nb.steps.state import State

EDITED, OTHER_DATA, VERSIONS, UNCHECKED = (
    "Edited report:",
    "Different data:",
    "Different versions:",
    "Not checked:",
)
_SEALED = {"text": "its text", "figures": "a figure", "record": "its embedded plan, log or results"}
_MOST = 25  # Differences of one kind.


def verify(report: Path, data: Path) -> list[str]:
    """The differences, each opening with its cause. None means that data, log and results agree."""
    markup, texts = _read(Path(report).expanduser())
    source = Path(data).expanduser().absolute()
    if not source.is_file():
        read_bytes(source, "data file")  # Raises, with the nearest name.
    try:
        (text,) = texts
        fields = json.loads(text)
        _check_format(fields["format"], Path(report))
        found = list(_broken_seals(markup, fields))
        record = TypeAdapter(Record).validate_python(fields)
        audit.check_chain(record.log)
        storage.check_order(record.log)
        datetime.fromisoformat(record.log[-1].time)
        reading = DataChoices.parse(audit.standing(record.log)["data"].choices)
        choices = ReportChoices.parse(record.plan.get("report", {}))
    except _Newer:
        raise
    except RebarError as error:
        return [f"{EDITED} {error}"]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return [f"{EDITED} its embedded record is damaged."]
    dataset = _same_data(record, source, reading)
    if isinstance(dataset, str):
        return [*found, dataset]
    drift = [] if found else _drift(record)  # A broken seal already explains any difference.
    return found + _compare(Page(markup), record, choices, source, dataset, drift)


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
    if number > REPORT_FORMAT:
        raise _Newer(f"'{report.name}' has format {number}, from a newer rebar-nb. Upgrade to verify it.")


def _broken_seals(markup: str, fields: dict[str, Any]) -> Iterator[str]:
    stated = fields.pop("seals")
    broken = [name for name, seal in seals(markup, fields).items() if stated.get(name) != seal]
    if "page" in broken and not {"text", "figures"} & set(broken):
        yield f"{EDITED} its markup or style changed after it was written."
    yield from (
        f"{EDITED} {what} changed after it was written." for name, what in _SEALED.items() if name in broken
    )


def _same_data(record: Record, source: Path, choices: DataChoices) -> DataResult | str:
    """The data as the study read them, or why they are not the study's."""
    other = f"{OTHER_DATA} '{source.name}' is not the table that this report was made from"
    try:
        data = run_data(File(source), choices)
    except RebarError as error:
        return f"{other}, or cannot be read as it was. {error}"
    now, then = storage.stamp(State(data)), record.source.digests
    if now.table != then.table and now.file != then.file:
        order = "" if choices.id else " The plan has no `id`, so the order of the rows counts too."
        return f"{other}: its digest is {now.table[:12]}…, not {then.table[:12]}….{order}"
    planned = {name: label for name, label in data.labels.items() if label in choices.labels.values()}
    return replace(data, labels=record.source.labels | planned)


def _compare(
    page: Page, record: Record, choices: ReportChoices, source: Path, data: DataResult, drift: list[str]
) -> list[str]:
    cause = VERSIONS if drift else EDITED
    ledger = Ledger()
    try:
        again = replay(record.log, record.steps, File(source), data)
    except RebarError as error:
        return [*drift, f"{cause} its plan does not run on these data. {error}"]
    summary = summarize(again.state, choices, record.source, ledger)
    on_earlier_data = audit.on_earlier_data(record.log)
    partial = bool(again.blocked or on_earlier_data)
    if partial:
        # What rests on a missing learner, or on the data before an edit, is unknown rather than wrong.
        unknown = {
            key
            for key in (*record.results, *(n.key for n in page.numbers))
            if ledger.everything.get(key) is None and (again.blocked or key.strip("/").startswith("log/"))
        }
        record = replace(record, results={k: v for k, v in record.results.items() if k not in unknown})
        page.numbers = [shown for shown in page.numbers if shown.key not in unknown]
    results = list(_results(record, ledger, cause))
    if record.edition == edition() and not partial:
        results += [
            f"{cause} its results lack {_name(k)}." for k in ledger.published if k not in record.results
        ]
    found = _capped(results) + _capped(list(_numbers(page, record, ledger, cause)))
    if audit.digest(summary.plan) != audit.digest(record.plan):
        found.append(f"{EDITED} its plan is not the one in its audit log.")
    marks = [
        n
        for n, pair in enumerate(zip(record.log, again.state.log, strict=True), 1)
        if pair[0].link() != pair[1].link()
    ]
    found += [
        f"{cause} entry {number} of its log misstates what followed the opening of the outcomes."
        for number in marks
    ]
    if again.blocked:
        entries = ", ".join(map(str, again.blocked))
        found.append(
            f"{UNCHECKED} log entries {entries} rest on a scikit-learn learner, which a report describes "
            "but cannot hold."
        )
    elif on_earlier_data:
        warnings.warn(
            f"The data file was edited during this study, at log entry {on_earlier_data}. The final results "
            "were recomputed, but earlier ones, the words and the charts are checked only against the seals.",
            stacklevel=3,
        )
    elif not results:
        found += _words_and_charts(page, record, summary, cause)
    return [*drift, *found] if any(line.startswith(VERSIONS) for line in found) else found


def _words_and_charts(page: Page, record: Record, summary: Summary, cause: str) -> list[str]:
    """Only the code that wrote a report can word and draw it again. For any other, the seals must do."""
    if record.edition == edition() and record.standard_page:
        return _capped(list(_wording(page, compose(summary, look_of(None)), cause)))
    why = "by other releases of rebar-nb or matplotlib" if record.standard_page else "from custom templates"
    warnings.warn(
        f"The report was written {why}. Its results were recomputed, but its words and charts can be checked "
        "only against its seals, which show an ordinary edit but not a forgery.",
        stacklevel=4,
    )
    return []


def _drift(record: Record) -> list[str]:
    changes = [
        f"{name} {old} (now {new})"
        for name, new in storage.versions().items()
        if (old := record.source.versions.get(name)) != new
    ]
    if not changes and record.edition != edition():
        changes = ["another build of rebar-nb"]
    advice = "Install those to tell a change in the software from an error."
    return [f"{VERSIONS} the report was written with {', '.join(changes)}. {advice}"] if changes else []


def _results(record: Record, ledger: Ledger, cause: str) -> Iterator[str]:
    for key, stated in record.results.items():
        if key not in ledger.everything:
            yield f"{cause} its results hold {_name(key)}, which the data do not give."
        elif not _close(stated, ledger.everything[key]):
            yield (
                f"{cause} {_name(key)} is {_brief(stated)} in its results, but the data give "
                f"{_brief(ledger.everything[key])}."
            )


def _numbers(page: Page, record: Record, ledger: Ledger, cause: str) -> Iterator[str]:
    lines = []
    for shown in page.numbers:
        actual = ledger.everything.get(shown.key)
        if not numbers.agrees(shown.text, shown.form, actual):
            stated = record.results.get(shown.key)
            # A page that disagrees with its own results was edited, whatever the versions.
            why = cause if stated is None or numbers.agrees(shown.text, shown.form, stated) else EDITED
            lines.append(
                f"{why} it shows {_brief(shown.text)} for {_name(shown.key)}, but the data give "
                f"{_brief(actual)}."
            )
    yield from dict.fromkeys(lines)


def _wording(page: Page, document: Document, cause: str) -> Iterator[str]:
    expected = [words for text in document.texts() if (words := " ".join(plain(text).split()))]
    shown = page.texts
    for change, a, b, c, d in SequenceMatcher(None, expected, shown).get_opcodes():
        if change != "equal":
            was, now = _differing(" ".join(expected[a:b]), " ".join(shown[c:d]))
            yield f"{cause} it reads {now} where the study gives {was}."
    drawings = Page("".join(panel.svg for panel in with_figures(document, ACCENT).panels())).drawings
    for number, (drawn, given) in enumerate(zip(drawings, page.drawings, strict=False), start=1):
        moved = len(drawn.positions) != len(given.positions) or any(
            abs(x - y) > 1 for x, y in zip(drawn.positions, given.positions, strict=True)
        )
        if moved or drawn.labels != given.labels:
            yield f"{cause} chart {number} is not the one that the data give."


def _differing(first: str, second: str) -> tuple[str, str]:
    """Each text from just before where they part."""
    same = next(
        (i for i, (x, y) in enumerate(zip(first, second, strict=False)) if x != y),
        min(len(first), len(second)),
    )
    start = first.rfind(" ", 0, max(same - 20, 0)) + 1
    return _brief(first[start:]), _brief(second[start:])


def _close(stated: Value, actual: Value) -> bool:
    if isinstance(stated, float) and isinstance(actual, float):
        return math.isclose(stated, actual, rel_tol=2e-5, abs_tol=1e-10)
    return stated == actual


def _name(key: str) -> str:
    return _brief(unquote(key).strip("/"), 160)


def _brief(value: Value, most: int = 90) -> str:
    if not isinstance(value, str):
        return "nothing" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    text = "".join(character if character.isprintable() else " " for character in value)
    return f"'{text[:most]}{'…' if len(text) > most else ''}'" if text else "nothing"


def _capped(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST + 1:
        return lines
    return [
        *lines[:_MOST],
        f"{lines[_MOST].split(':')[0]}: {len(lines) - _MOST} more differences of this kind.",
    ]
