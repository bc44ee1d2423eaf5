"""How a study's model learns. The fit, its validation, a placebo and `crossfit` all go through this."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rebar_nb import prediction
from rebar_nb.choices import FitChoices
from rebar_nb.data.grades import less_grade_means, unit_codes
from rebar_nb.data.matrix import MISSING, Matrix, Term, design_matrix
from rebar_nb.errors import RebarError
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Floats, Ints

_SCORE = "(propensity score)"


@dataclass(frozen=True, eq=False)
class Learning:
    matrix: Matrix
    grades: Ints | None
    learners: dict[str, Any] | None
    seed: int
    curved: bool

    def fit(self, train: Bools, y: Floats, folds: int, importance: bool = False) -> prediction.Ensemble:
        """`y` has a value for each `train` unit."""
        return prediction.fit_ensemble(
            self.matrix.x,
            train,
            y,
            learners=self.learners,
            folds=folds,
            seed=self.seed,
            importance=importance,
            curved=self.curved,
            groups=self.grades,
        )


def learning_for(design: MatchResult, choices: FitChoices, predictors: tuple[str, ...]) -> Learning:
    dataset, behavior = design.data.dataset, design.data.choices.behavior
    matrix, grades = design_matrix(dataset, predictors, "common"), unit_codes(dataset, dataset.roles.grade)
    if (choices.fill or behavior.fill) == "predicted":
        _fill(matrix)
    if grades is not None:
        matrix = _with_slopes_by_grade(matrix, design.key_covariates, grades)
    if choices.interactions:
        matrix = _with_interactions(matrix, design)
    return Learning(matrix, grades, _named(choices), design.data.choices.seed, behavior.curved_booster)


def _fill(matrix: Matrix) -> None:
    """A number with gaps is followed by its indicator."""
    terms = matrix.terms
    flags = {j - 1: j for j, t in enumerate(terms) if t.level == MISSING and terms[j - 1] == Term(t.column)}
    if not flags:
        return
    columns = np.setdiff1d(np.arange(len(terms)), list(flags.values()))
    gaps = np.zeros((len(matrix.x), len(columns)), bool)
    for position, column in enumerate(columns):
        if column in flags:
            gaps[:, position] = matrix.x[:, flags[column]] > 0
    prediction.fill_gaps(matrix.x, columns, gaps)


def _with_slopes_by_grade(matrix: Matrix, key_covariates: tuple[str, ...], grades: Ints) -> Matrix:
    """Where each grade's test has its own scale, the same standing is worth other points in each."""
    terms = [term for term in map(Term, key_covariates) if term in matrix.terms]
    columns = [matrix.x[:, matrix.terms.index(term)] for term in terms]
    levels = np.unique(grades)
    products = [(column - column.mean()) * (grades == level) for column in columns for level in levels]
    return Matrix(
        np.column_stack([matrix.x, *products]), (*matrix.terms, *(t for t in terms for _ in levels))
    )


def _with_interactions(matrix: Matrix, design: MatchResult) -> Matrix:
    remnant = design.comparison.remnant
    score = design.problem.score - design.problem.score[remnant].mean()
    products = score[:, None] * (matrix.x - matrix.x[remnant].mean(axis=0))
    return Matrix(np.column_stack([matrix.x, score, products]), (*matrix.terms, Term(_SCORE), *matrix.terms))


def _named(choices: FitChoices) -> dict[str, Any] | None:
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


def within_grade(design: MatchResult, units: Bools, y: Floats, predicted: Floats) -> tuple[Floats, Floats]:
    """These units' outcomes and predictions, so that a model earns nothing for telling grades apart."""
    grades = unit_codes(design.data.dataset, design.data.dataset.roles.grade)
    if grades is None or not len(y):
        return y, predicted
    return less_grade_means(y, grades[units]), less_grade_means(predicted, grades[units], of=y)
