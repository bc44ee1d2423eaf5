"""The estimated effects, with their tables and picture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from rebar_nb import effects
from rebar_nb.choices import EstimateChoices
from rebar_nb.steps.base import Result, tabulate
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.estimate.outcome_effects import OutcomeEffects
from rebar_nb.steps.match.result import MatchResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class EstimateResult(Result):
    """The estimated effects. `primary` names the estimator that leads.

    Its `tables` are "Estimates" and "Further figures"; with `by`, "Subgroups" and
    "Whether the subgroups differ"; and with `dose`, "By dose".

    Examples:
        >>> result = study.estimate()
        >>> effect = result.table.loc[("math_2025", result.primary), "estimate"]
    """

    choices: EstimateChoices
    design: MatchResult
    primary: str  # The estimator asked for, or the nearest to it that the design allows.
    adjust: tuple[str, ...]
    findings: dict[str, OutcomeEffects]  # By outcome.

    @property
    def data(self) -> DataResult:
        return self.design.data

    @property
    def by(self) -> str | None:
        """The first column of subgroups."""
        return next((part.column for finding in self.findings.values() for part in finding.by), None)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        estimates, subgroups, tests, doses, checks = [], [], [], [], []
        for name, finding in self.findings.items():
            estimates += [(label(name), kind, *_cells(e)) for kind, e in finding.estimates.items()]
            subgroups += [
                (label(name), level, *_cells(group.estimates[self.primary]), group.p_adjusted)
                for level, group in finding.subgroups.items()
            ]
            tests += [(label(name), label(part.column), part.p) for part in finding.by]
            bands = finding.dose.groups if finding.dose else {}
            doses += [(label(name), band, *_cells(g.estimates[self.primary])) for band, g in bands.items()]
            gamma = finding.sensitivity.get(self.primary)
            checks.append((label(name), finding.matched_r2, finding.effect_size, gamma, finding.p_adjusted))
        columns = ["estimate", "se", "p", "low", "high", "inference"]
        further = ["matched r2", "effect size", "sensitivity Γ", "adjusted p"]
        tables = {
            "Estimates": tabulate(estimates, ["outcome", "estimator"], columns),
            "Further figures": tabulate(checks, ["outcome"], further).dropna(axis=1, how="all"),
        }
        if subgroups:
            tables["Subgroups"] = tabulate(subgroups, ["outcome", "subgroup"], [*columns, "adjusted p"])
            tables["Whether the subgroups differ"] = tabulate(tests, ["outcome", "column"], ["p"])
        if doses:
            tables["By dose"] = tabulate(doses, ["outcome", "band"], columns)
        return tables

    def summary(self) -> dict[str, Any]:
        primary = {name: finding.estimates[self.primary] for name, finding in self.findings.items()}
        outcomes = {name: {"estimate": e.estimate, "ci": e.ci, "p": e.p} for name, e in primary.items()}
        return {"primary": self.primary, "outcomes": outcomes}

    def details(self) -> dict[str, Any]:
        return {name: finding.details() for name, finding in self.findings.items()}

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """Each estimate with its interval.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.
            outcome: Which outcome. Default: the first.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        name = self.data.pick_outcome(outcome)
        finding = self.findings[name]
        rows = [(kind, e.estimate, *e.ci) for kind, e in finding.estimates.items() if e.estimate is not None]
        meaningful = finding.meaningful and finding.meaningful * (-1 if finding.lower_is_better else 1)
        return charts.intervals(ax, rows, self.data.label(name), meaningful)


def _cells(effect: effects.Effect) -> tuple[Any, ...]:
    return effect.estimate, effect.se, effect.p, *effect.ci, effect.inference
