"""The fit step: learn each outcome from the remnant alone, and predict it for everyone."""

from dataclasses import replace
from typing import Any

import pandas as pd

from rebar_nb import prediction
from rebar_nb.choices import FitChoices
from rebar_nb.data.grades import less_grade_means, unit_codes
from rebar_nb.data.reader.cells import Values
from rebar_nb.data.reader.values.codes import likely_codes
from rebar_nb.errors import RebarError
from rebar_nb.steps.balance.result import Row
from rebar_nb.steps.balance.step import compare
from rebar_nb.steps.fit.cautions import leak_cautions, model_cautions
from rebar_nb.steps.fit.guesses import unconfirmed_columns
from rebar_nb.steps.fit.learning import Learning, learning_for, within_grade
from rebar_nb.steps.fit.result import FitResult, Model
from rebar_nb.steps.match.leeway import leeway
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.wording.messages import Note, analyst, merged


def run_fit(design: MatchResult, choices: FitChoices) -> FitResult:
    data, dataset = design.data, design.data.dataset
    given = dataset.roles.covariate_by_outcome(choices.predictions, "predictions")
    learns = len(given) < len(data.outcomes)
    predictors = data.predictors(*design.taken, *given.values()) if learns else ()
    _check(design, choices, predictors, learns)
    learning = learning_for(design, choices, predictors) if learns else None
    models = {
        name: _given(design, name, given[name])
        if name in given or learning is None
        else _learned(design, name, learning, choices.folds)
        for name in data.outcomes
    }
    result = FitResult(choices, (), (), design, predictors, learning, models)
    return replace(
        result,
        cautions=merged([*model_cautions(result), *leak_cautions(result), *unconfirmed_columns(result)]),
        remarks=_notes(result),
    )


def has_model(design: MatchResult, choices: FitChoices) -> bool:
    """Whether the remnant is large enough for these choices. Predictions made elsewhere need none."""
    return design.can_fit or len(choices.predictions) >= len(design.data.outcomes)


def _check(design: MatchResult, choices: FitChoices, predictors: tuple[str, ...], learns: bool) -> None:
    if not learns:
        for key in sorted(choices.stated().keys() - {"predictions"}):
            raise RebarError(
                f"Every outcome has `predictions`, so `{key}` would be ignored. Remove one of them."
            )
        return
    if not design.can_fit:
        raise RebarError(
            f"The remnant has {design.least_remnant} {design.data.units}, and a model needs "
            f"{prediction.MIN_REMNANT}. {analyst().say.larger_remnant(leeway(design))} Or give every outcome "
            "`predictions` made elsewhere, or go on to the estimate, which needs no fit."
        )
    if not predictors:
        raise RebarError("No usable predictor is left for the model. Check `predictors` or `exclude`.")


def _learned(design: MatchResult, name: str, learning: Learning, folds: int) -> Model:
    remnant, y = _remnant(design, name)
    ensemble = learning.fit(remnant, y, folds, importance=True)
    shares = pd.Series(ensemble.importance, [term.column for term in learning.matrix.terms], dtype=float)
    by_column = shares.groupby(level=0, sort=False).sum().sort_values(ascending=False, kind="stable")
    gauge = prediction.bias_gauge(learning.matrix.x, remnant, y - ensemble.prediction[remnant])
    return Model(
        prediction=ensemble.prediction,
        remnant=remnant,
        remnant_y=y,
        scores=ensemble.scores,
        balance=_balance(design, ensemble.prediction),
        importance=by_column[by_column > 0].to_dict(),
        settings=ensemble.settings,
        dropped=ensemble.dropped,
        column=None,
        bias_left=gauge(design.sample(name).contrast),
    )


def _given(design: MatchResult, name: str, column: str) -> Model:
    (remnant, y), predicted = _remnant(design, name), design.data.dataset.numbers(column, "predictions")
    scores = {}
    if len(y):
        scores["ensemble"] = prediction.score_predictions(
            *within_grade(design, remnant, y, predicted[remnant])
        )
    return Model(predicted, remnant, y, scores, _balance(design, predicted), {}, {}, {}, column, None)


def _remnant(design: MatchResult, name: str) -> tuple[Bools, Floats]:
    locked, matched = design.data.dataset.outcomes, design.comparison.matched
    return locked.remnant(name, matched), locked.of_remnant(name, matched)


def _balance(design: MatchResult, predicted: Floats) -> Row:
    grades = unit_codes(design.data.dataset, design.data.dataset.roles.grade)
    if grades is not None:
        predicted = less_grade_means(predicted, grades) + predicted.mean()
    return compare(predicted[:, None], design)[0][0]


def _notes(result: FitResult) -> tuple[Note, ...]:
    notes = []
    for name, model in result.models.items():
        about: dict[str, Any] = {"outcome": result.data.label(name)}
        notes += [
            Note("learner_dropped", about | {"learner": k, "why": why}) for k, why in model.dropped.items()
        ]
        if len(model.remnant_y) and (codes := likely_codes(Values(model.remnant_y))):
            notes.append(Note("codes_in_remnant", about | {"codes": codes}))
        if model.column is not None:
            notes.append(Note("given_predictions", about | {"column": model.column}))
    return tuple(notes)
