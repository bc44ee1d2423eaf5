"""A treatment that is marked on each term's row. One marked term makes a participant."""

import numpy as np
import pandas as pd

from rebar_nb.choices import Level
from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.periods import YEAR_END
from rebar_nb.data.joining.links import for_units
from rebar_nb.data.joining.participation.span import ProgramSpan
from rebar_nb.data.joining.reference_times import ReferenceTimes
from rebar_nb.data.joining.spreading import Placed
from rebar_nb.data.joining.stacking import in_file
from rebar_nb.data.selection import key_of, value_key
from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.wording.messages import Note


def marked_rows(column: pd.Series, treated: Level | None) -> Bools:
    codes, levels = as_codes(column)
    wanted = key_of(True if treated is None else treated)
    return np.array([*(value_key(level) == wanted for level in levels), False])[codes]


def in_any_term(
    file: Placed,
    last: pd.Series,
    treated: Level | None,
    reference: ReferenceTimes | None,
    span: ProgramSpan | None,
) -> tuple[pd.Series, list[Note]]:
    """The treatment column, given `last`, each unit's value on its last row. It is named as in the file."""
    name = str(last.name)
    if len(file.found) == np.count_nonzero(file.listed):
        return last, []
    column = file.rows.frame[name]
    marked, was_treated = marked_rows(column, treated), marked_rows(last, treated)
    values, notes = last, []
    if reference and span and file.rows.occasions.periods:
        rows = _during(file, reference, span)
        a_marked_row = np.full(file.units, -1)
        a_marked_row[file.unit_of_row[rows[marked[rows]]]] = rows[marked[rows]]
        if (gaps := last.isna()).any():
            values = values.mask(gaps, file.agreed(name, rows)[0])
        if (earlier := (a_marked_row >= 0) & ~was_treated).any():
            values = values.mask(earlier, for_units(column, a_marked_row))
            notes.append(Note("marked_in_some_terms", {"name": name, "count": int(earlier.sum())}))
    ever = np.bincount(file.unit_of_row[file.found], marked[file.found], file.units) > 0
    if count := np.count_nonzero(ever & ~marked_rows(values, treated) & values.notna().to_numpy()):
        notes.append(Note("marked_elsewhere", {"name": name, "count": count}))
    return values, [in_file(file.rows.stack.name, Note(n.code, n.values, doubtful=True)) for n in notes]


def _during(file: Placed, reference: ReferenceTimes, span: ProgramSpan) -> Ints:
    """The rows from the baseline to the last outcome, of the outcome's measure if the file has that.

    A fall or winter baseline's own row counts, since its term goes on after the test.
    """
    occasions = file.rows.occasions
    term_goes_on = span.baseline[1] < YEAR_END
    within = [
        (time > span.baseline or (term_goes_on and time == span.baseline)) and time <= span.outcome
        for time in reference.times(file)
    ]
    own = np.array([reference.outcome.startswith(f"{measure} ") for measure in occasions.measures])
    wanted = np.array(within)[occasions.period_of_row] & (own | ~own.any())[occasions.measure_of_row]
    return file.found[wanted[file.found]]
