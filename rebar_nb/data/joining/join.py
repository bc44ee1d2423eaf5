"""Joining the files on their ids. The first says who is in the study, and no other adds or drops a row."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rebar_nb.choices import JoinChoices
from rebar_nb.choices.formats import PRESENT, Behavior
from rebar_nb.data.joining.columns import marked, plain_columns, plain_names, reading_notes
from rebar_nb.data.joining.ids import People, best_id_column, id_key
from rebar_nb.data.joining.reference_times import ReferenceTimes, periods_in, reference_times_of
from rebar_nb.data.joining.result import Account, FileStamp, Joined, combined_digest
from rebar_nb.data.joining.rows import Rows, rows_of
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.joining.stacking import Part, Stack, about, in_file, read_stack
from rebar_nb.data.names import find_column, fold
from rebar_nb.data.reader import ColumnReading
from rebar_nb.data.reader.table import Kind
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note

_FEWEST_FOUND = 0.2  # Of the ids in the smaller of two files. Fewer agree only by chance.


def join(
    parts: Sequence[Sequence[Part]],
    choices: JoinChoices,
    verbatim: Sequence[str] = (),
    behavior: Behavior = PRESENT,
) -> Joined:
    stacks = [
        read_stack(
            own,
            entry,
            choices.reading | rules.reading,
            [rules.id or choices.id, *rules.period, *verbatim],
            behavior,
        )
        for entry, (own, rules) in enumerate(zip(parts, choices.files, strict=True))
    ]
    people, files = place(stacks, choices)
    spreads: list[dict[str, Spread]] = []
    for file in files:
        tick("Joining the files", len(spreads), len(files))
        with about(file.rows.stack.name):
            file.check_repeats()
            spreads.append(file.spread())
    plain = [plain_names(file) for file in files]
    names = [name for own in (*plain, *spreads) for name in own]
    names = list(dict.fromkeys([*names, *(rules.marks for rules in choices.files if rules.marks)]))
    dates = {name: column.dated for own in spreads for name, column in own.items() if column.dated}
    reference = reference_times_of(files, names, dates, choices)
    outcomes = [find_column(name, names, "outcomes") for name in choices.outcomes]
    present = _present(files[0], reference if outcomes else None)

    id_name = choices.id if choices.files[0].id else files[0].rows.id
    table = _Growing(np.zeros(len(people.ids), dtype=bool), {id_name: pd.Series(people.ids)})
    for file, spread, own in zip(files, spreads, plain, strict=True):
        with about(file.rows.stack.name):
            table.add(file, spread, own, reference, choices)
        table.notes += reading_notes(file, spread, outcomes)
    frame = pd.DataFrame(table.columns)[present].reset_index(drop=True)
    stamps = tuple(FileStamp(n, *file) for n, stack in enumerate(stacks) for file in stack.files)
    return Joined(
        frame=frame,
        name=", ".join(stack.name for stack in stacks),
        file_digest=combined_digest(stamps),
        columns={
            name: ColumnReading(name, _kind(column), int(column.isna().sum()), table.labels.get(name))
            for name, column in frame.items()
        },
        notes=(*_notes(people, files, reference, choices), *table.notes),
        total_rows=np.zeros(len(frame), dtype=bool),
        settings={"format": "several files"},
        stamps=stamps,
        accounts=tuple(_account(file, present) for file in files),
        selections=tuple(file.rows.selection for file in files),
        dates=dates,
        periods=periods_in(files),
        later=table.later,
        too_little=table.too_little[present],
        baseline=reference.baseline if reference else choices.baseline,
        baseline_period=reference.stated if reference else None,
    )


def place(stacks: Sequence[Stack], choices: JoinChoices) -> tuple[People, list[Placed]]:
    """The first file's units, and each file's rows with their units."""
    with about(stacks[0].name):
        first = rows_of(stacks[0], choices.files[0], choices.id, ())
    people = People.of(first.spellings, first.occasions.of_row)
    files = [_placed(first, people, choices)]
    for stack, rules in zip(stacks[1:], choices.files[1:], strict=True):
        with about(stack.name):
            files.append(_placed(rows_of(stack, rules, choices.id, people.by_key), people, choices))
            _check_found(files[-1], first, people)
    return people, files


def _placed(rows: Rows, people: People, choices: JoinChoices) -> Placed:
    roles = []
    for name in filter(None, (choices.site, choices.grade, choices.cluster, choices.treatment)):
        with suppress(RebarError):
            roles.append(find_column(name, rows.frame.columns, "files"))
    roles += [name for name in rows.frame if fold(name) in map(fold, choices.outcomes) and rows.rules.period]
    return Placed(rows, people.find(rows.spellings.texts)[rows.spellings.codes], len(people.ids), roles)


def _check_found(file: Placed, first: Rows, people: People) -> None:
    rows, found = file.rows, np.count_nonzero(np.bincount(file.unit_of_row[file.found]))
    if found and found >= _FEWEST_FOUND * min(len(rows.spellings.texts), len(people.ids)):
        return
    keys = rows.spellings.keys()
    if found >= _FEWEST_FOUND * len(keys):  # Many spellings of few ids.
        return
    own, count = best_id_column(rows.frame, set(people.by_key))
    other, other_count = best_id_column(first.frame, keys)
    hint = "Check that both files use the same kind of id, such as the state's or the district's."
    if count > 2 * found and count >= other_count:
        hint = f"Its column '{own}' holds {count:,} of that file's ids: give this file `id = \"{own}\"`."
    elif other_count > 2 * found:
        hint = f"That file's column '{other}' holds {other_count:,} of them: make it that file's `id`."
    raise RebarError(
        f"Only {found:,} of the {len(keys):,} ids in '{rows.id}' are in '{first.stack.name}'. {hint}"
    )


def _present(first: Placed, reference: ReferenceTimes | None) -> Bools:
    if reference is None or not first.rows.occasions.periods:
        return np.ones(first.units, dtype=bool)
    rows = reference.in_outcome_year(first)
    if not len(rows):
        raise RebarError(
            f"'{first.rows.stack.name}' comes first, so it says who is in the study, but it has no row from "
            "the outcome's school year. Put first a file that has."
        )
    return np.bincount(first.unit_of_row[rows], minlength=first.units) > 0


@dataclass
class _Growing:
    """The joined table, file by file."""

    too_little: Bools
    columns: dict[str, pd.Series]
    labels: dict[str, str] = field(default_factory=dict)
    later: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def add(
        self,
        file: Placed,
        spread: dict[str, Spread],
        names: list[str],
        reference: ReferenceTimes | None,
        choices: JoinChoices,
    ) -> None:
        stack, marks = file.rows.stack, file.rows.rules.marks
        taken = set(map(fold, self.columns))
        plain = plain_columns(file, [n for n in names if fold(n) not in taken], reference, len(taken) == 1)
        own = plain.columns | {name: column.values for name, column in spread.items()}
        if not file.is_long:
            own = {name: own[name] for name in file.rows.frame if name in own}
        clashes = [name for name in (*names, *spread) if fold(name) in taken]
        for name in clashes:
            if name in spread and not marks and (file.is_long or not self._repeats(name, own[name])):
                raise RebarError(
                    f"An earlier file also gives a column '{name}'. List files of one layout together as one "
                    '`path`. Or say what each measures, as in `add = {Subject = "Math"}` with '
                    '`measure = "Subject"`. Or list only other columns in `values`.'
                )
        if clashes:
            plain.left_out["named_earlier"] = clashes
        if marks:
            if fold(marks) in taken:
                raise RebarError(f"`marks` is '{marks}', which is a column already. Choose another name.")
            own[marks], short = marked(file, own)
            self.too_little |= short
        own = {name: column for name, column in own.items() if name not in clashes}
        if marks and fold(marks) == fold(choices.treatment or marks):
            self.later |= {name: "list" for name in own if name != marks}
        self.columns |= own
        self.labels |= {name: label for name, label in stack.labels.items() if name in own}
        self.notes += plain.notes(stack.name)

    def _repeats(self, name: str, values: pd.Series) -> bool:
        """Whether an earlier file says the same wherever both say anything, and this one adds nothing."""
        earlier, known = self.columns[find_column(name, self.columns, "files")], values.notna()
        return bool((earlier[known].astype(object) == values[known].astype(object)).all())


def _kind(column: pd.Series) -> Kind:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category"
    kinds: dict[str, Kind] = {"b": "boolean", "M": "date", "f": "number", "i": "number", "u": "number"}
    return kinds.get(column.dtype.kind, "text")


def _notes(
    people: People, files: list[Placed], reference: ReferenceTimes | None, choices: JoinChoices
) -> list[Note]:
    notes = []
    if people.by_spelling:
        alike = Note("ids_kept_apart", {"count": len(people.by_spelling)}, doubtful=True)
        notes.append(in_file(files[0].rows.stack.name, alike))
    if reference and not choices.baseline:
        notes.append(Note("assumed_baseline", {"period": reference.baseline}, doubtful=True))
    if reference is None and any(file.rows.occasions.periods for file in files):
        notes.append(Note("from_last_period"))
    return notes


def _account(file: Placed, present: Bools) -> Account:
    rows, spellings = file.rows, file.rows.spellings
    listed = np.bincount(file.unit_of_row[file.found], minlength=file.units) > 0
    strangers = {id_key(spellings.texts[code]) for code in np.unique(spellings.codes[file.unit_of_row < 0])}
    return Account(
        name=rows.stack.name,
        columns=rows.stack.kinds,
        marks=rows.rules.marks,
        rows=len(rows.stack.frame),
        set_aside=len(rows.stack.frame) - len(rows.frame),
        found=int((listed & present).sum()),
        not_found=int((listed & ~present).sum()) + len(strangers),
        repeated=int(present[np.unique(file.repeats % file.units)].sum()),
    )
