"""Finding rows that sum other rows, by their labels alone."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rebar_nb.data.reader.cells import Cells, Column, Values
from rebar_nb.data.reader.layout.hierarchy import PLACEHOLDER, SCOPE, above_schools
from rebar_nb.data.reader.table import rows_note
from rebar_nb.data.reader.values.markers import gaps_among
from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.wording.messages import Note

_SUM = r"(?:(?:sub ?)?totals?|averages?|avg|mean|summary|results|aggregate)"
_UNITS = r"(?:public )?(?:schools|districts|campuses|buildings|leas|counties|sites|column values)"
# No school or person has such a name.
_CERTAIN = re.compile(
    rf"{SCOPE} (?:level )?{_SUM}|(?:sub ?totals?|totals)|(?:{_SUM} )?(?:for |of )?all {_UNITS}(?: {_SUM})?"
    rf"|.+ {SCOPE} totals?|school totals?|{_SUM} (?:for )?(?:the )?{SCOPE}|(?:state|district|system) ?wide"
    r"|points possible"
)
# These mark a total only in a row that has no name or id of its own.
_LIKELY = re.compile(
    rf"{_SUM}|sum|overall|all (?:students|grades)|.+ (?:sub ?)?totals?|.+ (?:average|mean)"
    r"|totals? (?:for|of|all)\b.*"
    r"|total (?:n )?\d+.*|total (?:students|schools|enrollment|records|rows|count)(?: \d+)?"
    r"|state of \w+(?: \w+)?|(?:entire|whole) (?:state|district)"
)
_BARE = frozenset(["state", "district", "all", "nation", "united states"])
_HINTS = "total,state,district,all,ave,avg,mean,sum,wide,results,aggregate,nation,grand count,possible"
_STATISTIC = re.compile(
    r"mean|average|median|sd|st(?:d|andard)? ?dev\w*|n|count|min(?:imum)?|max(?:imum)?", re.I
)
_RATING = re.compile(
    r"(?:very |well |far )?(?:low?|hi|high|above|below)(?:[ -]?(?:avg|average))?|poor|good|excellent", re.I
)
_NAMES_UNITS = re.compile(
    r"(?:name|^school|^district|^campus|^student|^entity|^organization|(?<![a-z])(?:id|code)|nm|nam)$", re.I
)
_NAMES_IDS = re.compile(
    r"(?i:(?<![a-z])(?:id|code|sasid|ssid)|(?:student|school).?(?:id|number|no))$|[a-z]I[Dd]$"
)
_NAMES_PEOPLE = re.compile(r"(?:student|pupil|teacher|first|last|full|sur)?[ _]?(?:name)?", re.I)
_STUDENTS = re.compile(r"student|pupil|sasid|ssid", re.I)
_SURNAMES = ("total", "mean")
_FEW_TOTALS = 10
_FEW_RATINGS = 7
_FEW_ROWS = 20  # in so few, any column's cells may all differ
_NONE, _WEAK, _MAYBE, _SURE = range(4)


@dataclass(frozen=True, eq=False)
class _Rows:
    """What tells a table's rows apart, and what labels them as totals."""

    columns: Sequence[Column]
    ids: Collection[str]
    labels: dict[str, Ints]  # By column, how surely each row's cell labels a total.

    @cached_property
    def naming(self) -> dict[str, Column]:
        return {c.name: c for c in self.columns if c.name in self.ids or _names_rows(c)}

    @cached_property
    def identities(self) -> dict[str, Bools]:
        unlabelled = {name: self.labels.get(name, _NONE) == _NONE for name in self.naming}
        return {name: _has_identity(column) & unlabelled[name] for name, column in self.naming.items()}

    @cached_property
    def named(self) -> Bools:
        return self.any_of(self.identities.values())

    def any_of(self, found: Iterable[Bools]) -> Bools:
        return np.any([np.zeros(len(self.columns[0].raw), dtype=bool), *found], axis=0)

    def names_units(self, column: Column) -> bool:
        return column.name in self.ids or _NAMES_UNITS.search(column.name) is not None

    def leads(self, column: Column) -> bool:
        """Whether a total's label would stand here. Without names, a frequent "Average" is a rating."""
        few = np.sum(self.labels[column.name] >= _MAYBE) <= _FEW_TOTALS
        return self.names_units(column) or (column is self.columns[0] and bool(self.naming or few))


def find_totals(
    columns: Sequence[Column], row_numbers: Ints, ids: Collection[str], verbatim: Collection[str]
) -> tuple[Bools, list[Note]]:
    """`verbatim` columns, which the analyst declared as text, are not searched."""
    searched = [column for column in columns if column.name not in verbatim]
    strengths = {c.name: _strengths(c.raw) for c in searched if isinstance(c.raw, Cells)}
    rows = _Rows(columns, ids, {name: found for name, found in strengths.items() if found is not None})
    labelled = [column for column in columns if column.name in rows.labels]
    units = max(map(_distinct, [columns[0], *rows.naming.values()]))  # An id with an odd name comes first.
    total, higher = above_schools(searched, units, len(row_numbers))
    total |= rows.any_of(_label_without_a_name(rows, c) | _unmistakable_label(rows, c) for c in labelled)
    total &= ~_students(rows)
    doubtful = rows.any_of(_doubtful_label(rows, column) for column in labelled)
    if total.all():
        total, doubtful = ~total, total
    findings = {
        "total_rows": total,
        "doubtful_totals": doubtful,
        "higher_rows": higher | _terse(rows),
        "unnamed_rows": _unnamed(rows),
    }
    notes, noted = [], np.zeros_like(total)
    for code, found in findings.items():  # A row gets the first note that fits it.
        if (found & ~noted).any():
            notes.append(rows_note(code, row_numbers[found & ~noted], doubtful=found is not total))
        noted |= found
    return total, notes


def _label_without_a_name(rows: _Rows, column: Column) -> Bools:
    """Where other rows have names, even "State" will do."""
    least = _WEAK if rows.naming else _MAYBE if rows.leads(column) else _SURE + 1
    return (rows.labels[column.name] >= least) & ~rows.named & ~_could_be_person(column, rows.columns)


def _unmistakable_label(rows: _Rows, column: Column) -> Bools:
    tells_apart = column.name in rows.naming and len(column.raw) > _FEW_ROWS
    return (rows.labels[column.name] == _SURE) & (rows.names_units(column) or tells_apart)


def _doubtful_label(rows: _Rows, column: Column) -> Bools:
    found = rows.labels[column.name] >= _MAYBE
    return found & (rows.leads(column) or (found.mean() <= 0.5 and not _is_a_level(column, found)))


def _is_a_level(column: Column, found: Bools) -> bool:
    """Whether "Average" is one of a few ratings, whatever the others are called."""
    cells = column.raw.as_cells()
    averages = all(
        text.lower().endswith(("avg", "average"))
        for text in (cells.texts[code] for code in np.unique(cells.codes[found]))
    )
    return averages and len(cells.texts) <= _FEW_RATINGS and len(cells) >= 3 * len(cells.texts)


def _students(rows: _Rows) -> Bools:
    """Rows with a student's id are no totals, though their school may be "Districtwide"."""
    names = [name for name in rows.identities if _NAMES_IDS.search(name) and _STUDENTS.search(name)]
    return rows.any_of(rows.identities[name] for name in names)


def _unnamed(rows: _Rows) -> Bools:
    blank = rows.any_of(~column.raw.filled() for column in rows.naming.values())  # 999 alone may be an id.
    return blank & ~rows.named & (rows.named.mean() > 0.5)


def _terse(rows: _Rows) -> Bools:
    """Whatever the columns are called: a few rows with no name, which a type or a code sets apart."""
    unnamed = rows.any_of(~c.raw.filled() for c in rows.columns if _mostly_names(c))
    if not unnamed.any():
        return unnamed
    return rows.any_of(unnamed for column in rows.columns if _sets_apart(column, unnamed))


def _mostly_names(column: Column) -> bool:
    raw = column.raw
    if not isinstance(raw, Cells) or not 0.5 < (filled := raw.filled()).mean() < 1:
        return False
    return sum(text[0].isalpha() for text in raw.texts) > 0.5 * filled.sum()


def _sets_apart(column: Column, unnamed: Bools) -> bool:
    """By a type that no named row has, or by long codes that end in zeros."""
    if isinstance(column.raw, Values) and (
        column.raw.array.dtype.kind not in "iu" or column.raw.extremes[1] < 1e4
    ):
        return False
    cells = column.raw.as_cells()
    own, others = (np.unique(cells.codes[where]) for where in (unnamed, ~unnamed))
    if own[0] < 0 or np.intersect1d(own, others).size:
        return False
    texts = [cells.texts[code] for code in own]
    typed = len(cells.texts) <= 4 and all(text.isalpha() and len(text) <= 3 for text in texts)
    return typed or all(len(text) > 4 and text.endswith("00") for text in texts)


def _distinct(column: Column) -> int:
    return len(pd.unique(column.raw.array) if isinstance(column.raw, Values) else column.raw.texts)


def _could_be_person(column: Column, columns: Sequence[Column]) -> Bools:
    """In a column of people's names: "Sam Total", or "Total" in a row with every other word filled in."""
    cells = column.raw.as_cells()
    if not _NAMES_PEOPLE.fullmatch(column.name):
        return np.zeros(len(cells), dtype=bool)
    known = set(cells.texts)
    parts = [text.rpartition(" ") for text in cells.texts]
    surname = [bool(first) and first not in known and last.lower() in _SURNAMES for first, _, last in parts]
    words = [c.raw.filled() for c in columns if c is not column and isinstance(c.raw, Cells)]
    described = np.logical_and.reduce(words) if len(words) > 1 else False
    return cells.spread(np.array(surname, dtype=bool), False) | described


def _has_hint(text: str) -> bool:
    return any(hint in text for hint in _HINTS.split(","))


def _strength(text: str) -> int:
    if len(text) > 120 or not _has_hint(text := text.lower()):
        return _NONE
    # Portals join the district's label and the school's: "State Totals - State Totals".
    whole, last = (" ".join(re.findall(r"\w+", part)) for part in (text, text.rpartition(" - ")[2]))
    if _CERTAIN.fullmatch(whole) or _CERTAIN.fullmatch(last):
        return _SURE
    return _MAYBE if _LIKELY.fullmatch(whole) else _WEAK if whole in _BARE else _NONE


def _strengths(cells: Cells) -> Ints | None:
    """How surely each row's cell labels a total. None if none does, or all do ("All Students")."""
    if len(cells.texts) < 2 or not _has_hint("\n".join(cells.texts).lower()):
        return None
    strengths = np.array(list(map(_strength, cells.texts)), dtype=np.int8)
    if "Grand Count" in cells.texts:  # Excel's Subtotal command puts "Elm Count" under each group.
        strengths[[text.endswith(" Count") for text in cells.texts]] = _SURE
    if strengths.any() and sum(_RATING.fullmatch(text) is not None for text in cells.texts) > 1:
        strengths[[text.lower().endswith(("avg", "average")) for text in cells.texts]] = _NONE
    if strengths.max() > _WEAK:  # "Max" is a student unless a mean or total stands beside it
        statistics = [_STATISTIC.fullmatch(text) is not None for text in cells.texts]
        if sum(statistics) > 2:
            strengths[statistics] = _MAYBE
    return cells.spread(strengths, _NONE) if strengths.any() and not strengths.all() else None


def _names_rows(column: Column) -> bool:
    """Whether the column tells units apart: an id, a code or a name."""
    raw = column.raw
    if isinstance(raw, Values):
        return _NAMES_IDS.search(column.name) is not None and _distinct(column) > 0.1 * len(raw)
    hinted = _NAMES_UNITS.search(column.name) or _NAMES_IDS.search(column.name)
    if hinted:
        return len(raw.texts) > max(2, 0.1 * len(raw))
    lettered = sum(text[0].isalpha() or (text[0] == "0" and text.isdigit()) for text in raw.texts)
    return lettered > max(2, 0.7 * len(raw))


def _has_identity(column: Column) -> Bools:
    """Rows with a name or id that is their own: not blank, not 0000, and not a whole district's."""
    cells = column.raw.as_cells()
    real = ~gaps_among(cells.texts)
    if min(cells.texts, default="A") < "A":  # Names and lettered ids need no search.
        real[[i for i, t in enumerate(cells.texts) if t[0] in "09-" and PLACEHOLDER.fullmatch(t)]] = False
    if re.search(r"district|county|lea(?!r)", column.name, re.I) and len(cells.texts) < 0.5 * len(cells):
        real[:] = False
    return cells.spread(real, False)
