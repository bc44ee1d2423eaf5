"""The options of the data: how files are read and joined, and which column plays which part."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from rebar_nb.choices.base import Choices, Levels, Names, NotBool, listed
from rebar_nb.choices.formats import BEHAVIORS, FORMAT, Behavior
from rebar_nb.errors import RebarError
from rebar_nb.support import tokens

Baseline = Annotated[str, BeforeValidator(lambda year: str(year) if isinstance(year, int) else year)]

MissingByColumn = dict[str, Annotated[list[Annotated[int | float | str, NotBool]], BeforeValidator(listed)]]


def _one_table_or_list(missing: Any) -> Any:
    items = [dict(missing)] if isinstance(missing, Mapping) else listed(missing)
    tables = [item for item in items if isinstance(item, Mapping)] if isinstance(items, list) else []
    for values in (listed(values) for table in tables for values in table.values()):
        if isinstance(values, list) and any(isinstance(v, str) and not tokens.is_token(v) for v in values):
            raise ValueError(
                'should give a column only numbers. List words for all columns, as in ["absent"]'
            )
    return items


class ReadingChoices(Choices):
    """The reader's overrides, which it checks itself."""

    missing: Annotated[list[int | float | str | MissingByColumn], BeforeValidator(_one_table_or_list)] = []
    sheet: int | str | list[int | str] | None = None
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
    join_on: str | None = None
    period: Names = []
    periods: dict[Baseline, Baseline] = {}
    measure: str | None = None
    values: Names | None = None
    repeats: Literal["latest", "earliest", "highest", "mean", "sum"] | None = None
    date: str | None = None
    keep: dict[str, Levels] = {}
    add: dict[str, str | int] = {}
    marks: Annotated[str, Field(min_length=1)] | None = None
    at_least: dict[str, Annotated[float, Field(allow_inf_nan=False), NotBool]] = {}

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        if self.repeats in ("latest", "earliest") and not (self.date or self.period):
            raise ValueError(f"`repeats` = '{self.repeats}' needs `date`, the column that orders the rows.")
        if self.periods and not self.period:
            raise ValueError("`periods` needs `period`, the column whose cells it explains.")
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
    if checked and checked[0].join_on:
        raise RebarError("`join_on` names a column of the first file, so it belongs to one of the others.")
    return checked


class JoinChoices(ReadingChoices):
    """What decides how several files become one table."""

    step = "data"
    files: Annotated[list[FileChoices], BeforeValidator(_each_file)]
    id: str
    treatment: str | None = None
    treated: bool | int | float | str | None = None
    outcomes: Names = []
    cluster: str | None = None
    site: str | None = None
    grade: str | None = None
    baseline: Baseline | None = None
    before: Names = []
    after: Names = []

    _named: tuple[str, ...] = PrivateAttr(default=())

    @classmethod
    def within(cls, data: Mapping[str, Any]) -> Self:
        """The part of a plan's [data] table that concerns the join."""
        own = cls.parse({key: value for key, value in data.items() if key in cls.model_fields})
        lists = [listed(data.get(key) or []) for key in ("predictors", "exclude")]
        own._named = (*(data.get("pretest") or {}).values(), *(name for names in lists for name in names))
        return own

    @property
    def named(self) -> tuple[str, ...]:
        """Columns that the plan expects. Where a period could go by two names, these say which."""
        return (*self.outcomes, *self.before, *self.after, *self._named)

    @model_validator(mode="after")
    def _no_columns_for_all(self) -> Self:
        if self.types or self.bands:
            raise ValueError("With `files`, give `types` and `bands` for the file that has the column.")
        return self


class _RoleChoices(Choices):
    title: str = ""
    seed: Annotated[int, Field(ge=0, lt=2**32), NotBool] = 0
    format: Annotated[int, Field(ge=1, le=FORMAT), NotBool] = FORMAT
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
    before: Names = []
    after: Names = []
    keep: dict[str, Levels] = {}
    success: dict[str, Levels] = {}
    files: Annotated[list[FileChoices], BeforeValidator(_each_file)] = []
    labels: dict[str, str] = {}
    pretest: dict[str, str] = {}


class DataChoices(ReadingChoices, _RoleChoices):
    """In this order of bases, a plan lists the roles first."""

    step = "data"
    _decided: dict[str, Any] = PrivateAttr(default_factory=dict)

    @property
    def decided(self) -> dict[str, Any]:
        """In a replay, what the guesses decided when the study was made."""
        return self._decided

    def replaying(self, decided: dict[str, Any]) -> Self:
        copy = self.model_copy()
        copy._decided = decided
        return copy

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


READING_KEYS = tuple(ReadingChoices.model_fields)
