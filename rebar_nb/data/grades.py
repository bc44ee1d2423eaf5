"""Sites and grades as codes, and scores on a scale that every grade shares."""

import numpy as np

from rebar_nb.data.columns import as_codes
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.guesses.grades import could_name_grades
from rebar_nb.support.arrays import Floats, Ints

_FEWEST_FOR_SD = 10
_FEWEST_VALUES = 8  # A column with fewer is a rating or a flag, which means the same in every grade.
_MOST_GRADES = 16


def row_codes(dataset: Dataset, column: str | None) -> Ints | None:
    """0, 1, ... for each eligible row. The rows with a gap form one more group."""
    return None if column is None else np.unique(as_codes(dataset.column(column))[0], return_inverse=True)[1]


def unit_codes(dataset: Dataset, column: str | None) -> Ints | None:
    """The same for each unit. None if a cluster spans several groups."""
    codes, unit_of_row = row_codes(dataset, column), dataset.units.unit_of_row
    if codes is None or unit_of_row is None:
        return codes
    of_unit = np.zeros(len(dataset.units.ids), int)
    of_unit[unit_of_row] = codes
    return of_unit if np.array_equal(of_unit[unit_of_row], codes) else None


def likely_grade(dataset: Dataset) -> str | None:
    """The declared grade, or else a column that its name and its few values suggest."""

    def fits(name: str) -> bool:
        return could_name_grades(name).value and 2 <= dataset.column(name).nunique() <= _MOST_GRADES

    return dataset.roles.grade or next(filter(fits, dataset.roles.covariates), None)


def less_grade_means(values: Floats, grades: Ints | None, of: Floats | None = None) -> Floats:
    """`values` less each grade's mean of `of`, by default of `values`. Gaps stay gaps."""
    return values if grades is None else values - _means(values if of is None else of, grades)[grades]


def on_common_scale(values: Floats, grades: Ints | None) -> Floats:
    """Each score's standing in its grade, in the units of an average grade."""
    seen = values[~np.isnan(values)]
    if grades is None or len(np.unique(seen[:5000])) < _FEWEST_VALUES:
        return values
    deviations = less_grade_means(values, grades)
    sds = np.sqrt(_means(deviations**2, grades))
    counts = np.bincount(grades, ~np.isnan(values))
    usual = float(counts @ sds / counts.sum())
    if usual <= 1e-9 * np.abs(seen).max():  # It describes whole grades.
        return values
    own = (counts >= _FEWEST_FOR_SD) & (sds > 1e-9 * usual)
    return np.sort(seen).mean() + deviations * (usual / np.where(own, sds, usual))[grades]


def _means(values: Floats, grades: Ints) -> Floats:
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]  # Sums must not follow row order.
    size = int(grades.max()) + 1
    sums, counts = (np.bincount(grades[order], weights, size) for weights in (values[order], None))
    return sums / np.maximum(counts, 1)
