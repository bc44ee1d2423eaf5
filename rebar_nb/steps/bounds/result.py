"""The bias bounds and the detectable effects, with their tables and picture."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import effects
from rebar_nb.choices import BoundsChoices
from rebar_nb.steps.base import Result, tabulate
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.wording.messages import analyst

if TYPE_CHECKING:
    from matplotlib.axes import Axes


GAMMAS = (1.25, 1.5, 2.0, 3.0, 6.0)


@dataclass(frozen=True)
class Bound:
    """Bounds on the size of the bias, in SDs of the outcome, for one stand-in R²."""

    r2: float
    worst_case: float | None
    by_gamma: dict[str, float | None]  # Under the usual Γ, for each of GAMMAS.
    published: dict[str, float | None]  # Proposition 4, for pairs only.


@dataclass(frozen=True)
class Detectable:
    """The smallest effect found with 80% power at the 5% level, in the outcome's units."""

    matching: float | None
    rebar: float | None


@dataclass(frozen=True, repr=False, eq=False)
class BoundsResult(Result):
    """How large the bias could be, and how small an effect the design could detect.

    Its `tables` are "Largest possible bias, in SDs" and "Smallest detectable effect". Γ is how far the odds
    of taking part may differ within a matched set.

    Examples:
        >>> axes = study.bounds().plot()
    """

    choices: BoundsChoices
    design: MatchResult
    constant: float | None
    bounds: dict[str, dict[str, Bound]]  # By outcome, then by where the R² comes from.
    detectable: dict[str, Detectable]  # By outcome.

    @property
    def data(self) -> DataResult:
        return self.design.data

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        bounds = [
            (label(name), analyst().chart.bound(source), bound.r2, *bound.by_gamma.values(), bound.worst_case)
            for name, by_source in self.bounds.items()
            for source, bound in by_source.items()
        ]
        columns = ["r2", *(f"Γ = {gamma:g}" for gamma in GAMMAS), "any Γ"]
        detectable = [(label(name), d.matching, d.rebar) for name, d in self.detectable.items()]
        return {
            "Largest possible bias, in SDs": tabulate(bounds, ["outcome", "estimate"], columns),
            "Smallest detectable effect": tabulate(detectable, ["outcome"], ["matching", "rebar"]),
        }

    def summary(self) -> dict[str, Any]:
        return {
            "constant": self.constant,
            "detectable": {name: asdict(d) for name, d in self.detectable.items()},
        }

    def details(self) -> dict[str, Any]:
        return {
            name: {
                "bounds": {"constant": self.constant} | {source: asdict(b) for source, b in bounds.items()},
                "detectable_effect": asdict(self.detectable[name]),
            }
            for name, bounds in self.bounds.items()
        }

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """The largest possible bias against Γ, with and without rebar.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.
            outcome: Which outcome. Default: the first.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        gammas = np.linspace(1, max(GAMMAS), 51)
        constants = [effects.gamma_constant(self.design.comparison, gamma) for gamma in gammas]
        curves = {
            source: np.array([bias_at(constant, bound.r2) for constant in constants], dtype=float)
            for source, bound in self.bounds[self.data.pick_outcome(outcome)].items()
            if self.constant is not None
        }
        return charts.bias_curves(ax, gammas, curves)


def bias_at(constant: float | None, r2: float) -> float | None:
    return None if constant is None else effects.bias_bound(constant, r2)
