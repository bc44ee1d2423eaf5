"""First guesses at how files are joined, from their columns and contents. The analyst confirms each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rebar_nb.data.guesses.periods import date_name
from rebar_nb.data.guesses.subjects import names_subject, subject_of_file
from rebar_nb.data.guesses.vendors import marks_sitting_that_counts
from rebar_nb.data.names import fold
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Frame
from rebar_nb.data.timeline import spelled
from rebar_nb.guide.session.file_profile import FileProfile

Rules = dict[str, Any]
MARKS = "Participant"


@dataclass(frozen=True)
class FileEntry:
    """An entry of `files`, as the guide edits it."""

    parts: tuple[File | Frame, ...]
    name: str
    columns: dict[str, str]  # With their kinds.
    rules: Rules


def propose(parts: Sequence[File | Frame], tables: Sequence[Table]) -> list[FileEntry]:
    """The entries of `files`, with the roster first and lists last."""
    files = _stacked(parts, tables)
    most_ids = max(file.id_count for file in files)
    lists = [file for file in files if file.is_list(most_ids)]
    others = sorted((f for f in files if f not in lists), key=lambda f: (-f.roster_signs, -len(f.frame)))
    ids = _joining_ids([*others, *lists])
    rules = [_rules(file, row_id) for file, row_id in zip(others, ids, strict=False)]
    for number, (file, row_id) in enumerate(zip(lists, ids[len(others) :], strict=True)):
        marks = f"{MARKS} in {file.stem}" if number else MARKS
        rules.append({"id": row_id, "marks": marks} | ({"repeats": "sum"} if file.repeats([row_id]) else {}))
    return [
        FileEntry(file.parts, ", ".join(table.name for table in file.tables), file.kinds, own)
        for file, own in zip([*others, *lists], rules, strict=True)
    ]


def _stacked(parts: Sequence[File | Frame], tables: Sequence[Table]) -> list[FileProfile]:
    """Files of one layout are stacked, unless only their names say what or when they measured."""
    groups: dict[Any, list[FileProfile]] = {}
    for part, table in sorted(zip(parts, tables, strict=True), key=lambda pair: pair[1].name):
        file = FileProfile((part,), (table,))
        layout = frozenset(map(fold, file.kinds))
        groups.setdefault((layout, *_from_name(file).values()), []).append(file)
    return [_as_one(group) for group in groups.values()]


def _as_one(files: Sequence[FileProfile]) -> FileProfile:
    if len(files) == 1:
        return files[0]  # Keeps what it has already worked out.
    return FileProfile(tuple(file.parts[0] for file in files), tuple(file.tables[0] for file in files))


def _from_name(file: FileProfile) -> dict[str, str]:
    """What only the file's name says, as columns to add."""
    added = {}
    subject = subject_of_file(file.stem).value
    if subject and file.has_scores and not _columns_give_subject(file):
        added["Subject"] = subject
    period = date_name(file.stem).value.period
    dated = _columns_give_period(file)
    if period and period.year and file.values and not dated and (name := spelled(period)):
        added["Period"] = name
    return added


def _columns_give_subject(file: FileProfile) -> bool:
    return any(map(names_subject, file.values)) or bool(file.measure) or "Subject" in file.kinds


def _columns_give_period(file: FileProfile) -> bool:
    if file.period or "Period" in file.kinds:
        return True
    return any(date_name(name).value.period for name in file.values)


def _joining_ids(files: Sequence[FileProfile]) -> list[str]:
    """The first file's id that the others share most, and the column of each that holds it."""
    candidates = [file.ids or [n for n, kind in file.kinds.items() if kind != "date"][:5] for file in files]
    keys = [{name: file.keys(name) for name in own} for file, own in zip(files, candidates, strict=True)]

    def best(own: dict[str, set[str]], wanted: set[str]) -> str:
        return max(own, key=lambda name: len(own[name] & wanted))

    def share_found(own: dict[str, set[str]], wanted: set[str]) -> float:
        most_ids = max(1, *map(len, own.values()))
        return len(own[best(own, wanted)] & wanted) / most_ids

    def shared(wanted: set[str]) -> float:
        return sum(share_found(own, wanted) for own in keys[1:])

    first = max(keys[0], key=lambda name: round(shared(keys[0][name]), 1))
    return [first, *(best(own, keys[0][first]) for own in keys[1:])]


def _rules(file: FileProfile, row_id: str) -> Rules:
    added = _from_name(file)
    period = ["Period"] if "Period" in added else file.period
    measure = "Subject" if "Subject" in added else file.measure
    values = [name for name in file.values if name != row_id]
    rules: Rules = {"id": row_id, "period": period, "measure": measure, "add": added}
    rules["values"] = values if period or measure else None
    if flag := next(filter(marks_sitting_that_counts, file.of_kind("boolean")), None):
        rules["keep"] = {flag: [True]}
    if file.repeats([row_id, *period, measure]):
        rules |= {"repeats": "latest", "date": file.date} if file.date else {"repeats": "mean"}
    return {key: value for key, value in rules.items() if value}
