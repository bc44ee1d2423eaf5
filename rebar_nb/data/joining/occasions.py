"""When and what each row measured."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.periods import Period, read_period
from rebar_nb.data.guesses.timing import kind_of_year
from rebar_nb.data.joining.stacking import one_spelling
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Ints
from rebar_nb.wording.messages import Note

MOST_PERIODS, MOST_MEASURES = 100, 200


@dataclass(frozen=True, eq=False)
class Occasions:
    """A row's occasion is its measure and its period. A file that lacks either has one, with no name."""

    period_of_row: Ints  # -1 for a gap, as in `measure_of_row`.
    period_names: list[str]  # Earliest first.
    periods: list[Period]  # Empty if the file has none.
    measure_of_row: Ints
    measures: list[str]
    notes: tuple[Note, ...]

    @property
    def count(self) -> int:
        return len(self.period_names) * len(self.measures)

    @property
    def of_row(self) -> Ints:
        return self.measure_of_row * len(self.period_names) + self.period_of_row


def occasions_of(frame: pd.DataFrame, period: Sequence[str], measure: str | None) -> Occasions:
    zeros = np.zeros(len(frame), dtype=np.int64)
    occasions = Occasions(zeros, [""], [], zeros, [""], ())
    if measure is not None:
        levels = one_spelling([frame[measure]])
        _check_few("measure", [measure], len(levels.categories), MOST_MEASURES)
        occasions = replace(
            occasions, measure_of_row=levels.codes.astype(np.int64), measures=list(levels.categories)
        )
    return _with_periods(occasions, frame, period) if period else occasions


def _with_periods(occasions: Occasions, frame: pd.DataFrame, columns: Sequence[str]) -> Occasions:
    codes, cells = _combinations(frame, columns)
    _check_few("period", columns, len(cells), MOST_PERIODS)
    names = [" ".join(parts) for parts in cells]
    periods, notes = _periods(cells, columns)
    counts = np.bincount(codes + 1, minlength=len(names) + 1)[1:]
    commonest_first = sorted(range(len(names)), key=lambda n: (-counts[n], names[n]))
    spelled: dict[Period, str] = {}  # A period with several spellings goes by its commonest.
    for n in commonest_first:
        spelled.setdefault(periods[n], names[n])
    ordered = sorted(spelled, key=lambda period: (period.year or 0, period.month, spelled[period]))
    places = np.array([*map(ordered.index, periods), -1])
    return replace(
        occasions,
        period_of_row=places[codes],
        period_names=[spelled[period] for period in ordered],
        periods=ordered,
        notes=notes,
    )


def _combinations(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[Ints, list[tuple[str, ...]]]:
    """The combinations of cells that occur in these columns, and each row's, with -1 if it has a gap."""
    codes = np.zeros(len(frame), dtype=np.int64)
    cells: list[tuple[str, ...]] = [()]
    for name in columns:
        own, levels = as_codes(frame[name])
        known = (codes >= 0) & (own >= 0)
        found, pairs = pd.factorize((codes * len(levels) + own)[known])
        codes = np.full(len(frame), -1)
        codes[known] = found
        cells = [(*cells[pair // len(levels)], levels[pair % len(levels)]) for pair in pairs]
    return codes, cells


def _periods(cells: list[tuple[str, ...]], columns: Sequence[str]) -> tuple[list[Period], tuple[Note, ...]]:
    by_calendar = [_period(parts, columns) for parts in cells]
    years = [n for n, _ in enumerate(columns) if all(re.fullmatch(r"\d{4}", parts[n]) for parts in cells)]
    if len(columns) == 1 or not years:
        return by_calendar, ()
    year_column = columns[years[0]]
    named = kind_of_year(year_column).value
    if named == "calendar":
        return by_calendar, ()
    # Beside a window, 2025 may name a school year, whose fall comes before its spring.
    by_school = [
        replace(period, year=int(parts[years[0]]), either_year=False)
        for period, parts in zip(by_calendar, cells, strict=True)
    ]
    school = named == "school" or _holes(by_school) <= _holes(by_calendar)
    note = Note("kind_of_year", {"column": year_column, "school": school}, doubtful=not named)
    return by_school if school else by_calendar, (note,)


def _period(parts: tuple[str, ...], columns: Sequence[str]) -> Period:
    name = " ".join(parts)
    # A column called Quarter holds only the number.
    told = [
        f"{column} {part}" if len(part) == 1 and part.isdigit() else part
        for column, part in zip(columns, parts, strict=True)
    ]
    period = read_period(" ".join(told)).value
    if period is None or (len(parts) > 1 and period.whole and not all(map(read_period, told))):
        raise RebarError(
            f"'{name}' in '{' and '.join(columns)}' is an unknown period. Write periods like "
            "'Fall 2024-2025', '2024-25' or 'BOY', leave such rows out with `keep`, or name another column "
            "as `period`."
        )
    return period


def _holes(periods: Sequence[Period]) -> int:
    """How many testing windows are skipped between the first and the last."""
    months = sorted({period.month for period in periods})
    places = {(period.year or 0) * len(months) + months.index(period.month) for period in periods}
    return max(places) - min(places) + 1 - len(places)


def _check_few(key: str, columns: Sequence[str], count: int, most: int) -> None:
    if not 0 < count <= most:
        raise RebarError(
            f"`{key}` names '{' and '.join(columns)}', which has {count:,} different values. Name the column "
            f"of {'terms or school years, not of dates' if key == 'period' else 'subjects or tests'}."
        )
