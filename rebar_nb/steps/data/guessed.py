"""The columns whose side of the program's start was only guessed, and the question about them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from rebar_nb.choices import MatchChoices
from rebar_nb.data.columns import as_numbers, is_numeric, looks_like_code
from rebar_nb.data.grades import likely_grade
from rebar_nb.data.guesses.units import names_groups
from rebar_nb.data.matrix import screen_predictors
from rebar_nb.data.names import find_column
from rebar_nb.steps.data.result import DataResult
from rebar_nb.wording.messages import Caution

Matters = Literal["to_the_model", "to_the_match", "perhaps"]

FEWEST_TO_CHECK = 40  # Units in the remnant. Among fewer, even a later test may not stand out.
_FEWEST_IN_SCORE = 8  # Distinct values.


def guessed_columns(data: DataResult, named: Collection[str]) -> list[str]:
    """Those that are used for want of a date, or set aside for a word. `named` are in the match's choices."""
    if not data.choices.behavior.asks_about_guesses:
        return []
    dataset, roles = data.dataset, data.dataset.roles
    known = {*named, likely_grade(dataset)}
    undated = [name for name in roles.undated if name in data.usable and not _labels_groups(data, name)]
    # To list the predictors, or to exclude a column, is an answer too.
    excluded = {find_column(name, roles.columns, "exclude") for name in data.choices.exclude}
    set_aside = [name for name in roles.set_aside if name not in excluded and data.choices.predictors is None]
    return [name for name in (*undated, *screen_predictors(dataset, set_aside)[0]) if name not in known]


def named_in(data: DataResult, choices: MatchChoices) -> list[str]:
    """The columns that the analyst chose to match on, which says that they are from before."""
    named: dict[str, Sequence[str | None]] = {
        "on": choices.on or [],
        "exact": choices.exact,
        "score": [choices.score],
        "sets": [choices.sets],
    }
    columns = data.dataset.roles.columns
    return [find_column(name, columns, key) for key, names in named.items() for name in names if name]


def holds_a_score(data: DataResult, name: str) -> bool:
    column = data.dataset.column(name)
    if not is_numeric(column) or column.dtype.kind == "M" or column.nunique() < _FEWEST_IN_SCORE:
        return False
    return not looks_like_code(name, as_numbers(column))


def unconfirmed(data: DataResult, columns: Sequence[str], matters: Matters) -> Iterator[Caution]:
    """`columns` start with the one that matters most."""
    if columns:
        set_aside = data.dataset.roles.set_aside
        found = {
            "columns": list(columns),
            "first": data.label(columns[0]),
            "used": [data.label(name) for name in columns if name not in set_aside],
            "set_aside": [data.label(name) for name in columns if name in set_aside],
            "matters": matters,
        }
        # Other matches move an estimate by chance, and bias it no more than these do.
        yield Caution("unconfirmed_column", found, minor=matters == "to_the_match")


def unchecked_columns(data: DataResult, named: Collection[str]) -> Iterator[Caution]:
    """For want of a remnant, every guess that could matter is asked about."""
    set_aside = data.dataset.roles.set_aside
    columns = [
        name for name in guessed_columns(data, named) if name in set_aside or holds_a_score(data, name)
    ]
    yield from unconfirmed(data, columns, "perhaps")


def with_before(data: DataResult, names: Collection[str]) -> DataResult:
    """To match on a column that a word set aside says that it is from before, so the model gets it too."""
    dataset, roles = data.dataset, data.dataset.roles
    if not (revived := [name for name in roles.set_aside if name in names]):
        return data
    later = {name: why for name, why in roles.later.items() if name not in revived}
    dataset = replace(dataset, roles=replace(roles, later=later))
    excluded = {find_column(name, roles.columns, "exclude") for name in data.choices.exclude}
    wanted = [name for name in revived if name not in excluded and data.choices.predictors is None]
    usable = {*data.usable, *screen_predictors(dataset, wanted)[0]}
    return replace(data, dataset=dataset, usable=tuple(name for name in roles.columns if name in usable))


def _labels_groups(data: DataResult, name: str) -> bool:
    """A school or a teacher explains much, and is no result of the program."""
    return bool(names_groups(name)) and not holds_a_score(data, name)
