"""Where a study's table comes from."""

import hashlib
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, islice, permutations
from pathlib import Path
from typing import Any

import pandas as pd

from rebar_nb.choices import READING_KEYS, JoinChoices
from rebar_nb.choices.formats import BEHAVIORS, FORMAT, Behavior
from rebar_nb.choices.plan import locate
from rebar_nb.data.joining import FileStamp, Joined, combined_digest, join
from rebar_nb.data.reader import Table, read_table
from rebar_nb.data.reader.options import split_missing
from rebar_nb.data.tidying import with_gaps
from rebar_nb.data.zeros import Widths
from rebar_nb.errors import OtherData, RebarError

Place = Callable[[Path], str]  # Spells a path, such as from a plan's folder.
_MOST_TRIALS = 24  # Every order of four files that have neither their bytes nor their names.


@dataclass(frozen=True, eq=False, repr=False)
class Source(ABC):
    """Held so that neither a change of folder nor the user's later edits can reach it."""

    widths: Widths = field(default=(), kw_only=True)  # Of columns whose lost zeros a study puts back.

    @property
    @abstractmethod
    def paths(self) -> tuple[Path, ...]:
        """The files behind it."""

    @abstractmethod
    def read(self, choices: Mapping[str, Any], ids: Sequence[str] = ()) -> Table:
        """`choices` are keys of a plan's [data] table. The columns `ids` stay as written."""

    @abstractmethod
    def same_as(self, other: "Source") -> bool:
        """Whether both are the same files, or equal tables."""

    def in_plan(self, table: Mapping[str, Any], place: Place) -> dict[str, Any]:
        """A plan's [data] table, with the way to this source."""
        return dict(table)

    def file_digest(self) -> str | None:
        """Of the files as they are now, as `Table.file_digest` has it. None if there are none to read."""
        return None

    def is_at(self, path: Path) -> bool:
        return path.resolve() in [own.resolve() for own in self.paths]


@dataclass(frozen=True, eq=False)
class File(Source):
    path: Path

    @property
    def paths(self) -> tuple[Path, ...]:
        return (self.path,)

    def read(self, choices: Mapping[str, Any], ids: Sequence[str] = ()) -> Table:
        return read_table(self.path, ids=ids, **_reading(choices))

    def same_as(self, other: Source) -> bool:
        return isinstance(other, File) and self.is_at(other.path)

    def in_plan(self, table: Mapping[str, Any], place: Place) -> dict[str, Any]:
        return {"path": place(self.path), **table}

    def file_digest(self) -> str | None:
        try:
            with self.path.open("rb") as content:
                return hashlib.file_digest(content, "sha256").hexdigest()
        except OSError:
            return None


@dataclass(frozen=True, eq=False, repr=False)
class Frame(Source):
    frame: pd.DataFrame

    @property
    def paths(self) -> tuple[Path, ...]:
        return ()

    def read(self, choices: Mapping[str, Any], ids: Sequence[str] = ()) -> Table:
        return read_table(self.frame, ids=ids, **_reading(choices))

    def same_as(self, other: Source) -> bool:
        return isinstance(other, Frame) and bool(self.frame.equals(other.frame))


@dataclass(frozen=True, eq=False, repr=False)
class Files(Source):
    """For each entry of `files`, what is stacked. The entries' rules are choices, and come with each read."""

    entries: tuple[tuple[File | Frame, ...], ...]

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(path for entry in self.entries for part in entry for path in part.paths)

    @property
    def parts(self) -> list[list[Path | pd.DataFrame]]:
        return [[part.path if isinstance(part, File) else part.frame for part in own] for own in self.entries]

    def read(self, choices: Mapping[str, Any], ids: Sequence[str] = ()) -> Joined:
        if not choices.get("id"):
            raise RebarError("`files` needs `id`, the column that says whose each row is.")
        rules = JoinChoices.within(choices)
        if len(rules.files) != len(self.entries):
            raise RebarError(f"The study has {len(rules.files)} entries in `files`, not {len(self.entries)}.")
        everywhere, by_column = split_missing(rules.missing)  # Here, the columns are the joined table's.
        rules = rules.model_copy(update={"missing": everywhere})
        joined = join(self.parts, rules, [name for name in ids if name != rules.id], _behavior(choices))
        return with_gaps(joined, by_column)

    def same_as(self, other: Source) -> bool:
        if not isinstance(other, Files) or list(map(len, self.entries)) != list(map(len, other.entries)):
            return False
        return all(a.same_as(b) for a, b in zip(chain(*self.entries), chain(*other.entries), strict=True))

    def in_plan(self, table: Mapping[str, Any], place: Place) -> dict[str, Any]:
        paths = [[place(path) for part in entry for path in part.paths] for entry in self.entries]
        return with_paths(table, paths)

    def file_digest(self) -> str | None:
        parts = [(number, part) for number, entry in enumerate(self.entries) for part in entry]
        return combined_digest([FileStamp(number, "", part.file_digest()) for number, part in parts])


def with_paths(table: Mapping[str, Any], paths: Sequence[Sequence[str]]) -> dict[str, Any]:
    """A [data] table whose `files` have these paths. An entry with none was a DataFrame."""
    files = []
    for own, rules in zip(paths, table.get("files") or [{}] * len(paths), strict=True):
        path = {"path": own[0] if len(own) == 1 else list(own)} if own else {}
        files.append(path | {key: value for key, value in rules.items() if key != "path"})
    return {**table, "files": files}


def source_and_rules(path: object, files: object) -> tuple[Source, Any]:
    """The `path` and `files` of a call, as a source and the choices that are logged."""
    if files is None or isinstance(path, Files):
        if path is None:
            raise RebarError("Give the data: a file's path, a DataFrame, or several of them as `files`.")
        return source_of(path), files
    if path is not None:
        raise RebarError("Give `path` or `files`, not both. The first of `files` takes the place of `path`.")
    if not isinstance(files, list | tuple) or not files:
        raise RebarError("`files` is a list with a table for each file: in a plan, [[data.files]].")
    entries = [file if isinstance(file, Mapping) else {"path": file} for file in files]
    for number in (n for n, entry in enumerate(entries, 1) if entry.get("path") is None):
        raise RebarError(f"File {number} of `files` needs `path`, the file to read.")
    rules = [{key: value for key, value in entry.items() if key != "path"} for entry in entries]
    return Files(tuple(_stacked(entry["path"]) for entry in entries)), rules


def _stacked(given: object) -> tuple[File | Frame, ...]:
    parts: list[File | Frame] = []
    for part in map(source_of, given if isinstance(given, list | tuple) and given else [given]):
        assert isinstance(part, File | Frame)
        parts += map(File, _matching(part.path)) if isinstance(part, File) else [part]
    return tuple(parts)


def _matching(path: Path) -> list[Path]:
    """The file itself, or those that fit it as a pattern."""
    if path.exists() or not re.search(r"[*?]", str(path)):
        return [path]
    folder = next(parent for parent in path.parents if parent.exists())
    found = [file for file in folder.glob(str(path.relative_to(folder))) if file.is_file()]
    if not (found := [file for file in found if not file.name.startswith(("~$", "."))]):  # Open in Excel.
        raise RebarError(f"No file fits the pattern '{path}'. Check the folder and the pattern.")
    return sorted(found)


def arrangements(stamps: Sequence[FileStamp], given: Sequence[Source]) -> Iterator[Source]:
    """The ways in which files given in any order could be a saved study's: by digest, name, then trial."""
    if not stamps:
        if len(given) != 1:
            raise OtherData(f"This study was made from one table, not {len(given)}.", "Give only that.")
        yield given[0]
        return
    known = _recognized(stamps, given)
    spare = [part for part in given if not any(part is found for found in known.values())]
    wanted = list(dict.fromkeys(_identity(stamp) for stamp in stamps if _identity(stamp) not in known))
    if len(spare) != len(wanted):
        names = ", ".join(f"'{name}'" for name in dict.fromkeys(stamp.name for stamp in stamps))
        raise OtherData(f"This study was made from {names}.", "Give all of those files, and no others.")
    for order in islice(permutations(spare), _MOST_TRIALS):
        parts = known | dict(zip(wanted, order, strict=True))
        entries = groupby(stamps, key=lambda stamp: stamp.entry)
        yield Files(tuple(_stacked([parts[_identity(stamp)] for stamp in own]) for _, own in entries))


def _identity(stamp: FileStamp) -> object:
    """Two sheets of one workbook are one file."""
    return stamp.digest or id(stamp)


def _recognized(stamps: Sequence[FileStamp], given: Sequence[Source]) -> dict[object, Source]:
    digests = {part.file_digest(): part for part in given}
    known: dict[object, Source] = {
        s.digest: digests[s.digest] for s in stamps if s.digest and s.digest in digests
    }
    for stamp in stamps:
        free = [part for part in given if not any(part is found for found in known.values())]
        named = [part for part in free if [path.name for path in part.paths] == [stamp.name]]
        if len(named) == 1:
            known.setdefault(_identity(stamp), named[0])
    return known


def source_of(given: object) -> Source:
    if isinstance(given, Source):
        return given
    if isinstance(given, pd.DataFrame):
        return Frame(given.copy(deep=int(pd.__version__.split(".")[0]) < 3))  # pandas 3 copies on write.
    if isinstance(given, str | os.PathLike):
        return File(Path(given).expanduser().absolute())
    raise RebarError(f"The data must be a file's path or a pandas DataFrame, not a {type(given).__name__}.")


def planned_source(table: Mapping[str, Any], folder: Path) -> Source | None:
    """What a saved [data] table leads to from `folder`. None if it was a DataFrame."""
    if "files" not in table:
        return File(locate(table["path"], folder).resolve()) if "path" in table else None
    if not all("path" in entry for entry in table["files"]):
        return None
    paths = ([e["path"]] if isinstance(e["path"], str) else e["path"] for e in table["files"])
    return Files(tuple(tuple(File(locate(path, folder).resolve()) for path in own) for own in paths))


def _reading(choices: Mapping[str, Any]) -> dict[str, Any]:
    if choices.get("files"):
        raise RebarError("This study was made from several files. Give all of them.")
    reading = {key: value for key, value in choices.items() if key in READING_KEYS}
    return reading | {"behavior": _behavior(choices)}


def _behavior(choices: Mapping[str, Any]) -> Behavior:
    return BEHAVIORS[choices.get("format", FORMAT)]
