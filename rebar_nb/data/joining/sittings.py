"""Scores whose own rows give a reason to doubt them. Only whether a row has a score is read, never which."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.sittings import names_kind_of_test, names_validity, scale_of_test, voids_score
from rebar_nb.data.guesses.subjects import names_score
from rebar_nb.data.guesses.vendors import vendor_of
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.names import fold, headed
from rebar_nb.support.arrays import Bools, Ints

_PROMPT_RETEST = 28  # Days. A program can do its work in a longer wait.


@dataclass(frozen=True, eq=False)
class ScoreDoubt:
    cause: Literal["void", "other_test", "late_retest"]
    score: str  # The spread column.
    column: str  # The file's column that shows it.
    file: str
    rows: Bools  # Of the joined table.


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
    scales = {name: _scales(frame[name]) for name in others if name in courses or names_kind_of_test(name)}
    retests = _late_retests(file)
    if not (void or scales or retests):
        return
    occasion = file.rows.occasions.of_row[file.counting]
    for score, own in spread.items():
        if own.origin not in main and not names_score(own.origin):
            continue
        rows = file.counting[occasion == own.occasion]
        rows = rows[frame[own.origin].notna().to_numpy()[rows]]
        found: list[tuple[Literal["void", "other_test", "late_retest"], str, Bools]] = [
            *(("void", name, marked[rows]) for name, marked in void.items()),
            *(("other_test", name, _off_the_usual(codes[rows])) for name, codes in scales.items()),
            *(("late_retest", name, marked[rows]) for name, marked in retests.items()),
        ]
        for cause, name, marked in found:
            if marked.any():
                units = np.bincount(file.unit_of_row[rows[marked]], minlength=file.units) > 0
                yield ScoreDoubt(cause, score, name, file.rows.stack.name, units[present])


def _scales(column: pd.Series) -> Ints:
    """A number for each row's scale, which is 0 for the general test."""
    codes, levels = as_codes(column)
    scales = [*(scale_of_test(level).value for level in levels), ""]
    return np.unique(scales, return_inverse=True)[1][codes]


def _off_the_usual(scales: Ints) -> Bools:
    return np.asarray(scales != np.bincount(scales, minlength=1).argmax())


def _late_retests(file: Placed) -> dict[str, Bools]:
    """By the column of dates, the rows that come long after a scored sitting of the same window."""
    days = file.rows.occasions.day_of_row
    if days is None or not len(file.repeats) or not file.values:
        return {}
    scored = file.found[file.rows.frame[file.values[0]].notna().to_numpy()[file.found]]
    first = np.full(file.size, np.nan)
    np.fmin.at(first, file.cell[scored], days[scored])
    return {file.rows.date or file.rows.keys[1]: days - first[file.cell] > _PROMPT_RETEST}
