"""What to propose for a list of participants or a log of sessions: which rows count, and how they add up."""

from typing import Any

import numpy as np

from rebar_nb.data.columns import is_numeric
from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.participation import names_amount, names_date_beside_program, names_status
from rebar_nb.data.joining.participation.statuses import Statuses, statuses_by_column
from rebar_nb.guide.session.file_profile import FileProfile
from rebar_nb.support.arrays import Bools

_MOST_STATUSES = 12
_FEWEST_ROWS = 2  # A remark that stands once may be about someone, and the guide shows what it keeps.


def list_rules(file: FileProfile, row_id: str) -> dict[str, Guess[Any]]:
    is_log = file.mostly_repeats([row_id])
    few = [name for name in file.kinds if name != row_id and file.distinct[name] <= _MOST_STATUSES]
    statuses = statuses_by_column(file.frame, few)
    keep = {}
    for name, own in statuses.items():
        if (own == "never").any() and not (names_status(name) and (own == "").any()):
            continue  # It may be said of something else, or leave nobody who stayed. A caution asks.
        if cells := cells_to_keep(file, name, ~np.isin(own, ("missed", "never") if is_log else "never")):
            keep[name] = cells
    if file.listing_flag:
        keep[file.listing_flag] = [True]
    rules: dict[str, Guess[Any]] = {"keep": Guess(keep, "the other rows say that the student was not there")}
    if file.repeats([row_id]):
        rules["repeats"] = Guess("sum", "it has several rows for one id, as a log of sessions has")
    if is_log:
        rules["date"] = _date_of_sessions(file, row_id)
        rules["at_least"] = _without_absentees(file, row_id, {name: statuses[name] for name in keep})
    return rules


def cells_to_keep(file: FileProfile, name: str, counting: Bools) -> list[Any]:
    cells = file.frame[name][counting]
    counts = cells.dropna().astype(bool if is_numeric(cells) else str).value_counts()
    if counting.all() or (counts < _FEWEST_ROWS).any():
        return []
    return [*sorted(counts.index.tolist()), *([""] if cells.isna().any() else [])]


def _date_of_sessions(file: FileProfile, row_id: str) -> Guess[str | None]:
    dates = [name for name in file.of_kind("date") if not names_date_beside_program(name)]
    date = next((name for name in dates if not file.mostly_repeats([row_id, name])), None)
    return Guess(date, "so that only the sessions between the baseline and the outcome count")


def _without_absentees(
    file: FileProfile, row_id: str, statuses: dict[str, Statuses]
) -> Guess[dict[str, int]]:
    """Those who missed every session would otherwise be controls."""
    missed = np.any(
        [np.zeros(len(file.frame), dtype=bool), *(own == "missed" for own in statuses.values())], axis=0
    )
    ids = file.frame[row_id]
    if set(ids[missed]) <= set(ids[~missed]):
        return Guess({}, "")
    amounts = [name for name in file.values if names_amount(name)]
    amounts += [name for name in statuses if is_numeric(file.frame[name])]  # A flag adds up to a count.
    return Guess(dict.fromkeys(amounts[:1], 0), "some missed every session, and belong in neither group")
