"""The data's choices as a log may hold them: with tokens in place of the values that say who someone is."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from rebar_nb.choices import DataChoices
from rebar_nb.data.names import find_column
from rebar_nb.data.reader import Table
from rebar_nb.data.selection import Codebook, Lists, Selection, key_of
from rebar_nb.errors import RebarError
from rebar_nb.support import tokens


@dataclass(frozen=True)
class Concealed:
    choices: dict[str, Any]
    lists: Lists

    def reveal(self, given: Any) -> Any:
        """`given` with the values behind these tokens, which also work on data that have been edited."""
        return tokens.revealed(given, self.lists)


def concealed(choices: DataChoices, selections: Sequence[Selection], ids: Codebook | None) -> Concealed:
    """`selections` are those of the study's own `keep`, then of each file's. `ids` is for `missing`."""
    stated = choices.stated()
    lists: Lists = {}
    for options, selection in zip(_option_tables(stated), selections, strict=True):
        if "keep" in options:
            options["keep"] = selection.logged
            lists |= selection.lists
        if "missing" in options and ids is not None:
            options["missing"] = _each_list(options["missing"], partial(_without_ids, ids, lists))
    return Concealed(stated, lists)


def ids_for_missing(choices: DataChoices, read: Callable[[DataChoices], Table]) -> Codebook | None:
    """The study's ids, if `missing` may list some. That would blank them, so the data are read without."""
    plain = _with_missing(choices, lambda values: [value for value in values if not _may_be_an_id(value)])
    if plain == choices or choices.id is None:
        return None
    try:
        frame = read(plain).frame
        ids, treatment = (
            frame[find_column(name, frame.columns, "id")] for name in (choices.id, choices.treatment)
        )
    except RebarError:  # The study's own reading will say why, if it fails too.
        return None
    return Codebook(ids, [treatment])


def with_missing_revealed(choices: DataChoices, ids: Codebook | None) -> DataChoices:
    return choices if ids is None else _with_missing(choices, partial(_revealed, ids))


def lists_values(stated: dict[str, Any]) -> bool:
    """Whether these choices could hold an id."""
    return without_values(stated) != stated


def without_values(stated: dict[str, Any]) -> dict[str, Any]:
    """For choices whose data are gone, so that nothing can tell which of their values are ids."""

    def blanked(options: dict[str, Any]) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if options.get("keep"):
            changes["keep"] = {name: [tokens.PLACEHOLDER] for name in options["keep"]}
        if "missing" in options:
            changes["missing"] = _each_list(options["missing"], _blanked)
        if "files" in options:
            changes["files"] = [blanked(file) for file in options["files"]]
        return options | changes

    return blanked(stated)


def _option_tables(stated: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield stated
    yield from stated.get("files", ())


def _with_missing(choices: DataChoices, change: Callable[[list[Any]], list[Any]]) -> DataChoices:
    stated = choices.stated()
    for options in _option_tables(stated):
        options["missing"] = _each_list(options.get("missing", []), change)
    return DataChoices.parse(stated | {"format": choices.format}).replaying(choices.decided)


def _each_list(missing: list[Any], change: Callable[[list[Any]], list[Any]]) -> list[Any]:
    """`missing` has values for every column, and perhaps tables of values by column."""
    tables = [item for item in missing if isinstance(item, dict)]
    values = [item for item in missing if not isinstance(item, dict)]
    changed = [{name: new for name, own in table.items() if (new := change(own))} for table in tables]
    return (
        missing
        if (change(values), changed) == (values, tables)
        else [*change(values), *filter(None, changed)]
    )


def _without_ids(ids: Codebook, lists: Lists, values: list[Any]) -> list[Any]:
    """Adds what its token stands for to `lists`."""
    logged, found = ids.conceal(
        values, {key_of(value) for value in values if _may_be_an_id(value)} & ids.keys
    )
    lists |= found
    return logged


def _revealed(ids: Codebook, values: list[Any]) -> list[Any]:
    """An id is text, but in a column of numbers it was listed as one."""
    return [v if v in values or not v.isdecimal() else int(v) for v in ids.reveal(values, "missing")]


def _blanked(values: list[Any]) -> list[Any]:
    return [tokens.PLACEHOLDER] if any(map(_may_be_an_id, values)) else values


def _may_be_an_id(value: object) -> bool:
    """Words and codes such as "absent", -99 and 9999 are not."""
    key = "" if isinstance(value, dict) else key_of(value)  # One column's numbers never blank an id.
    return len(key) > 3 and len(set(key.lstrip("-"))) > 1 and any(map(str.isdigit, key))
