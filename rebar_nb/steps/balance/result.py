"""The gaps between the groups, with their tables and the Love plot."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from rebar_nb.choices import BalanceChoices
from rebar_nb.data.matrix import Term
from rebar_nb.steps.base import Result
from rebar_nb.steps.data.result import DataResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The What Works Clearinghouse's limits on a baseline gap, in SDs.
EQUIVALENT, ADJUSTABLE = 0.05, 0.25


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
        if abs(self.size) > ADJUSTABLE:
            return "not_satisfied"
        return "satisfied" if abs(self.size) <= EQUIVALENT else "needs_adjustment"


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
