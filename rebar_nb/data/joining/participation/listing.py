"""The participants' rows of a list or a log, with their statuses, dates and amounts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from rebar_nb.data.guesses.participation import (
    names_date_beside_program,
    names_dates,
    names_end_date,
)
from rebar_nb.data.joining.participation.span import ProgramSpan
from rebar_nb.data.joining.participation.statuses import Statuses, statuses_by_column
from rebar_nb.data.joining.periods.cells import LongFile
from rebar_nb.data.joining.periods.days import days_of_column, plausible
from rebar_nb.data.joining.spreading import Placed, is_flag
from rebar_nb.data.names import fold
from rebar_nb.support.arrays import Bools, Floats, Ints

Cause = Literal[
    "blank_ids",
    "never_came",
    "no_amount",
    "heading",
    "other_programs",
    "empty_register",
    "summed_total",
    "removed",
    "other_ids",
    "missed_sessions",
    "copied_sessions",
    "other_time",
    "named_for_other_year",
    "began_early",
    "sessions_outside",
]
_LONGEST_AGO = 3 * 365  # Dates that mostly lie further from the program are births or the like.


@dataclass(frozen=True)
class Doubt:
    cause: Cause
    file: str
    columns: tuple[str, ...]  # That show it.
    count: int  # Of rows or of participants, as is `among`.
    among: int


@dataclass(frozen=True, eq=False)
class Listing:
    """A list or a log, and those of its units that count as participants."""

    file: Placed
    taking_part: Bools
    span: ProgramSpan | None

    @cached_property
    def rows(self) -> Ints:
        return self.file.found[self.taking_part[self.file.unit_of_row[self.file.found]]]

    @cached_property
    def unit_of_row(self) -> Ints:
        return self.file.unit_of_row[self.rows]

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.file.rows.frame.take(self.rows)

    @cached_property
    def unstated(self) -> list[str]:
        """The columns about which `keep` says nothing."""
        stated = {*map(fold, self.file.rows.rules.keep), fold(self.file.rows.id)}
        return [name for name in self.frame if fold(name) not in stated]

    @cached_property
    def statuses(self) -> dict[str, Statuses]:
        return statuses_by_column(self.frame, self.unstated)

    @cached_property
    def amounts(self) -> list[str]:
        kinds = self.file.rows.stack.kinds
        return [
            n
            for n in self.file.values
            if kinds.get(n) == "number" and not is_flag(self.frame[n]) and n not in self.days
        ]

    @property
    def is_summed(self) -> bool:
        return self.file.rows.rules.repeats == "sum" and len(self.rows) > self.taking_part.sum()

    def with_status(self, *wanted: str) -> tuple[Bools, list[str]]:
        """The rows that have one of these statuses, and the columns that say so."""
        found = {name: np.isin(own, wanted) for name, own in self.statuses.items()}
        rows = np.any([np.zeros(len(self.rows), dtype=bool), *found.values()], axis=0)
        return rows, [name for name, own in found.items() if own.any()]

    def having(self, rows: Bools) -> Bools:
        """The participants with any such row."""
        return np.bincount(self.unit_of_row[rows], minlength=self.file.units) > 0

    def only(self, rows: Bools) -> Bools:
        """The participants with no other row."""
        return self.having(rows) & ~self.having(~rows)

    def doubt(self, cause: Cause, columns: Sequence[str], affected: Bools, of_rows: bool = False) -> Doubt:
        among = len(self.rows) if of_rows else int(self.taking_part.sum())
        return Doubt(cause, self.file.rows.stack.name, tuple(columns), int(affected.sum()), among)

    @cached_property
    def days(self) -> dict[str, Floats]:
        """The columns of dates on which students took part, began or left."""
        rows = self.file.rows
        if rows.date and rows.occasions.day_of_row is not None:
            return {rows.date: plausible(rows.occasions.day_of_row[self.rows])}
        file = LongFile(rows.stack, rows.rules, self.frame, (), None, self.unit_of_row, (), None)
        read = {name: days_of_column(file, name) for name in self.frame if self._may_date_rows(file, name)}
        found = {name: plausible(days.values) for name, days in read.items() if days}
        earliest = self.span.first_day - _LONGEST_AGO if self.span and self.span.has_years else -np.inf
        recent = {
            name: days for name, days in found.items() if np.sum(days > earliest) > np.sum(days < earliest)
        }
        return recent or {name: days for name, days in found.items() if self.file.changes(name)}

    def _may_date_rows(self, file: LongFile, name: str) -> bool:
        """Numbers such as 20241007 are taken for dates only under a name that says so."""
        kind = file.stack.kinds.get(name)
        packed = kind != "boolean" and not file.declared(name) and names_dates(name)
        return bool(kind == "date" or packed) and not names_date_beside_program(name)

    @cached_property
    def starts(self) -> Floats:
        """For each row, its earliest date that is not a date of leaving."""
        of_sessions = self.is_summed and len(self.days) == 1
        days = [own for name, own in self.days.items() if of_sessions or not names_end_date(name)]
        return np.fmin.reduce([np.full(len(self.rows), np.nan), *days])

    @cached_property
    def ends(self) -> Floats:
        return np.fmax.reduce([np.full(len(self.rows), np.nan), *self.days.values()])
