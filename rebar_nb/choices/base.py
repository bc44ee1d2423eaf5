"""What all choices share. One model checks both a plan's table and a call's keyword arguments."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from rebar_nb.errors import RebarError, did_you_mean


def as_builtin(value: Any) -> Any:
    """NumPy scalars, arrays and pandas indexes as Python's own types."""
    return value.tolist() if hasattr(value, "tolist") else value


def listed(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, str | int | float) or hasattr(value, "fit"):
        return [value]
    return value


def _not_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


NotBool = BeforeValidator(_not_bool)
Names = Annotated[list[str], BeforeValidator(listed)]
Count = Annotated[int, Field(ge=1, le=1_000_000), NotBool]
Size = Annotated[float, Field(gt=0, allow_inf_nan=False), NotBool]
Level = bool | int | float | str
Levels = Annotated[list[Level], BeforeValidator(listed), BeforeValidator(as_builtin), Field(min_length=1)]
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
    "periods": '{"Wave A": "Fall 2024-2025"}',
    "at_least": '{"column": 600}',
}


class Choices(BaseModel):
    """Validated choices. `None` always means "not given"."""

    model_config = ConfigDict(extra="forbid", frozen=True)
    step: ClassVar[str]

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate({k: as_builtin(v) for k, v in given.items() if v is not None})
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
