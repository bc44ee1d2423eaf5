"""A table with its roles assigned and its outcomes locked away."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from rebar_nb.choices import DataChoices, Level
from rebar_nb.data import units
from rebar_nb.data.columns import as_codes, as_numbers, is_numeric
from rebar_nb.data.concealment import Concealed, concealed, ids_for_missing, with_missing_revealed
from rebar_nb.data.grade_levels import reading_order
from rebar_nb.data.guesses.decisions import Decisions, recording
from rebar_nb.data.joining import Joined
from rebar_nb.data.lock import LockedOutcomes
from rebar_nb.data.names import find_column, fold
from rebar_nb.data.reader import Table
from rebar_nb.data.roles import Roles, assign_roles
from rebar_nb.data.selection import Selection, holding, select
from rebar_nb.data.source import Source
from rebar_nb.data.tidying import with_plain_grades
from rebar_nb.data.timing import with_shared_pretests, with_timing
from rebar_nb.data.treatment import check_marks, treatment_of
from rebar_nb.data.zeros import padded
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Floats, Ints


@dataclass(frozen=True, repr=False)
class Dataset:
    source: Source
    choices: DataChoices
    concealed: Concealed  # The choices as they are logged.
    decided: Decisions  # By the guesses.
    table: Table  # Without the outcomes, or any note that depends on their values.
    roles: Roles
    units: units.Units
    outcomes: LockedOutcomes
    digest: str  # Of the table's content, whatever its file format and, given an id, its row order.
    left_out: dict[str, int]  # Rows, by reason.
    treated_without_outcome: int  # Of the rows left out for that reason.
    outcome_gaps: dict[str, Ints]  # (2, 2): the treated and the control rows, with that outcome and without.

    def column(self, name: str) -> pd.Series:
        """A value for each eligible row."""
        return self.table.frame[name].take(self.units.rows)

    def numbers(self, name: str, key: str) -> Floats:
        """A number for each unit, from a column that must have no gaps."""
        column = self.column(name)
        if not is_numeric(column):
            raise RebarError(f"`{key}` needs numbers, but the column '{name}' holds text.")
        values = self.units.means(as_numbers(column))
        if gaps := np.count_nonzero(np.isnan(values)):
            raise RebarError(
                f"`{key}` needs a value for every unit, but '{name}' is empty for {gaps}. "
                "Fill the gaps, or remove those rows."
            )
        return values

    def groups(self, name: str, key: str, verbatim: bool = False) -> tuple[Ints, list[str]]:
        """A code for each unit (-1 for a gap), and the levels. `verbatim` keeps '1.1' and '1.10' apart."""
        column = self._as_written(name) if verbatim else self.column(name)
        codes, levels = as_codes(column)
        unit_of_row = self.units.unit_of_row
        if unit_of_row is None:
            return codes, levels
        unit_codes = np.full(len(self.units.ids), -1)
        np.maximum.at(unit_codes, unit_of_row, codes)
        if np.any((codes >= 0) & (codes != unit_codes[unit_of_row])):
            raise RebarError(
                f"`{key}` needs one value for each group of '{self.roles.cluster}', but '{name}' varies "
                "within them. Use a column that describes whole groups."
            )
        return unit_codes, levels

    def in_reading_order(self, levels: list[str]) -> list[int]:
        """The codes of a column's levels, in the order in which a table lists them."""
        return reading_order(levels) if self.choices.behavior.reads_school_values else [*range(len(levels))]

    def _as_written(self, name: str) -> pd.Series:
        table = table_of(self.source, self.choices, name)
        if table.file_digest != self.table.file_digest:
            raise RebarError(f"'{table.name}' has changed since this study read it. Start a new study.")
        return table.frame[name].take(self.units.rows)


def load_dataset(source: Source, choices: DataChoices) -> Dataset:
    ids = ids_for_missing(choices, partial(table_of, source))
    choices = with_missing_revealed(choices, ids)
    with recording(choices.decided) as decided:
        table = _read(source, choices)
        roles = with_timing(assign_roles(tuple(table.frame.columns), choices), table, choices)
    frame = table.frame
    selection = _selection(table, roles, choices)
    success = roles.by_outcome(choices.success, "success")
    outcomes = {name: _outcome(frame[name], success.get(name)) for name in roles.outcomes}
    aside = _set_aside(table, selection)
    if choices.behavior.checks_participation:
        check_marks(frame[roles.treatment][aside == ""])
    treated, assigned = treatment_of(frame[roles.treatment].mask(aside != ""), choices.treated)
    gaps = frame[list(outcomes)].isna()
    no_outcome = (gaps.all(axis=1) if choices.behavior.sample_per_outcome else gaps.any(axis=1)).to_numpy()

    reasons = np.full(len(frame), "", dtype=object)
    reasons[no_outcome] = units.NO_OUTCOME
    if roles.cluster is not None:
        reasons[frame[roles.cluster].isna().to_numpy()] = units.NO_CLUSTER
    reasons[~assigned] = units.NO_TREATMENT
    reasons = np.where(aside != "", aside, reasons)

    eligible = units.form_units(frame, roles, treated, reasons, choices.seed)
    _check_both_groups(eligible, outcomes)
    with recording(choices.decided) as by_groups:
        roles = with_shared_pretests(roles, table, choices, eligible)
    locked = [note for note in table.notes if note.from_values and note.column in outcomes]
    unlocked = tuple(note for note in table.notes if note not in locked)
    return Dataset(
        source=source,
        decided=decided | by_groups,
        choices=choices,
        concealed=concealed(
            choices, (selection, *(table.selections if isinstance(table, Joined) else ())), ids
        ),
        table=_as_categories(replace(table, frame=frame.drop(columns=list(outcomes)), notes=unlocked), roles),
        roles=roles,
        units=eligible,
        outcomes=LockedOutcomes(outcomes, eligible, locked),
        digest=digest_of(frame, roles.id),
        left_out=dict(sorted(pd.Series(reasons[reasons != ""]).value_counts().items())),
        treated_without_outcome=int(treated[reasons == units.NO_OUTCOME].sum()),
        outcome_gaps={
            name: np.array(
                [np.bincount(gaps[name][rows], minlength=2) for rows in (treated, assigned & ~treated)]
            )
            for name in outcomes
        },
    )


def table_of(source: Source, choices: DataChoices, *verbatim: str) -> Table:
    with recording(choices.decided):
        return _read(source, choices, *verbatim)


def _read(source: Source, choices: DataChoices, *verbatim: str) -> Table:
    ids = [name for name in (choices.id, choices.cluster, *verbatim) if name is not None]
    table = padded(source.read(choices.stated() | {"format": choices.format}, ids), source.widths)
    typed = {fold(name) for rules in (choices, *choices.files) for name in rules.types}
    if choices.grade and choices.behavior.reads_school_values and fold(choices.grade) not in typed:
        return with_plain_grades(table, choices.grade)
    return table


def _as_categories(table: Table, roles: Roles) -> Table:
    """A school's code or a grade is never a quantity."""
    frame, columns = table.frame.copy(deep=False), dict(table.columns)
    for name in filter(None, (roles.site, roles.grade)):
        codes, levels = as_codes(frame[name])
        if not levels:
            raise RebarError(f"The column '{name}' has no values, so it cannot be the `site` or the `grade`.")
        frame[name] = pd.Categorical.from_codes(codes, levels)
        columns[name] = replace(columns[name], kind="category")
    return replace(table, frame=frame, columns=columns)


def _selection(table: Table, roles: Roles, choices: DataChoices) -> Selection:
    for name in (find_column(name, roles.columns, "keep") for name in choices.keep):
        if name in roles.outcomes:
            raise RebarError(
                f"`keep` names the outcome '{name}', and choosing rows by their results biases a study. "
                "Remove it."
            )
    ids = [name for name in (roles.id, roles.cluster) if name]
    return select(table.frame, choices.keep, ids, roles.id, [roles.treatment])


def _set_aside(table: Table, selection: Selection) -> units.Texts:
    """The reason for each row that is in neither group, whatever its treatment says."""
    reasons = np.full(len(table.frame), "", dtype=object)
    if isinstance(table, Joined):
        reasons[table.too_little] = units.TOO_LITTLE
    reasons[~selection.rows] = units.NOT_KEPT
    reasons[table.total_rows] = units.TOTAL_ROW
    return reasons


def _outcome(column: pd.Series, success: list[Level] | None) -> Floats:
    if column.isna().all():
        raise RebarError(
            f"The outcome '{column.name}' has no values. For privacy bands such as 85-89, see `bands`."
        )
    if success:
        return np.where(column.isna(), np.nan, holding(column, success, "success"))
    if not pd.api.types.is_numeric_dtype(column):
        raise RebarError(
            f"The outcome '{column.name}' holds {'dates' if is_numeric(column) else 'text'}, but an outcome "
            "must be numbers or yes/no. List the levels that count as yes in `success`, or the words that "
            "mean missing in `missing`, or choose another column."
        )
    return as_numbers(column)


def _check_both_groups(eligible: units.Units, outcomes: dict[str, Floats]) -> None:
    for name, y in outcomes.items():
        known = ~np.isnan(eligible.means(y[eligible.rows]))
        for group, present in (("treated unit", eligible.treated), ("control", ~eligible.treated)):
            if not (present & known).any():
                raise RebarError(
                    f"One group is empty: no {group} has a value for '{name}'. "
                    "Check the gaps in the outcomes, and drop any outcome that one group lacks."
                )


def digest_of(frame: pd.DataFrame, id_column: str | None) -> str:
    order = np.arange(len(frame))
    if id_column is not None:
        order = np.argsort(as_codes(frame[id_column])[0], kind="stable")
    digest = hashlib.sha256()
    for name, column in frame.items():
        levels: list[str] = []
        if is_numeric(column):
            values = as_numbers(column)[order] + 0.0  # Adding zero turns -0.0 into 0.0.
            values[np.isnan(values)] = np.inf  # NaN has many bit patterns.
        else:
            codes, levels = as_codes(column)
            values = codes[order].astype(float)
        digest.update(json.dumps([name, levels]).encode())
        digest.update(values.astype("<f8", copy=False).tobytes())
    return digest.hexdigest()
