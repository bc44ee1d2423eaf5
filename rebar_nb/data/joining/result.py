"""The joined table, and the account of how each file went into it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field

from rebar_nb.data.guesses.periods import Dated, Period
from rebar_nb.data.joining.participation.listing import Doubt
from rebar_nb.data.joining.sittings import ScoreDays, ScoreDoubt
from rebar_nb.data.joining.windows import MeasuredWindow
from rebar_nb.data.names import fold
from rebar_nb.data.reader import Table
from rebar_nb.data.selection import Selection
from rebar_nb.support.arrays import Bools
from rebar_nb.wording.messages import Note

_LEFT_OUT = ("amounts_need_rule", "columns_of_rows", "columns_of_some_files", "only_later_rows")


@dataclass(frozen=True)
class FileStamp:
    entry: int  # Its place in `files`, from 0. Stacked files share one.
    name: str
    digest: str | None  # None for a DataFrame.


@dataclass(frozen=True)
class Account:
    """Of one entry of `files`. For the first, `not_found` are the ids absent in the outcome's year."""

    name: str
    columns: dict[str, str]  # With their kinds.
    marks: str | None
    rows: int
    set_aside: int  # Rows that are totals, fail `keep`, or lack an id, a period or a measure.
    found: int  # These three count ids.
    not_found: int
    repeated: int


@dataclass(frozen=True, eq=False)
class Joined(Table):
    stamps: tuple[FileStamp, ...]
    accounts: tuple[Account, ...]
    # For each account, the ids that it counts as not found. Only for a file of the analyst's own: they must
    # reach no log, report or widget.
    unfound_ids: tuple[tuple[str, ...], ...] = field(repr=False)
    selections: tuple[Selection, ...]  # By each entry's `keep`.
    dates: dict[str, Dated]  # Of the spread columns, and of results taken from the year before.
    periods: dict[str, Period]  # As the files spell them.
    windows: tuple[MeasuredWindow, ...]  # By file, then measure, then time.
    doubts: tuple[Doubt, ...]  # About the list of participants.
    dose_doubts: dict[str, list[Doubt]]  # About the sums of other logs, by column.
    score_doubts: tuple[ScoreDoubt, ...]
    score_days: tuple[ScoreDays, ...]
    later: dict[str, str]  # Columns that are from the program's time whatever their names, with the reason.
    too_little: Bools  # Listed, but with less than `at_least`.
    baseline: str | None  # As given, or else as assumed.
    baseline_period: Period | None  # If a file spells it so.

    @property
    def account_notes(self) -> list[Note]:
        return [
            Note("joined_file", {"account": account, "first": account is self.accounts[0]})
            for account in self.accounts
        ]

    def why_left_out(self, name: str) -> Note | None:
        """The note that explains why a file's column is not in the table."""
        for note in self.notes:
            inner = note.values["note"] if note.code == "in_file" else note
            if inner.code in _LEFT_OUT and fold(name) in map(fold, inner.values["columns"]):
                return note
        return None


def combined_digest(stamps: Sequence[FileStamp]) -> str | None:
    """Of all the files' bytes. Neither their names nor the order within a stack counts."""
    if any(stamp.digest is None for stamp in stamps):
        return None
    return hashlib.sha256(json.dumps(sorted((s.entry, s.digest) for s in stamps)).encode()).hexdigest()
