"""The first step: read the data, assign the roles and lock the outcomes."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.choices import DataChoices
from rebar_nb.data.columns import is_numeric, level_name
from rebar_nb.data.dataset import Dataset, load_dataset
from rebar_nb.data.kinds import names_sites, units_named_in
from rebar_nb.data.matrix import Term, screen_predictors
from rebar_nb.data.names import find_column
from rebar_nb.data.source import Source
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.cautions import participation_cautions
from rebar_nb.steps.data.joins import join_cautions, join_notes, timing_notes
from rebar_nb.steps.result import Result
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note, plural

_SAME_SITE = 0.9  # The share of rows on which two columns must agree.
_MISSING_CODE = re.compile(r"-.*|99+[78]?(\.9+)?|([78])\2{2,}")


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

    def summary(self) -> dict[str, Any]:
        treated = self.dataset.units.treated
        return {
            "treated": np.count_nonzero(treated),
            "controls": np.count_nonzero(~treated),
            "excluded": self.excluded,
            "predictors": len(self.usable),
        }


def run_data(source: Source, choices: DataChoices) -> DataResult:
    tick("Reading the data")
    dataset = load_dataset(source, choices)
    roles = dataset.roles
    labels = {name: column.label for name, column in dataset.table.columns.items() if column.label}
    labels |= {find_column(name, roles.columns, "labels"): label for name, label in choices.labels.items()}
    tick("Checking the columns")
    usable, notes = screen_predictors(dataset, _candidates(dataset))
    notes = (*timing_notes(dataset, usable), *notes)
    unit = _unit(choices, roles.cluster)
    return DataResult(
        choices=choices,
        cautions=(*join_cautions(dataset), *participation_cautions(dataset, labels, unit)),
        remarks=(
            *join_notes(dataset),
            *_exclusion_notes(dataset),
            *_blanking_notes(dataset),
            *_reading_notes(dataset, [name for name in (*roles.outcomes, *usable) if name != roles.grade]),
            *notes,
        ),
        dataset=dataset,
        unit=unit,
        labels=labels,
        pretests=_pretests(dataset),
        usable=usable,
        screening=notes,
    )


def _candidates(dataset: Dataset) -> tuple[str, ...]:
    """In the file's order however they were picked, so that two ways of picking give one model."""
    roles, choices = dataset.roles, dataset.choices
    if choices.predictors is not None:
        chosen = set(roles.each_covariate(choices.predictors, "predictors"))
        return tuple(name for name in roles.covariates if name in chosen)
    excluded = {find_column(name, roles.columns, "exclude") for name in choices.exclude}
    # A coefficient for each site would hide the sites' good and bad years from the standard error.
    return tuple(name for name in roles.covariates if name not in excluded and not _is_site(dataset, name))


def _is_site(dataset: Dataset, name: str) -> bool:
    """The `site`, or the same under another name, as when each of two files names the school."""
    site = dataset.roles.site
    if site is None or name == site or not names_sites(name):
        return name == site
    pairs = pd.DataFrame({"site": dataset.column(site), "other": dataset.column(name)}).dropna()
    counts = pairs.groupby(["site", "other"], observed=True).size()
    agreeing = min(counts.groupby(level=side, observed=True).max().sum() for side in (0, 1))
    return bool(agreeing > _SAME_SITE * len(pairs))


def _pretests(dataset: Dataset) -> dict[str, str]:
    pretests = dataset.roles.pretests
    for name in pretests.values():
        column = dataset.column(name)
        if not is_numeric(column) or column.isna().all():
            raise RebarError(
                f"`pretest` needs numbers or yes/no, but '{name}' has none. Choose another column."
            )
    return pretests


def _unit(choices: DataChoices, cluster: str | None) -> str:
    if cluster is None:
        return choices.unit
    return next((unit.word for unit in units_named_in(cluster) if unit.kind != "person"), "group")


def _exclusion_notes(dataset: Dataset) -> list[Note]:
    return [
        Note("left_out", {"reason": reason, "count": count}) for reason, count in dataset.left_out.items()
    ]


def _blanking_notes(dataset: Dataset) -> list[Note]:
    """Judged by the codes alone, since the outcome's range is locked."""
    given = [value for value in dataset.choices.missing if not isinstance(value, str) or value.isdigit()]
    ordinary = [value for value in given if not _MISSING_CODE.fullmatch(level_name(value))]
    return [
        Note("blanked_outcome", {"name": note.column, "count": note.values["count"], "codes": ordinary})
        for note in dataset.table.notes
        if ordinary and note.code == "listed_gaps" and note.column in dataset.roles.outcomes
    ]


def _reading_notes(dataset: Dataset, used: list[str]) -> list[Note]:
    """The reader's doubts about the table and these columns. Notes that differ only in a count are joined."""
    kinds: dict[str, list[Note]] = {}
    for note in dataset.table.notes:
        if note.doubtful and (note.column is None or note.column in used):
            kinds.setdefault(repr((note.code, {**note.values, "count": 0})), []).append(note)
    joined = []
    for notes in kinds.values():
        notes.sort(key=lambda note: note.column not in dataset.roles.outcomes)
        on_columns = Note("on_columns", {"columns": [note.column for note in notes], "note": notes[0]})
        joined.append(on_columns if notes[0].column else notes[0])
    return joined
