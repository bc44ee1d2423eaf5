"""A `period` that holds the dates of sittings."""

import datetime as dt
import re
from bisect import bisect_right
from itertools import groupby

import numpy as np

from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.days import with_plain_dates
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.periods import Period, read_period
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
    windows = _as_stated(cells, days, _windows(cells, days))
    if not cells.file.rules.periods and _keeps_days(cells, days, windows):
        return CellPeriods(cells.names, [Period.of_day(as_date(day)) for day in days], found.notes)
    dates = {name: days[np.array(windows) == name] for name in set(windows)}
    periods = {name: _period(cells, name, own.max()) for name, own in dates.items()}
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
    starts = decided("windows", cells.file.stack.subject(cells.heading), guess).value
    opening = [dt.date.fromisoformat(first) for first, _ in starts[1:]]
    return [starts[bisect_right(opening, as_date(day))][1] for day in days]


def _as_stated(cells: PeriodCells, days: Ints, windows: list[str]) -> list[str]:
    """`periods` may move a date, or rename a whole window."""
    if not cells.file.rules.periods:
        return windows
    spellings = list(zip(cells.names, (str(as_date(day)) for day in days), windows, strict=True))
    cells.check_stated({text for own in spellings for text in own})
    return [next(filter(None, map(cells.stated, own)), own[-1]) for own in spellings]


def _keeps_days(cells: PeriodCells, days: Ints, windows: list[str]) -> bool:
    """Whether each date is a period of its own. The names that the plan uses decide first."""
    if len(np.unique(days)) > MOST_PERIODS:
        return False
    if cells.plan_uses(cells.names):
        return True
    if cells.plan_uses(windows):
        return False
    texts = [cells.file.baseline or "", *cells.file.named]
    if any(_ends_in_a_day(text) for text in texts):
        return True
    single = each_day_is_a_round(days[cells.of_row], cells.sitter_of_row, len(set(windows)))
    guess = Guess(single, f"a round has {'one date' if single else 'several dates'}")
    return decided("one_date_a_round", cells.file.stack.subject(cells.heading), guess).value


def _ends_in_a_day(text: str) -> bool:
    return bool(re.search(r"\d{4}-\d\d-\d\d *$", with_plain_dates(text).value))


def _period(cells: PeriodCells, window: str, last_day: int) -> Period:
    """Against a `baseline` that is a day, a window is over when its last sitting is."""
    period = None if _ends_in_a_day(cells.file.baseline or "") else read_period(window).value
    return period or Period.of_day(as_date(last_day))
