"""First guesses at how files are joined, from their columns and contents. The analyst confirms each."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from rebar_nb.data.columns import as_codes, is_measurement, names_grades, words
from rebar_nb.data.joining.ids import Spellings
from rebar_nb.data.kinds import names_sites
from rebar_nb.data.names import fold
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Frame
from rebar_nb.data.timeline import date_name, read_period, spelled

Rules = dict[str, Any]
MARKS = "Participant"

_ID = (
    r"\b(id|ids|identifier|number|num|no|code|key|\w*sid|ssid|uic|stn|ncessch|leaid)\b|(student|stu|pupil)id"
)
_PERSON = r"student|pupil|\bstu\b|sasid|ssid|child|learner"
_NOT_A_UNIT = r"teacher|test|assessment|event|class|course|section|record|\brow\b|session|phone|zip"
_WHEN = r"year|\byr\b|\bsy\b|term|season|window|period|admin|quarter|semester|trimester"
_NOT_WHEN = r"birth|cohort|grad|class|entry|enter|norms|first|founded"
_WHAT = (
    r"subject|content area",
    r"measurement scale",
    r"discipline|course",
    r"^measure|^(test|assessment)( name)?$",
)
_SUBJECT = r"math\w*|reading|ela|english|literacy|science|language|writing"
# Each vendor's main score: NWEA MAP, i-Ready, STAR and state files.
_HEADLINES = (
    r"^(test )?rit ?(score)?$",
    r"^overall (scale )?score$",
    r"^unified (scale )?(score)?$",
    r"^(test )?scaled? score$",
)
_NO_LEVEL = (
    r"error|\bse\b|\bsem\b|duration|gain|growth|progress|change|\bsgp\b|project|norm|birth|cohort|year$"
)
_PROGRAM = r"tutor|particip|usage|program|interven|mentor|minutes|sessions|\blist\b|served|treat"
_SCORE = r"score|\brit\b|percentile|composite|gpa"
_COUNTS = "growthmeasureyn"  # NWEA marks the sitting that counts.


@dataclass(frozen=True)
class FileEntry:
    """An entry of `files`, as the guide edits it."""

    parts: tuple[File | Frame, ...]
    name: str
    columns: dict[str, str]  # With their kinds.
    rules: Rules


def _fits(name: str, pattern: str) -> bool:
    return re.search(pattern, " ".join(words(name))) is not None


@dataclass(frozen=True, eq=False)
class Seen:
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
        """The likeliest first: a person's, and then the one that tells most apart."""
        named = [
            n
            for n in self.kinds
            if (_fits(n, _ID) or _fits(n, "^(student|pupil)$")) and not _fits(n, _NOT_A_UNIT)
        ]
        named = [name for name in named if 50 * self.distinct[name] >= len(self.frame)]
        return sorted(named, key=lambda name: (not _fits(name, _PERSON), -self.distinct[name]))

    def keys(self, name: str) -> set[str]:
        return Spellings.of(self.frame[name]).keys()

    @cached_property
    def period(self) -> list[str]:
        """A column with both the year and the window, or else one for each."""
        found: dict[tuple[bool, bool], str] = {}
        for name in sorted(self.kinds, key=lambda name: not _fits(name, _WHEN)):
            if shape := self._shape_of_periods(name):
                found.setdefault(shape, name)
        both = found.get((True, True))
        return (
            [both] if both else [found[shape] for shape in ((True, False), (False, True)) if shape in found]
        )

    def _shape_of_periods(self, name: str) -> tuple[bool, bool] | None:
        """Whether its cells give the year, and whether they give a part of it."""
        if (
            self.kinds[name] in ("date", "boolean")
            or not 0 < self.distinct[name] <= 60
            or _fits(name, _NOT_WHEN)
        ):
            return None
        levels = as_codes(self.frame[name])[1]
        periods = [period for level in levels if (period := read_period(level))]
        if _fits(name, _WHEN):
            fitting = 2 * len(periods) > len(levels)  # The join then names the odd ones.
        else:
            bare = not any(len(level) < 3 or date_name(level).measure for level in levels)
            fitting = len(periods) == len(levels) and bare and self.kinds[name] != "number"
        return (all(p.year for p in periods), not all(p.whole for p in periods)) if fitting else None

    @cached_property
    def measure(self) -> str | None:
        few = [n for n, kind in self.kinds.items() if kind == "category" and self.distinct[n] <= 30]
        few = [name for name in few if name not in self.period]
        named = [name for pattern in _WHAT for name in few if _fits(name, pattern)]
        subjects = [n for n in few if all(_fits(level, _SUBJECT) for level in as_codes(self.frame[n])[1])]
        if not self.ids or not (found := [*named, *(n for n in subjects if not _fits(n, "language"))]):
            return None
        best = min(found, key=lambda name: self.repeats([self.ids[0], *self.period, name]))
        helps = self.repeats([self.ids[0], *self.period, best]) < self.repeats([self.ids[0], *self.period])
        return best if helps or (self.distinct[best] == 1 and best in subjects) else None

    def repeats(self, keys: Iterable[str | None]) -> int:
        return int(self.frame.duplicated([key for key in keys if key in self.kinds]).sum())

    @cached_property
    def values(self) -> list[str]:
        """A vendor's main score, or else every measurement but errors and gains."""
        numbers = [
            name
            for name, kind in self.kinds.items()
            if kind == "number" and name not in (*self.ids, *self.period) and is_measurement(self.frame[name])
            if not _fits(name, _NO_LEVEL)
        ]
        main = [name for pattern in _HEADLINES for name in numbers if _fits(name, pattern)]
        return main[:1] or numbers

    @property
    def date(self) -> str | None:
        dates = [
            n for n, kind in self.kinds.items() if kind == "date" and not _fits(n, "birth|dob|exit|export")
        ]
        return min(dates, key=lambda name: not _fits(name, "test|complet|assess|taken"), default=None)

    @property
    def has_scores(self) -> bool:
        return any(_fits(name, _SCORE) or _fits(name, rf"\b({_SUBJECT})\b") for name in self.values)

    @property
    def is_long(self) -> bool:
        """Whether each id has rows for several periods or measures."""
        keys = [*self.period, *filter(None, [self.measure])]
        return bool(self.ids and keys) and self.repeats([self.ids[0], *keys]) < self.repeats(self.ids[:1]) / 2

    @property
    def roster_signs(self) -> int:
        placing = any(map(names_grades, self.kinds)) + any(map(names_sites, self.kinds))
        return 3 * _fits(self.stem, "roster|enrol|demograph") + placing + 2 * (not self.has_scores)

    def is_list(self, most_ids: int) -> bool:
        named = any(_fits(name, _PROGRAM) for name in (self.stem, *self.values))
        ids = self.distinct[self.ids[0]] if self.ids else len(self.frame)
        flagged = any(
            _fits(name, _PROGRAM) and self.distinct[name] == 2
            for name in self.kinds
            if name not in self.values
        )
        if ids >= 0.95 * most_ids or flagged:
            return False
        return _fits(self.stem, _PROGRAM) or (
            not self.has_scores and (named or not self.values or len(self.kinds) <= 2)
        )


def propose(parts: Sequence[File | Frame], tables: Sequence[Table]) -> list[FileEntry]:
    """The entries of `files`, with the roster first and lists last."""
    files = _stacked(parts, tables)
    most_ids = max(file.distinct[file.ids[0]] if file.ids else len(file.frame) for file in files)
    lists = [file for file in files if file.is_list(most_ids)]
    others = sorted((f for f in files if f not in lists), key=lambda f: (-f.roster_signs, -len(f.frame)))
    ids = _joining_ids([*others, *lists])
    rules = [_rules(file, row_id) for file, row_id in zip(others, ids, strict=False)]
    for number, (file, row_id) in enumerate(zip(lists, ids[len(others) :], strict=True)):
        marks = f"{MARKS} in {file.stem}" if number else MARKS
        rules.append({"id": row_id, "marks": marks} | ({"repeats": "sum"} if file.repeats([row_id]) else {}))
    return [
        FileEntry(file.parts, ", ".join(table.name for table in file.tables), file.kinds, own)
        for file, own in zip([*others, *lists], rules, strict=True)
    ]


def _stacked(parts: Sequence[File | Frame], tables: Sequence[Table]) -> list[Seen]:
    """Files of one layout are stacked, unless only their names say what or when they measured."""
    groups: dict[Any, list[Seen]] = {}
    for part, table in sorted(zip(parts, tables, strict=True), key=lambda pair: pair[1].name):
        file = Seen((part,), (table,))
        groups.setdefault((frozenset(map(fold, file.kinds)), *_from_name(file).values()), []).append(file)
    return [
        Seen(tuple(f.parts[0] for f in group), tuple(f.tables[0] for f in group)) if group[1:] else group[0]
        for group in groups.values()
    ]


def _from_name(file: Seen) -> dict[str, str]:
    """What only the file's name says, as columns to add."""
    added = {}
    subject = next((word for word in words(file.stem) if re.fullmatch(_SUBJECT, word)), None)
    named = any(_fits(name, rf"\b({_SUBJECT})\b") for name in file.values)
    if subject and file.has_scores and not named and not file.measure and "Subject" not in file.kinds:
        added["Subject"] = subject.upper() if subject == "ela" else subject.capitalize()
    period = date_name(file.stem).period
    dated = file.period or "Period" in file.kinds or any(date_name(name).period for name in file.values)
    if period and period.year and file.values and not dated and (name := spelled(period)):
        added["Period"] = name
    return added


def _joining_ids(files: Sequence[Seen]) -> list[str]:
    """The first file's id that the others share most, and the column of each that holds it."""
    candidates = [file.ids or [n for n, kind in file.kinds.items() if kind != "date"][:5] for file in files]
    keys = [{name: file.keys(name) for name in own} for file, own in zip(files, candidates, strict=True)]

    def best(own: dict[str, set[str]], wanted: set[str]) -> str:
        return max(own, key=lambda name: len(own[name] & wanted))

    def shared(wanted: set[str]) -> float:
        return sum(len(own[best(own, wanted)] & wanted) / max(1, *map(len, own.values())) for own in keys[1:])

    first = max(keys[0], key=lambda name: round(shared(keys[0][name]), 1))
    return [first, *(best(own, keys[0][first]) for own in keys[1:])]


def _rules(file: Seen, row_id: str) -> Rules:
    added = _from_name(file)
    period = ["Period"] if "Period" in added else file.period
    measure = "Subject" if "Subject" in added else file.measure
    values = [name for name in file.values if name != row_id]
    rules: Rules = {"id": row_id, "period": period, "measure": measure, "add": added}
    rules["values"] = values if period or measure else None
    if flag := next((n for n, kind in file.kinds.items() if fold(n) == _COUNTS and kind == "boolean"), None):
        rules["keep"] = {flag: [True]}
    if file.repeats([row_id, *period, measure]):
        rules |= {"repeats": "latest", "date": file.date} if file.date else {"repeats": "mean"}
    return {key: value for key, value in rules.items() if value}
