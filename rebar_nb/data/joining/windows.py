"""What a long file measured and when, so that the analyst can check how its rows were read."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rebar_nb.data.joining.periods.days import as_date, plausible
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.support.arrays import Bools


@dataclass(frozen=True)
class MeasuredWindow:
    """One measure in one period of one file. A file without measures, or without periods, has "" for them."""

    entry: int  # The file's place in `files`, from 0.
    file: str
    measure: str
    period: str
    columns: tuple[str, ...]  # Of the joined table.
    first: dt.date | None  # Of its rows, if the file dates them.
    last: dt.date | None
    students: int  # In the study, with a value in any of `columns`.


def measured_windows(file: Placed, spread: Mapping[str, Spread], present: Bools) -> list[MeasuredWindow]:
    if not file.is_long:
        return []
    occasions, stack = file.rows.occasions, file.rows.stack
    first, last = np.full((2, occasions.count), np.nan)
    if occasions.day_of_row is not None:
        days, of_row = plausible(occasions.day_of_row), occasions.of_row
        np.fmin.at(first, of_row, days)
        np.fmax.at(last, of_row, days)
    columns: dict[int, list[str]] = {}
    for name, column in spread.items():
        columns.setdefault(column.occasion, []).append(name)
    windows = []
    for occasion, names in sorted(columns.items()):
        measure, period = divmod(occasion, len(occasions.period_names))
        has_value = np.any([spread[name].values.notna() for name in names], axis=0)
        windows.append(
            MeasuredWindow(
                entry=stack.entry,
                file=stack.name,
                measure=occasions.measures[measure],
                period=occasions.period_names[period],
                columns=tuple(names),
                first=_date(first[occasion]),
                last=_date(last[occasion]),
                students=int(np.count_nonzero(has_value & present)),
            )
        )
    return windows


def _date(day: float) -> dt.date | None:
    return None if np.isnan(day) else as_date(day)
