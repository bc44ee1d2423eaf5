"""The fit step: learn each outcome from the remnant alone, and predict it for everyone."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from rebar_nb import prediction
from rebar_nb.choices import FitChoices
from rebar_nb.data.grades import less_grade_means, unit_codes
from rebar_nb.data.reader.cells import Values
from rebar_nb.data.reader.values.codes import likely_codes
from rebar_nb.errors import RebarError
from rebar_nb.prediction import Bias, Score
from rebar_nb.steps.balance.step import IMBALANCE, Row, compare
from rebar_nb.steps.data.leaks import leaks_by_fit, leaks_by_name, leaks_by_value
from rebar_nb.steps.data.step import DataResult
from rebar_nb.steps.fit.learning import Learning, learning_for
from rebar_nb.steps.match.cautions import suspect_outcome
from rebar_nb.steps.match.step import MatchResult
from rebar_nb.steps.result import Result, tabulate
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.wording.messages import Caution, Note, merged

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
    return replace(result, cautions=merged([*_cautions(result), *_leaks(result)]), remarks=_notes(result))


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
            f"{prediction.MIN_REMNANT}. Lower `controls`, or set `caliper` or `exact`, and match again; "
            "or go on to the estimate, which will then use matching alone, unless you lead with `crossfit`."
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


def within_grade(design: MatchResult, units: Bools, y: Floats, predicted: Floats) -> tuple[Floats, Floats]:
    """These units' outcomes and predictions, so that a model earns nothing for telling grades apart."""
    grades = unit_codes(design.data.dataset, design.data.dataset.roles.grade)
    if grades is None or not len(y):
        return y, predicted
    return less_grade_means(y, grades[units]), less_grade_means(predicted, grades[units], of=y)


def _remnant(design: MatchResult, name: str) -> tuple[Bools, Floats]:
    locked, matched = design.data.dataset.outcomes, design.comparison.matched
    return locked.remnant(name, matched), locked.of_remnant(name, matched)


def _balance(design: MatchResult, predicted: Floats) -> Row:
    grades = unit_codes(design.data.dataset, design.data.dataset.roles.grade)
    if grades is not None:
        predicted = less_grade_means(predicted, grades) + predicted.mean()
    return compare(predicted[:, None], design)[0][0]


def _cautions(result: FitResult) -> list[Caution]:
    cautions = []
    for name, model in result.models.items():
        label, after = result.data.label(name), model.balance.after
        # Among many predictors, chance alone gives a small remnant an R² of a few times 1/n.
        if model.scores and (model.r2 or 0) < max(0.05, min(0.2, 6 / len(model.remnant_y))):
            cautions.append(Caution("weak_model", {"outcomes": [label]}, {"r2": [model.r2]}, minor=True))
        if abs(after.std_diff) > IMBALANCE or after.p < 0.05:
            # It is the very thing that the model corrects.
            cautions.append(
                Caution("imbalance", {"outcomes": [label]}, {"predicted": [after.std_diff]}, True)
            )
        cautions += suspect_outcome(label, model.remnant_y)
    return cautions


def _leaks(result: FitResult) -> list[Caution]:
    design, data, models = result.design, result.data, result.models.values()
    used = [
        *result.predictors,
        *design.on,
        *design.exact,
        *(model.column for model in models if model.column),
    ]
    leaks = leaks_by_value(data, dict.fromkeys(used), [(m.remnant, m.remnant_y) for m in models])
    for model in [] if leaks else models:
        if model.importance:
            pair = within_grade(design, model.remnant, model.remnant_y, model.prediction[model.remnant])
            leaks += leaks_by_fit(data, *pair, model.importance)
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
        if len(model.remnant_y) and (codes := likely_codes(Values(model.remnant_y))):
            notes.append(Note("codes_in_remnant", about | {"codes": codes}))
        if model.column is not None:
            notes.append(Note("given_predictions", about | {"column": model.column}))
    return tuple(notes)
