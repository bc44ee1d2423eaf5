"""When and what each row measured."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rebar_nb.data.guesses.periods import Period
from rebar_nb.data.joining.periods.cells import MOST_PERIODS, CellPeriods, LongFile, PeriodCells
from rebar_nb.data.joining.periods.days import Days, days_of_column
from rebar_nb.data.joining.periods.from_dates import days_of_cells, periods_from_dates
from rebar_nb.data.joining.periods.from_names import periods_from_names
from rebar_nb.data.joining.periods.spelling import spelled_periods
from rebar_nb.data.joining.stacking import one_spelling
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.wording.messages import Note

MOST_MEASURES = 200


@dataclass(frozen=True, eq=False)
class Occasions:
    """A row's occasion is its measure and its period. A file that lacks either has one, with no name."""

    period_of_row: Ints  # -1 for a gap, as in `measure_of_row`.
    period_names: list[str]  # Earliest first.
    periods: list[Period]  # Empty if the file has none.
    measure_of_row: Ints
    measures: list[str]
    notes: tuple[Note, ...]
    day_of_row: Floats | None = None  # Since 1970, if the file dates its rows.
    from_dates: bool = False  # `period` is a column of dates.
    aliases: dict[str, Period] = field(default_factory=dict)  # Other spellings of the periods.

    @property
    def count(self) -> int:
        return len(self.period_names) * len(self.measures)

    @cached_property
    def of_row(self) -> Ints:
        return self.measure_of_row * len(self.period_names) + self.period_of_row


def occasions_of(file: LongFile, measure: str | None) -> Occasions:
    zeros = np.zeros(len(file.frame), dtype=np.int64)
    occasions = Occasions(zeros, [""], [], zeros, [""], ())
    if measure is not None:
        levels = one_spelling([file.frame[measure]])
        _check_few("measure", [measure], len(levels.categories), MOST_MEASURES)
        occasions = replace(
            occasions, measure_of_row=levels.codes.astype(np.int64), measures=list(levels.categories)
        )
    if days := _days_of_date(file):
        occasions = replace(occasions, day_of_row=days.values, notes=days.notes)
    if file.period:
        occasions = _with_periods(
            occasions, PeriodCells.of(file, occasions.measures, occasions.measure_of_row)
        )
    if file.rules.repeats in ("latest", "earliest") and not file.date and not occasions.from_dates:
        raise RebarError(f"`repeats` = '{file.rules.repeats}' needs `date`, the column that orders the rows.")
    return occasions


def _days_of_date(file: LongFile) -> Days | None:
    """None if `date` is not given, or holds plain numbers, such as each sitting's."""
    if file.date is None:
        return None
    kind = file.stack.kinds.get(file.date)
    days = (
        days_of_column(file, file.date) if kind == "date" or file.stack.behavior.dates_as_evidence else None
    )
    if days is None and kind != "number":
        raise RebarError(
            f"`date` names '{file.date}', which does not hold dates. Set it to \"date\" in `types`."
        )
    return days


def _with_periods(occasions: Occasions, cells: PeriodCells) -> Occasions:
    if cells.file.stack.behavior.dates_as_evidence and (days := days_of_cells(cells)):
        found = replace(periods_from_dates(cells, days), day_of_row=days.values[cells.of_row])
        return _in_order(replace(occasions, from_dates=True), cells, found)
    _check_few("period", cells.file.period, len(cells.parts), MOST_PERIODS)
    if cells.file.stack.behavior.dates_as_evidence or cells.file.rules.periods:
        return _in_order(occasions, cells, periods_from_names(cells, occasions.day_of_row))
    return _in_order(
        occasions, cells, CellPeriods(cells.names, *spelled_periods(cells.parts, cells.file.period))
    )


def _in_order(occasions: Occasions, cells: PeriodCells, found: CellPeriods) -> Occasions:
    commonest_first = sorted(range(len(found.names)), key=lambda n: (-cells.counts[n], found.names[n]))
    spelled: dict[Period, str] = {}  # A period with several spellings goes by its commonest.
    for n in commonest_first:
        spelled.setdefault(found.periods[n], found.names[n])
    ordered = sorted(spelled, key=lambda period: (period.year or 0, period.month, spelled[period]))
    places = np.array([*map(ordered.index, found.periods), -1])
    return replace(
        occasions,
        period_of_row=places[cells.of_row],
        period_names=[spelled[period] for period in ordered],
        periods=ordered,
        aliases=found.aliases,
        day_of_row=occasions.day_of_row if cells.file.date else found.day_of_row,
        notes=(*occasions.notes, *(note for note in found.notes if note not in occasions.notes)),
    )


def _check_few(key: str, columns: Sequence[str], count: int, most: int) -> None:
    if not 0 < count <= most:
        raise RebarError(
            f"`{key}` names '{' and '.join(columns)}', which has {count:,} different values. Name the column "
            f"of {'terms, school years or dates' if key == 'period' else 'subjects or tests'}."
        )
