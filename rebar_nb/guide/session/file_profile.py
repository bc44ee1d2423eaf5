"""What an export seems to hold, by its vendor's layout and by the names and the values of its columns."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from rebar_nb.data.columns import as_codes, as_numbers, is_measurement
from rebar_nb.data.guesses import Guess, exports
from rebar_nb.data.guesses.files import names_program, names_roster
from rebar_nb.data.guesses.grades import names_grades
from rebar_nb.data.guesses.ids import mentions_students, names_joining_id, names_login
from rebar_nb.data.guesses.markers import marker_in, markers_of_test
from rebar_nb.data.guesses.periods import date_name, read_period
from rebar_nb.data.guesses.subjects import mentions_subject, names_score
from rebar_nb.data.guesses.units import names_groups, names_sites
from rebar_nb.data.guesses.vendors import Vendor, vendor_of
from rebar_nb.data.joining.ids import Spellings
from rebar_nb.data.joining.periods.days import plausible
from rebar_nb.data.joining.periods.rounds import fixed_window
from rebar_nb.data.names import headed
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Frame

_MOST_ROWS_PER_ID = 50
_MOST_PERIODS, _MOST_MEASURES = 60, 30
_NEARLY_EVERYONE = 0.95
_MOST_RETESTS = 0.25  # Of the rows. More repeats than this are other windows or other subjects.
_FEWEST_OF_A_SUBJECT = 0.1  # Of the rows, for a second subject that only its values point to.
_DAYS_OF_ONE_YEAR = 330  # No school year's tests lie further apart.
_LEAST_PACKED_DATE = 10_000
_NOBODY = Vendor("", scores=())

# Whether a column's cells give the year, and whether they give a part of it.
_YEAR_AND_PART, _YEAR_ONLY, _PART_ONLY = (True, True), (True, False), (False, True)


@dataclass(frozen=True, eq=False)
class FileProfile:
    """One file, or several of one layout."""

    parts: tuple[File | Frame, ...]
    tables: tuple[Table, ...]
    distinction: str = ""  # The words of its name that alone tell it from other files of the same students.
    listing_flag: str = ""  # The yes or no that says which of a list's students took part.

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
    def vendor(self) -> Vendor:
        """Its record, or an empty one."""
        return vendor_of(list(self.kinds)).value or _NOBODY

    def headed(self, headers: Iterable[str], *kinds: str) -> list[str]:
        """The columns that have these headers and hold something, of these kinds if any are given."""
        filled = [
            name for name, kind in self.kinds.items() if self.distinct[name] and kind in (kinds or [kind])
        ]
        return headed(headers, filled)

    def of_kind(self, kind: str) -> list[str]:
        return [name for name, own in self.kinds.items() if own == kind]

    def levels(self, name: str) -> list[str]:
        return as_codes(self.frame[name])[1]

    def keys(self, name: str) -> set[str]:
        return Spellings.of(self.frame[name]).keys()

    def repeats(self, keys: Iterable[str | None]) -> int:
        """How many rows are the same as an earlier one in these columns."""
        return int(self.frame.duplicated([key for key in keys if key in self.kinds]).sum())

    def mostly_repeats(self, keys: Iterable[str | None]) -> bool:
        return self.repeats(keys) > _MOST_RETESTS * len(self.frame)

    # Whose each row is.

    @cached_property
    def ids(self) -> list[str]:
        """The columns that could be the id: the vendor's, then students', then those with more values."""
        named = [name for name in self.kinds if names_joining_id(name) and self._varies_like_an_id(name)]
        named.sort(key=lambda name: (not mentions_students(name), -self.distinct[name]))
        found = list(dict.fromkeys([*self.headed(self.vendor.ids), *named]))
        return found or [name for name in self.logins if mentions_students(name)]

    @cached_property
    def logins(self) -> list[str]:
        return [name for name in self.kinds if names_login(name) and self._varies_like_an_id(name)]

    def _varies_like_an_id(self, name: str) -> bool:
        if mentions_students(name) and not names_groups(name):  # A log may have a row for every school day.
            return self.distinct[name] > 1 or len(self.frame) <= _MOST_ROWS_PER_ID
        return _MOST_ROWS_PER_ID * self.distinct[name] >= len(self.frame)

    @property
    def id_count(self) -> int:
        return self.distinct[self.ids[0]] if self.ids else len(self.frame)

    @cached_property
    def describes_groups(self) -> bool:
        """Whether a row is a school or a class, and not a student."""
        if not all(map(names_groups, self.ids)):
            return False
        return any(not self.repeats([name, *self.named_period]) for name in filter(names_groups, self.kinds))

    # When each row was measured.

    @cached_property
    def period(self) -> Guess[list[str]]:
        """The columns that name the year and the window. Where they leave either open, the tests' dates."""
        named = self.named_period
        if self._has_dated_sittings and all(self.distinct[name] == 1 for name in named):
            return Guess([], "each score has its own date, so no period is that of a whole row")
        if self._dates_say_more():
            return Guess([str(self.date)], "no column names both the year and the window, and the dates do")
        if self._unknown_window:
            reason = f"'{self._unknown_window}' tells one student's scores apart, and is named like a window"
            return Guess([*named, self._unknown_window], reason)
        return Guess(named, "the cells are spelled like school years or testing windows")

    @cached_property
    def named_period(self) -> list[str]:
        """A column with both the year and the window, or else one for each."""
        if both := self._periods_by_shape.get(_YEAR_AND_PART):
            return [both]
        return [name for shape in (_YEAR_ONLY, _PART_ONLY) if (name := self._periods_by_shape.get(shape))]

    @property
    def names_year(self) -> bool:
        return any(year for year, _ in self._periods_by_shape)

    @property
    def names_window(self) -> bool:
        return any(part for _, part in self._periods_by_shape)

    @cached_property
    def _periods_by_shape(self) -> dict[tuple[bool, bool], str]:
        vendors = self.headed([*self.vendor.years, *self.vendor.windows])
        found: dict[tuple[bool, bool], str] = {}
        for name in sorted(
            self.kinds, key=lambda name: (name not in vendors, not exports.names_periods(name))
        ):
            if shape := self._shape_of_periods(name):
                found.setdefault(shape, name)
        return found

    def _shape_of_periods(self, name: str) -> tuple[bool, bool] | None:
        """Whether a column's cells give the year, and a part of it. None if they are not periods."""
        few = 0 < self.distinct[name] <= _MOST_PERIODS
        if not few or self.kinds[name] in ("date", "boolean") or exports.names_other_time(name):
            return None
        levels = self.levels(name)
        periods = [period for level in levels if (period := read_period(level).value)]
        if exports.names_periods(name):
            fitting = 2 * len(periods) > len(levels)  # The join then names the odd ones.
        else:
            bare = all(len(level) >= 3 and not date_name(level).value.measure for level in levels)
            fitting = len(periods) == len(levels) and bare and self.kinds[name] != "number"
        if not fitting:
            return None
        return all(period.year for period in periods), not all(period.whole for period in periods)

    def _dates_say_more(self) -> bool:
        if self.date is None or not self.ids or not self.has_scores or self.values_name_periods:
            return False
        days = as_numbers(self.frame[self.date].dropna())
        if len(days) < _NEARLY_EVERYONE * self.frame[self.values[0]].count():
            return False
        if self.names_window:
            several_years = self.kinds[self.date] == "date" and days.max() - days.min() > _DAYS_OF_ONE_YEAR
            return several_years and not self.names_year
        if names_roster(self.stem) or self.flags_participants:  # It is of everyone, tested or not.
            return self.mostly_repeats([self.ids[0], *self.named_period])
        return exports.names_test_date(self.date).value or self.mostly_repeats(self.ids[:1])

    @cached_property
    def _unknown_window(self) -> str | None:
        """A column of windows that are numbered, or spelled in a way that only the analyst can map."""
        keys = [*self.ids[:1], *self.named_period]
        if self.names_window or not self.ids or not self.mostly_repeats(keys):
            return None
        named = [name for name in self.kinds if exports.names_periods(name) and name not in keys]
        few = [n for n in named if 1 < self.distinct[n] <= _MOST_PERIODS and self.kinds[n] != "date"]
        best = min(few, key=lambda name: self.repeats([*keys, name]), default=None)
        return best if best and self.repeats([*keys, best]) < 0.9 * self.repeats(keys) else None

    @property
    def values_name_periods(self) -> bool:
        return self._has_dated_sittings or any(date_name(name).value.period for name in self.values)

    @cached_property
    def _has_dated_sittings(self) -> bool:
        """Whether a row has one test several times, as StartRIT and EndRIT, each with a column of dates."""
        dated = {marker_in(name).value for name in self._dates}
        return any(len(dated & markers_of_test(name, self.values).value) > 1 for name in self.values)

    @cached_property
    def date(self) -> str | None:
        """The column that could put a student's sittings in order."""
        dates = [name for name in self._dates if not exports.names_other_date(name)]
        dates.sort(key=lambda name: not exports.names_test_date(name))
        return next(iter([*headed(self.vendor.dates, dates), *dates]), None)

    @cached_property
    def _dates(self) -> list[str]:
        """Also those without separators, such as 9102024, which the reader takes for numbers."""
        numbers = [name for name in self.of_kind("number") if exports.names_date(name)]
        packed = [name for name in numbers if self.frame[name].median() > _LEAST_PACKED_DATE]
        return [name for name in (*self.of_kind("date"), *packed) if self.distinct[name]]

    # What each row measured.

    @cached_property
    def measure(self) -> Guess[str | None]:
        """The column that says which subject or test a row is for."""
        if vendors := self.headed(self.vendor.measures, "category", "text"):
            return Guess(vendors[0], f"{self.vendor.name} says there which scale a score is on")
        categories = [name for name in self.of_kind("category") if name not in self.period.value]
        few = [name for name in categories if self.distinct[name] <= _MOST_MEASURES]
        subjects = [name for name in few if all(map(mentions_subject, self.levels(name)))]
        candidates = list(exports.measure_columns(few).value)
        candidates += [name for name in subjects if not exports.names_language(name)]
        if not self.ids or not candidates:
            return Guess(None, "")
        before = self._repeats_in_window()
        repeats = {name: self._repeats_in_window(name) for name in candidates}
        # A test's name, or a student's course, also tells a few retests apart. But it changes with the grade.
        enough = min(repeats.values()) + (before - min(repeats.values())) // 5
        best = next(name for name in candidates if repeats[name] <= enough)
        named = exports.names_subjects(best).value
        if repeats[best] < before and (
            named or before - repeats[best] > _FEWEST_OF_A_SUBJECT * len(self.frame)
        ):
            return Guess(best, "it tells apart one student's rows of one period")
        alone = self.distinct[best] == 1 and best in subjects
        return Guess(
            best if alone or (named and self.has_scores and self.period) else None, "it names the subject"
        )

    def _repeats_in_window(self, *others: str) -> int:
        """As `repeats`, for one student and one period. Two subjects are seldom tested on the same day."""
        keys = self.frame[list(dict.fromkeys([self.ids[0], *self.period.value, *others]))].copy()
        if self.date in self.period.value and self.kinds[self.date] == "date":
            days = pd.Series(plausible(as_numbers(keys[self.date])), keys.index)
            keys[self.date] = days.map({day: fixed_window(int(day)) for day in days.dropna().unique()})
        return int(keys.duplicated().sum())

    @cached_property
    def main_scores(self) -> list[str]:
        """A vendor's, which has one for each window if it has a row for each student."""
        return next(filter(None, (self.headed([header], "number") for header in self.vendor.scores)), [])

    @cached_property
    def values(self) -> list[str]:
        """A vendor's main score, or else every measurement but errors and gains."""
        keys = (*self.ids, *self.named_period, *self._dates)
        numbers = [name for name in self.of_kind("number") if name not in keys]
        measured = [name for name in numbers if is_measurement(self.frame[name])]
        return self.main_scores or [name for name in measured if not exports.names_side_figure(name)]

    @property
    def has_scores(self) -> bool:
        return bool(self.main_scores) or any(map(names_score, self.values))

    # The file's part in the study.

    @property
    def is_long(self) -> bool:
        """Whether each id has rows for several periods or measures."""
        keys = [*self.period.value, *filter(None, [self.measure.value])]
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

    @property
    def flags_participants(self) -> bool:
        others = [name for name in self.kinds if name not in self.values]
        return any(names_program(name) and self.distinct[name] == 2 for name in others)

    def flag_beside(self, roster: "FileProfile") -> str:
        """Its one yes or no for taking part, if it is a list of some of the roster's students."""
        partial = self.id_count < _NEARLY_EVERYONE * roster.id_count
        lesser = names_program(self.stem) or self.roster_signs < roster.roster_signs
        if not (partial and lesser) or self.has_scores or self.period or self.describes_groups:
            return ""
        flags = [name for name in self.of_kind("boolean") if names_program(name) and self.distinct[name] == 2]
        return flags[0] if len(flags) == 1 and self.frame[flags[0]].notna().all() else ""

    def is_list(self, most_ids: int) -> Guess[bool]:
        """Whether the file lists only participants. `most_ids` is the number of ids in the largest file."""
        if self.listing_flag:
            return Guess(True, "it has only some of the roster's ids, and says which of them took part")
        if self.flags_participants or self.id_count >= _NEARLY_EVERYONE * most_ids:
            return Guess(False, "it has everyone")
        if named := names_program(self.stem):
            return Guess(True, f"it has only some of the ids, and {named.reason}")
        amounts = any(map(names_program, self.values))
        has_grades = any(map(names_grades, self.kinds))
        if (names_roster(self.stem) or has_grades) and not amounts and 2 * self.id_count > most_ids:
            return Guess(False, "it is a roster, and another file covers more years or schools")
        listing = not self.has_scores and (amounts or not self.values or len(self.kinds) <= 2)
        return Guess(listing, "it has only some of the ids, and no scores")
