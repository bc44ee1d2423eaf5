"""Which rows of a list or a log say that the student was not there."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rebar_nb.data.columns import as_numbers, is_numeric
from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.guess import suggests
from rebar_nb.data.guesses.ids import names_personal_details
from rebar_nb.data.guesses.participation import names_other_status, status_in_cell, status_of_flag
from rebar_nb.data.joining.ids import People, Spellings
from rebar_nb.data.joining.participation.span import ProgramSpan
from rebar_nb.data.joining.spreading import Placed, is_flag
from rebar_nb.data.names import find_column
from rebar_nb.support.arrays import Bools

Statuses = NDArray[np.str_]  # For each row, a `Status` or "".
_MOST_REMARKS = 2000  # The commonest are read. The rest are names, ids or prose.


def statuses_by_column(frame: pd.DataFrame, names: Iterable[str]) -> dict[str, Statuses]:
    """For those of the columns that give any row a status."""
    found = {name: _statuses(frame[name]) for name in names}
    return {name: own for name, own in found.items() if own is not None and (own != "").any()}


def _statuses(column: pd.Series) -> Statuses | None:
    name = str(column.name)
    if is_numeric(column):
        flag = status_of_flag(name).value
        return np.where(as_numbers(column) == flag[0], flag[1], "") if flag and is_flag(column) else None
    if names_personal_details(name) or names_other_status(name):
        return None
    codes, cells = pd.factorize(column)
    counts = np.bincount(codes + 1, minlength=len(cells) + 1)[1:]
    too_rare = np.sort(counts)[-_MOST_REMARKS - 1] if len(cells) > _MOST_REMARKS else 0
    meanings = np.full(len(cells) + 1, "", dtype="U6")
    for code in np.flatnonzero(counts > too_rare):
        meanings[code] = status_in_cell(name, str(cells[code])).value or ""
    return meanings[codes] if (meanings != "").any() else None


def removed_by_keep(file: Placed, people: People, span: ProgramSpan | None) -> tuple[Bools, Bools, list[str]]:
    """The units that have no row left after `keep`, in two kinds, and the columns that say the first.

    The first had a place in the program: their rows were removed only as absences, or because they left.
    The second are all the others, such as a waiting list or another year's students.
    """
    rows, nobody = file.rows, np.zeros(file.units, dtype=bool)
    whole = rows.stack.frame
    gone = ~rows.selection.rows & ~rows.stack.total_rows
    if not gone.any() or rows.id not in whole:
        return nobody, nobody, []
    added = pd.DataFrame(rows.rules.add, index=whole.index)
    kept_on = [find_column(name, [*whole, *added], "keep") for name in rows.rules.keep]
    kept_on = [name for name in kept_on if name in whole]
    statuses = statuses_by_column(whole, kept_on)
    had_place = {name: np.isin(own, ("missed", "left")) & gone for name, own in statuses.items()}
    telling = [name for name, own in had_place.items() if own.any()]
    guess = Guess(telling, suggests(telling, "absences, or students who left"))
    telling = decided("attendance", rows.rules.marks or "", guess).value
    placed = gone & bool(telling)
    for name in kept_on:
        passes = whole[name].isin(whole[name][rows.selection.rows].unique()).to_numpy()
        placed &= passes | (had_place.get(name, False) if name in telling else False)
    if span and span.has_years and rows.date and rows.stack.kinds.get(rows.date) == "date":
        days = as_numbers(whole[rows.date])
        placed &= ~span.early(days) & ~span.late(days)
    enrolled = _units_of(file, people, whole[rows.id][placed]) & ~file.listed
    return enrolled, _units_of(file, people, whole[rows.id][gone]) & ~file.listed & ~enrolled, telling


def _units_of(file: Placed, people: People, ids: pd.Series) -> Bools:
    units = (file.link.keys if file.link else people).find(Spellings.of(ids).texts)
    if file.link and not file.of_groups:
        units = np.append(file.link.owner, -1)[units]
    return np.bincount(units[units >= 0], minlength=file.units) > 0
