"""Which of next year's files follows which of a study's own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from rebar_nb.choices import READING_KEYS
from rebar_nb.data.names import fold
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Frame
from rebar_nb.errors import RebarError
from rebar_nb.guide.session.years import moved_on

Part = File | Frame
_LEAST_SHARED = 0.5  # Of two files' columns.


@dataclass(frozen=True, eq=False)
class EarlierFile:
    """An entry of the earlier study's `files`, or its one table."""

    parts: tuple[Part, ...]
    name: str
    columns: tuple[str, ...]
    rules: dict[str, Any]
    reading: dict[str, Any]  # The overrides that it was read with, its own and the study's.


@dataclass(frozen=True, eq=False)
class Successor:
    part: Part
    table: Table
    follows: EarlierFile | None  # None for a file of a new layout.


def successor(part: Part, earlier: Sequence[EarlierFile]) -> Successor:
    """Columns decide, and between files of one layout, such as a test's two subjects, the names do."""
    tables: dict[str, Table] = {}
    fits: list[tuple[tuple[float, float], Table, EarlierFile]] = []
    for file in earlier:
        layout = {key: file.reading[key] for key in READING_KEYS if key in file.reading}
        layout = {key: value for key, value in layout.items() if key not in ("types", "bands", "missing")}
        if isinstance(layout.get("sheet"), str):
            layout["sheet"] = moved_on(layout["sheet"])
        with suppress(RebarError):
            table = tables[repr(layout)] = tables.get(repr(layout)) or part.read(layout)
            if (shared := _shared(table, file)) >= _LEAST_SHARED:
                fits.append(((round(shared, 1), _likeness(table.name, file)), table, file))
    if not fits:
        return Successor(part, next(iter(tables.values()), None) or part.read({}), None)
    _, table, file = max(fits, key=lambda fit: fit[0])
    return Successor(part, table, file)


def _shared(table: Table, file: EarlierFile) -> float:
    now = set(map(fold, table.columns))
    found = sum(fold(name) in now or fold(moved_on(name, True)) in now for name in file.columns)
    return found / max(len(now), len(file.columns))


def _likeness(name: str, file: EarlierFile) -> float:
    names = [moved_on(path.name) for part in file.parts for path in part.paths]
    return max((SequenceMatcher(None, name, own).ratio() for own in names), default=0)


def named_for_next_year(earlier: Sequence[EarlierFile]) -> list[File]:
    """Those that lie where the study's files do, with the year moved on in their name or their folder's."""
    own = [path for file in earlier for part in file.parts for path in part.paths]
    moved = [_a_year_later(path) for path in own]
    return [File(path) for path in dict.fromkeys(moved) if path not in own and path.is_file()]


def _a_year_later(path: Path) -> Path:
    beside = path.with_name(moved_on(path.name))
    if beside != path and beside.is_file():
        return beside
    return path.parent.parent / moved_on(path.parent.name) / beside.name
