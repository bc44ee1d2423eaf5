"""One entry of `files`, down to the rows that count, with each column given its part."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rebar_nb.choices import FileChoices, JoinChoices
from rebar_nb.data.joining.ids import Spellings, best_id_column
from rebar_nb.data.joining.occasions import Occasions, occasions_of
from rebar_nb.data.joining.periods.cells import LongFile
from rebar_nb.data.joining.stacking import Stack, in_file
from rebar_nb.data.names import find_column
from rebar_nb.data.selection import Selection, select
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note


@dataclass(frozen=True, eq=False)
class Rows:
    stack: Stack
    rules: FileChoices
    frame: pd.DataFrame
    id: str
    date: str | None
    keys: tuple[str, ...]  # The columns of id, period, measure and date.
    spellings: Spellings
    occasions: Occasions
    selection: Selection
    notes: tuple[Note, ...]


def rows_of(
    stack: Stack, rules: FileChoices, id_name: str, known_ids: Collection[str], choices: JoinChoices
) -> Rows:
    """`known_ids` are the first file's, by which a better id column can be suggested."""
    for name in (name for name in rules.add if name in stack.frame):
        raise RebarError(f"`add` names '{name}', which is a column already. Choose another name.")
    frame = stack.frame.copy(deep=False)
    for name, value in rules.add.items():  # `assign` would take a column named "self" for its own argument.
        frame[name] = str(value)
    row_id = _id_column(frame, rules.id or id_name, known_ids)
    period = [find_column(name, frame.columns, "period") for name in rules.period]
    measure = find_column(rules.measure, frame.columns, "measure") if rules.measure else None
    date = find_column(rules.date, frame.columns, "date") if rules.date else None
    keys = tuple(filter(None, (row_id, *period, measure)))
    # Ids in sequence would be a poor secret alone, so names, schools and the like join them.
    words = [name for name, kind in stack.kinds.items() if kind in ("text", "category")]
    context = [*keys, *filter(None, [date]), *(name for name in words if name not in (rules.values or ()))]
    selection = select(frame, rules.keep, [row_id], row_id, sorted(set(context)))
    kept = ~stack.total_rows & selection.rows
    placed = frame[list(keys)].notna().all(axis=1).to_numpy()
    if not (kept & placed).any():
        raise RebarError(f"No row has a value in each of '{', '.join(keys)}'. Name other columns.")
    notes = []
    if unplaced := np.count_nonzero(kept & ~placed):
        notes.append(Note("unplaced_rows", {"count": unplaced, "columns": list(keys)}, doubtful=True))
    if not (kept & placed).all():
        frame = frame[kept & placed].reset_index(drop=True)
    spellings = Spellings.of(frame[row_id])
    file = LongFile(stack, rules, frame, period, date, spellings.codes, choices.named, choices.baseline)
    occasions = occasions_of(file, measure)
    return Rows(
        stack=stack,
        rules=rules,
        frame=frame,
        id=row_id,
        date=date,
        keys=(*keys, *filter(None, [date])),
        spellings=spellings,
        occasions=occasions,
        selection=selection,
        notes=tuple(in_file(stack.name, note) for note in (*notes, *occasions.notes)),
    )


def _id_column(frame: pd.DataFrame, name: str, known_ids: Collection[str]) -> str:
    try:
        return find_column(name, frame.columns, "id")
    except RebarError:
        best, count = best_id_column(frame, set(known_ids))
        if best is None:
            raise
        raise RebarError(
            f"There is no id column '{name}'. '{best}' holds {count:,} of the first file's ids: give this "
            f'file `id = "{best}"`.'
        ) from None
