"""Running the estimators on one opened outcome, in the whole matched sample or any part of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rebar_nb import effects, matching, prediction, terms
from rebar_nb.data.matrix import design_matrix
from rebar_nb.steps.estimate.analysis import Analysis
from rebar_nb.steps.fit.learning import Learning, within_grade
from rebar_nb.support.arrays import Bools, Floats

_UNITS_PER_COLUMN = 5


@dataclass(frozen=True, eq=False)
class OutcomeEstimator:
    analysis: Analysis
    name: str
    primary: str
    sample: matching.Match
    y: Floats  # Of the matched units and the remnant.
    predicted: Floats | None  # From the remnant alone.
    learning: Learning | None  # Given when `crossfit` leads.

    @property
    def two_valued(self) -> bool:
        return self.name in self.analysis.design.data.dataset.outcomes.two_valued

    @property
    def ends(self) -> tuple[float, float]:
        return float(np.nanmin(self.y)), float(np.nanmax(self.y))

    @cached_property
    def allow(self) -> effects.Allowances:
        varies = self.two_valued and self.ends[0] < self.ends[1]
        return self.analysis.design.allowances(self.ends if varies else None)

    @cached_property
    def crossfit(self) -> prediction.Crossfit | None:
        if (learning := self.learning) is None:
            return None
        return prediction.cross_fit(
            self.sample,
            learning.matrix.x,
            self.y,
            lambda train: learning.fit(train, self.y[train], prediction.INNER_FOLDS).prediction,
        )

    @property
    def leading(self) -> Floats | None:
        """The predictions behind the headline."""
        if self.crossfit is not None:
            return self.crossfit.prediction
        return self.predicted if terms.ESTIMATORS[self.primary].uses_model else None

    def among_controls(self, predicted: Floats) -> tuple[Floats, Floats]:
        """The matched controls' outcomes and predictions."""
        controls = self.sample.matched & ~self.sample.treated
        return within_grade(self.analysis.design, controls, self.y[controls], predicted[controls])

    def estimates(self, sample: matching.Match) -> dict[str, effects.Effect]:
        found = self.adjusted(sample, self.analysis.adjust, self.predicted)
        if self.crossfit is not None:
            found[terms.CROSSFIT] = self.cross_fitted(sample, self.analysis.choices.level)
        return found

    def adjusted(
        self, sample: matching.Match, adjust: tuple[str, ...], predicted: Floats | None
    ) -> dict[str, effects.Effect]:
        data, choices = self.analysis.design.data, self.analysis.choices
        return effects.estimate_effects(
            sample,
            self.y,
            predicted,
            self._columns(adjust) if adjust else None,
            level=choices.level,
            permutations=choices.permutations,
            seed=data.choices.seed,
            two_valued=self.two_valued,
            allow=self.allow,
        )

    def cross_fitted(self, sample: matching.Match, level: float) -> effects.Effect:
        assert self.crossfit is not None
        bias, variance = self.crossfit.correction(sample)
        return effects.corrected_effect(
            sample, self.y, self.crossfit.prediction, bias, variance, level, self.allow
        )

    def across_sets(self, members: Bools) -> effects.Effect:
        """Within a subgroup that the match did not balance, a regression mends what is left."""
        design, treated, weights = self.analysis.design, self.sample.treated, self.sample.weights * members
        grade = filter(None, [design.data.dataset.roles.grade])
        traits = self._columns(dict.fromkeys([*grade, *self.analysis.adjust, *design.key_covariates]))
        predicted = np.zeros(len(self.y)) if self.leading is None else self.leading
        x = np.column_stack([traits, design.problem.score, predicted])  # What matters most comes last.
        room = min(np.count_nonzero(weights[group]) for group in (treated, ~treated)) // _UNITS_PER_COLUMN
        x, level = x[:, max(x.shape[1] - room, 0) :], self.analysis.choices.level
        return effects.weighted_effect(treated, weights, self.y, predicted, x, level, self.allow)

    def few_sets(self, sample: matching.Match) -> bool:
        level, columns = self.analysis.choices.level, self._columns(self.analysis.adjust).shape[1]
        return effects.too_few_sets(sample, level, self.primary, self.two_valued, adjust_columns=columns)

    def _columns(self, names: Iterable[str]) -> Floats:
        return design_matrix(self.analysis.design.data.dataset, list(names), "all_but_first").x
