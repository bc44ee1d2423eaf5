"""Reading one entry of `files`: a file, or several of one layout stacked by column name."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rebar_nb.choices.formats import Behavior
from rebar_nb.data.columns import as_codes, is_measurement
from rebar_nb.data.guesses.sittings import subject_of_test
from rebar_nb.data.guesses.vendors import subject_in, vendor_of
from rebar_nb.data.names import find_column, fold
from rebar_nb.data.reader import Table, read_table
from rebar_nb.data.selection import value_key
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools
from rebar_nb.wording.messages import Note

Part: TypeAlias = Path | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Stack:
    name: str
    frame: pd.DataFrame
    kinds: dict[str, str]
    labels: dict[str, str]
    total_rows: Bools
    notes: tuple[Note, ...]
    files: tuple[tuple[str, str | None], ...]  # Each one's name and digest.
    subjects: tuple[str, ...]  # Of each one's tests, or "" if neither its headers nor its name say.
    behavior: Behavior  # Of the study's format.
    entry: int  # Its place in `files`, from 0.

    def subject(self, column: str) -> str:
        """How the log refers to a column. Files are renamed, but keep their places."""
        return f"{column} in file {self.entry + 1}"


@contextmanager
def about(name: str) -> Iterator[None]:
    """Among several files, an error has to say which."""
    try:
        yield
    except RebarError as error:
        raise RebarError(f"In '{name}': {error}") from None


def read_stack(
    parts: Sequence[Part],
    entry: int,
    options: Mapping[str, Any],
    verbatim: Sequence[str],
    behavior: Behavior,
    needed: Collection[str] = (),
    measurements_needed: bool = False,
) -> Stack:
    """A column that only some of the parts have is left out, unless it is needed, which is an error."""

    def read(part: Part, as_words: Sequence[str] = ()) -> Table:
        name = part.name if isinstance(part, Path) else f"DataFrame {entry + 1}"
        types = dict.fromkeys(as_words, "category") | options.get("types", {})
        with about(name):
            # Joins began with format 2, and format 1 reads their files as it does.
            reader = replace(behavior, plain_codes=True)
            return replace(
                read_table(part, ids=verbatim, behavior=reader, **{**options, "types": types}), name=name
            )

    tables = [read(part) for part in parts]
    _refuse_copies(tables)
    partial = _partial_columns(tables, needed, measurements_needed)
    shared = [name for name in tables[0].columns if name not in partial]
    # Grades are numbers in one year's file, and words in the next, which has a K.
    if mixed := [name for name in shared if len(_kinds(tables, name)) > 1]:
        tables = [read(part, mixed) for part in parts]
    first, others = tables[0], len(tables) - 1
    notes = [
        replace(note, column=find_column(note.column, shared, "files"))
        if note.column
        else in_file(table.name, note)
        for table in tables
        for note in table.notes
        if not note.column or (note.column in table.columns and note.column not in partial)
    ]
    if partial:
        notes.append(in_file(first.name, Note("columns_of_some_files", {"columns": partial}, doubtful=True)))
    return Stack(
        name=f"{first.name} and {others} more" if others else first.name,
        frame=pd.DataFrame({n: _stacked(tables, n) for n in shared}) if others else first.frame,
        kinds={name: min(_kinds(tables, name), default="number") for name in shared},
        labels={name: column.label for name, column in first.columns.items() if column.label},
        total_rows=np.concatenate([table.total_rows for table in tables]),
        notes=tuple(notes),
        files=tuple((table.name, table.file_digest) for table in tables),
        subjects=tuple(map(_subject, tables)),
        behavior=behavior,
        entry=entry,
    )


def in_file(name: str, note: Note) -> Note:
    return replace(note, code="in_file", values={"file": name, "note": note})


def _subject(table: Table) -> str:
    vendor = vendor_of(list(table.columns)).value
    by_headers = subject_in(vendor, list(table.columns)).value if vendor else None
    return subject_of_test(by_headers or table.name).value


def _refuse_copies(tables: Sequence[Table]) -> None:
    digests: dict[str | None, str] = {}
    for table in tables:
        if table.file_digest and table.file_digest in digests:
            raise RebarError(
                f"'{table.name}' is a copy of '{digests[table.file_digest]}', so its rows would count twice. "
                "List only one of them."
            )
        digests[table.file_digest] = table.name


def _partial_columns(
    tables: Sequence[Table], needed: Collection[str], measurements_needed: bool
) -> list[str]:
    """The columns that some of the tables lack, in each of their spellings."""
    present = [set(map(fold, table.columns)) for table in tables]
    shared, named = set.intersection(*present), set(map(fold, needed))
    partial = [(name, table) for table in tables for name in table.columns if fold(name) not in shared]
    for name, having in partial:
        lacking = next(table for table, own in zip(tables, present, strict=True) if fold(name) not in own)
        fault = f"'{lacking.name}' lacks the column '{name}' of '{having.name}', so they cannot be stacked."
        advice = "Give the column one name in both, or list each file on its own in `files`."
        if fold(name) in named:
            raise RebarError(f"{fault} {advice}")
        numbers = measurements_needed and having.columns[name].kind in ("number", "boolean")
        if numbers and (is_measurement(having.frame[name]) or len(shared) == 1):  # Or they share only the id.
            raise RebarError(f"{fault} If it is not needed, list the numbers that are in `values`. {advice}")
    return list(dict.fromkeys(name for name, _ in partial))


def _kinds(tables: Sequence[Table], name: str) -> set[str]:
    """An empty column is of no kind."""
    readings = [(table.columns[find_column(name, table.columns, "files")], table) for table in tables]
    return {column.kind for column, table in readings if column.missing < len(table.frame)}


def _stacked(tables: Sequence[Table], name: str) -> pd.Series:
    columns = [table.frame[find_column(name, table.columns, "files")] for table in tables]
    if "category" in _kinds(tables, name):
        return pd.Series(one_spelling(columns))
    dtype = next((column.dtype for column in columns if column.notna().any()), columns[0].dtype)
    dtype = float if dtype.kind in "iu" else dtype
    filled = [c if c.notna().any() else pd.Series(index=c.index, dtype=dtype) for c in columns]
    return pd.concat(filled, ignore_index=True)


def one_spelling(columns: Sequence[pd.Series]) -> pd.Categorical:
    """The columns end to end, with each level in its commonest spelling."""
    coded = [as_codes(column) for column in columns]
    counts: Counter[str] = Counter()
    for codes, levels in coded:
        counts.update(dict(zip(levels, np.bincount(codes + 1, minlength=len(levels) + 1)[1:], strict=True)))
    winners: dict[str, str] = {}
    for level in sorted(counts, key=lambda level: (-counts[level], level)):
        winners.setdefault(value_key(level), level)
    place = {level: number for number, level in enumerate(sorted(winners.values()))}
    recoded = [
        np.array([*(place[winners[value_key(level)]] for level in levels), -1])[codes]
        for codes, levels in coded
    ]
    return pd.Categorical.from_codes(np.concatenate(recoded), pd.Index(list(place)))
