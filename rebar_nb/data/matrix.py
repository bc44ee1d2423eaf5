"""Design matrices: covariates as complete numbers, one row per unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, as_numbers, is_numeric, looks_like_code, names_units
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.grades import on_common_scale, row_codes
from rebar_nb.data.names import fold
from rebar_nb.data.score_bands import holds_initials
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note

MISSING = "(missing)"
_MOST_LEVELS = 500  # In a column to match on, check or adjust for.
_MOST_PREDICTOR_LEVELS = 100  # Rarer levels of a predictor share one indicator.

Levels = Literal["all", "all_but_first", "common"]


@dataclass(frozen=True)
class Term:
    column: str
    level: str | None = None

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column}: {self.level}"


@dataclass(frozen=True)
class Matrix:
    x: Floats  # (units, terms)
    terms: tuple[Term, ...]

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]


def design_matrix(dataset: Dataset, columns: Sequence[str], levels: Levels) -> Matrix:
    """A gap gets the column's mean and an indicator; a category becomes indicators, or a cluster's shares.

    With `grade`, a score becomes the unit's standing in its grade.
    """
    grades = row_codes(dataset, dataset.roles.grade)
    parts: list[tuple[Term, Floats]] = []
    for done, column in enumerate(columns):
        tick("Preparing the columns", done, len(columns))
        numeric = is_numeric(dataset.table.frame[column])
        parts.extend(_numbers(dataset, column, grades) if numeric else _categories(dataset, column, levels))
    terms = tuple(term for term, _ in parts)
    x = np.empty((len(dataset.units.ids), len(parts)), order="F")
    while parts:  # Each part is freed once copied, so the matrix is never in memory twice.
        x[:, len(parts)] = parts.pop()[1]
    return Matrix(x, terms)


def checked_covariates(dataset: Dataset, names: Sequence[str], key: str) -> tuple[str, ...]:
    """Exact names of columns whose levels can be listed in a table without naming a unit."""
    columns = dataset.roles.each_covariate(names, key)
    for name in columns:
        if is_numeric(dataset.table.frame[name]):
            continue
        count = dataset.column(name).nunique()
        if _is_free_text(dataset, name) or count > _MOST_LEVELS:
            why = f", and at most {_MOST_LEVELS} can be used"
            if _is_free_text(dataset, name):
                why = " and looks like names, ids or free text"
            raise RebarError(
                f"`{key}` names '{name}', which has {count:,} different values{why}. "
                "Leave it out, or group its values."
            )
    return columns


def screen_predictors(dataset: Dataset, columns: Sequence[str]) -> tuple[tuple[str, ...], tuple[Note, ...]]:
    """The columns that a model can learn from, and notes on the others."""
    found: dict[str, list[str]] = {}
    for name in columns:
        found.setdefault(_finding(dataset, name), []).append(name)
    usable = {*found.get("", []), *found.get("code_columns", []), *found.get("many_levels", [])}
    codes = (
        "constant_columns",
        "treated_only",
        "few_controls_sat",
        "text_columns",
        "code_columns",
        "many_levels",
    )
    notes = tuple(Note(code, {"columns": found[code]}) for code in codes if code in found)
    return tuple(name for name in columns if name in usable), notes


def _finding(dataset: Dataset, name: str) -> str:
    """The code of the note that the column gets, if any."""
    column = dataset.column(name)
    present = column.count()
    if present == 0:
        return "constant_columns"
    if dataset.choices.behavior.screens_treated_only and _only_participants_have(dataset, column):
        return "treated_only"
    if name in dataset.roles.monitoring:
        return "few_controls_sat"
    if is_numeric(column):
        values = as_numbers(column)
        if present == len(values) and np.ptp(values) == 0:
            return "constant_columns"
        return "code_columns" if looks_like_code(name, values) else ""
    count = column.nunique()
    if count == 1 and present == len(column):
        return "constant_columns"
    if _is_free_text(dataset, name) or is_unasked_initial(dataset, name):
        return "text_columns"
    return "many_levels" if count > _MOST_PREDICTOR_LEVELS else ""


def is_unasked_initial(dataset: Dataset, name: str) -> bool:
    """A column that is listed in `predictors` stays, whatever it looks like."""
    choices = dataset.choices
    asked = fold(name) in map(fold, choices.predictors or ())
    return choices.behavior.reads_school_values and not asked and holds_initials(dataset, name)


def _only_participants_have(dataset: Dataset, column: pd.Series) -> bool:
    """Blank for every control, like a start date, or an amount that is zero for them, like minutes attended.

    A yes or no stays: it may be the very trait that the program was for, and then no control is comparable.
    """
    treated = dataset.units.treated
    treated = treated if dataset.units.unit_of_row is None else treated[dataset.units.unit_of_row]
    if not is_numeric(column):
        return not column.notna().to_numpy()[~treated].any()
    values = as_numbers(column)
    if np.isnan(values[~treated]).all():
        return True
    amounts = np.nan_to_num(values)
    return not amounts[~treated].any() and len(np.unique(amounts[amounts != 0])) > 1


def _is_free_text(dataset: Dataset, name: str) -> bool:
    codes, levels = as_codes(dataset.column(name))
    known, unit_of_row = codes >= 0, dataset.units.unit_of_row
    # A school's name repeats on every row of its cluster, yet still names one unit.
    values = (
        known.sum() if unit_of_row is None else len(np.unique((unit_of_row * len(levels) + codes)[known]))
    )
    return names_units(name, len(levels), int(values))


def unit_values(dataset: Dataset, column: str, grades: Ints | None = None) -> Floats:
    """A number or NaN for each unit; within `grades`, which has a code for each row, if given."""
    return dataset.units.means(on_common_scale(as_numbers(dataset.column(column)), grades))


def _numbers(dataset: Dataset, column: str, grades: Ints | None) -> Iterator[tuple[Term, Floats]]:
    values = unit_values(dataset, column, grades)
    gaps = np.isnan(values)
    if gaps.all():
        raise RebarError(f"The column '{column}' has no values. Leave it out.")
    if not gaps.any():
        yield Term(column), values
        return
    seen = values[~gaps]
    # The mean of equal values can miss them by a rounding error, which scaling would then blow up.
    yield Term(column), np.where(gaps, np.clip(seen.mean(), seen.min(), seen.max()), values)
    yield Term(column, MISSING), gaps.astype(np.float32)


def _categories(dataset: Dataset, column: str, levels: Levels) -> Iterator[tuple[Term, Floats]]:
    codes, names = as_codes(dataset.column(column))
    kept = list(range(len(names))) if levels != "common" else _most_common(codes, len(names))
    if levels == "all":
        kept = dataset.in_reading_order(names)
    if np.any(codes < 0):
        kept, names = [*kept, -1], [*names, MISSING]
    for code in kept[1:] if levels == "all_but_first" else kept:
        indicator = (codes == code).astype(np.float32 if dataset.units.unit_of_row is None else float)
        yield Term(column, names[code]), dataset.units.means(indicator)


def _most_common(codes: Ints, count: int) -> list[int]:
    sizes = np.bincount(codes[codes >= 0], minlength=count)
    return sorted(np.argsort(-sizes, kind="stable")[:_MOST_PREDICTOR_LEVELS].tolist())
