"""Whether some data are those of a saved study or a report, and if not, which file is to blame."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from rebar_nb.choices import DataChoices
from rebar_nb.data.dataset import digest_of, table_of
from rebar_nb.data.joining import FileStamp, Joined
from rebar_nb.data.names import find_column
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Files, Source
from rebar_nb.data.zeros import Widths, bare_codes, lost_widths
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.data.step import run_data
from rebar_nb.wording.messages import Note


@dataclass(frozen=True)
class DataStamp:
    """Either digest identifies the data: one outlives a new file format, the other a new reader."""

    table: str
    file: str | None
    files: tuple[FileStamp, ...] = ()  # Of a study with `files`, for which `file` covers them all.

    def same_data(self, other: "DataStamp") -> bool:
        return self.table == other.table or (self.file is not None and self.file == other.file)


@dataclass(frozen=True)
class Mismatch:
    changed: tuple[str, ...]  # The names of the files whose bytes are not those recorded.
    digest: str | None  # Of the table, if the study could read it.
    error: str  # Why it could not.
    zeros: str  # A sentence on zeros that may have been lost, with a leading space, or "".


def stamp(data: DataResult) -> DataStamp:
    table = data.dataset.table
    files = table.stamps if isinstance(table, Joined) else ()
    return DataStamp(data.dataset.digest, table.file_digest, files)


def recognize(sources: Iterable[Source], choices: DataChoices, then: DataStamp) -> DataResult | Mismatch:
    """The first of `sources` that holds the stamped data. They are the same files in different orders."""
    mismatches = []
    for source in sources:
        if isinstance(found := _tried(source, choices, then), DataResult):
            return found
        mismatches.append(found)
    # In a wrong order, one file is faulted for lacking the columns of another.
    return min(mismatches, key=lambda found: (found.digest is None, not found.zeros))


def restored_note(data: DataResult, then: DataStamp) -> str:
    """What was done to the data to recognize them, or "" if nothing was."""
    source = data.dataset.source
    values = {"widths": source.widths, "files": _changed(source, then)}
    return Note("zeros_restored", values).text if source.widths else ""


def _tried(source: Source, choices: DataChoices, then: DataStamp) -> DataResult | Mismatch:
    data, error = None, ""
    try:
        data = run_data(source, choices)
    except RebarError as refused:
        error = str(refused)
    if data is not None and data.dataset.digest == then.table:
        return data
    # Zeros come before the bytes: a study that was saved after they were restored has the bare file's bytes.
    bare: list[str] = []
    with suppress(RebarError):
        table = table_of(source, choices)
        if widths := _widths(table, choices, then):
            return run_data(replace(source, widths=widths), choices)
        bare = bare_codes(table, _roles(table, choices))
    if data is not None and stamp(data).same_data(then):
        return data
    changed = _changed(source, then)
    zeros = _zeros_hint(source, changed, bare)
    return Mismatch(changed, data.dataset.digest if data else None, error, zeros)


def _widths(table: Table, choices: DataChoices, then: DataStamp) -> Widths:
    id_column = choices.id and find_column(choices.id, table.columns, "id")
    return lost_widths(table, _roles(table, choices), lambda frame: digest_of(frame, id_column) == then.table)


def _roles(table: Table, choices: DataChoices) -> list[str]:
    named = {key: getattr(choices, key) for key in ("id", "cluster", "site", "grade")}
    return [find_column(name, table.columns, key) for key, name in named.items() if name]


def _changed(source: Source, then: DataStamp) -> tuple[str, ...]:
    recorded = {then.file, *(file.digest for file in then.files)}
    changed = [path for path in source.paths if File(path).file_digest() not in recorded]
    return tuple(dict.fromkeys(path.name for path in changed or source.paths))


def _zeros_hint(source: Source, changed: tuple[str, ...], bare: list[str]) -> str:
    """Ids are spelled as the first of several files has them, so no other file can lose their zeros."""
    files = list(changed)
    if isinstance(source, Files):
        files = [path.name for part in source.entries[0] for path in part.paths if path.name in changed]
    if not bare or (source.paths and not files):
        return ""
    return " " + Note("zeros_lost", {"columns": bare, "files": files}).text
