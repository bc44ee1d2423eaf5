"""The validate step: does the model hold for remnant units like the treated, and do the placebos pass?"""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import matching, prediction, terms
from rebar_nb.choices import ValidateChoices
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.step import DataResult
from rebar_nb.steps.fit.step import FitResult, Model, within_grade
from rebar_nb.steps.match.step import MatchResult
from rebar_nb.steps.result import Result, tabulate
from rebar_nb.steps.validate.placebo import Placebo, placebo_columns, run_placebos
from rebar_nb.support.arrays import Floats
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Caution, Note, merged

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


def run_validate(design: MatchResult, fit: FitResult | None, choices: ValidateChoices) -> ValidateResult:
    """Without a `fit`, only the placebos are tested."""
    columns, remnant = placebo_columns(design, choices), design.comparison.remnant
    split, notes = (
        (matching.Split(remnant & False, remnant, None), []) if fit is None else _split(design, choices)
    )
    checks = {} if fit is None else {name: _check(fit, model, split) for name, model in fit.models.items()}
    predictors = fit.predictors if fit and fit.predictors else design.data.predictors(*design.taken)
    result = ValidateResult(
        choices, (), tuple(notes), design, split, checks, run_placebos(design, columns, predictors)
    )
    return replace(result, cautions=merged([*_extrapolation(result), *_failed_placebos(result)]))


def _split(design: MatchResult, choices: ValidateChoices) -> tuple[matching.Split, list[Note]]:
    tick("Matching more loosely")
    stated = {key: value for key, value in choices.stated().items() if key != "placebo"}
    method = design.rules.method
    applies = {key: value for key, value in stated.items() if key in terms.METHODS[method].keys}
    split = matching.split_remnant(design.problem, design.rules, design.comparison, **applies)
    notes = [Note("does_not_loosen", {"key": key, "method": method}) for key in stated if key not in applies]
    if split.looser is None:
        notes.append(Note("split_by_score"))
    return split, notes


def _check(fit: FitResult, model: Model, split: matching.Split) -> Check:
    near, far = split.proximal & model.remnant, split.distal & model.remnant
    actual, y_distal = model.remnant_y[near[model.remnant]], model.remnant_y[far[model.remnant]]
    if model.column is not None or fit.learning is None:
        predicted = model.prediction
    elif prediction.enough_to_validate(len(actual), len(y_distal)):
        try:
            predicted = fit.learning.fit(far, y_distal, min(fit.choices.folds, len(y_distal))).prediction
        except RebarError as error:
            raise RebarError(
                f"The model could not be refitted to the distal part of the remnant. {error}"
            ) from None
    else:
        return Check(
            prediction.Proximal(len(actual), None, None, "too_few", None, None), np.empty(0), np.empty(0)
        )
    held_out = within_grade(fit.design, near, actual, model.prediction[near])[1]
    proximal = prediction.check_proximal(
        *within_grade(fit.design, near, actual, predicted[near]),
        *within_grade(fit.design, far, y_distal, predicted[far]),
        held_out if model.column is None else None,
    )
    return Check(proximal, actual, predicted[near])


def _extrapolation(result: ValidateResult) -> list[Caution]:
    data = result.data
    return [
        Caution("extrapolation", {"unit": data.unit, check.proximal.verdict: [data.label(name)]})
        for name, check in result.checks.items()
        if terms.VERDICTS[check.proximal.verdict].fails
    ]


def _failed_placebos(result: ValidateResult) -> list[Caution]:
    return [
        Caution(
            "placebo_failed",
            {
                "unit": result.data.unit,
                "lower" if (found.size or 0) < 0 else "higher": [result.data.label(name)],
            },
            {"sizes": [found.size]},
        )
        for name, found in result.tested.items()
        if found.failed
    ]
