"""What the guide knows of a table before and after roles are given: its columns, and none of its rows."""

from dataclasses import dataclass

import pandas as pd

from rebar_nb.data.columns import as_codes, as_numbers, is_numeric, looks_like_code
from rebar_nb.data.coverage import Coverage, coverage_of
from rebar_nb.data.grade_levels import reading_order
from rebar_nb.data.guesses.grades import names_grades
from rebar_nb.data.guesses.ids import names_row_id
from rebar_nb.data.guesses.participation import names_amount
from rebar_nb.data.guesses.periods import Dated, Period
from rebar_nb.data.guesses.roles import names_treatment
from rebar_nb.data.guesses.units import names_sites, stands_for_sites
from rebar_nb.data.joining import Account, Joined, MeasuredWindow
from rebar_nb.data.reader import ColumnReading, Table
from rebar_nb.wording.messages import Note

_MOST_LEVELS = 4  # Two conditions, and their other spellings.
_MOST_GROUPS = 20
_FEWEST_AVERAGED = 10


@dataclass(frozen=True, eq=False)
class TableProfile:
    name: str
    file_digest: str | None
    rows: int
    settings: dict[str, str]
    columns: dict[str, ColumnReading]
    notes: tuple[Note, ...]
    levels: dict[str, list[str]]  # Of the columns that could be the treatment. Shown for that one alone.
    ids: tuple[str, ...]  # Columns named like an id whose values never repeat.
    groups: dict[str, list[str]]  # The levels of grades and of categories, if there are few.
    sites: tuple[str, ...]  # Columns named like a school whose values repeat.
    coverage: dict[str, Coverage]  # By the two sides of the likely treatment. Never shown.
    dates: dict[str, Dated]  # These seven are of joined files.
    periods: dict[str, Period]
    later: tuple[str, ...]
    only_listed: tuple[str, ...]  # Columns that only the list of participants has.
    accounts: tuple[Account, ...]
    windows: tuple[MeasuredWindow, ...]
    amounts: dict[str, float]  # The mean of each amount of the program, among those who have one.

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, column in self.columns.items() if column.kind in kinds]

    @property
    def measures(self) -> list[str]:
        """The columns that could be an outcome."""
        return self.of_kind("number", "boolean")


def survey_of(table: Table, outcomes_known: bool) -> TableProfile:
    """Until the outcomes are known, any column that could be one keeps its value-dependent notes back."""
    frame = table.frame.loc[~table.total_rows] if table.total_rows.any() else table.frame
    could_be_outcome = {
        name for name, column in table.columns.items() if column.kind in ("number", "boolean")
    }
    hidden = set() if outcomes_known else could_be_outcome
    joined = table if isinstance(table, Joined) else None
    return TableProfile(
        name=table.name,
        file_digest=table.file_digest,
        rows=len(table.frame),
        settings=table.settings,
        columns=table.columns,
        notes=tuple(
            note
            for note in table.notes
            if not (note.from_values and note.column in hidden) and note.code != "from_last_period"
        ),
        levels={name: levels for name in frame if (levels := _few_levels(frame[name]))},
        ids=tuple(name for name in frame if names_row_id(name) and _never_repeats(frame[name])),
        groups={
            name: levels
            for name in frame
            if (table.columns[name].kind == "category" or names_grades(name))
            and (levels := _few_levels(frame[name], _MOST_GROUPS))
        },
        sites=tuple(
            n for rule in (names_sites, stands_for_sites) for n in frame if rule(n) and _groups_rows(frame[n])
        ),
        coverage=_coverage(frame, joined.accounts if joined else ()),
        dates=joined.dates if joined else {},
        periods=joined.periods if joined else {},
        later=tuple(joined.later) if joined else (),
        only_listed=tuple(n for n, why in joined.later.items() if why == "list") if joined else (),
        accounts=joined.accounts if joined else (),
        windows=joined.windows if joined else (),
        amounts=_amounts(joined) if joined else {},
    )


def _coverage(frame: pd.DataFrame, accounts: tuple[Account, ...]) -> dict[str, Coverage]:
    flags = [account.marks for account in accounts if account.marks]
    flags += [name for name in frame if names_treatment(name) and frame[name].nunique() == 2]
    if not flags:
        return {name: (share, share) for name in frame for share in [float(frame[name].notna().mean())]}
    side = as_codes(frame[flags[0]])[0] == 1
    return {name: coverage_of(frame[name], side) for name in frame}


def _amounts(joined: Joined) -> dict[str, float]:
    """Only the list of participants has these, so none can be an outcome."""
    listed = [name for name, reason in joined.later.items() if reason == "list" and names_amount(name)]
    numbers = [
        joined.frame[name] for name in listed if name in joined.frame and is_numeric(joined.frame[name])
    ]
    return {
        str(column.name): float(column.mean()) for column in numbers if column.count() >= _FEWEST_AVERAGED
    }


def _few_levels(column: pd.Series, most: int = _MOST_LEVELS) -> list[str]:
    if column.head(200).nunique() > most:
        return []
    levels = as_codes(column)[1]
    # In a tiny table, a few values could be everyone's names.
    few = 2 <= len(levels) <= min(most, column.count() / 2)
    return [levels[place] for place in reading_order(levels)] if few else []


def _groups_rows(column: pd.Series) -> bool:
    """A school's name or code, and not a measure such as its size."""
    labelling = not is_numeric(column) or looks_like_code(
        str(column.name), as_numbers(column), by_name_only=True
    )
    return bool(labelling and 2 <= column.nunique() <= column.count() / 5)


def _never_repeats(column: pd.Series) -> bool:
    return bool(column.notna().all() and column.is_unique)
