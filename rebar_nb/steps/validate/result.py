"""What proximal validation and the placebos found."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from rebar_nb import matching, prediction
from rebar_nb.choices import ValidateChoices
from rebar_nb.errors import RebarError
from rebar_nb.steps.base import Result, tabulate
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.steps.validate.placebo import Placebo
from rebar_nb.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Check:
    """One outcome's proximal units, predicted from the distal ones."""

    proximal: prediction.Proximal
    actual: Floats
    predicted: Floats  # Empty, like `actual`, if there were too few units to refit.


@dataclass(frozen=True, repr=False, eq=False)
class ValidateResult(Result):
    """Whether the model holds near the matched units, and whether the design passes its placebos.

    Its `tables` are "Proximal validation", if there is a model, and "Placebos", if any was tested. A verdict
    is `ok`, `worse` (than among the distal units), `harmful` (worse than no model) or `too_few`.

    Examples:
        >>> verdict = study.validate().table.loc["math_2025", "verdict"]
    """

    choices: ValidateChoices
    design: MatchResult
    split: matching.Split
    checks: dict[str, Check]  # By outcome. Empty without a model, when nothing is proximal either.
    placebos: dict[str, dict[str, Placebo]]  # By outcome, then by column.

    @property
    def tested(self) -> dict[str, Placebo]:
        """Each placebo once."""
        return {column: found for each in self.placebos.values() for column, found in each.items()}

    @property
    def data(self) -> DataResult:
        return self.design.data

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        proximal = {label(name): check.proximal for name, check in self.checks.items()}
        rows = [(name, p.n, p.rmse, p.distal_rmse, p.r2, p.verdict) for name, p in proximal.items()]
        columns = ["proximal units", "rmse", "rmse within distal", "r2", "verdict"]
        tables = {"Proximal validation": tabulate(rows, ["outcome"], columns)} if rows else {}
        if tested := [
            (label(n), p.effect.estimate, *p.effect.ci, p.effect.p) for n, p in self.tested.items()
        ]:
            tables["Placebos"] = tabulate(tested, ["column"], ["estimate", "low", "high", "p"])
        return tables

    def summary(self) -> dict[str, Any]:
        return {
            "proximal": self.split.proximal.sum(),
            "distal": self.split.distal.sum(),
            "outcomes": {
                name: {"r2": check.proximal.r2, "verdict": check.proximal.verdict}
                for name, check in self.checks.items()
            },
        } | ({"placebo": {name: p.details() for name, p in self.tested.items()}} if self.tested else {})

    def details(self) -> dict[str, Any]:
        return {name: asdict(check.proximal) for name, check in self.checks.items()}

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """The proximal units' predictions against their outcomes.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.
            outcome: Which outcome. Default: the first.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        data = self.data
        name = data.pick_outcome(outcome)
        if not self.checks:
            raise RebarError("There is no model to plot, since the remnant is too small for one.")
        return charts.predicted_actual(
            ax, self.checks[name].actual, self.checks[name].predicted, data.label(name)
        )

    def plot_overlap(self, ax: Axes | None = None) -> Axes:
        """How the scores overlap, with the remnant split into its proximal and distal parts.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        design = self.design
        parts = {"proximal": self.split.proximal, "distal": self.split.distal}
        return charts.overlap(ax, design.problem.score, design.groups() | parts)
