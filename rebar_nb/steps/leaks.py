"""Spotting predictors that were measured after the program began."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.stats import kendalltau

from rebar_nb.arrays import Bools, Floats
from rebar_nb.data.columns import as_codes, as_numbers, is_numeric
from rebar_nb.data.dataset import Dataset
from rebar_nb.messages import Caution
from rebar_nb.steps.data import DataResult

_COPY_CORRELATION = 0.98
_SAME_ORDER = 0.99  # Goodman and Kruskal's gamma. Normal columns reach it only beyond a correlation of 0.999.
_RANKED_UNITS = 3000
# Errors as a share of the outcome's spread: an R² of 0.98. The paper's honest simulated models reach 0.97.
_EXACT_ERROR = 1 / 7
_LAST_NUMBER = re.compile(r"(?<!\d)\d+(?!\d)(?=\D*$)")


def year_in(name: str) -> int | None:
    """The latest year in a column's name. A school year (2012-13, 2012_2013, SY1213) counts as its end."""
    years = []
    for start, end in re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[-_/– ]?(\d\d))?(?!\d)", name):
        years.append(int(start) + (bool(end) and int(end) == (int(start) + 1) % 100))
    if not years:
        pairs = re.findall(r"(?<!\d)([0-3]\d)[-_/–]?([0-3]\d)(?!\d)", name)
        years = [2000 + int(end) for start, end in pairs if int(end) == int(start) + 1]
    return max(years, default=None)


def years_in(names: Sequence[str]) -> dict[str, int]:
    """Also years of two digits, as in `math_25`, unless names like it are grades or numbered items."""
    series: dict[str, dict[str, int]] = {}
    for name in names:
        if found := _LAST_NUMBER.search(name):
            series.setdefault(_LAST_NUMBER.sub("#", name), {})[name] = int(found[0])
    short = {
        name: 2000 + number
        for numbers in series.values()
        if 13 <= min(numbers.values()) <= max(numbers.values()) < 40
        for name, number in numbers.items()
    }
    return short | {name: year for name in names if (year := year_in(name))}


def leaks_by_name(data: DataResult, columns: Iterable[str]) -> list[Caution]:
    years = years_in(data.dataset.roles.columns)
    first = min((years[name] for name in data.outcomes if name in years), default=None)
    late = [
        data.label(name)
        for name in columns
        if first and years.get(name, 0) >= first and name not in data.pretests.values()
    ]
    return [Caution("possible_leak", {"late": late})] if late else []


def leaks_by_value(data: DataResult, columns: Iterable[str], matched: Bools) -> list[Caution]:
    """Columns that, in the remnant, are an outcome over again: rescaled, ranked or cut into levels."""
    dataset = data.dataset
    remnant = ~dataset.units.treated & ~matched
    outcomes = [dataset.outcomes.of_remnant(name, matched) for name in data.outcomes]
    copies = [data.label(name) for name in columns if _copies_any(dataset, name, remnant, outcomes)]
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


def _copies_any(dataset: Dataset, name: str, remnant: Bools, outcomes: list[Floats]) -> bool:
    column = dataset.column(name)
    if is_numeric(column):
        values = dataset.units.means(as_numbers(column))[remnant]
        return any(_almost_a_copy(values, y) for y in outcomes)
    codes, levels = as_codes(column)
    # Levels are put in the order of their mean outcomes, and many small ones would fit any outcome.
    if dataset.units.unit_of_row is not None or 10 * len(levels) > np.count_nonzero(codes[remnant] >= 0):
        return False
    codes = codes[remnant] + 1
    means = (np.bincount(codes, y) / np.maximum(np.bincount(codes), 1) for y in outcomes)
    return any(
        _almost_a_copy(np.where(codes > 0, mean[codes], np.nan), y)
        for mean, y in zip(means, outcomes, strict=True)
    )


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
