"""Signs that a list names the wrong students, or that a log adds up to the wrong amounts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, as_numbers
from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.exports import names_other_time, names_periods
from rebar_nb.data.guesses.participation import (
    names_amount,
    names_programs,
    names_school_year,
)
from rebar_nb.data.guesses.periods import YEAR_END, date_name, read_period
from rebar_nb.data.joining.participation.listing import Doubt, Listing
from rebar_nb.data.joining.participation.span import Span, day_of
from rebar_nb.support.arrays import Bools

_NEARLY_ALL = 0.9
_HEAD_START = 14  # Days. So little of a program barely changes the baseline's test.


def doubts_about_list(listing: Listing) -> Iterator[Doubt]:
    """About who took part."""
    rows = listing.file.rows
    kept = rows.selection.rows & ~rows.stack.total_rows
    yield Doubt("blank_ids", rows.stack.name, (rows.id,), int(kept.sum()) - len(rows.frame), int(kept.sum()))
    absent, columns = listing.with_status("missed", "never")
    never_came = listing.only(absent)
    yield listing.doubt("never_came", columns, never_came)
    amounts = [name for name in listing.amounts if names_amount(name)]
    if amounts and not rows.rules.at_least:
        values = np.array([as_numbers(listing.frame[name]) for name in amounts])
        some, zero = np.logical_or.reduce(values > 0), np.logical_or.reduce(values == 0)
        nothing = listing.only(~some) & listing.having(zero)
        yield listing.doubt("no_amount", amounts, nothing & ~never_came)
    if listing.span and listing.span.has_years:
        yield from _doubts_about_time(listing, listing.span)
    for name in [name for name in listing.unstated if names_programs(name)][:1]:
        yield listing.doubt("other_programs", [name], _outside_largest(listing, name))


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


def _doubts_about_time(listing: Listing, span: Span) -> Iterator[Doubt]:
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


def _outside(listing: Listing, span: Span) -> tuple[Bools, list[str]]:
    """The rows that are wholly before the baseline or after the outcome, and the columns that date rows."""
    if listing.days:
        return span.early(listing.ends + _HEAD_START) | span.late(listing.starts), list(listing.days)
    outside, columns = np.zeros(len(listing.rows), dtype=bool), []
    for name in (name for name in listing.frame if names_periods(name) and not names_other_time(name)):
        codes, cells = as_codes(listing.frame[name])
        periods = [read_period(cell).value for cell in cells]
        if periods and all(period and period.year for period in periods):
            # A bare 2024 may be the year in which 2024-2025 began.
            missed = [
                bool(p and span.misses(p)) and not (cell.isdigit() and int(cell) == span.outcome[0] - 1)
                for cell, p in zip(cells, periods, strict=True)
            ]
            outside |= np.array([*missed, False])[codes]
            columns.append(name)
    return outside, columns


def _doubts_about_name(listing: Listing, span: Span) -> Iterator[Doubt]:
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
