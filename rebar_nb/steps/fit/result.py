"""Each outcome's predictions and how good they are."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from rebar_nb.choices import FitChoices
from rebar_nb.prediction import Bias, Score
from rebar_nb.steps.balance.result import Row
from rebar_nb.steps.base import Result, tabulate
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.fit.learning import Learning
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Model:
    """One outcome's predictions."""

    prediction: Floats  # For every unit; out-of-fold in the remnant.
    remnant: Bools  # Those of its units that have this outcome.
    remnant_y: Floats
    scores: dict[str, Score]  # Each learner, then "ensemble". Empty if nothing could be scored.
    balance: Row
    importance: dict[str, float]  # Shares by column, largest first.
    settings: dict[str, str]
    dropped: dict[str, str]
    column: str | None  # Where predictions made elsewhere came from.
    bias_left: Bias | None  # In the rebar estimate, as far as the remnant can tell.

    @property
    def residuals(self) -> Floats:
        return self.remnant_y - self.prediction[self.remnant]

    @property
    def r2(self) -> float | None:
        return self.scores["ensemble"].r2 if self.scores else None

    def details(self) -> dict[str, Any]:
        return {
            "cv": {name: asdict(score) for name, score in self.scores.items()},
            "balance": {when: self.balance.details(when) for when in ("before", "after")},
            "importance": self.importance,
            "bias_left": self.bias_left and {"estimate": self.bias_left.size, "se": self.bias_left.se},
        }


@dataclass(frozen=True, repr=False, eq=False)
class FitResult(Result):
    """The remnant's model of each outcome.

    Its `tables` are "Cross-validation" and "Balance of the prediction" and, for a model fitted here,
    "Bias that the model may have left" and "Predictors the model leans on".

    Examples:
        >>> r2 = study.fit(["ridge"]).table.loc[("math_2025", "ensemble"), "r2"]
    """

    choices: FitChoices
    design: MatchResult
    predictors: tuple[str, ...]
    learning: Learning | None  # None if every prediction was made elsewhere.
    models: dict[str, Model]  # By outcome.

    @property
    def data(self) -> DataResult:
        return self.design.data

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        scores, leaned_on, balance = [], [], []
        for name, model in self.models.items():
            outcome, row = label(name), model.balance
            scores += [(outcome, learner, s.rmse, s.r2, s.weight) for learner, s in model.scores.items()]
            leaned_on += [(outcome, label(c), share) for c, share in list(model.importance.items())[:10]]
            balance.append((outcome, row.before.std_diff, row.after.std_diff, row.after.p))
        tables = {
            "Cross-validation": tabulate(scores, ["outcome", "learner"], ["rmse", "r2", "weight"]),
            "Balance of the prediction": tabulate(
                balance, ["outcome"], ["std diff before", "std diff after", "p after"]
            ),
        }
        if left := [
            (label(n), m.bias_left.size, m.bias_left.se) for n, m in self.models.items() if m.bias_left
        ]:
            tables["Bias that the model may have left"] = tabulate(left, ["outcome"], ["bias", "se"])
        if leaned_on:
            tables["Predictors the model leans on"] = tabulate(leaned_on, ["outcome", "predictor"], ["share"])
        return tables

    def summary(self) -> dict[str, Any]:
        return {
            "predictors": len(self.predictors),
            "outcomes": {
                name: {"r2": model.r2, "learners": model.settings, "dropped": list(model.dropped)}
                for name, model in self.models.items()
            },
        }

    def details(self) -> dict[str, Any]:
        return {name: model.details() for name, model in self.models.items()}

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """Out-of-fold predictions against the remnant's outcomes.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.
            outcome: Which outcome. Default: the first.

        Returns:
            The axes.
        """
        from rebar_nb import charts

        name = self.data.pick_outcome(outcome)
        model = self.models[name]
        predicted = model.prediction[model.remnant]
        return charts.predicted_actual(ax, model.remnant_y, predicted, self.data.label(name))
