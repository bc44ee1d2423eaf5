"""Proximal validation: does the model still predict well for the remnant units most like the treated?"""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import matching, prediction
from rebar_nb.arrays import Floats
from rebar_nb.choices import ValidateChoices
from rebar_nb.errors import RebarError
from rebar_nb.progress import tick
from rebar_nb.steps.fit import FitResult, Model, named_learners, predictor_matrix
from rebar_nb.steps.match import MatchResult
from rebar_nb.steps.result import Caution, Result, tabulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOSENED_BY = {
    "controls": ("optimal", "nearest"),
    "caliper": ("optimal", "nearest", "full"),
    "bins": ("cem",),
}
VERDICTS = {
    "ok": "does not predict them discernibly worse than the rest",
    "worse": "predicts them discernibly worse than the rest",
    "harmful": "predicts them worse than no model would",
    "too_few": "cannot be checked, for lack of units",
}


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
    def headline(self) -> str:
        data = self.fit.match.data
        verdicts = "; ".join(
            f"the model of {data.label(name)} {_in_words(check.proximal)}"
            for name, check in self.checks.items()
        )
        return f"Of the {self.split.proximal.sum():,} remnant {data.units} most like the treated: {verdicts}."

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        label = self.fit.match.data.label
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

    def record(self) -> dict[str, Any]:
        return {name: asdict(check.proximal) for name, check in self.checks.items()}

    def plot(self, ax: Axes | None = None, outcome: str | None = None) -> Axes:
        """The proximal units' predictions against their outcomes, by default for the first outcome."""
        from rebar_nb import charts

        data = self.fit.match.data
        name = data.pick_outcome(outcome)
        return charts.predicted_actual(
            ax, self.checks[name].actual, self.checks[name].predicted, data.label(name)
        )

    def plot_overlap(self, ax: Axes | None = None) -> Axes:
        """How the scores overlap, with the remnant split into its proximal and distal parts."""
        from rebar_nb import charts

        match = self.fit.match
        parts = {"Proximal remnant": self.split.proximal, "Distal remnant": self.split.distal}
        return charts.overlap(ax, match.problem.score, match.groups() | parts)


def run_validate(fit: FitResult, choices: ValidateChoices) -> ValidateResult:
    tick("Matching more loosely")
    match = fit.match
    method = match.rules.method
    applies = {key: value for key, value in choices.stated().items() if method in _LOOSENED_BY[key]}
    split = matching.split_remnant(match.problem, match.rules, match.match, **applies)
    x = predictor_matrix(match, fit.choices, fit.predictors).x
    checks = {name: _check(fit, model, split, x) for name, model in fit.models.items()}
    notes = [
        f"`{key}` does not loosen a match by the method '{method}', and was not used."
        for key in choices.stated()
        if key not in applies
    ]
    if split.looser is None:
        notes.append("The remnant was divided by nearness in score, instead of by a looser match.")
    return ValidateResult(choices, _cautions(match, checks), tuple(notes), fit, split, checks)


def _check(fit: FitResult, model: Model, split: matching.Split, x: Floats) -> Check:
    remnant = fit.match.match.remnant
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
                seed=fit.match.data.choices.seed,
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


def _in_words(proximal: prediction.Proximal) -> str:
    if proximal.noisier:
        return "predicts them less closely than the rest, but about as well as if it had learned from them"
    return VERDICTS[proximal.verdict]


def _cautions(match: MatchResult, checks: dict[str, Check]) -> tuple[Caution, ...]:
    how = {"worse": "less well than for others", "harmful": "worse than no model would"}
    return tuple(
        Caution(
            "extrapolation",
            f"For {match.data.units} like those in the program, the model predicts "
            f"'{match.data.label(name)}' {how[check.proximal.verdict]}, so it may mislead.",
            "Fit again with `interactions` or other `learners`, or lead with the `calibrated` estimate.",
        )
        for name, check in checks.items()
        if check.proximal.verdict in how
    )
