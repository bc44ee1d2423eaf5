"""The analysis that was declared before opening, and how the estimate departs from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rebar_nb import terms
from rebar_nb.choices import EstimateChoices
from rebar_nb.data.names import find_column
from rebar_nb.errors import RebarError
from rebar_nb.record import audit
from rebar_nb.record.state import State


@dataclass(frozen=True)
class Declared:
    choices: EstimateChoices
    time: str
    primary: terms.Estimator | None  # The one that leads, or will. None before there is a match.
    better: dict[str, str]  # By outcome: "higher" or "lower".
    meaningful: dict[str, float]
    by: tuple[str, ...]  # Labels, like `dose` and `adjust`.
    dose: str | None
    adjust: tuple[str, ...]
    departures: dict[str, tuple[Any, Any]]  # By key: what was declared, and what was used.


def declared_of(state: State) -> Declared | None:
    choices, entry, data = state.declared, audit.declaration(state.log), state.data
    if choices is None or entry is None:
        return None
    column = _finder(data.dataset.roles.columns)
    better = {column(name): "higher" for name in choices.higher_is_better}
    return Declared(
        choices=choices,
        time=entry.time,
        primary=None if state.primary is None else terms.ESTIMATORS[state.primary],
        better=better | {column(name): "lower" for name in choices.lower_is_better},
        meaningful={column(name): size for name, size in choices.meaningful.items()},
        by=tuple(data.label(column(name)) for name in choices.subgroup_columns),
        dose=choices.dose and data.label(column(choices.dose)),
        adjust=tuple(data.label(column(name)) for name in choices.adjust),
        departures=state.departures,
    )


def _finder(columns: tuple[str, ...]) -> Callable[[str], str]:
    def exact(name: str) -> str:
        try:
            return find_column(name, columns, "declare")
        except RebarError:  # The data were read anew since the declaration.
            return name

    return exact
