"""What is worth knowing about a list or a log, and seldom moves the answer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rebar_nb.data.guesses.participation import names_amount, names_running_total
from rebar_nb.data.guesses.periods import MONTHS
from rebar_nb.data.joining.participation.listing import Listing
from rebar_nb.data.joining.periods.days import as_date
from rebar_nb.wording.messages import Note

_SAME_START = 45  # Days.
_MOST_SESSION_KINDS = 4
_MOST_LENGTHS = 10  # Sessions come in a few lengths, and totals in many.


def remarks(listing: Listing) -> Iterator[Note]:
    left, columns = listing.with_status("left")
    if left.any():
        yield Note("participants_left", {"count": int(listing.having(left).sum()), "columns": columns})
    if amounts := [name for name in listing.amounts if names_amount(name)]:
        blank = listing.only(listing.frame[amounts].isna().all(axis=1).to_numpy())
        if blank.any():
            yield Note("listed_without_amount", {"count": int(blank.sum()), "names": amounts})
    first = np.full(listing.file.units, np.nan)
    np.fmin.at(first, listing.unit_of_row, listing.starts)
    if len(known := first[~np.isnan(first)]):
        early, late = np.quantile(known, [0.1, 0.9], method="nearest")
        if late - early > _SAME_START:
            yield Note("staggered_starts", {"first": _month(early), "last": _month(late)})
    if listing.is_summed and listing.amounts:
        yield from _remarks_on_sums(listing)


def _month(day: float) -> str:
    date = as_date(day)
    return f"{MONTHS[date.month - 1].capitalize()} {date.year}"


def _remarks_on_sums(listing: Listing) -> Iterator[Note]:
    """These go by the values alone, so they hold in any language."""
    file, frame = listing.file, listing.frame
    others = [
        name for name in listing.unstated if name not in (*listing.amounts, *listing.statuses, *listing.days)
    ]
    kinds = [
        name
        for name in others
        if 1 < frame[name].nunique() <= _MOST_SESSION_KINDS
        and file.agreed(name, listing.rows)[1].sum() > 0.2 * listing.taking_part.sum()
    ]
    if kinds:
        yield Note("kinds_of_session", {"names": kinds})
    if totals := [n for n in listing.amounts if frame[n].nunique() > _MOST_LENGTHS and not file.changes(n)]:
        yield Note("summed_totals", {"names": totals})
    if running := [name for name in listing.amounts if names_running_total(name) and file.changes(name)]:
        yield Note("summed_running_totals", {"names": running})
    if listing.days:
        same_day = pd.DataFrame({"unit": listing.unit_of_row, "day": listing.starts}).duplicated(keep=False)
        if count := int(frame[same_day.to_numpy()].duplicated().sum()):
            yield Note("summed_copies", {"count": count})
