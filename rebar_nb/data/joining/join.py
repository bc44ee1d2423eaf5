"""Joining the files on their ids. The first says who is in the study, and no other adds or drops a row."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rebar_nb.choices import JoinChoices
from rebar_nb.choices.formats import PRESENT, Behavior
from rebar_nb.data.joining.columns import plain_names, reading_notes, rows_for
from rebar_nb.data.joining.growing import GrowingTable
from rebar_nb.data.joining.ids import People, id_key
from rebar_nb.data.joining.links import sole_values
from rebar_nb.data.joining.participation.durations import with_minutes
from rebar_nb.data.joining.participation.span import span_of
from rebar_nb.data.joining.placing import place
from rebar_nb.data.joining.reference_times import ReferenceTimes, periods_in, reference_times_of
from rebar_nb.data.joining.result import Account, FileStamp, Joined, combined_digest
from rebar_nb.data.joining.sittings import score_days, score_doubts
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.joining.stacking import Part, Stack, about, in_file, read_stack
from rebar_nb.data.joining.windows import measured_windows
from rebar_nb.data.names import find_column
from rebar_nb.data.reader import ColumnReading
from rebar_nb.data.reader.table import Kind
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note


def join(
    parts: Sequence[Sequence[Part]],
    choices: JoinChoices,
    verbatim: Sequence[str] = (),
    behavior: Behavior = PRESENT,
) -> Joined:
    stacks = [_stack(own, entry, choices, verbatim, behavior) for entry, own in enumerate(parts)]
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
    groups = [_groups(file, files[0], reference) for file in files]
    in_study = [
        present if own is None else np.isin(np.arange(file.units), own[present])
        for file, own in zip(files, groups, strict=True)
    ]
    windows = [w for own in zip(files, spreads, in_study, strict=True) for w in measured_windows(*own)]
    span = None
    if behavior.checks_participation and (span := span_of(reference, choices.baseline, outcomes, dates)):
        span = span.narrowed(windows, outcomes, dates)
    nobody = np.zeros(len(people.ids), dtype=bool)
    table = GrowingTable(choices, people, reference, span, nobody, {id_name: pd.Series(people.ids)})
    for file, spread, own, of_unit, there in zip(files, spreads, plain, groups, in_study, strict=True):
        with about(file.rows.stack.name):
            table.add(file, spread, own, of_unit, there)
        table.notes += [*reading_notes(file, spread, outcomes), *_unlisted_groups(file, there)]
    audits = [_account(file, in_study[n], table.outside.get(n)) for n, file in enumerate(files)]
    frame = pd.DataFrame(table.columns)[present].reset_index(drop=True)
    past = reference.dates_of_past_columns(files, frame.columns) if reference else {}
    earlier = reference.dates_of_results(files) if reference else {}
    earlier = {name: dated for name, dated in earlier.items() if name in frame}
    if earlier:
        table.notes.append(Note("from_the_year_before", {"columns": list(earlier)}, doubtful=True))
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
        accounts=tuple(account for account, _ in audits),
        unfound_ids=tuple(ids for _, ids in audits),
        selections=tuple(file.rows.selection for file in files),
        dates=dates | past | earlier,
        periods=periods_in(files),
        windows=tuple(windows),
        doubts=tuple(table.doubts),
        dose_doubts=table.dose_doubts,
        score_doubts=tuple(
            d for own in zip(files, spreads, strict=True) for d in score_doubts(*own, present)
        ),
        score_days=tuple(
            d for own in zip(files, spreads, strict=True) for d in score_days(*own, present, choices.outcomes)
        ),
        later=table.later,
        too_little=table.too_little[present],
        baseline=reference.baseline if reference else choices.baseline,
        baseline_period=reference.stated if reference else None,
    )


def _stack(
    parts: Sequence[Part], entry: int, choices: JoinChoices, verbatim: Sequence[str], behavior: Behavior
) -> Stack:
    rules = choices.files[entry]
    ids = [rules.id] if rules.id else [choices.id, *filter(None, [rules.join_on])]
    named = [*ids, *rules.period, rules.measure, rules.date, *rules.keep, *rules.at_least]
    named += [*(rules.values or ()), choices.treatment, *choices.outcomes]
    if entry == 0:
        named += [choices.site, choices.grade, choices.cluster, *(other.join_on for other in choices.files)]
    stack = read_stack(
        parts,
        entry,
        choices.reading | rules.reading,
        [*ids, *rules.period, *verbatim],
        behavior,
        needed=list(filter(None, named)),
        measurements_needed=rules.values is None,
    )
    is_log = rules.marks or rules.repeats == "sum"
    return with_minutes(stack) if is_log and behavior.checks_participation else stack


def _groups(file: Placed, first: Placed, reference: ReferenceTimes | None) -> Ints | None:
    """For a table of schools or the like, each unit's group, taken from the same rows as the `site`."""
    if not (file.link and file.of_groups):
        return None
    rows = rows_for(first, file.link.column, reference, True)
    return sole_values(first.unit_of_row[rows], file.link.key_of_row[rows], first.units)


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


def _unlisted_groups(file: Placed, in_study: Bools) -> list[Note]:
    count = np.count_nonzero(in_study & ~file.listed)
    if not (file.link and file.of_groups and count) or file.rows.rules.marks:
        return []
    note = Note("groups_not_listed", {"count": count, "column": file.link.column}, doubtful=True)
    return [in_file(file.rows.stack.name, note)]


def _account(file: Placed, present: Bools, outside: Bools | None) -> tuple[Account, tuple[str, ...]]:
    """Also the ids that were not found, each in one of the file's spellings."""
    rows, spellings = file.rows, file.rows.spellings
    counted = slice(None) if outside is None else ~outside
    codes = spellings.codes[counted]
    unit_of_text = np.full(len(spellings.texts), -1)
    unit_of_text[codes] = file.unit_of_row[counted]
    used = np.bincount(codes, minlength=len(spellings.texts)) > 0
    in_study = np.append(present, False)[unit_of_text]
    lost = np.flatnonzero(used & ~in_study)
    pairs = sorted((spellings.texts[code], int(unit_of_text[code])) for code in lost)
    unfound = {unit if unit >= 0 else id_key(text): text for text, unit in pairs}
    found = np.bincount(unit_of_text[in_study], minlength=file.units) > 0
    account = Account(
        name=rows.stack.name,
        columns=rows.stack.kinds,
        marks=rows.rules.marks,
        rows=len(rows.stack.frame),
        set_aside=len(rows.stack.frame) - len(codes),
        found=int(found.sum()),
        not_found=len(unfound),
        repeated=int(found[np.unique(file.repeats % file.units)].sum()),
    )
    return account, tuple(unfound.values())
