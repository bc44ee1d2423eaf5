"""Spotting predictors that were measured after the program began."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.stats import kendalltau

from rebar_nb.data.columns import as_codes, as_numbers, is_numeric
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.grades import less_grade_means, unit_codes
from rebar_nb.data.timeline import too_recent
from rebar_nb.steps.data.result import DataResult
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.wording.messages import Caution

_COPY_CORRELATION = 0.98
_SAME_ORDER = 0.99  # Goodman and Kruskal's gamma. Normal columns reach it only beyond a correlation of 0.999.
_RANKED_UNITS = 3000
# Errors as a share of the outcome's spread: an R² of 0.98. The paper's honest simulated models reach 0.97.
_EXACT_ERROR = 1 / 7

Seen = tuple[Bools, Floats]  # Some untreated units, and their outcomes.


def late_by_name(data: DataResult, columns: Iterable[str]) -> list[str]:
    """With `baseline`, the analyst has said which periods come before the program."""
    roles, late = data.dataset.roles, set(data.dataset.roles.overruled)
    if not data.choices.baseline and not roles.earlier:
        late.update(too_recent(data.outcomes, roles.covariates, alone=data.reads_names_alone))
    stated = {*roles.confirmed, *data.pretests.values()}
    return [name for name in columns if name in late and name not in stated]


def leaks_by_name(data: DataResult, columns: Iterable[str]) -> list[Caution]:
    late = [data.label(name) for name in late_by_name(data, columns)]
    return [Caution("possible_leak", {"late": late})] if late else []


def leaks_by_value(data: DataResult, columns: Iterable[str], outcomes: Sequence[Seen]) -> list[Caution]:
    """Columns that, among untreated units, are an outcome over again: rescaled, ranked or cut into levels."""
    grades = unit_codes(data.dataset, data.dataset.roles.grade)
    copies = [
        data.label(name)
        for name in columns
        if name != data.dataset.roles.grade
        and any(_copies(data.dataset, name, units, y, grades) for units, y in outcomes if len(y))
    ]
    return [Caution("possible_leak", {"copies": copies})] if copies else []


def leaks_by_fit(data: DataResult, y: Floats, predicted: Floats, shares: dict[str, float]) -> list[Caution]:
    """Several columns can rebuild the outcome where none is a copy, as a gain and the earlier score do."""
    # Medians too, since a gap in one of those columns spoils only some of the predictions.
    errors, spreads = np.abs(y - predicted), np.abs(y - np.median(y))
    typical = len(np.unique(y)) > 10 and np.median(errors) < _EXACT_ERROR * np.median(spreads)
    leaned_on = [data.label(name) for name, share in shares.items() if share >= 0.02]
    if not leaned_on or not (typical or np.sqrt(np.mean(errors**2)) < _EXACT_ERROR * y.std()):
        return []
    return [Caution("possible_leak", {"rebuilt_from": leaned_on})]


def _copies(dataset: Dataset, name: str, units: Bools, y: Floats, grades: Ints | None) -> bool:
    column, grades = dataset.column(name), None if grades is None else grades[units]
    y = less_grade_means(y, grades)
    if is_numeric(column):
        return _almost_a_copy(less_grade_means(dataset.units.means(as_numbers(column))[units], grades), y)
    codes, levels = as_codes(column)
    # Levels are put in the order of their mean outcomes, and many small ones would fit any outcome.
    if dataset.units.unit_of_row is not None or 10 * len(levels) > np.count_nonzero(codes[units] >= 0):
        return False
    codes = codes[units] + 1
    means = np.bincount(codes, y) / np.maximum(np.bincount(codes), 1)
    return _almost_a_copy(np.where(codes > 0, means[codes], np.nan), y)


def _almost_a_copy(values: Floats, y: Floats) -> bool:
    known = ~np.isnan(values)
    values, y = values[known], y[known]
    if len(y) < 10 or np.ptp(values) == 0 or np.ptp(y) == 0:
        return False
    correlation = abs(np.corrcoef(values, y)[0, 1])
    if correlation >= _COPY_CORRELATION:
        return True
    return bool(correlation > 0.3 and _same_order(values[:_RANKED_UNITS], y[:_RANKED_UNITS]))


def _same_order(values: Floats, y: Floats) -> bool:
    """Whether nearly every pair of units that differs on both is ordered alike, or nearly every pair not."""

    def tied(column: np.ndarray) -> float:
        counts = np.unique(column, return_counts=True)[1]
        return float(counts @ (counts - 1)) / 2

    pairs, in_values, in_y = len(y) * (len(y) - 1) / 2, tied(values), tied(y)
    untied = pairs - in_values - in_y + tied(values + 1j * y)
    if untied < max(600, 0.15 * pairs):  # A few extreme units agree by chance.
        return False
    surplus = kendalltau(values, y).statistic * np.sqrt((pairs - in_values) * (pairs - in_y))
    return bool(abs(surplus) >= _SAME_ORDER * untied)
