"""A list with a row for each session: which rows count, and whether they make an amount."""

from dataclasses import replace

import numpy as np

from rebar_nb.data.guesses.participation import names_amount
from rebar_nb.data.joining.participation.span import ProgramSpan
from rebar_nb.data.joining.periods.days import plausible
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.joining.stacking import in_file
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools
from rebar_nb.wording.messages import Note

_MOST_LISTED_TWICE = 0.05  # Beyond this share of ids, a list is a log.


def outside_span(file: Placed, span: ProgramSpan | None) -> Bools:
    """A log that is summed, and whose `date` is named, counts only the sessions while the program ran."""
    rows = file.rows
    if not (
        rows.rules.repeats == "sum" and rows.occasions.day_of_row is not None and span and span.has_years
    ):
        return np.zeros(len(rows.frame), dtype=bool)
    days = plausible(rows.occasions.day_of_row)
    return span.early(days) | span.late(days)


def without(file: Placed, outside: Bools) -> tuple[Placed, list[Note]]:
    rows = file.rows
    if not outside.any():
        return file, []
    if outside[file.found].all():
        raise RebarError(
            f"No date in '{rows.date}' lies between the `baseline` and the outcome. Give the list for the "
            "outcome's school year, or correct `baseline` and `outcomes`."
        )
    counted = replace(file, unit_of_row=np.where(outside, -1, file.unit_of_row))
    notes = [Note("rows_outside_program", {"count": int(outside.sum()), "column": rows.date}, doubtful=True)]
    if count := np.count_nonzero(file.listed & ~counted.listed):
        notes.append(Note("listed_outside_program", {"count": count}, doubtful=True))
    return counted, [in_file(rows.stack.name, note) for note in notes]


def _check_sums(file: Placed) -> None:
    if file.rows.rules.repeats != "sum" or not len(file.repeats):
        return
    for name in file.values:
        if names_amount(name) and file.rows.stack.kinds.get(name) in ("text", "category"):
            raise RebarError(
                f"In '{file.rows.stack.name}', '{name}' holds text, which cannot be summed. Write it in the "
                "file as plain numbers, such as 45 for 0:45, or remove it from `values`."
            )


def amounts(file: Placed, spread: dict[str, Spread]) -> tuple[dict[str, Spread], list[Note]]:
    """Without `repeats`, an id with several rows has no amount, even if they agree: each may be a session."""
    _check_sums(file)
    if file.rows.rules.repeats or not len(file.repeats) or not spread:
        return spread, []
    name = file.rows.stack.name
    if len(file.repeats) > _MOST_LISTED_TWICE * file.listed.sum():
        return {}, [in_file(name, Note("amounts_need_rule", {"columns": list(spread)}, doubtful=True))]
    repeated = np.isin(np.arange(file.units), file.repeats)
    note = Note("amounts_of_repeats", {"count": len(file.repeats), "names": list(spread)}, doubtful=True)
    return {n: replace(c, values=c.values.mask(repeated)) for n, c in spread.items()}, [in_file(name, note)]
