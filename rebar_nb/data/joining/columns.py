"""The columns that one file gives to the joined table."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_numbers
from rebar_nb.data.joining.reference_times import ReferenceTimes, last_rows
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.joining.stacking import in_file
from rebar_nb.data.names import find_column
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.wording.messages import Note

_MOST_DIFFERING = 0.05  # Beyond this share of units, a column describes rows and not units.


@dataclass
class Plain:
    """The columns that keep their names, and why any others were left out."""

    columns: dict[str, pd.Series] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    differing: dict[str, int] = field(default_factory=dict)  # Units with a gap because their rows differ.

    def notes(self, file: str) -> list[Note]:
        notes = [Note(code, {"columns": names}) for code, names in self.left_out.items()]
        notes += [Note("differing_rows", {"name": name, "count": n}) for name, n in self.differing.items()]
        return [in_file(file, replace(note, doubtful=True)) for note in notes]


def plain_names(file: Placed) -> list[str]:
    """A measurement that is not spread is not taken either, since its name would hide its period."""
    unspread = [name for name in file.measurements if file.is_long]
    return [name for name in file.rows.frame if name not in (*file.rows.keys, *file.values, *unspread)]


def plain_columns(file: Placed, names: list[str], reference: ReferenceTimes | None, first: bool) -> Plain:
    plain = Plain()
    for name in names:
        rows = rows_for(file, name, reference, first)
        values, differs = file.agreed(name, rows)
        count = int(differs.sum())
        if (
            file.is_long
            and not first
            and name not in file.roles
            and len(rows)
            and not count
            and values.nunique() < 2
        ):
            continue  # It says only that there was a row.
        if not len(rows):
            plain.left_out.setdefault("only_later_rows", []).append(name)
        elif count <= _MOST_DIFFERING * (count + values.count()):
            plain.columns[name] = values
            plain.differing |= {name: count} if count else {}
        elif name in file.roles:
            raise RebarError(
                f"'{name}' differs between the rows of {count:,} ids. List it in `values` to get a column "
                'for each measure and period, or choose a row with `repeats = "latest"` and a `date`.'
            )
        else:
            plain.left_out.setdefault("columns_of_rows", []).append(name)
    return plain


def rows_for(file: Placed, name: str, reference: ReferenceTimes | None, first: bool) -> Ints:
    if not file.rows.occasions.periods:
        return file.counting
    if reference is None:
        return last_rows(file, file.counting)
    if name in file.roles:
        return reference.at_outcome(file)
    rows = reference.at_baseline(file, name)
    # What never changes is known for a newcomer too.
    several = len(file.rows.occasions.periods) > 1
    return file.counting if first and several and len(rows) and not file.changes(name) else rows


def marked(file: Placed, columns: dict[str, pd.Series], absentees: Bools | None) -> tuple[pd.Series, Bools]:
    """Yes for those listed and no for all others, with a gap for those who got less than `at_least`.

    `absentees` had a place but no row that `keep` kept, which is less than any amount.
    """
    listed = file.listed
    enough = listed.copy()
    if absentees is not None and file.rows.rules.at_least:
        listed = listed | absentees
    for given, amount in file.rows.rules.at_least.items():
        name = find_column(given, columns, "at_least")
        if file.rows.stack.kinds.get(name) != "number" and columns[name].dtype.kind != "f":
            raise RebarError(f"`at_least` needs numbers, but '{name}' holds none. Name another column.")
        enough &= as_numbers(columns[name]) >= amount
    if not enough.any():
        raise RebarError("Nobody has as much as `at_least` asks. Lower it.")
    return pd.Series(pd.arrays.BooleanArray(listed, listed & ~enough)), listed & ~enough


def reading_notes(file: Placed, spread: dict[str, Spread], outcomes: Collection[str]) -> list[Note]:
    """A note that draws on an outcome's values moves to that outcome, and so is locked with it."""
    notes = list(file.rows.notes)
    for note in file.rows.stack.notes:
        made = [name for name, column in spread.items() if column.origin == note.column]
        locked = [name for name in made if name in outcomes] if note.from_values else []
        names = locked or (made if note.doubtful or note.from_values else [])
        notes += [replace(note, column=name) for name in names] or [note]
    cells = np.count_nonzero(np.bincount(file.cell[file.found]))
    if 2 * len(file.repeats) > cells and not file.rows.rules.marks and file.rows.rules.repeats != "sum":
        notes.append(in_file(file.rows.stack.name, Note("mostly_repeats", doubtful=True)))
    if ties := file.ties:
        notes.append(in_file(file.rows.stack.name, Note("tied_dates", {"count": ties}, doubtful=True)))
    return notes
