"""The fit step: learn each outcome from the remnant alone, and predict it for everyone."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import prediction
from rebar_nb.arrays import Floats
from rebar_nb.choices import FitChoices
from rebar_nb.data.matrix import Matrix, Term, design_matrix
from rebar_nb.data.reader.cells import Values
from rebar_nb.data.reader.values.codes import likely_codes
from rebar_nb.errors import RebarError
from rebar_nb.messages import Caution, Note, merged
from rebar_nb.prediction import Score
from rebar_nb.steps.balance import IMBALANCE, Row, compare
from rebar_nb.steps.data import DataResult
from rebar_nb.steps.leaks import leaks_by_fit, leaks_by_name, leaks_by_value
from rebar_nb.steps.match import MatchResult
from rebar_nb.steps.result import Result, tabulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SCORE = "(propensity score)"


@dataclass(frozen=True, eq=False)
class Model:
    """One outcome's predictions."""

    prediction: Floats  # For every unit; out-of-fold in the remnant.
    remnant_y: Floats
    scores: dict[str, Score]  # Each learner, then "ensemble". Empty if nothing could be scored.
    balance: Row
    importance: dict[str, float]  # Shares by column, largest first.
    settings: dict[str, str]
    dropped: dict[str, str]
    column: str | None  # Where predictions made elsewhere came from.

    @property
    def r2(self) -> float | None:
        return self.scores["ensemble"].r2 if self.scores else None

    def details(self) -> dict[str, Any]:
        return {
            "cv": {name: asdict(score) for name, score in self.scores.items()},
            "balance": {when: self.balance.details(when) for when in ("before", "after")},
            "importance": self.importance,
        }


@dataclass(frozen=True, repr=False, eq=False)
class FitResult(Result):
    choices: FitChoices
    design: MatchResult
    predictors: tuple[str, ...]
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
        """Out-of-fold predictions against the remnant's outcomes, by default for the first outcome."""
        from rebar_nb import charts

        name = self.data.pick_outcome(outcome)
        model = self.models[name]
        predicted = model.prediction[self.design.comparison.remnant]
        return charts.predicted_actual(ax, model.remnant_y, predicted, self.data.label(name))


def run_fit(design: MatchResult, choices: FitChoices) -> FitResult:
    data, dataset = design.data, design.data.dataset
    given = dataset.roles.covariate_by_outcome(choices.predictions, "predictions")
    learns = len(given) < len(data.outcomes)
    predictors = data.predictors(*design.taken, *given.values()) if learns else ()
    _check(design, choices, predictors, learns)
    matrix = predictor_matrix(design, choices, predictors)
    outcomes = {name: dataset.outcomes.of_remnant(name, design.comparison.matched) for name in data.outcomes}
    models = {
        name: _given(design, y, given[name]) if name in given else _learned(design, y, matrix, choices)
        for name, y in outcomes.items()
    }
    result = FitResult(choices, (), (), design, predictors, models)
    return replace(result, cautions=merged([*_cautions(result), *_leaks(result)]), remarks=_notes(result))


def has_model(design: MatchResult, choices: FitChoices) -> bool:
    """Whether the remnant is large enough for these choices. Predictions made elsewhere need none."""
    return design.can_fit or len(choices.predictions) >= len(design.data.outcomes)


def predictor_matrix(design: MatchResult, choices: FitChoices, predictors: tuple[str, ...]) -> Matrix:
    matrix = design_matrix(design.data.dataset, predictors, "common")
    if not choices.interactions:
        return matrix
    remnant = design.comparison.remnant
    score = design.problem.score - design.problem.score[remnant].mean()
    products = score[:, None] * (matrix.x - matrix.x[remnant].mean(axis=0))
    return Matrix(np.column_stack([matrix.x, score, products]), (*matrix.terms, Term(_SCORE), *matrix.terms))


def named_learners(choices: FitChoices) -> dict[str, Any] | None:
    if choices.learners is None:
        return None
    learners: dict[str, Any] = {}
    for learner in choices.learners:
        if isinstance(learner, dict):
            raise RebarError(
                "A regressor cannot come from a file: pass the object itself to `fit` in Python."
            )
        name = learner if isinstance(learner, str) else type(learner).__name__
        repeated = name in learners and not isinstance(learner, str)
        learners[f"{name} {len(learners) + 1}" if repeated else name] = learner
    return learners


def _check(design: MatchResult, choices: FitChoices, predictors: tuple[str, ...], learns: bool) -> None:
    if not learns:
        for key in sorted(choices.stated().keys() - {"predictions"}):
            raise RebarError(
                f"Every outcome has `predictions`, so `{key}` would be ignored. Remove one of them."
            )
        return
    if not design.can_fit:
        raise RebarError(
            f"The remnant has {design.counts['remnant']} {design.data.units}, and a model needs "
            f"{prediction.MIN_REMNANT}. Lower `controls`, or set `caliper` or `exact`, and match again; "
            "or go on to the estimate, which will then use matching alone."
        )
    if not predictors:
        raise RebarError("No usable predictor is left for the model. Check `predictors` or `exclude`.")


def _learned(design: MatchResult, y: Floats, matrix: Matrix, choices: FitChoices) -> Model:
    ensemble = prediction.fit_ensemble(
        matrix.x,
        design.comparison.remnant,
        y,
        learners=named_learners(choices),
        folds=choices.folds,
        seed=design.data.choices.seed,
    )
    shares = pd.Series(ensemble.importance, [term.column for term in matrix.terms], dtype=float)
    by_column = shares.groupby(level=0, sort=False).sum().sort_values(ascending=False, kind="stable")
    return Model(
        prediction=ensemble.prediction,
        remnant_y=y,
        scores=ensemble.scores,
        balance=compare(ensemble.prediction[:, None], design.comparison)[0][0],
        importance=by_column[by_column > 0].to_dict(),
        settings=ensemble.settings,
        dropped=ensemble.dropped,
        column=None,
    )


def _given(design: MatchResult, y: Floats, column: str) -> Model:
    predicted = design.data.dataset.numbers(column, "predictions")
    scores = (
        {"ensemble": prediction.score_predictions(y, predicted[design.comparison.remnant])} if len(y) else {}
    )
    return Model(
        predicted, y, scores, compare(predicted[:, None], design.comparison)[0][0], {}, {}, {}, column
    )


def _cautions(result: FitResult) -> list[Caution]:
    cautions = []
    for name, model in result.models.items():
        label, after = result.data.label(name), model.balance.after
        # Among many predictors, chance alone gives a small remnant an R² of a few times 1/n.
        if model.scores and (model.r2 or 0) < max(0.05, min(0.2, 6 / len(model.remnant_y))):
            cautions.append(Caution("weak_model", {"outcomes": [label]}, {"r2": [model.r2]}))
        if abs(after.std_diff) > IMBALANCE or after.p < 0.05:
            cautions.append(Caution("imbalance", {"outcomes": [label]}, {"predicted": [after.std_diff]}))
    return cautions


def _leaks(result: FitResult) -> list[Caution]:
    design, data, models = result.design, result.data, result.models.values()
    used = [
        *result.predictors,
        *design.on,
        *design.exact,
        *(model.column for model in models if model.column),
    ]
    leaks = leaks_by_value(data, dict.fromkeys(used), design.comparison.matched)
    for model in [] if leaks else models:
        if model.importance:
            predicted = model.prediction[design.comparison.remnant]
            leaks += leaks_by_fit(data, model.remnant_y, predicted, model.importance)
    # The match has already looked at its own columns' names.
    unseen = [name for name in result.predictors if name not in (*design.on, *design.exact)]
    return [*leaks_by_name(data, unseen), *leaks]


def _notes(result: FitResult) -> tuple[Note, ...]:
    notes = []
    for name, model in result.models.items():
        about: dict[str, Any] = {"outcome": result.data.label(name)}
        notes += [
            Note("learner_dropped", about | {"learner": k, "why": why}) for k, why in model.dropped.items()
        ]
        if codes := likely_codes(Values(model.remnant_y)):
            notes.append(Note("codes_in_remnant", about | {"codes": codes}))
        if model.column is not None:
            notes.append(Note("given_predictions", about | {"column": model.column}))
    return tuple(notes)
