"""A `period` that holds the dates of sittings."""

import datetime as dt
import re
from bisect import bisect_right
from itertools import groupby

import numpy as np

from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.periods import Period, period_of_day, read_period
from rebar_nb.data.joining.periods.cells import MOST_PERIODS, CellPeriods, PeriodCells
from rebar_nb.data.joining.periods.days import Days, as_date, days_of_texts, plausible, spells_day
from rebar_nb.data.joining.periods.rounds import each_day_is_a_round, windows_by_day
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.wording.messages import Note


def days_of_cells(cells: PeriodCells) -> Days | None:
    """Each cell's date, if `period` is a column of dates, alone or beside a school year that adds nothing."""
    columns = zip(cells.file.period, zip(*cells.parts, strict=True), strict=True)
    others = [(name, texts) for name, texts in columns if not all(map(_is_whole_year, texts))]
    return days_of_texts(cells.file, *others[0], cells.counts) if len(others) == 1 else None


def _is_whole_year(text: str) -> bool:
    return not spells_day(text) and bool((period := read_period(text).value) and period.whole)


def periods_from_dates(cells: PeriodCells, found: Days) -> CellPeriods:
    days = _whole_days(cells, found.values)
    windows = _windows(cells, days)
    if _keeps_days(cells, days, windows):
        return CellPeriods(cells.names, [period_of_day(as_date(day)) for day in days], found.notes)
    periods = {name: _period(name) for name in set(windows)}
    dates = {name: days[np.array(windows) == name] for name in periods}
    spans = sorted((str(as_date(own.min())), str(as_date(own.max())), name) for name, own in dates.items())
    note = Note("windows_from_dates", {"column": cells.heading, "spans": spans})
    return CellPeriods(windows, [periods[name] for name in windows], (*found.notes, note))


def _whole_days(cells: PeriodCells, days: Floats) -> Ints:
    if (odd := np.isnan(plausible(days))).any():
        cell = min(np.array(cells.names)[odd])
        raise RebarError(
            f"'{cell}' in '{cells.heading}' is not the date of a sitting, as the others are. Correct it, "
            f'or leave its rows out by giving this file `missing = ["{cell}"]`.'
        )
    return days.astype(np.int64)


def _windows(cells: PeriodCells, days: Ints) -> list[str]:
    """Each cell's window. The log has the first date of each."""
    by_day = windows_by_day(days[cells.of_row], cells.sitter_of_row)
    starts = [[str(as_date(next(own))), name] for name, own in groupby(by_day, key=by_day.__getitem__)]
    guess = Guess(starts, "the dates fall into these rounds of testing")
    starts = decided("windows", cells.file.subject(cells.heading), guess).value
    opening = [dt.date.fromisoformat(first) for first, _ in starts[1:]]
    return [starts[bisect_right(opening, as_date(day))][1] for day in days]


def _keeps_days(cells: PeriodCells, days: Ints, windows: list[str]) -> bool:
    """Whether each date is a period of its own. The names that the plan uses decide first."""
    if len(np.unique(days)) > MOST_PERIODS:
        return False
    if cells.plan_uses(cells.names):
        return True
    if cells.plan_uses(windows):
        return False
    texts = [cells.file.baseline or "", *cells.file.named]
    if any(re.search(r"\d{4}-\d\d-\d\d$", text) or text in cells.names for text in texts):
        return True
    single = each_day_is_a_round(days[cells.of_row], cells.sitter_of_row, len(set(windows)))
    guess = Guess(single, f"a round has {'one date' if single else 'several dates'}")
    return decided("one_date_a_round", cells.file.subject(cells.heading), guess).value


def _period(window: str) -> Period:
    period = read_period(window).value
    assert period is not None
    return period
