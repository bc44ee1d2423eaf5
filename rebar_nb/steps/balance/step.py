"""The balance step: how alike the groups are before and after matching."""

import numpy as np

from rebar_nb import effects, matching
from rebar_nb.choices import BalanceChoices
from rebar_nb.data.columns import as_numbers
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.grades import on_common_scale, row_codes
from rebar_nb.data.matrix import checked_covariates, design_matrix, unit_values
from rebar_nb.steps.balance.cautions import IMBALANCE, imbalance
from rebar_nb.steps.balance.result import BalanceResult, Baseline, MeanDifference, Omnibus, Row
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Floats
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note


def run_balance(match: MatchResult, choices: BalanceChoices) -> BalanceResult:
    tick("Checking balance")
    data, dataset = match.data, match.data.dataset
    further = checked_covariates(dataset, [*data.pretests.values(), *choices.also], "also")
    main = design_matrix(dataset, match.on, "all")
    extra = design_matrix(dataset, [name for name in further if name not in match.on], "all")
    rows, before, after = compare(main.x, match)
    gaps = {term: abs(row.after.std_diff) for term, row in zip(main.terms, rows, strict=True)}
    uneven = {term: gap for term, gap in gaps.items() if gap > IMBALANCE}
    return BalanceResult(
        choices=choices,
        cautions=(imbalance(match, uneven),) if uneven else (),
        remarks=_notes(match, after),
        data=data,
        rows=dict(zip((*main.terms, *extra.terms), (*rows, *compare(extra.x, match)[0]), strict=True)),
        before=before,
        after=after,
        baselines={outcome: _baseline(match, outcome, name) for outcome, name in data.pretests.items()},
    )


def compare(x: Floats, design: MatchResult) -> tuple[list[Row], Omnibus, Omnibus]:
    """A row for each column of `x`, and the omnibus tests before and after matching."""
    if x.shape[1] == 0:
        return [], Omnibus(None, None, None), Omnibus(None, None, None)
    match, steady = design.comparison, design.data.choices.behavior.steady_spread
    both = [matching.check_balance(x, match.treated, sets, steady) for sets in (None, match)]
    before, after = (
        [MeanDifference(*row) for row in np.c_[b.treated_mean, b.control_mean, b.std_diff, b.z, b.p].tolist()]
        for b in both
    )
    tests = [Omnibus(b.chi2, b.df, b.omnibus_p) for b in both]
    return [Row(*pair) for pair in zip(before, after, strict=True)], tests[0], tests[1]


def _baseline(result: MatchResult, outcome: str, column: str) -> Baseline:
    dataset = result.data.dataset
    values = unit_values(dataset, column, row_codes(dataset, dataset.roles.grade))
    seen = ~np.isnan(values)
    filled_in = int(np.count_nonzero(~seen[result.comparison.matched]))
    match, levels = result.sample(outcome).among(seen), np.unique(values[seen])
    if not match.matched.any():
        return Baseline(column, "hedges_g", None, filled_in)
    if len(levels) == 2:
        shares = group_means(match, (values - levels[0]) / (levels[1] - levels[0]))
        return Baseline(column, "cox", effects.cox_index(*shares), filled_in)
    treated, control = group_means(match, values)
    by_row = on_common_scale(as_numbers(dataset.column(column)), row_codes(dataset, dataset.roles.grade))
    return Baseline(
        column, "hedges_g", effects.hedges_g(treated - control, *yardstick(dataset, match, by_row)), filled_in
    )


def yardstick(dataset: Dataset, match: matching.Match, by_row: Floats) -> tuple[float, int]:
    """The SD that an effect size is measured in, and how many values it rests on.

    It is that of students within their grade. Schools' means vary far less, and several grades far more.
    """
    grades, unit_of_row = row_codes(dataset, dataset.roles.grade), dataset.units.unit_of_row
    if grades is None and unit_of_row is None:
        return effects.matched_sd(match, by_row), int(match.matched.sum())
    rows = slice(None) if unit_of_row is None else unit_of_row
    values = np.where(match.matched[rows], by_row, np.nan)
    return effects.sd_within(values, match.treated[rows], grades), int(np.count_nonzero(~np.isnan(values)))


def group_means(match: matching.Match, values: Floats) -> tuple[float, float]:
    """The means of the matched treated units and of their controls, under the estimator's weights."""
    treated, control = (
        float(np.average(values[group], weights=match.weights[group])) for group in match.sides
    )
    return treated, control


def _notes(match: MatchResult, after: Omnibus) -> tuple[Note, ...]:
    if match.comparison.links is not None:
        return (Note("shared_controls"),)
    return (Note("nothing_varies"),) if after.p is None else ()
