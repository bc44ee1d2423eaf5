"""Proximal validation: does the model still predict well for the remnant units most like the treated?"""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import matching, prediction, terms
from rebar_nb.arrays import Floats
from rebar_nb.choices import ValidateChoices
from rebar_nb.errors import RebarError
from rebar_nb.messages import Caution, Note, merged
from rebar_nb.progress import tick
from rebar_nb.steps.data import DataResult
from rebar_nb.steps.fit import FitResult, Model, named_learners, predictor_matrix
from rebar_nb.steps.match import MatchResult
from rebar_nb.steps.result import Result, tabulate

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
    choices: ValidateChoices
    fit: FitResult
    split: matching.Split
    checks: dict[str, Check]  # By outcome.

    @property
    def data(self) -> DataResult:
        return self.fit.design.data

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.data.label
        proximal = {label(name): check.proximal for name, check in self.checks.items()}
        rows = [(name, p.n, p.rmse, p.distal_rmse, p.r2, p.verdict) for name, p in proximal.items()]
        columns = ["proximal units", "rmse", "rmse within distal", "r2", "verdict"]
        return {"Proximal validation": tabulate(rows, ["outcome"], columns)}

    def summary(self) -> dict[str, Any]:
        return {
            "proximal": self.split.proximal.sum(),
            "distal": self.split.distal.sum(),
            "outcomes": {
                name: {"r2": check.proximal.r2, "verdict": check.proximal.verdict}
                for name, check in self.checks.items()
            },
        }

    def details(self) -> dict[str, Any]:
        return {name: asdict(check.proximal) for name, check in self.checks.items()}

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """The proximal units' predictions against their outcomes, by default for the first outcome."""
        from rebar_nb import charts

        data = self.data
        name = data.pick_outcome(outcome)
        return charts.predicted_actual(
            ax, self.checks[name].actual, self.checks[name].predicted, data.label(name)
        )

    def plot_overlap(self, ax: Axes | None = None) -> Axes:
        """How the scores overlap, with the remnant split into its proximal and distal parts."""
        from rebar_nb import charts

        design = self.fit.design
        parts = {"proximal": self.split.proximal, "distal": self.split.distal}
        return charts.overlap(ax, design.problem.score, design.groups() | parts)


def run_validate(fit: FitResult, choices: ValidateChoices) -> ValidateResult:
    tick("Matching more loosely")
    design = fit.design
    method = design.rules.method
    applies = {key: value for key, value in choices.stated().items() if key in terms.METHODS[method].keys}
    split = matching.split_remnant(design.problem, design.rules, design.comparison, **applies)
    x = predictor_matrix(design, fit.choices, fit.predictors).x
    checks = {name: _check(fit, model, split, x) for name, model in fit.models.items()}
    notes = [
        Note("does_not_loosen", {"key": key, "method": method})
        for key in choices.stated()
        if key not in applies
    ]
    if split.looser is None:
        notes.append(Note("split_by_score"))
    return ValidateResult(choices, _cautions(design, checks), tuple(notes), fit, split, checks)


def _check(fit: FitResult, model: Model, split: matching.Split, x: Floats) -> Check:
    remnant = fit.design.comparison.remnant
    actual, y_distal = model.remnant_y[split.proximal[remnant]], model.remnant_y[split.distal[remnant]]
    if model.column is not None:
        predicted = model.prediction
    elif prediction.enough_to_validate(len(actual), len(y_distal)):
        try:
            predicted = prediction.fit_ensemble(
                x,
                split.distal,
                y_distal,
                learners=named_learners(fit.choices),
                folds=min(fit.choices.folds, len(y_distal)),
                seed=fit.design.data.choices.seed,
                importance=False,
            ).prediction
        except RebarError as error:
            raise RebarError(
                f"The model could not be refitted to the distal part of the remnant. {error}"
            ) from None
    else:
        return Check(
            prediction.Proximal(len(actual), None, None, "too_few", None, None), np.empty(0), np.empty(0)
        )
    held_out = model.prediction[split.proximal] if model.column is None else None
    proximal = prediction.check_proximal(
        actual, predicted[split.proximal], y_distal, predicted[split.distal], held_out
    )
    return Check(proximal, actual, predicted[split.proximal])


def _cautions(design: MatchResult, checks: dict[str, Check]) -> tuple[Caution, ...]:
    data = design.data
    return merged(
        [
            Caution("extrapolation", {"unit": data.unit, check.proximal.verdict: [data.label(name)]})
            for name, check in checks.items()
            if terms.VERDICTS[check.proximal.verdict].fails
        ]
    )
