"""The balance step: how alike the groups are before and after matching."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from rebar_nb import effects, matching
from rebar_nb.choices import BalanceChoices
from rebar_nb.data.columns import as_numbers
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.grades import on_common_scale, row_codes
from rebar_nb.data.matrix import MISSING, Term, checked_covariates, design_matrix, unit_values
from rebar_nb.steps.data.step import DataResult
from rebar_nb.steps.match.candidate import chance_gap
from rebar_nb.steps.match.step import MatchResult
from rebar_nb.steps.result import Result
from rebar_nb.support.arrays import Floats
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Caution, Note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

IMBALANCE = 0.25  # In pooled SDs.


@dataclass(frozen=True)
class MeanDifference:
    """Treated minus control on one measure. NaN where undefined."""

    treated_mean: float
    control_mean: float
    std_diff: float
    z: float
    p: float


@dataclass(frozen=True)
class Row:
    before: MeanDifference
    after: MeanDifference

    def details(self, when: str) -> dict[str, float]:
        return {key: getattr(getattr(self, when), key) for key in ("std_diff", "z", "p")}


@dataclass(frozen=True)
class Omnibus:
    chi2: float | None
    df: int | None
    p: float | None


@dataclass(frozen=True)
class Baseline:
    """Baseline equivalence within grade, among the matched units that have the pretest and the outcome."""

    column: str
    index: Literal["hedges_g", "cox"]
    size: float | None
    filled_in: int  # Matched units that lack the pretest.

    @property
    def verdict(self) -> Literal["satisfied", "needs_adjustment", "not_satisfied"] | None:
        if self.size is None:
            return None
        if abs(self.size) > 0.25:
            return "not_satisfied"
        return "satisfied" if abs(self.size) <= 0.05 else "needs_adjustment"


@dataclass(frozen=True, repr=False, eq=False)
class BalanceResult(Result):
    """How alike the groups are, before and after matching.

    Its `tables` are "Balance" and "Omnibus test". A standardized difference is treated minus control, in
    pooled SDs. One beyond 0.25 is large.

    Examples:
        >>> largest = study.balance().table["std diff after"].abs().max()
    """

    choices: BalanceChoices
    data: DataResult
    rows: dict[Term, Row]  # The matching covariates, then the further columns.
    before: Omnibus  # Over the matching covariates alone.
    after: Omnibus
    baselines: dict[str, Baseline]  # By outcome.

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        rows = [
            [row.before.std_diff, row.after.std_diff, row.after.z, row.after.p] for row in self.rows.values()
        ]
        columns = ["std diff before", "std diff after", "z after", "p after"]
        tests = pd.DataFrame([asdict(self.before), asdict(self.after)], ["before", "after"], dtype=float)
        return {
            "Balance": pd.DataFrame(rows, [self.data.label(term) for term in self.rows], columns),
            "Omnibus test": tests,
        }

    def summary(self) -> dict[str, Any]:
        return {
            "largest_std_diff": self.largest("after"),
            "p_before": self.before.p,
            "p_after": self.after.p,
        }

    def details(self) -> dict[str, Any]:
        return {
            when: asdict(getattr(self, when))
            | {"rows": {t.name: r.details(when) for t, r in self.rows.items()}}
            for when in ("before", "after")
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """A Love plot: each standardized difference, before and after matching.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        table = self.table
        return charts.love(
            ax, list(table.index), table["std diff before"].to_numpy(), table["std diff after"].to_numpy()
        )

    def largest(self, when: str) -> float | None:
        sizes = [abs(getattr(row, when).std_diff) for row in self.rows.values()]
        return max((size for size in sizes if np.isfinite(size)), default=None)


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
        cautions=(_imbalance(match, uneven),) if uneven else (),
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
        float(np.average(values[group], weights=match.weights[group]))
        for group in (match.matched & match.treated, match.matched & ~match.treated)
    )
    return treated, control


def _imbalance(match: MatchResult, uneven: dict[Term, float]) -> Caution:
    """It is minor if the pretest is balanced, and chance alone would leave the other gaps."""
    data, chance = match.data, chance_gap(match.comparison)
    minor = all(term.column not in match.key_covariates and gap <= 3 * chance for term, gap in uneven.items())
    columns = list(dict.fromkeys(data.label(term.column) for term in uneven if term.level != MISSING))
    gaps = [data.label(term.column) for term in uneven if data.label(term.column) not in columns]
    return Caution("imbalance", {"columns": columns, "gaps": gaps}, {"limit": IMBALANCE}, minor)


def _notes(match: MatchResult, after: Omnibus) -> tuple[Note, ...]:
    if match.comparison.links is not None:
        return (Note("shared_controls"),)
    return (Note("nothing_varies"),) if after.p is None else ()
