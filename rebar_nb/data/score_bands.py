"""Telling a category that only restates a score, such as a placement level, from a group or an initial."""

import re

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, as_numbers, looks_like_code
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.grades import less_grade_means
from rebar_nb.data.guesses.ids import names_initials
from rebar_nb.support.arrays import Floats, Ints

_FEWEST_VALUES = 10  # A column with fewer is a rating or a flag.
_FEWEST_INITIALS = 10  # Marks and sections run from A to F or so.
_UNRELATED = 0.15
_LETTER = re.compile(r"[^\W\d_]\.?")


def closest_score(dataset: Dataset, name: str, grades: Ints | None) -> tuple[float, Floats | None]:
    """The largest share of a score's variance within `grades` that lies between the column's levels.

    It comes with that score, or with None if the table has no score.
    """
    codes = as_codes(dataset.column(name))[0]
    best: tuple[float, Floats | None] = (0.0, None)
    for other in dataset.roles.covariates:
        if other == name or dataset.table.columns[other].kind != "number":
            continue
        values = as_numbers(dataset.column(other))
        known = (codes >= 0) & ~np.isnan(values)
        if len(np.unique(values[known])) < _FEWEST_VALUES or looks_like_code(other, values):
            continue
        # A school's size is the same for all of its students, and does not make the school a band.
        if other not in dataset.roles.pretests.values() and _same_within(values[known], codes[known]):
            continue
        standing = less_grade_means(values, grades)
        share = _share_between(standing[known], codes[known])
        if best[1] is None or share > best[0]:
            best = (share, standing)
    return best


def _same_within(values: Floats, codes: Ints) -> bool:
    return bool(pd.Series(values).groupby(codes).nunique().eq(1).mean() > 0.9)


def _share_between(values: Floats, codes: Ints) -> float:
    """Adjusted for the number of levels, since many small ones explain much by chance."""
    spare_rows = len(values) - len(np.unique(codes))
    if spare_rows < 1 or np.ptp(values) < 1e-9:
        return 0.0
    within = less_grade_means(values, codes)
    return round(float(1 - within @ within / spare_rows / values.var(ddof=1)), 9)


def holds_initials(dataset: Dataset, name: str) -> bool:
    """Single letters that are named as initials, or are many and, unlike reading levels, follow no score."""
    if dataset.table.columns[name].kind != "category":
        return False
    column = dataset.column(name)
    letters = [level for level in as_codes(column)[1] if _LETTER.fullmatch(level)]
    if column.isin(letters).sum() <= 0.9 * column.count():
        return False
    if names_initials(name):
        return True
    if len(letters) < _FEWEST_INITIALS or name in (dataset.roles.site, dataset.roles.grade):
        return False
    share, score = closest_score(dataset, name, None)
    return score is not None and share < _UNRELATED
