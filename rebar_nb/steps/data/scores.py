"""The caution about outcomes and pretests that come from the wrong sittings."""

import numpy as np

from rebar_nb.data.dataset import Dataset
from rebar_nb.data.joining import Joined
from rebar_nb.support.arrays import Floats
from rebar_nb.wording.messages import Caution, merged

# Of either group. A void score can lie several SDs off, and a late pretest only by the effect so far.
_FEW = {"void": 0.02, "other_test": 0.02, "other_subject": 0.02, "late_retest": 0.1}
_SAME_TIME = 28  # Days. A longer wait brings a tenth of a school year's growth.


def score_cautions(dataset: Dataset) -> tuple[Caution, ...]:
    table, roles, units = dataset.table, dataset.roles, dataset.units
    if not isinstance(table, Joined):
        return ()
    treated = units.treated if units.unit_of_row is None else units.treated[units.unit_of_row]
    found = []
    for doubt in table.score_doubts:
        cause: str = doubt.cause
        marked, late = doubt.rows[units.rows], cause == "late_retest"
        scores = _same_year_pretests(dataset, table) if late else (*roles.outcomes, *roles.pretests.values())
        groups = [treated] if late else [treated, ~treated]
        share = max(marked[group].mean() for group in groups)
        if doubt.score in scores and share:
            values = {cause: [doubt.score], f"{cause}_columns": [doubt.column]}
            figures = {"counts": [(doubt.score, doubt.file, doubt.column, np.count_nonzero(marked))]}
            found.append(Caution("doubtful_scores", values, figures, minor=bool(share < _FEW[cause])))
    for own in table.score_days:
        days = own.days[units.rows]
        if abs(gap := _mean(days[treated]) - _mean(days[~treated])) > _SAME_TIME:
            values = {"other_time": [own.score], "other_time_columns": [own.column]}
            found.append(Caution("doubtful_scores", values, {"gaps": [(own.score, round(gap))]}))
    return merged(found)


def _mean(days: Floats) -> float:
    return np.nan if np.isnan(days).all() else float(np.nanmean(days))


def _same_year_pretests(dataset: Dataset, table: Joined) -> tuple[str, ...]:
    """Last year's retests came before the program, and so did those of a column that is named in `before`."""
    years = {name: dated.period.year for name, dated in table.dates.items() if dated.period}
    return tuple(
        pretest
        for outcome, pretest in dataset.roles.pretests.items()
        if years.get(pretest) == years.get(outcome) and pretest not in dataset.roles.confirmed
    )
