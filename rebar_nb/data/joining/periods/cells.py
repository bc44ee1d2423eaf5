"""The cells of a file's `period`, and what the plan says about them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from rebar_nb.choices import FileChoices
from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.days import with_plain_dates
from rebar_nb.data.guesses.periods import Period, read_period
from rebar_nb.data.guesses.windows import numbered
from rebar_nb.data.joining.stacking import Stack
from rebar_nb.data.names import fold
from rebar_nb.data.selection import value_key
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.wording.messages import Note

MOST_PERIODS = 100


@dataclass(frozen=True, eq=False)
class LongFile:
    """The rows of a file that count, with all that bears on their periods."""

    stack: Stack
    rules: FileChoices
    frame: pd.DataFrame
    period: Sequence[str]
    date: str | None
    id_of_row: Ints
    named: Collection[str]  # The columns that the plan names, from any file.
    baseline: str | None

    def declared(self, column: str) -> str | None:
        return next((kind for name, kind in self.rules.types.items() if fold(name) == fold(column)), None)


@dataclass(frozen=True, eq=False)
class PeriodCells:
    """The combinations of cells that occur in the columns of `period`."""

    file: LongFile
    parts: list[tuple[str, ...]]
    of_row: Ints  # -1 for a gap.
    measures: Sequence[str]
    measure_of_row: Ints

    @classmethod
    def of(cls, file: LongFile, measures: Sequence[str], measure_of_row: Ints) -> "PeriodCells":
        codes = np.zeros(len(file.frame), dtype=np.int64)
        parts: list[tuple[str, ...]] = [()]
        for name in file.period:
            own, levels = as_codes(file.frame[name])
            known = (codes >= 0) & (own >= 0)
            found, pairs = pd.factorize((codes * len(levels) + own)[known])
            codes = np.full(len(file.frame), -1)
            codes[known] = found
            parts = [(*parts[pair // len(levels)], levels[pair % len(levels)]) for pair in pairs]
        return cls(file, parts, codes, measures, measure_of_row)

    @cached_property
    def names(self) -> list[str]:
        return [" ".join(parts) for parts in self.parts]

    @property
    def heading(self) -> str:
        return " and ".join(self.file.period)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.of_row + 1, minlength=len(self.parts) + 1)[1:]

    @cached_property
    def sitter_of_row(self) -> Ints:
        """One id in one measure. A round of testing has each about once."""
        return self.file.id_of_row * len(self.measures) + self.measure_of_row

    def same_sitters(self, one: int, other: int) -> bool:
        return sit_again(*(np.unique(self.sitter_of_row[self.of_row == cell]) for cell in (one, other)))

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {value_key(cell): meaning for cell, meaning in self.file.rules.periods.items()}

    def stated(self, text: str) -> str | None:
        """What `periods` says that a text means."""
        return self._meanings.get(value_key(text))

    def is_stated(self, cell: int) -> bool:
        """Not if `periods` gives only the year of a window."""
        return bool(self.stated(self.names[cell])) or any(
            not (period := read_period(meaning).value) or not period.whole
            for meaning in filter(None, map(self.stated, self.parts[cell]))
        )

    def check_stated(self, texts: Collection[str]) -> None:
        """A cell that is none of `texts` is refused, since a slip in spelling would pass unseen."""
        held = set(map(value_key, texts))
        for cell, meaning in self.file.rules.periods.items():
            if value_key(cell) not in held:
                hint = did_you_mean(cell, texts) or " Remove it."
                raise RebarError(f"`periods` has '{cell}', which no row of '{self.heading}' holds.{hint}")
            if not read_period(with_plain_dates(meaning).value) and not numbered(meaning):
                raise RebarError(
                    f"`periods` says that '{cell}' is '{meaning}', which is an unknown period. Write it like "
                    "'Fall 2024-2025', 'November 2024', '2024-2025' or 'Spring'."
                )

    def plan_uses(self, periods: Collection[str]) -> bool:
        """Whether the plan names a column that this file would give if its periods were so called."""
        endings = set(map(fold, periods))
        columns = {"", *map(fold, self.file.frame.columns)}
        starts = {
            name.removesuffix(end)
            for name in map(fold, self.file.named)
            for end in endings
            if name.endswith(end)
        }
        return any(
            start and start.startswith(measure) and start.removeprefix(measure) in columns
            for start in starts
            for measure in map(fold, self.measures)
        )


@dataclass(frozen=True, eq=False)
class CellPeriods:
    """For each combination of cells, its period and what that is called in a column's name."""

    names: list[str]
    periods: list[Period]
    notes: tuple[Note, ...] = ()
    aliases: dict[str, Period] = field(default_factory=dict)  # Other spellings, which `baseline` may use.
    day_of_row: Floats | None = None  # If a column dates the sittings.


def sit_again(one: Ints, other: Ints) -> bool:
    """Whether two sets of sitters are mostly the same. Not so for retests, or schools that take turns."""
    return 2 * len(np.intersect1d(one, other, assume_unique=True)) > max(len(one), len(other))
