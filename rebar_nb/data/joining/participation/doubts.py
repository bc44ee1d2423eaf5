"""Signs that a list names the wrong students, or that a log adds up to the wrong amounts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, as_numbers, is_numeric
from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.exports import names_other_time, names_periods
from rebar_nb.data.guesses.participation import (
    names_amount,
    names_focus,
    names_one_session,
    names_programs,
    names_school_year,
    status_in_cell,
    status_in_remark,
)
from rebar_nb.data.guesses.periods import YEAR_END, date_name, read_period
from rebar_nb.data.guesses.subjects import subject_taught
from rebar_nb.data.joining.participation.listing import Doubt, Listing
from rebar_nb.data.joining.participation.span import ProgramSpan, day_of
from rebar_nb.data.reader.table import TAB_COLUMN
from rebar_nb.support.arrays import Bools

_NEARLY_ALL = 0.9
_FEWEST_SESSIONS = 3
_MOST_FOCUSES = 50
_HEAD_START = 14  # Days. So little of a program barely changes the baseline's test.


def doubts_about_list(listing: Listing) -> Iterator[Doubt]:
    """About who took part."""
    rows = listing.file.rows
    kept = rows.selection.rows & ~rows.stack.total_rows
    yield Doubt("blank_ids", rows.stack.name, (rows.id,), int(kept.sum()) - len(rows.frame), int(kept.sum()))
    absent, columns = listing.with_status("missed", "never")
    never_came = listing.only(absent)
    yield listing.doubt("never_came", columns, never_came)
    if headed := _with_heading(rows.stack.frame[kept]):
        yield listing.doubt("heading", headed, listing.taking_part)
    amounts = [name for name in listing.amounts if names_amount(name)]
    if amounts and not rows.rules.at_least:
        values = np.array([as_numbers(listing.frame[name]) for name in amounts])
        some, zero = np.logical_or.reduce(values > 0), np.logical_or.reduce(values == 0)
        nothing = listing.only(~some) & listing.having(zero)
        yield listing.doubt("no_amount", amounts, nothing & ~never_came)
    if listing.span and listing.span.has_years:
        yield from _doubts_about_time(listing, listing.span)
    programs = [(name, _outside_largest(listing, name)) for name in listing.unstated if names_programs(name)]
    subjects = [(name, _in_other_subject(listing, name)) for name in listing.unstated if names_focus(name)]
    if mixed := programs[:1] + subjects:
        name, others = max(mixed, key=lambda found: found[1].sum())
        yield listing.doubt("other_programs", [name], others)
    if not rows.rules.at_least:
        yield from _doubts_about_register(listing)


def _with_heading(frame: pd.DataFrame) -> list[str]:
    """The columns in which a remark such as "Waitlist" has a row to itself, to head part of the list."""
    frame = frame.drop(columns=TAB_COLUMN, errors="ignore")
    alone = frame[frame.notna().sum(axis=1) == 1]
    remarks = {name: alone[name].dropna().astype(str).unique() for name in alone}
    return [
        name
        for name, cells in remarks.items()
        if any(not cell.isdigit() and status_in_remark(cell).value == "never" for cell in cells)
    ]


def _in_other_subject(listing: Listing, name: str) -> Bools:
    """The participants who had only math or only reading, whichever are fewer."""
    codes, cells = pd.factorize(listing.frame[name])
    if len(cells) > _MOST_FOCUSES:
        return np.zeros_like(listing.taking_part)
    taught = np.array([*(subject_taught(str(cell)).value or "" for cell in cells), ""])[codes]
    return min((listing.only(taught == subject) for subject in ("math", "reading")), key=np.count_nonzero)


def _doubts_about_register(listing: Listing) -> Iterator[Doubt]:
    """A register has a column for each session, in which some may never be marked as there."""
    sessions = [name for name in listing.frame if names_one_session(name)]
    if len(sessions) >= _FEWEST_SESSIONS:
        came = np.any([_marked_present(listing.frame[name]) for name in sessions], axis=0)
        if came.any():
            yield listing.doubt("empty_register", [sessions[0], sessions[-1]], listing.only(~came))


def _marked_present(column: pd.Series) -> Bools:
    if is_numeric(column):
        return as_numbers(column) > 0
    codes, cells = pd.factorize(column)
    return np.array([*(not status_in_cell("attendance", str(cell)).value for cell in cells), False])[codes]


def _outside_largest(listing: Listing, name: str) -> Bools:
    """The participants with no row for the program that has the most rows."""
    codes, levels = as_codes(listing.frame[name])
    largest = max(range(len(levels)), key=lambda code: (np.sum(codes == code), levels[code]), default=-1)
    return listing.having((codes >= 0) & (codes != largest)) & ~listing.having(codes == largest)


def doubts_about_amounts(listing: Listing) -> Iterator[Doubt]:
    if not listing.is_summed or not listing.file.values:
        return
    if listing.amounts:
        missed, columns = listing.with_status("missed")
        amounts = [name for name in listing.amounts if names_amount(name)] or listing.amounts
        counted = np.any([as_numbers(listing.frame[name]) > 0 for name in amounts], axis=0)
        yield listing.doubt("missed_sessions", columns, missed & counted, of_rows=True)
        yield listing.doubt("copied_sessions", (), _copies(listing), of_rows=True)
    if listing.span and listing.span.has_years:
        outside, columns = _outside(listing, listing.span)
        yield listing.doubt(
            "sessions_outside", columns, outside & listing.having(~outside)[listing.unit_of_row], True
        )


def doubts_about_totals(listing: Listing) -> dict[str, list[Doubt]]:
    """The summed amounts that were totals already, on each row or up to each row."""
    names = [name for name in listing.amounts if names_amount(name)] if listing.is_summed else []
    amounts = pd.DataFrame({name: as_numbers(listing.frame[name]) for name in names})
    return {
        name: [listing.doubt("summed_total", [name], listing.taking_part)]
        for name in names
        if _repeats_total(listing, amounts, name) or _keeps_rising(listing, amounts[name])
    }


def _repeats_total(listing: Listing, amounts: pd.DataFrame, name: str) -> bool:
    """Whether each of a student's rows has the sum of another amount, or the number of those rows."""
    by_unit = amounts.groupby(listing.unit_of_row)
    sizes = by_unit[name].transform("size")
    totals = [sizes, *(by_unit[other].transform("sum") for other in amounts if other != name)]
    known = (sizes > 1) & (amounts[name] > 0)
    return any((total == amounts[name])[known].mean() > _NEARLY_ALL for total in totals)


def _keeps_rising(listing: Listing, amount: pd.Series) -> bool:
    """Whether nearly all students' amounts never fall from one day to the next, and mostly rise."""
    rows = pd.DataFrame({"unit": listing.unit_of_row, "day": listing.starts, "amount": amount}).dropna()
    rows = rows.sort_values(["unit", "day", "amount"]).drop_duplicates(["unit", "day"], keep="last")
    steps = rows.groupby("unit")["amount"].diff().dropna()
    by_unit = steps.groupby(rows["unit"])
    never_falls = (by_unit.min() >= 0)[by_unit.size() >= _FEWEST_SESSIONS]
    return bool(never_falls.mean() > _NEARLY_ALL and (steps > 0).mean() > 0.5)


def _copies(listing: Listing) -> Bools:
    """Rows that repeat another exactly, unless they could be a second session of the same day."""
    frame = listing.frame
    copies = frame.duplicated().to_numpy()
    if not copies.any():
        return copies
    originals = frame[~copies]
    if len(originals) > listing.taking_part.sum():
        others = [name for name in frame if name not in (*listing.amounts, *listing.days)]
        if any(originals[name].is_unique for name in others):  # Each session has a number of its own.
            return copies
    # Exports that overlap double every row of one stretch of days, and no other row.
    days = pd.Series(listing.starts)
    stretch = days.between(days[copies].min(), days[copies].max()).to_numpy()
    doubled = frame.duplicated(keep=False).to_numpy()
    overlap = days[copies].nunique() > 1 and not stretch.all() and doubled[stretch].mean() > _NEARLY_ALL
    return copies & bool(overlap)


def _doubts_about_time(listing: Listing, span: ProgramSpan) -> Iterator[Doubt]:
    outside, columns = _outside(listing, span)
    if not columns:
        yield from _doubts_about_name(listing, span)
    yield listing.doubt("other_time", columns, listing.only(outside))


def began_early(listing: Listing) -> Iterator[Doubt]:
    """Those who were in the program before the baseline, unless that was only in an earlier year."""
    span = listing.span
    if span and span.has_years and listing.days:
        same_year = (listing.starts >= day_of((span.baseline[0], 0))) & (span.baseline[1] < YEAR_END)
        goes_on = ~span.early(listing.ends)
        early = span.early(listing.starts + _HEAD_START) & (same_year | goes_on)
        yield listing.doubt("began_early", list(listing.days), listing.having(early))


def _outside(listing: Listing, span: ProgramSpan) -> tuple[Bools, list[str]]:
    """The rows that are wholly before the baseline or after the outcome, and the columns that date rows."""
    if listing.days:
        return span.early(listing.ends + _HEAD_START) | span.late(listing.starts), list(listing.days)
    outside, columns = np.zeros(len(listing.rows), dtype=bool), []
    timed = [n for n in listing.frame if n == TAB_COLUMN or (names_periods(n) and not names_other_time(n))]
    for name in timed:
        codes, cells = as_codes(listing.frame[name])
        periods = [read_period(cell).value for cell in cells]
        if periods and all(period and period.year for period in periods):
            # A bare 2024 may be the year in which 2024-2025 began.
            missed = [
                bool(p and span.misses(p)) and not (cell.isdigit() and int(cell) == span.outcome[0] - 1)
                for cell, p in zip(cells, periods, strict=True)
            ]
            if name == TAB_COLUMN and not all(map(names_school_year, cells)):
                continue  # A tab called 2030 may be for a room, or for the class of that year.
            outside |= np.array([*missed, False])[codes]
            columns.append(name)
    return outside, columns


def _doubts_about_name(listing: Listing, span: ProgramSpan) -> Iterator[Doubt]:
    """A replay follows the log here, since the file may have been renamed."""
    rows = listing.file.rows
    stems = [name.rpartition(".")[0] for name, digest in rows.stack.files if digest]
    found = [date_name(stem).value.period for stem in stems]
    other = [
        period and span.misses(period) and names_school_year(stem)
        for stem, period in zip(stems, found, strict=True)
    ]
    guess = Guess(any(other), "the school year in the file's name")
    if decided("list_of_other_year", rows.rules.marks or "", guess):
        yield listing.doubt("named_for_other_year", (), listing.taking_part)
