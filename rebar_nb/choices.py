"""The choices of each step. One model checks both a plan's table and a call's keyword arguments."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from rebar_nb import terms
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.formats import BEHAVIORS, FORMAT, Behavior


def _plain(value: Any) -> Any:
    """NumPy scalars, arrays and pandas indexes as Python's own types."""
    return value.tolist() if hasattr(value, "tolist") else value


def _listed(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, str | int | float) or hasattr(value, "fit"):
        return [value]
    return value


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


def _not_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


_Number = BeforeValidator(_not_bool)
Names = Annotated[list[str], BeforeValidator(_listed)]
Count = Annotated[int, Field(ge=1, le=1_000_000), _Number]
Size = Annotated[float, Field(gt=0, allow_inf_nan=False), _Number]
Level = bool | int | float | str
Levels = Annotated[list[Level], BeforeValidator(_listed), BeforeValidator(_plain), Field(min_length=1)]
Baseline = Annotated[str, BeforeValidator(lambda year: str(year) if isinstance(year, int) else year)]
if TYPE_CHECKING:
    Estimator = str
    Method = str
    Distance = str
else:
    Estimator = Literal[*terms.ESTIMATORS, terms.AUTO]
    Method, Distance = (Literal[*kind] for kind in (terms.METHODS, terms.DISTANCES))
_EXAMPLES = {
    "labels": '{"column": "Plain name"}',
    "pretest": '{"outcome": "column"}',
    "predictions": '{"outcome": "column"}',
    "meaningful": '{"outcome": 3}',
    "lower_is_better": '["outcome"]',
    "higher_is_better": '["outcome"]',
    "level": "0.95",
    "keep": '{"column": ["value"]}',
    "success": '{"outcome": ["Proficient", "Advanced"]}',
    "at_least": '{"column": 600}',
}


class Choices(BaseModel):
    """Validated choices. `None` always means "not given"."""

    model_config = ConfigDict(extra="forbid", frozen=True)
    step: ClassVar[str]

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate({k: _plain(v) for k, v in given.items() if v is not None})
        except ValidationError as error:
            problems = dict.fromkeys(cls._explain(problem) for problem in error.errors())
            raise RebarError(" ".join(problems)) from None

    def stated(self) -> dict[str, Any]:
        """The choices that differ from the defaults, as JSON and TOML can hold them."""
        return self.model_dump(exclude_defaults=True)

    @classmethod
    def _explain(cls, problem: ErrorDetails) -> str:
        message = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if not problem["loc"]:
            return message
        key = str(problem["loc"][0])
        if problem["type"] in ("extra_forbidden", "invalid_key"):
            keys = [*cls.model_fields, *{"report": [], "files": ["path"]}.get(cls.step, ["why"])]
            hint = did_you_mean(key, keys) or f" Its keys are: {', '.join(keys)}."
            return f"`{cls.step}` has no key `{key}`.{hint}"
        if problem["type"] == "missing":
            return f"`{cls.step}` needs `{key}`."
        value = problem["input"]
        hint = f" For example: {_EXAMPLES[key]}" if key in _EXAMPLES and len(problem["loc"]) == 1 else ""
        if problem["type"] == "literal_error":
            hint = did_you_mean(str(value), problem["ctx"]["expected"].split("'")[1::2])
        shown = repr(value) if isinstance(value, str | int | float) else f"a {type(value).__name__}"
        return f"`{key}` in `{cls.step}` is {shown}: {message[0].lower()}{message[1:]}.{hint}"


class ReadingChoices(Choices):
    """The reader's overrides, which it checks itself."""

    missing: Annotated[list[int | float | str], BeforeValidator(_listed)] = []
    sheet: int | str | None = None
    header: int | list[int] | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    types: dict[str, str] = {}
    bands: dict[str, str] = {}

    @property
    def reading(self) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True, include=set(READING_KEYS))


class FileChoices(ReadingChoices):
    """An entry of `files`, without its path: like `path`, that is no part of the log."""

    step = "files"
    id: str | None = None
    period: Names = []
    measure: str | None = None
    values: Names | None = None
    repeats: Literal["latest", "earliest", "highest", "mean", "sum"] | None = None
    date: str | None = None
    keep: dict[str, Levels] = {}
    add: dict[str, str | int] = {}
    marks: Annotated[str, Field(min_length=1)] | None = None
    at_least: dict[str, Annotated[float, Field(allow_inf_nan=False), _Number]] = {}

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        if self.repeats in ("latest", "earliest") and not self.date:
            raise ValueError(f"`repeats` = '{self.repeats}' needs `date`, the column that orders the rows.")
        if self.at_least and not self.marks:
            raise ValueError("`at_least` needs `marks`, the name of the yes/no column to make.")
        if self.marks and (self.period or self.measure):
            raise ValueError(
                "A file with `marks` takes no `period` or `measure`. Choose the program's rows with `keep`, "
                'and total them with `repeats = "sum"`.'
            )
        return self


def _each_file(files: Any) -> Any:
    """Checked one by one, so that an error says which."""
    if not isinstance(files, list | tuple) or not all(isinstance(f, Mapping | FileChoices) for f in files):
        raise RebarError("`files` is a list with a table for each file: in a plan, [[data.files]].")
    checked = []
    for number, file in enumerate(files, 1):
        try:
            checked.append(FileChoices.parse(file) if isinstance(file, Mapping) else file)
        except RebarError as error:
            raise RebarError(f"File {number} of `files`: {error}") from None
    if checked and checked[0].marks:
        raise RebarError("The first of `files` says who is in the study. Put the roster before the list.")
    return checked


class JoinChoices(ReadingChoices):
    """What decides how several files become one table."""

    step = "data"
    files: Annotated[list[FileChoices], BeforeValidator(_each_file)]
    id: str
    treatment: str | None = None
    outcomes: Names = []
    cluster: str | None = None
    site: str | None = None
    grade: str | None = None
    baseline: Baseline | None = None

    @model_validator(mode="after")
    def _no_columns_for_all(self) -> Self:
        if self.types or self.bands:
            raise ValueError("With `files`, give `types` and `bands` for the file that has the column.")
        return self


class DataChoices(Choices):
    step = "data"
    title: str = ""
    seed: Annotated[int, Field(ge=0, lt=2**32), _Number] = 0
    format: Annotated[int, Field(ge=1, le=FORMAT), _Number] = FORMAT
    id: str | None = None
    treatment: str
    outcomes: Annotated[Names, Field(min_length=1)]
    treated: bool | int | float | str | None = None
    predictors: Names | None = None
    exclude: Names = []
    unit: Annotated[str, Field(min_length=1)] = "student"
    cluster: str | None = None
    site: str | None = None
    grade: str | None = None
    baseline: Baseline | None = None
    keep: dict[str, Levels] = {}
    success: dict[str, Levels] = {}
    files: Annotated[list[FileChoices], BeforeValidator(_each_file)] = []
    missing: Annotated[list[int | float | str], BeforeValidator(_listed)] = []
    labels: dict[str, str] = {}
    pretest: dict[str, str] = {}
    sheet: int | str | None = None
    header: int | list[int] | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    types: dict[str, str] = {}
    bands: dict[str, str] = {}

    @property
    def behavior(self) -> Behavior:
        return BEHAVIORS[self.format]

    def stated(self) -> dict[str, Any]:
        """Without the format, which every entry of the log has."""
        return self.model_dump(exclude_defaults=True, exclude={"format"})

    @model_validator(mode="after")
    def _one_way_to_pick_predictors(self) -> Self:
        if self.predictors is not None and self.exclude:
            raise ValueError("Give `predictors` or `exclude`, not both.")
        return self

    @model_validator(mode="after")
    def _one_kind_of_group(self) -> Self:
        if self.site is not None and self.cluster is not None:
            raise ValueError(
                "Give `cluster` if whole groups took part, or `site` if single rows did, but not both."
            )
        return self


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
            list[Annotated[Any, BeforeValidator(_own_copy)]], BeforeValidator(_listed), Field(min_length=1)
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
    permutations: Annotated[int, Field(ge=19, le=10_000_000), _Number] = 9999

    @property
    def subgroup_columns(self) -> list[str]:
        return list(_listed(self.by or []))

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
    min_cell: Annotated[int, Field(ge=0), _Number] = 10


STEP_CHOICES: dict[str, type[Choices]] = {
    model.step: model
    for model in (MatchChoices, BalanceChoices, FitChoices, ValidateChoices, BoundsChoices, EstimateChoices)
}
STEPS = ("data", *STEP_CHOICES)
READING_KEYS = ("sheet", "header", "encoding", "separator", "decimal", "types", "missing", "bands")
