"""The data as they were read, with their roles."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.choices import DataChoices
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.matrix import Term
from rebar_nb.steps.base import Result
from rebar_nb.wording.messages import Note, plural


@dataclass(frozen=True, repr=False, eq=False)
class DataResult(Result):
    """How the data were read: `study["data"]`.

    Its one table, "Columns", gives each column's role, type and gaps.

    Examples:
        >>> roles = study["data"].table["role"]
    """

    choices: DataChoices
    dataset: Dataset
    unit: str  # The word for a unit: a row, or with `cluster` a group of rows.
    labels: dict[str, str]
    pretests: dict[str, str]  # By outcome.
    usable: tuple[str, ...]  # The predictors, before any is taken as a score, set labels or predictions.
    screening: tuple[Note, ...]  # The notes on predictors that were set aside or look odd.

    @property
    def outcomes(self) -> tuple[str, ...]:
        return self.dataset.roles.outcomes

    @property
    def units(self) -> str:
        return plural(self.unit)

    @property
    def excluded(self) -> int:
        return len(self.dataset.units.listing) - len(self.dataset.units.ids)

    @property
    def reads_names_alone(self) -> bool:
        """As the timeline's `alone`."""
        return not self.choices.behavior.asks_about_guesses

    def label(self, item: str | Term) -> str:
        if isinstance(item, Term):
            return Term(self.label(item.column), item.level).name
        return self.labels.get(item, item)

    def predictors(self, *taken: str | None) -> tuple[str, ...]:
        """The usable predictors, less the columns `taken` for another part, unless they were listed."""
        if self.choices.predictors is not None:
            return self.usable
        return tuple(name for name in self.usable if name not in taken)

    def pick_outcome(self, name: str | None) -> str:
        return self.outcomes[0] if name is None else self.dataset.roles.outcome(name, "outcome")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        roles = self.dataset.roles
        role = dict.fromkeys(self.usable, "predictor") | dict.fromkeys(roles.outcomes, "outcome")
        role |= dict.fromkeys(roles.later, "after the baseline")
        role |= {getattr(roles, key): key for key in ("id", "cluster", "site", "grade", "treatment")}
        rows = {
            name: {"role": role.get(name, "not used"), "type": column.kind, "gaps": column.missing}
            for name, column in self.dataset.table.columns.items()
        }
        return {"Columns": pd.DataFrame.from_dict(rows, orient="index")}

    def logged_choices(self) -> dict[str, Any]:
        return deepcopy(self.dataset.concealed.choices)

    def summary(self) -> dict[str, Any]:
        treated = self.dataset.units.treated
        return {
            "treated": np.count_nonzero(treated),
            "controls": np.count_nonzero(~treated),
            "excluded": self.excluded,
            "predictors": len(self.usable),
        }
