"""Where a study's table comes from."""

import hashlib
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from rebar_nb.choices import READING_KEYS
from rebar_nb.data.reader import Table, read_table
from rebar_nb.errors import RebarError
from rebar_nb.plan import locate

Place = Callable[[Path], str]  # Spells a path, such as from a plan's folder.


class Source(ABC):
    """Held so that neither a change of folder nor the user's later edits can reach it."""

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
    return File(locate(table["path"], folder).resolve()) if "path" in table else None


def _reading(choices: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in choices.items() if key in READING_KEYS}
