"""Whether a study of an earlier format rests on a reading of its files that has since been corrected."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rebar_nb.choices import DataChoices
from rebar_nb.choices.formats import FORMAT
from rebar_nb.data.columns import is_numeric
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.result import DataResult
from rebar_nb.wording.messages import Caution

_LAST_UNASKED = (
    2  # The last format that read files so. Format 1's other differences are methods, not mistakes.
)


def misreading(data: DataResult, read: Callable[[DataChoices], DataResult]) -> list[Caution]:
    """The study keeps its numbers, and says what the present format would do otherwise."""

    def in_format(number: int) -> DataResult:
        return read(DataChoices.parse(data.choices.stated() | {"format": number}))

    if data.choices.behavior.asks_about_guesses:
        return []
    try:
        then = data if data.choices.format == _LAST_UNASKED else in_format(_LAST_UNASKED)
    except RebarError:
        return []
    try:
        found = _differences(then, in_format(FORMAT))
    except RebarError as error:
        # An error may quote a cell, so only the analyst sees it.
        return [Caution("misread_data", {"refused": True}, {"error": str(error)})]
    return [Caution("misread_data", found)] if any(found.values()) else []


def _differences(then: DataResult, now: DataResult) -> dict[str, object]:
    old, new = then.dataset, now.dataset
    same_units = np.array_equal(old.units.ids, new.units.ids) and np.array_equal(
        old.units.treated, new.units.treated
    )
    moved = [name for name in old.roles.columns if (name in old.roles.later) != (name in new.roles.later)]
    pretests = [name for name in now.pretests.values() if name not in then.pretests.values()]
    shared = [name for name in then.usable if name in new.table.frame and same_units]
    reread = [name for name in shared if not _same_values(old.column(name), new.column(name))]
    if same_units and not old.outcomes.same_as(new.outcomes):
        reread += then.outcomes
    raised = {caution.code for caution in then.cautions}
    return {
        "units": not same_units,
        "columns": [then.label(name) for name in dict.fromkeys([*pretests, *moved, *reread])],
        "codes": [
            caution.code for caution in now.cautions if not caution.minor and caution.code not in raised
        ],
    }


def _same_values(then: pd.Series, now: pd.Series) -> bool:
    """Categories may have been respelled, so long as they divide the rows alike."""
    if is_numeric(then) and is_numeric(now):
        return bool(then.reset_index(drop=True).equals(now.reset_index(drop=True)))
    return bool(np.array_equal(pd.factorize(then)[0], pd.factorize(now)[0]))
