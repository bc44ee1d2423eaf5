"""Lists that name students in several columns, as a log of small groups does. Only `id` is joined."""

import re

import numpy as np

from rebar_nb.data.guesses.ids import names_joining_id, names_other_person
from rebar_nb.data.guesses.participation import names_amount
from rebar_nb.data.joining.ids import People, Spellings, id_key
from rebar_nb.data.joining.spreading import Placed
from rebar_nb.data.names import words
from rebar_nb.support.arrays import Bools

_MOSTLY = 0.8
_SHORTEST_ID = 5  # Characters. Scores, rooms and minutes equal shorter ids by chance.


def in_other_columns(file: Placed, people: People) -> dict[str, Bools]:
    """The columns beside `id` that hold the same kind of id, each with the units that it names."""
    rows, stack = file.rows, file.rows.stack
    keys = file.link.keys if file.link else people
    kept = rows.selection.rows & ~stack.total_rows
    found = {}
    for name, kind in stack.kinds.items():
        if name in rows.keys or kind in ("date", "boolean"):
            continue
        texts = Spellings.of(stack.frame[name][kept]).texts
        if not texts or not _may_hold_ids(name, rows.id, texts):
            continue
        units = keys.find(texts)
        if np.mean(units >= 0) >= _MOSTLY:
            if file.link and not file.of_groups:
                units = np.append(file.link.owner, -1)[units]
            found[name] = np.isin(np.arange(file.units), units)
    return found


def _may_hold_ids(name: str, id_name: str, texts: list[str]) -> bool:
    if _unnumbered(name) == _unnumbered(id_name):
        return True
    # An id by another name is of another kind, or someone else's.
    if names_joining_id(name) or names_other_person(name) or names_amount(name):
        return False
    return bool(np.median([len(id_key(text)) for text in texts]) >= _SHORTEST_ID)


def _unnumbered(name: str) -> str:
    return re.sub(r"\d", "", "".join(words(name)))
