"""The steps of a `Study`, as its user calls them. tests/test_help.py keeps them in step with choices/."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, cast

from rebar_nb.record.driver import Driver
from rebar_nb.steps.balance.result import BalanceResult
from rebar_nb.steps.bounds.result import BoundsResult
from rebar_nb.steps.estimate.result import EstimateResult
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.steps.validate.result import ValidateResult

Columns = Sequence[str] | None
# Spelled out, since editors and type checkers cannot read them from terms.py.
Method = Literal["auto", "optimal", "full", "nearest", "cem", "given"]
Distance = Literal["bayes_logit", "logit", "ensemble", "mahalanobis"]
Learner = Literal["lasso", "ridge", "forest", "bayes_lm", "boosting", "mean"]
Primary = Literal[
    "auto", "rebar", "crossfit", "calibrated", "matching", "matching_adjusted", "rebar_adjusted"
]


class Steps:
    _driver: Driver

    def match(
        self,
        on: Columns = None,
        *,
        method: Method | None = None,
        distance: Distance | None = None,
        score: str | None = None,
        controls: int | None = None,
        caliper: float | None = None,
        exact: Columns = None,
        complete: Columns = None,
        bins: int | None = None,
        sets: str | None = None,
        why: str | None = None,
        **more: Any,
    ) -> MatchResult:
        """Match treated units with controls that resemble them. No outcome is read.

        The controls left unmatched are the remnant. An argument that the method would ignore is an error.

        Args:
            on: Columns to match on, and the rows of the balance table. Default: every predictor.
                "auto" adds the pretests to yours, or picks the columns itself if you name none.
            method: "auto" (recommended) tries a few designs and keeps the fairest. "optimal" (default)
                finds the closest sets overall. "full" allows sets of any shape. "nearest" may reuse
                controls. "cem" matches within coarsened bins. "given" takes your own `sets`.
            distance: A propensity score, by "bayes_logit" (default) or "logit" on `on`, or by an
                "ensemble" on every predictor; or the "mahalanobis" distance on `on`.
            score: A column to match on as it stands, in place of a fitted score.
            controls: The most controls per treated unit. Default for "optimal": the largest of 1 to 4
                that leaves two thirds of the controls in the remnant, or 1. For "nearest": 1.
            caliper: The widest gap allowed, in pooled SDs of the score. Default: no limit.
            exact: Columns on which matched units must agree. A gap agrees with a gap.
            complete: Columns that a unit must have to be matched, such as the pretest.
            bins: For "cem", the equal-width bins of each column. Default: 5.
            sets: For "given", the column of set labels, empty for unmatched units.
            why: Your reason, for the audit log.

        Returns:
            Who was matched, the sizes of the sets and, for "auto", the designs tried.

        Examples:
            >>> recommended = study.match(method="auto")
            >>> pairs = study.match(["math_2024", "low_income"], controls=1, caliper=0.2, exact=["grade"])
        """
        return cast(MatchResult, self._driver.run_step("match", choices_in(locals()), why))

    def balance(self, also: Columns = None, *, why: str | None = None, **more: Any) -> BalanceResult:
        """Compare the groups before and after matching, on the matching columns and the pretests.

        Args:
            also: Further columns to compare. They stay out of the omnibus test.
            why: Your reason, for the audit log.

        Returns:
            Standardized differences and tests.

        Examples:
            >>> differences = study.balance(also=["attendance_2024"]).table
        """
        return cast(BalanceResult, self._driver.run_step("balance", choices_in(locals()), why))

    def fit(
        self,
        learners: Sequence[Learner | Any] | None = None,
        *,
        folds: int | None = None,
        interactions: bool | None = None,
        fill: Literal["predicted", "mean"] | None = None,
        predictions: Mapping[str, str] | None = None,
        why: str | None = None,
        **more: Any,
    ) -> FitResult:
        """Learn to predict each outcome from the remnant, with a cross-validated ensemble.

        It needs 20 units in the remnant, and reads no other unit's outcome.

        Args:
            learners: Any of "lasso", "ridge", "forest", "bayes_lm", "boosting" and "mean", or
                scikit-learn regressors. Default: the lasso, ridge and the mean, with the forest or
                boosting as the remnant's size warrants.
            folds: Folds of cross-validation. Default: 10.
            interactions: Add the score, and its product with each predictor. Default: False.
            fill: A gap in a numeric predictor is "predicted" (default) from the other predictors, or
                gets the column's "mean".
            predictions: `{outcome: column}` of predictions made elsewhere, which need no remnant.
            why: Your reason, for the audit log.

        Returns:
            Each learner's score and weight, and the balance of the prediction.

        Examples:
            >>> scores = study.fit(["lasso", "ridge"], folds=5).table
        """
        return cast(FitResult, self._driver.run_step("fit", choices_in(locals()), why))

    def validate(
        self,
        *,
        controls: int | None = None,
        caliper: float | None = None,
        bins: int | None = None,
        placebo: Columns = None,
        why: str | None = None,
        **more: Any,
    ) -> ValidateResult:
        """Test the model on the remnant units that a looser match would take, and the design on placebos.

        The looser match is chosen for you. An argument that the match's method lacks is skipped, with a note.

        Args:
            controls: The looser match's most controls per treated unit.
            caliper: Its caliper, in pooled SDs of the score.
            bins: Its bins, for "cem".
            placebo: Columns that the program cannot have changed and that were not matched on, each
                analyzed as if it were the outcome. Default: the outcome's earliest such test before the
                pretest, if there is one. `[]` tests none.
            why: Your reason, for the audit log.

        Returns:
            A verdict on each outcome's model, and each placebo's estimate.

        Examples:
            >>> placebos = study.validate(placebo=["math_2022"]).tables["Placebos"]
        """
        return cast(ValidateResult, self._driver.run_step("validate", choices_in(locals()), why))

    def bounds(self, *, why: str | None = None, **more: Any) -> BoundsResult:
        """Bound the bias, and find the smallest effect that the design could detect.

        Args:
            why: Your reason, for the audit log.

        Returns:
            The largest possible bias by Γ, and the effect found with 80% power at the 5% level.

        Examples:
            >>> detectable = study.bounds().tables["Smallest detectable effect"]
        """
        return cast(BoundsResult, self._driver.run_step("bounds", choices_in(locals()), why))

    def declare(
        self,
        primary: Primary | None = None,
        *,
        adjust: Columns = None,
        by: str | Columns = None,
        dose: str | None = None,
        meaningful: Mapping[str, float] | None = None,
        lower_is_better: Columns = None,
        higher_is_better: Columns = None,
        level: float | None = None,
        permutations: int | None = None,
        why: str | None = None,
        **more: Any,
    ) -> None:
        """Log the analysis in advance, after `match`, and open nothing.

        A design memo prints it, and `estimate()` then uses it. The report names any departure from it.

        Args:
            primary: The estimator that will lead: "auto" (recommended), "rebar" (default), "crossfit",
                "calibrated", "matching", "matching_adjusted" or "rebar_adjusted". See `estimate`.
            adjust: Covariates for the two adjusted estimators.
            by: A column, or several, whose levels are subgroups.
            dose: A column of how much each participant got.
            meaningful: `{outcome: size}`, the smallest effect that would matter.
            lower_is_better: Outcomes such as absences.
            higher_is_better: Outcomes such as scores.
            level: The intervals' confidence level. Default: 0.95.
            permutations: The most draws for a permutation test. Default: 9999.
            why: Your reason, for the audit log.

        Examples:
            >>> study.declare("auto", by="grade", meaningful={"math_2025": 3}, why="Agreed with the board")
            >>> memo = study.report("memo.html")
        """
        self._driver.declare(choices_in(locals()), why)

    def estimate(
        self,
        primary: Primary | None = None,
        *,
        adjust: Columns = None,
        by: str | Columns = None,
        dose: str | None = None,
        meaningful: Mapping[str, float] | None = None,
        lower_is_better: Columns = None,
        higher_is_better: Columns = None,
        level: float | None = None,
        permutations: int | None = None,
        why: str | None = None,
        **more: Any,
    ) -> EstimateResult:
        """Log the design as final, open the outcomes and estimate the effect on the matched participants.

        Steps after `match` that have not run do so first, with their defaults. An argument left out is taken
        from `declare`. The log and the report mark every change made after this call.

        Args:
            primary: The estimator that leads. "auto" (recommended) is "crossfit" unless there are very few
                sets or controls, or the predictions were given. "rebar" (default) compares the residuals of
                the remnant's model. "crossfit" lets the model learn from matched controls too.
                "calibrated" trusts the prediction only as far as the matched units bear it out.
                "matching" uses no model. "matching_adjusted" and "rebar_adjusted" also regress on `adjust`.
            adjust: Covariates for the two adjusted estimators.
            by: A column from before the program, or several, whose levels are subgroups.
            dose: A column of how much each participant got, such as sessions. It must not be a predictor.
            meaningful: `{outcome: size}`, the smallest effect that would matter, in the outcome's units.
                For a yes/no outcome, 5 percentage points is 0.05.
            lower_is_better: Outcomes such as absences.
            higher_is_better: Outcomes such as scores.
            level: The intervals' confidence level. Default: 0.95.
            permutations: The most draws for a permutation test. Default: 9999.
            why: Your reason, for the audit log.

        Returns:
            Each estimator's estimate, standard error, p-value and interval, by outcome.

        Examples:
            >>> result = study.estimate("auto", by="grade", higher_is_better=["math_2025"])
            >>> low, high = result.table.loc[("math_2025", result.primary), ["low", "high"]]
        """
        return cast(EstimateResult, self._driver.run_step("estimate", choices_in(locals()), why))


def choices_in(arguments: Mapping[str, Any], *skip: str) -> dict[str, Any]:
    """A method's arguments as choices. Unknown ones are refused later, with the nearest valid name."""
    named = {key: value for key, value in arguments.items() if key not in ("self", "why", "more", *skip)}
    return named | arguments["more"]
