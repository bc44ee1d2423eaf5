"""Spotting predictors that were measured after the program began."""

import re
from collections.abc import Iterable

import numpy as np

from rebar_nb.arrays import Bools, Floats
from rebar_nb.data.columns import as_numbers, is_numeric
from rebar_nb.steps.data import DataResult
from rebar_nb.steps.result import Caution, listed

_COPY_CORRELATION = 0.98
_ADVICE = "Check when each was measured. Leave out, or `exclude`, any that the program could have changed."


def year_in(name: str) -> int | None:
    """The latest year in a column's name. A school year (2012-13, 2012_2013, SY1213) counts as its end."""
    years = []
    for start, end in re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[-_/– ]?(\d\d))?(?!\d)", name):
        years.append(int(start) + (bool(end) and int(end) == (int(start) + 1) % 100))
    if not years:
        pairs = re.findall(r"(?<!\d)([0-3]\d)[-_/–]?([0-3]\d)(?!\d)", name)
        years = [2000 + int(end) for start, end in pairs if int(end) == int(start) + 1]
    return max(years, default=None)


def leaks_by_name(data: DataResult, columns: Iterable[str]) -> list[Caution]:
    years = [year for year in map(year_in, data.outcomes) if year is not None]
    late = [
        data.label(name)
        for name in columns
        if years and (year_in(name) or 0) >= min(years) and name not in data.pretests.values()
    ]
    if not late:
        return []
    finding = (
        f"Going by the name, {listed(late)} may have been measured after the program began, which would "
        "distort the estimate."
    )
    return [Caution("possible_leak", finding, _ADVICE)]


def leaks_by_value(
    data: DataResult, columns: Iterable[str], remnant: Bools, outcomes: dict[str, Floats]
) -> list[Caution]:
    """`outcomes` holds the remnant's values alone."""
    dataset = data.dataset
    copies = []
    for name in columns:
        if is_numeric(dataset.table.frame[name]):
            values = dataset.units.means(as_numbers(dataset.column(name)))[remnant]
            if any(_almost_a_copy(values, y) for y in outcomes.values()):
                copies.append(data.label(name))
    if not copies:
        return []
    finding = (
        f"The outcome is almost a copy of {listed(copies)}, which may have been measured after the program "
        "began and would then hide its effect."
    )
    return [Caution("possible_leak", finding, _ADVICE)]


def _almost_a_copy(values: Floats, y: Floats) -> bool:
    known = ~np.isnan(values)
    values, y = values[known], y[known]
    if len(y) < 10 or np.ptp(values) == 0 or np.ptp(y) == 0:
        return False
    return bool(abs(np.corrcoef(values, y)[0, 1]) >= _COPY_CORRELATION)
