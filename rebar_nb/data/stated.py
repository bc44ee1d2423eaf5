"""What the analyst has said of when columns were measured. No guess overrules it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

from rebar_nb.data.names import find_column, fold
from rebar_nb.errors import RebarError


@dataclass(frozen=True)
class StatedSides:
    before: frozenset[str]
    after: frozenset[str]
    by_pattern: frozenset[str]  # Those that were caught by a pattern, and not named.


def stated_sides(before: Iterable[str], after: Iterable[str], columns: Collection[str]) -> StatedSides:
    """A column's own name beats a pattern, so `after = ["*"]` can have exceptions."""
    named_before, caught_before = _found(before, columns, "before")
    named_after, caught_after = _found(after, columns, "after")
    caught_before, caught_after = (
        caught - named_before - named_after for caught in (caught_before, caught_after)
    )
    for name in sorted((named_before & named_after) | (caught_before & caught_after)):
        raise RebarError(f"'{name}' is in both `before` and `after`. Name it in just one of them.")
    return StatedSides(
        frozenset(named_before | caught_before),
        frozenset(named_after | caught_after),
        frozenset(caught_before | caught_after),
    )


def is_listed(column: str, given: Iterable[str]) -> bool:
    """By name or by pattern, where only some of the table's columns are at hand."""
    return any(fold(item) == fold(column) or _fitting(item, [column]) for item in given)


def _found(given: Iterable[str], columns: Collection[str], key: str) -> tuple[set[str], set[str]]:
    """The columns that are named, and those that fit a pattern."""
    named, caught = set(), set()
    for item in given:
        if item in columns or not any(mark in item for mark in "*?"):
            named.add(find_column(item, columns, key))
        elif fitting := _fitting(item, columns):
            caught.update(fitting)
        else:
            raise RebarError(
                f"`{key}` has the pattern '{item}', which fits no column. Correct it, or remove it."
            )
    return named, caught


def _fitting(pattern: str, columns: Iterable[str]) -> list[str]:
    """Only * and ? are special, since names hold brackets."""
    literal = pattern.casefold().replace("[", "[[]")
    return [name for name in columns if fnmatchcase(name.casefold(), literal)]
