"""The options of each step after the data, and of the report."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rebar_nb import terms
from rebar_nb.choices.base import (
    Choices,
    Count,
    Names,
    NotBool,
    Size,
    listed,
)


def _own_copy(learner: Any) -> Any:
    """So that later changes to the user's regressor cannot reach the study."""
    if isinstance(learner, type):
        raise ValueError(f"should be a regressor such as `{learner.__name__}()`, with the parentheses")
    if not hasattr(learner, "get_params"):
        return learner
    from sklearn.base import clone

    try:
        return clone(learner)
    except (TypeError, RuntimeError, AttributeError):
        return learner  # The fit drops it, and says so.


if TYPE_CHECKING:
    Estimator = str
    Method = str
    Distance = str
else:
    Estimator = Literal[*terms.ESTIMATORS, terms.AUTO]
    Method, Distance = (Literal[*kind] for kind in (terms.METHODS, terms.DISTANCES))


class MatchChoices(Choices):
    step = "match"
    on: Annotated[Names, Field(min_length=1)] | None = None
    method: Method = "optimal"
    distance: Distance = "bayes_logit"
    score: str | None = None
    controls: Count | None = None
    caliper: Size | None = None
    exact: Names = []
    complete: Names = []
    bins: Annotated[Count, Field(ge=2)] = 5
    sets: str | None = None

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        given = {key for key in self.model_fields_set - {"on", "method"} if getattr(self, key) != []}
        for key in sorted(given.difference(terms.METHODS[self.method].keys)):
            users = " or ".join(f"'{m.key}'" for m in terms.METHODS.values() if key in m.keys)
            raise ValueError(f"The method '{self.method}' would ignore `{key}`. Remove it, or use {users}.")
        if self.method == "given" and self.sets is None:
            raise ValueError("The method 'given' needs `sets`, the column that labels the matched sets.")
        if self.method == "given" and self.distance == "mahalanobis":
            raise ValueError("The method 'given' would ignore `distance` = 'mahalanobis'. Remove it.")
        if self.score and "distance" in given and self.distance != "mahalanobis":
            raise ValueError("`score` replaces the fitted score, so `distance` would be ignored. Remove one.")
        return self


class BalanceChoices(Choices):
    step = "balance"
    also: Names = []


class FitChoices(Choices):
    step = "fit"
    learners: (
        Annotated[
            list[Annotated[Any, BeforeValidator(_own_copy)]], BeforeValidator(listed), Field(min_length=1)
        ]
        | None
    ) = None
    folds: Annotated[Count, Field(ge=2)] = 10
    interactions: bool = False
    fill: Literal["predicted", "mean"] | None = None  # By default, as the study's format has it.
    predictions: dict[str, str] = {}

    def stated(self) -> dict[str, Any]:
        """A scikit-learn learner is stored as its description, since nothing is ever pickled."""
        stated = self.model_dump(exclude_defaults=True, exclude={"learners"})
        if self.learners is None:
            return stated
        described = [item if isinstance(item, str) else {"custom": _describe(item)} for item in self.learners]
        return {"learners": described, **stated}


def _describe(learner: Any) -> str:
    try:
        text = learner.__repr__(N_CHAR_MAX=10_000)  # scikit-learn would shorten long pipelines.
    except TypeError:
        text = repr(learner)
    return re.sub(r" at 0x[0-9a-fA-F]+", "", " ".join(text.split()))


class ValidateChoices(Choices):
    step = "validate"
    controls: Count | None = None
    caliper: Size | None = None
    bins: Count | None = None
    placebo: Names | None = None


class BoundsChoices(Choices):
    step = "bounds"


class EstimateChoices(Choices):
    step = "estimate"
    primary: Estimator = "rebar"
    adjust: Names = []
    by: str | list[str] | None = None
    dose: str | None = None
    meaningful: dict[str, Size] = {}
    lower_is_better: Names = []
    higher_is_better: Names = []
    level: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    permutations: Annotated[int, Field(ge=19, le=10_000_000), NotBool] = 9999

    @property
    def subgroup_columns(self) -> list[str]:
        return list(listed(self.by or []))

    @model_validator(mode="after")
    def _something_to_adjust_for(self) -> Self:
        if self.primary != terms.AUTO and terms.ESTIMATORS[self.primary].adjusted and not self.adjust:
            raise ValueError(f"The estimator '{self.primary}' needs `adjust`, the columns to adjust for.")
        return self


class ReportChoices(Choices):
    step = "report"
    audience: Literal["district", "brief", "technical"] = "district"
    program: str = ""
    prepared_for: str = ""
    author: str = ""
    about: str = ""
    next_steps: str = ""
    cost: Size | None = None
    template: Annotated[str, BeforeValidator(str)] | None = None
    min_cell: Annotated[int, Field(ge=0), NotBool] = 10


STEP_CHOICES: dict[str, type[Choices]] = {
    model.step: model
    for model in (MatchChoices, BalanceChoices, FitChoices, ValidateChoices, BoundsChoices, EstimateChoices)
}
STEPS = ("data", *STEP_CHOICES)
