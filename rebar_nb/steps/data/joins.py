"""What the first step says of time and of joined files."""

from collections.abc import Sequence

from rebar_nb.data.dataset import Dataset
from rebar_nb.data.joining import Joined
from rebar_nb.wording.messages import Note


def join_notes(dataset: Dataset) -> list[Note]:
    return dataset.table.account_notes if isinstance(dataset.table, Joined) else []


def timing_notes(dataset: Dataset, usable: Sequence[str]) -> list[Note]:
    roles, stated = dataset.roles, dataset.choices.pretest
    reasons: dict[str, list[str]] = {}
    for name, reason in roles.later.items():
        reasons.setdefault(reason, []).append(name)
    notes = [Note("later_columns", {"reason": why, "columns": names}) for why, names in reasons.items()]
    if undated := [name for name in roles.undated if name in usable]:
        notes.append(Note("undated_columns", {"columns": undated}))
    declared = roles.by_outcome(stated, "pretest")
    return notes + [
        Note("found_pretest", {"outcome": outcome, "pretest": roles.pretests.get(outcome)})
        for outcome in roles.earlier
        if outcome not in declared
    ]
