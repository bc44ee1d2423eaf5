"""Giving each row of each file its unit, and saying what to change when too few are found."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rebar_nb.choices import FileChoices, JoinChoices
from rebar_nb.data.guesses.ids import names_codes
from rebar_nb.data.joining.ids import People, best_id_column
from rebar_nb.data.joining.links import Link, likeliest_link
from rebar_nb.data.joining.rows import Rows, rows_of
from rebar_nb.data.joining.spreading import Placed
from rebar_nb.data.joining.stacking import Stack, about, in_file
from rebar_nb.data.names import find_column, fold
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Ints
from rebar_nb.wording.messages import Note

_FEWEST_FOUND = 0.2  # Of the ids in the smaller of two files. Fewer agree only by chance.


def place(stacks: Sequence[Stack], choices: JoinChoices) -> tuple[People, list[Placed]]:
    """The first file's units, and each file's rows with their units."""
    with about(stacks[0].name):
        rows = rows_of(stacks[0], choices.files[0], choices.id, (), choices)
    people = People.of(rows.spellings, rows.occasions.of_row)
    files = [_placed(rows, _found(rows, people), len(people.ids), choices)]
    for stack, rules in zip(stacks[1:], choices.files[1:], strict=True):
        with about(stack.name):
            files.append(_joined_to(files[0], people, stack, rules, choices))
    return people, files


def _joined_to(
    first: Placed, people: People, stack: Stack, rules: FileChoices, choices: JoinChoices
) -> Placed:
    link = Link.of(first.rows, first.unit_of_row, rules.join_on) if rules.join_on else None
    if link and link.column == first.rows.id:
        link = None
    keys = link.keys if link else people
    rows = rows_of(stack, rules, _id_name(stack, rules, choices.id, first.rows, keys), keys.by_key, choices)
    key_of_row = _found(rows, keys)
    _check_found(rows, key_of_row, first.rows, keys, link.column if link else first.rows.id)
    if rules.marks and not rules.join_on and stack.behavior.checks_participation:
        _check_no_better_id(rows, key_of_row, first.rows)
    if link is None:
        return _placed(rows, key_of_row, first.units, choices)
    if link.is_group(key_of_row[key_of_row >= 0]):
        return replace(_placed(rows, key_of_row, len(keys.ids), choices), link=link, of_groups=True)
    unit_of_row = np.append(link.owner, -1)[key_of_row]
    if shared := len(np.unique(key_of_row[(key_of_row >= 0) & (unit_of_row < 0)])):
        note = Note("shared_ids", {"count": shared, "column": link.column}, doubtful=True)
        rows = replace(rows, notes=(*rows.notes, in_file(stack.name, note)))
    return replace(_placed(rows, unit_of_row, first.units, choices), link=link)


def _found(rows: Rows, people: People) -> Ints:
    return people.find(rows.spellings.texts)[rows.spellings.codes]


def _placed(rows: Rows, unit_of_row: Ints, units: int, choices: JoinChoices) -> Placed:
    links = [] if rows.rules is not choices.files[0] else [rules.join_on for rules in choices.files]
    roles = []
    for name in filter(None, (choices.site, choices.grade, choices.cluster, choices.treatment, *links)):
        with suppress(RebarError):
            roles.append(find_column(name, rows.frame.columns, "files"))
    roles += [name for name in rows.frame if fold(name) in map(fold, choices.outcomes) and rows.rules.period]
    return Placed(rows, unit_of_row, units, roles)


def _id_name(stack: Stack, rules: FileChoices, usual: str, first: Rows, keys: People) -> str:
    """What a file's id column is called if it has no `id`: as `join_on`, or else as the study's."""
    present = set(map(fold, [*stack.frame, *rules.add]))
    if rules.join_on and fold(rules.join_on) in present:
        return rules.join_on
    if rules.id or rules.join_on or fold(usual) in present:
        return usual
    own, other, count = likeliest_link(stack.frame, first.frame, [n for n in stack.frame if n in first.frame])
    column, held = best_id_column(stack.frame, set(keys.by_key))
    has_ids = column is not None and 2 * held > stack.frame[column].nunique() and held > count
    if count and other != first.id and not has_ids:
        raise RebarError(
            f"There is no id column '{usual}'. '{own}' shares {count:,} values with '{other}' of the first "
            f'file: give this file `id = "{own}"` and `join_on = "{other}"`.'
        )
    return usual


def _check_no_better_id(rows: Rows, key_of_row: Ints, first: Rows) -> None:
    """Two kinds of id may overlap by chance, and a list joined on the wrong one marks the wrong students."""
    others = [name for name in first.frame if name != first.id and names_codes(name)]
    if not others or (key_of_row >= 0).all():
        return
    ids = rows.spellings.keys()
    other, count = best_id_column(first.frame[others], ids)
    if count == len(ids) and first.frame[other].nunique() > len(first.spellings.texts) / 2:
        raise RebarError(
            f"Some ids in '{rows.id}' are not in '{first.id}' of '{first.stack.name}', but all are in its "
            f"column '{other}'. Say which they are: give this file `join_on = \"{other}\"` or "
            f'`join_on = "{first.id}"`.'
        )


def _check_found(rows: Rows, key_of_row: Ints, first: Rows, keys: People, target: str) -> None:
    found = np.count_nonzero(np.bincount(key_of_row[key_of_row >= 0]))
    if found and found >= _FEWEST_FOUND * min(len(rows.spellings.texts), len(keys.ids)):
        return
    ids = rows.spellings.keys()
    if found >= _FEWEST_FOUND * len(ids):  # Many spellings of few ids.
        return
    own, count = best_id_column(rows.frame, set(keys.by_key))
    other, other_count = best_id_column(first.frame, ids)
    if count > 2 * found and count >= other_count:
        hint = f"Its column '{own}' holds {count:,} of that file's ids: give this file `id = \"{own}\"`."
    elif other_count > 2 * found:
        hint = (
            f"That file's column '{other}' holds {other_count:,} of them: give this file "
            f'`join_on = "{other}"`.'
        )
    else:
        hint = (
            "Check that both files use the same kind of id, such as the state's or the district's. If the "
            "first file has a column of this kind too, name it in this file's `join_on`."
        )
    where = f"'{first.stack.name}'" if target == first.id else f"'{target}' of '{first.stack.name}'"
    raise RebarError(f"Only {found:,} of the {len(ids):,} ids in '{rows.id}' are in {where}. {hint}")
