"""Which column plays which part."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from rebar_nb.choices import DataChoices
from rebar_nb.data.names import find_column
from rebar_nb.errors import RebarError, did_you_mean

Value = TypeVar("Value")
BY_A_WORD = ("gain", "dose")  # The reasons for being later that rest on a word in the name alone.
_ANY_TIME = ("dose", "sets", "predictions")  # Keys whose columns describe nobody before the program.


@dataclass(frozen=True)
class Roles:
    """Roles under the columns' exact names."""

    columns: tuple[str, ...]
    id: str | None
    treatment: str
    outcomes: tuple[str, ...]
    cluster: str | None
    site: str | None = None  # These two stay covariates, so that a match can be exact on them.
    grade: str | None = None
    later: dict[str, str] = field(default_factory=dict)  # Columns from after the baseline, with the reason.
    undated: tuple[str, ...] = ()  # Those that the baseline could not place.
    earlier: dict[str, list[str]] = field(default_factory=dict)  # Each outcome's measure, earliest first.
    pretests: dict[str, str] = field(default_factory=dict)
    monitoring: frozenset[str] = frozenset()  # Those of `earlier` that hardly any control sat.
    confirmed: frozenset[str] = frozenset()  # Named in `before`.
    overruled: tuple[str, ...] = ()  # Dated later, but caught by a pattern in `before`.

    @property
    def set_aside(self) -> tuple[str, ...]:
        """The later columns that may not be."""
        return tuple(name for name, why in self.later.items() if why in BY_A_WORD)

    @property
    def covariates(self) -> tuple[str, ...]:
        taken = {self.id, self.treatment, self.cluster, *self.outcomes, *self.later}
        return tuple(column for column in self.columns if column not in taken)

    def covariate(self, name: str, key: str) -> str:
        """The exact name of a column that may be used while the outcomes are locked."""
        column = find_column(name, self.columns, key)
        if column in self.outcomes:
            raise RebarError(
                f"`{key}` names '{column}', which is an outcome and stays locked until the estimate. "
                "Use a measure from before the program."
            )
        if self.later.get(column) == "stated" and key not in _ANY_TIME:
            raise RebarError(f"`{key}` names '{column}', which is in `after`. Remove it from one of the two.")
        if column in self.later and key not in _ANY_TIME:
            raise RebarError(
                f"`{key}` names '{column}', which is not from before the program as far as the files tell, "
                "so the program may have changed it. Use an earlier measure, or list this one in `before` "
                "if it is earlier."
            )
        for role in ("treatment", "id", "cluster"):
            if column == getattr(self, role):
                raise RebarError(f"`{key}` names '{column}', which is the `{role}` column. Leave it out.")
        return column

    def each_covariate(self, names: Iterable[str], key: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.covariate(name, key) for name in names))

    def outcome(self, name: str, key: str) -> str:
        try:
            return find_column(name, self.outcomes, key)
        except RebarError:
            hint = did_you_mean(name, self.outcomes) or f" The outcomes are: {', '.join(self.outcomes)}."
            raise RebarError(f"`{key}` names '{name}', which is not an outcome.{hint}") from None

    def by_outcome(self, given: Mapping[str, Value], key: str) -> dict[str, Value]:
        return {self.outcome(name, key): value for name, value in given.items()}

    def covariate_by_outcome(self, given: Mapping[str, str], key: str) -> dict[str, str]:
        return {outcome: self.covariate(name, key) for outcome, name in self.by_outcome(given, key).items()}


def assign_roles(columns: tuple[str, ...], choices: DataChoices) -> Roles:
    row_id = None if choices.id is None else find_column(choices.id, columns, "id")
    cluster = None if choices.cluster is None else find_column(choices.cluster, columns, "cluster")
    roles = Roles(
        columns=columns,
        id=None
        if row_id == cluster
        else row_id,  # Groups are the units, so their column may be called the id.
        treatment=find_column(choices.treatment, columns, "treatment"),
        outcomes=tuple(dict.fromkeys(find_column(name, columns, "outcomes") for name in choices.outcomes)),
        cluster=cluster,
    )
    named = [name for name in (roles.id, roles.cluster, roles.treatment, *roles.outcomes) if name]
    for name in named:
        if named.count(name) > 1:
            raise RebarError(
                f"The column '{name}' has two roles. `id`, `cluster`, `treatment` and `outcomes` each need "
                "their own column."
            )
    nesting = {
        key: roles.covariate(name, key) for key in ("site", "grade") if (name := getattr(choices, key))
    }
    return replace(roles, site=nesting.get("site"), grade=nesting.get("grade"))
