"""What an export seems to hold, by the names and the values of its columns."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from rebar_nb.data.columns import as_codes, is_measurement
from rebar_nb.data.guesses import exports
from rebar_nb.data.guesses.files import names_program, names_roster
from rebar_nb.data.guesses.grades import names_grades
from rebar_nb.data.guesses.ids import mentions_students, names_joining_id
from rebar_nb.data.guesses.periods import date_name, read_period
from rebar_nb.data.guesses.subjects import mentions_subject, names_score
from rebar_nb.data.guesses.units import names_sites
from rebar_nb.data.guesses.vendors import main_score
from rebar_nb.data.joining.ids import Spellings
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Frame

_MOST_ROWS_PER_ID = 50
_MOST_PERIODS, _MOST_MEASURES = 60, 30
_NEARLY_EVERYONE = 0.95

# Whether a column's cells give the year, and whether they give a part of it.
_YEAR_AND_PART, _YEAR_ONLY, _PART_ONLY = (True, True), (True, False), (False, True)


@dataclass(frozen=True, eq=False)
class FileProfile:
    """One file, or several of one layout."""

    parts: tuple[File | Frame, ...]
    tables: tuple[Table, ...]

    @cached_property
    def frame(self) -> pd.DataFrame:
        frames = [table.frame.loc[~table.total_rows] for table in self.tables]
        return pd.concat(frames, ignore_index=True) if frames[1:] else frames[0]

    @cached_property
    def kinds(self) -> dict[str, str]:
        return {name: column.kind for name, column in self.tables[0].columns.items()}

    @property
    def stem(self) -> str:
        return Path(self.tables[0].name).stem

    @cached_property
    def distinct(self) -> dict[str, int]:
        return {name: self.frame[name].nunique() for name in self.kinds}

    @cached_property
    def ids(self) -> list[str]:
        """The columns that could be the id. Students' come first, and then those with more values."""
        named = filter(names_joining_id, self.kinds)
        varied = [name for name in named if _MOST_ROWS_PER_ID * self.distinct[name] >= len(self.frame)]
        return sorted(varied, key=lambda name: (not mentions_students(name), -self.distinct[name]))

    @property
    def id_count(self) -> int:
        return self.distinct[self.ids[0]] if self.ids else len(self.frame)

    def keys(self, name: str) -> set[str]:
        return Spellings.of(self.frame[name]).keys()

    @cached_property
    def period(self) -> list[str]:
        """A column with both the year and the window, or else one for each."""
        found: dict[tuple[bool, bool], str] = {}
        for name in sorted(self.kinds, key=lambda name: not exports.names_periods(name)):
            if shape := self._shape_of_periods(name):
                found.setdefault(shape, name)
        if both := found.get(_YEAR_AND_PART):
            return [both]
        return [found[shape] for shape in (_YEAR_ONLY, _PART_ONLY) if shape in found]

    def _shape_of_periods(self, name: str) -> tuple[bool, bool] | None:
        """Whether a column's cells give the year, and a part of it. None if they are not periods."""
        few = 0 < self.distinct[name] <= _MOST_PERIODS
        if not few or self.kinds[name] in ("date", "boolean") or exports.names_other_time(name):
            return None
        levels = as_codes(self.frame[name])[1]
        periods = [period for level in levels if (period := read_period(level).value)]
        if exports.names_periods(name):
            fitting = 2 * len(periods) > len(levels)  # The join then names the odd ones.
        else:
            bare = all(len(level) >= 3 and not date_name(level).value.measure for level in levels)
            fitting = len(periods) == len(levels) and bare and self.kinds[name] != "number"
        if not fitting:
            return None
        return all(period.year for period in periods), not all(period.whole for period in periods)

    @cached_property
    def measure(self) -> str | None:
        """The column that says which subject or test a row is for: the one that best tells rows apart."""
        categories = [name for name in self.of_kind("category") if name not in self.period]
        few = [name for name in categories if self.distinct[name] <= _MOST_MEASURES]
        subjects = [name for name in few if all(map(mentions_subject, as_codes(self.frame[name])[1]))]
        candidates = list(exports.measure_columns(few).value)
        candidates += [name for name in subjects if not exports.names_language(name)]
        if not self.ids or not candidates:
            return None
        keys = [self.ids[0], *self.period]
        best = min(candidates, key=lambda name: self.repeats([*keys, name]))
        tells_rows_apart = self.repeats([*keys, best]) < self.repeats(keys)
        one_subject = self.distinct[best] == 1 and best in subjects
        return best if tells_rows_apart or one_subject else None

    def of_kind(self, kind: str) -> list[str]:
        return [name for name, own in self.kinds.items() if own == kind]

    def repeats(self, keys: Iterable[str | None]) -> int:
        """How many rows are the same as an earlier one in these columns."""
        return int(self.frame.duplicated([key for key in keys if key in self.kinds]).sum())

    @cached_property
    def values(self) -> list[str]:
        """A vendor's main score, or else every measurement but errors and gains."""
        numbers = [name for name in self.of_kind("number") if name not in (*self.ids, *self.period)]
        measured = [name for name in numbers if is_measurement(self.frame[name])]
        scores = [name for name in measured if not exports.names_side_figure(name)]
        main = main_score(scores).value
        return [main] if main else scores

    @property
    def date(self) -> str | None:
        """The column that could put a student's sittings in order."""
        dates = [name for name in self.of_kind("date") if not exports.names_other_date(name)]
        return min(dates, key=lambda name: not exports.names_test_date(name), default=None)

    @property
    def has_scores(self) -> bool:
        return any(map(names_score, self.values))

    @property
    def is_long(self) -> bool:
        """Whether each id has rows for several periods or measures."""
        keys = [*self.period, *filter(None, [self.measure])]
        if not self.ids or not keys:
            return False
        return self.repeats([self.ids[0], *keys]) < self.repeats(self.ids[:1]) / 2

    @property
    def roster_signs(self) -> int:
        """Points for looking like the roster."""
        signs = [
            (3, names_roster(self.stem).value),
            (2, not self.has_scores),
            (1, any(map(names_grades, self.kinds))),
            (1, any(map(names_sites, self.kinds))),
        ]
        return sum(points for points, present in signs if present)

    def is_list(self, most_ids: int) -> bool:
        """Whether the file lists only participants. `most_ids` is the number of ids in the largest file."""
        others = [name for name in self.kinds if name not in self.values]
        flags_participants = any(names_program(name) and self.distinct[name] == 2 for name in others)
        if flags_participants or self.id_count >= _NEARLY_EVERYONE * most_ids:
            return False
        if names_program(self.stem):
            return True
        if self.has_scores:
            return False
        return any(map(names_program, self.values)) or not self.values or len(self.kinds) <= 2
