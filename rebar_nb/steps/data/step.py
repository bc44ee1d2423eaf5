"""The first step: read the data, assign the roles and lock the outcomes."""

import re
from dataclasses import replace
from functools import partial

import pandas as pd

from rebar_nb.choices import DataChoices
from rebar_nb.data.columns import is_numeric, level_name
from rebar_nb.data.dataset import Dataset, load_dataset
from rebar_nb.data.guesses.units import names_sites, units_named_in
from rebar_nb.data.matrix import screen_predictors
from rebar_nb.data.names import find_column
from rebar_nb.data.reader.options import split_missing
from rebar_nb.data.reader.table import TAB_COLUMN
from rebar_nb.data.source import Source
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.cautions import participation_cautions
from rebar_nb.steps.data.joins import join_notes, timing_notes
from rebar_nb.steps.data.misreading import misreading
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.data.scores import score_cautions
from rebar_nb.steps.data.taking_part import exposure_notes, list_cautions
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note

_SAME_SITE = 0.9  # The share of rows on which two columns must agree.
_MISSING_CODE = re.compile(r"-.*|99+[78]?(\.9+)?|([78])\2{2,}")


def run_data(source: Source, choices: DataChoices) -> DataResult:
    data = _read(source, choices)
    return replace(data, cautions=(*data.cautions, *misreading(data, partial(_read, source))))


def _read(source: Source, choices: DataChoices) -> DataResult:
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
        cautions=(
            *list_cautions(dataset),
            *score_cautions(dataset),
            *participation_cautions(dataset, labels, unit),
        ),
        remarks=(
            *join_notes(dataset),
            *_exclusion_notes(dataset),
            *exposure_notes(dataset),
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
    if site is None or name == site or not (names_sites(name) or name == TAB_COLUMN):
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
    return next((unit.word for unit in units_named_in(cluster).value if unit.kind != "person"), "group")


def _exclusion_notes(dataset: Dataset) -> list[Note]:
    return [
        Note("left_out", {"reason": reason, "count": count}) for reason, count in dataset.left_out.items()
    ]


def _blanking_notes(dataset: Dataset) -> list[Note]:
    """Judged by the codes alone, since the outcome's range is locked."""
    everywhere = split_missing(dataset.choices.missing)[0]
    given = [value for value in everywhere if not isinstance(value, str) or value.isdigit()]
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
