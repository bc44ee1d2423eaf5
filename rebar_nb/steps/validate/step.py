"""The validate step: does the model hold for remnant units like the treated, and do the placebos pass?"""

from dataclasses import replace

import numpy as np

from rebar_nb import matching, prediction, terms
from rebar_nb.choices import ValidateChoices
from rebar_nb.errors import RebarError
from rebar_nb.steps.fit.learning import within_grade
from rebar_nb.steps.fit.result import FitResult, Model
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.steps.validate.cautions import extrapolation, failed_placebos
from rebar_nb.steps.validate.placebo import placebo_columns, run_placebos
from rebar_nb.steps.validate.result import Check, ValidateResult
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import Note, merged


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
    return replace(result, cautions=merged([*extrapolation(result), *failed_placebos(result)]))


def _split(design: MatchResult, choices: ValidateChoices) -> tuple[matching.Split, list[Note]]:
    tick("Matching more loosely")
    stated = {key: value for key, value in choices.stated().items() if key != "placebo"}
    method = design.rules.method
    applies = {key: value for key, value in stated.items() if key in terms.METHODS[method].keys}
    split = matching.split_remnant(design.problem, design.rules, design.comparison, **applies)
    notes = [Note("does_not_loosen", {"key": key, "method": method}) for key in stated if key not in applies]
    if split.looser is None and design.comparison.remnant.any():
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
