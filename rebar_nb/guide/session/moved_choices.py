"""A study's choices a year later: every name and period moved on, less what the new table lacks."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from rebar_nb.data.guesses.exports import names_periods
from rebar_nb.data.names import fold
from rebar_nb.guide.session.years import moved_on

Given = dict[str, Any]
_CELLS = ("keep", "add")  # Their values are cells, of which only periods move.
_WORDS = ("title", "unit", "treated", "baseline", "method", "distance", "primary", "learners", "fill")


def moved_rules(rules: Mapping[str, Any], short_years: bool) -> Given:
    """A file's entry in `files`, or the reader's overrides."""
    return {
        key: _moved_cells(value) if key in _CELLS else _moved_texts(value, short_years)
        for key, value in rules.items()
    }


def _moved_texts(value: Any, short_years: bool) -> Any:
    if isinstance(value, dict):
        return {moved_on(key, short_years): _moved_texts(own, short_years) for key, own in value.items()}
    if isinstance(value, list):
        return [_moved_texts(item, short_years) for item in value]
    return moved_on(value, short_years) if isinstance(value, str) else value


def _moved_cells(by_column: Mapping[str, Any]) -> Given:
    def moved(column: str, cell: Any) -> Any:
        if isinstance(cell, list):
            return [moved(column, item) for item in cell]
        if str(cell).isdecimal():  # A school's code may look like a year.
            return type(cell)(moved_on(str(cell))) if names_periods(column) else cell
        return moved_on(cell) if isinstance(cell, str) else cell

    return {column: moved(column, cells) for column, cells in by_column.items()}


@dataclass(frozen=True)
class Mover:
    """Moves the choices that name the table's columns, and remembers the names that it had to drop."""

    earlier: Collection[str]
    columns: Collection[str]
    short_years: bool
    dropped: list[str] = field(default_factory=list)

    def choices(self, given: Mapping[str, Any]) -> Given:
        moved = {key: self._choice(key, value) for key, value in given.items()}
        return {key: value for key, value in moved.items() if value not in (None, [], {})}

    def name(self, name: str) -> str | None:
        """None for a column with no successor. Last year's own column never stands in for one."""
        moved = moved_on(name, self.short_years)
        if fold(name) not in map(fold, self.earlier) or fold(moved) in map(fold, self.columns):
            return moved
        self.dropped.append(moved)
        return None

    def _choice(self, key: str, value: Any) -> Any:
        if key in _WORDS:
            return _moved_texts(value, self.short_years and key == "baseline")
        if key == "keep":  # Never dropped, since the study would then be of other students.
            return {moved_on(name, self.short_years): own for name, own in _moved_cells(value).items()}
        if key == "labels":
            return {new: moved_on(label) for name, label in value.items() if (new := self.name(name))}
        if key == "success":
            return {new: levels for name, levels in value.items() if (new := self.name(name))}
        return self._names(value)

    def _names(self, value: Any) -> Any:
        if isinstance(value, dict):
            pairs = [(self.name(key), self._names(own)) for key, own in value.items()]
            return {key: own for key, own in pairs if key is not None and own is not None}
        if isinstance(value, list):
            return [moved for moved in map(self._names, value) if moved is not None]
        return self.name(value) if isinstance(value, str) else value
