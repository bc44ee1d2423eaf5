"""Scores whose own rows give a reason to doubt them. Only whether a row has a score is read, never which."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.sittings import (
    names_kind_of_test,
    names_subject_of_test,
    names_validity,
    scale_of_test,
    subject_of_test,
    voids_score,
)
from rebar_nb.data.guesses.subjects import names_score
from rebar_nb.data.guesses.vendors import vendor_of
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.names import fold, headed
from rebar_nb.support.arrays import Bools, Floats, Ints

_PROMPT_RETEST = 28  # Days. A program can do its work in a longer wait.

Cause: TypeAlias = Literal["void", "other_test", "other_subject", "late_retest"]


@dataclass(frozen=True, eq=False)
class ScoreDoubt:
    cause: Cause
    score: str  # The spread column.
    column: str  # The file's column that shows it.
    file: str
    rows: Bools  # Of the joined table.


@dataclass(frozen=True, eq=False)
class ScoreDays:
    score: str
    column: str  # Of dates.
    days: Floats  # When each row of the joined table got that score.


def score_days(
    file: Placed, spread: Mapping[str, Spread], present: Bools, outcomes: Collection[str]
) -> Iterator[ScoreDays]:
    rules, days = file.rows.rules, file.rows.occasions.day_of_row
    if not file.rows.stack.behavior.reads_school_values or days is None:
        return
    if file.of_groups or rules.marks or rules.repeats == "sum":
        return
    for score, own in spread.items():
        if fold(score) in map(fold, outcomes):
            rows = _scored(file, own, file.counting)
            rows = rows[~np.isnan(days[rows])]
            counts = np.bincount(file.unit_of_row[rows], minlength=file.units)
            totals = np.bincount(file.unit_of_row[rows], days[rows], file.units)
            means = totals / np.where(counts > 0, counts, np.nan)
            yield ScoreDays(score, file.rows.date or file.rows.keys[1], means[present])


def void_rows(column: pd.Series) -> Bools:
    """For a column that `names_validity`."""
    codes, levels = as_codes(column)
    return np.array([*(voids_score(str(column.name), level).value for level in levels), False])[codes]


def score_doubts(file: Placed, spread: Mapping[str, Spread], present: Bools) -> Iterator[ScoreDoubt]:
    rules, frame = file.rows.rules, file.rows.frame
    if not file.rows.stack.behavior.reads_school_values:
        return
    if file.of_groups or rules.marks or rules.repeats == "sum":
        return
    vendor = vendor_of(list(frame)).value
    main = headed(vendor.scores, list(frame)) if vendor else []
    if not (file.is_long or main):  # An analyst's own wide table may have a status of anything.
        return
    stated = set(map(fold, (*rules.keep, *file.rows.keys)))
    others = [name for name in frame if fold(name) not in stated and name not in file.values]
    void = {name: void_rows(frame[name]) for name in others if names_validity(name)}
    courses = headed(vendor.measures, others) if vendor else []  # Elsewhere a course is the student's class.
    tests = [name for name in others if name in courses or names_kind_of_test(name)]
    subjects = {
        name: _kinds(frame[name], subject_of_test)
        for name in others
        if name in tests or names_subject_of_test(name)
    }
    retests = {name: late for name, late in _late_retests(file).items() if late.any()}
    if not (void or subjects or retests):
        return
    scales_of = cache(lambda name, origin: _kinds(frame[name], partial(scale_of_test, score=origin)))
    for score, own in spread.items():
        if own.origin not in main and not names_score(own.origin):
            continue
        rows = _scored(file, own, file.counting)
        # If one subject was always sat last, `repeats` has chosen it for everyone.
        sat = _scored(file, own, file.found) if subjects and len(file.repeats) else rows
        found: list[tuple[Cause, str, Ints]] = [
            *(("void", name, rows[marked[rows]]) for name, marked in void.items()),
            *(("other_test", name, _unusual(rows, scales_of(name, own.origin))) for name in tests),
            *(("other_subject", name, _unusual(sat[of[sat] > 0], of)) for name, of in subjects.items()),
            *(("late_retest", name, rows[marked[rows]]) for name, marked in retests.items()),
        ]
        for cause, name, marked in found:
            if len(marked):
                units = np.bincount(file.unit_of_row[marked], minlength=file.units) > 0
                yield ScoreDoubt(cause, score, name, file.rows.stack.name, units[present])


def _scored(file: Placed, score: Spread, rows: Ints) -> Ints:
    rows = rows[file.rows.occasions.of_row[rows] == score.occasion]
    return np.asarray(rows[file.rows.frame[score.origin].notna().to_numpy()[rows]])


def _kinds(column: pd.Series, kind_of: Callable[[str], Guess[str]]) -> Ints:
    """A number for each row's kind, which is 0 where its cell names none."""
    codes, levels = as_codes(column)
    kinds = [*(kind_of(level).value for level in levels), ""]
    return np.unique(kinds, return_inverse=True)[1][codes]


def _unusual(rows: Ints, kinds: Ints) -> Ints:
    return np.asarray(rows[kinds[rows] != np.bincount(kinds[rows], minlength=1).argmax()])


def _late_retests(file: Placed) -> dict[str, Bools]:
    """By the column of dates, the rows that come long after a scored sitting of the same window."""
    days = file.rows.occasions.day_of_row
    if days is None or not len(file.repeats) or not file.values:
        return {}
    scored = file.found[file.rows.frame[file.values[0]].notna().to_numpy()[file.found]]
    first = np.full(file.size, np.nan)
    np.fmin.at(first, file.cell[scored], days[scored])
    return {file.rows.date or file.rows.keys[1]: days - first[file.cell] > _PROMPT_RETEST}
