"""Periods that are spelled in full, in one column or in a year's and a window's."""

import re
from collections.abc import Sequence
from dataclasses import replace

from rebar_nb.data.guesses.periods import Period, read_period
from rebar_nb.data.guesses.timing import kind_of_year
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note


def spelled_periods(
    cells: list[tuple[str, ...]], columns: Sequence[str], year: str = r"\d{4}"
) -> tuple[list[Period], tuple[Note, ...]]:
    """`year` is the pattern of a cell that holds only a year."""
    by_calendar = [_period(parts, columns) for parts in cells]
    years = [n for n, _ in enumerate(columns) if all(re.fullmatch(year, parts[n]) for parts in cells)]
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
    school = named == "school" or holes(by_school) <= holes(by_calendar)
    note = Note("kind_of_year", {"column": year_column, "school": school}, doubtful=not named)
    return by_school if school else by_calendar, (note,)


def told(parts: Sequence[str], columns: Sequence[str]) -> list[str]:
    """A column called Quarter holds only the number."""
    return [
        f"{column} {part}" if len(part) == 1 and part.isdigit() else part
        for column, part in zip(columns, parts, strict=False)
    ]


def _period(parts: tuple[str, ...], columns: Sequence[str]) -> Period:
    texts = told(parts, columns)
    period = read_period(" ".join(texts)).value
    if period is None or (len(parts) > 1 and period.whole and not all(map(read_period, texts))):
        odd = next(
            (part for part, text in zip(parts, texts, strict=True) if not read_period(text)), parts[-1]
        )
        meaning = "Fall" if len(parts) > 1 else "Fall 2024-2025"
        raise RebarError(
            f"'{' '.join(parts)}' in '{' and '.join(columns)}' is an unknown period. Say what it means, "
            f'as in `periods = {{"{odd}" = "{meaning}"}}`, leave their rows out with `keep`, or name another '
            "column as `period`, such as the date of the test."
        )
    return period


def holes(periods: Sequence[Period]) -> int:
    """How many testing windows are skipped between the first and the last."""
    months = sorted({period.month for period in periods})
    places = {(period.year or 0) * len(months) + months.index(period.month) for period in periods}
    return max(places) - min(places) + 1 - len(places)
