"""A `period` that names its windows. What `periods` states comes first, then dates, then spelling."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from itertools import combinations

import numpy as np

from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.days import with_plain_dates
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.periods import Period, read_period, way_of_naming
from rebar_nb.data.guesses.windows import with_years_in_full
from rebar_nb.data.joining.periods import evidence, numbering
from rebar_nb.data.joining.periods.cells import CellPeriods, PeriodCells
from rebar_nb.data.joining.periods.sittings import SittingDates, possible_sittings
from rebar_nb.data.joining.periods.spelling import spelled_periods, told
from rebar_nb.data.timeline import spelled
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Floats
from rebar_nb.wording.messages import Note

Parts = tuple[str, ...]
_BARE_YEAR = r"199\d|20[0-4]\d"


def periods_from_names(cells: PeriodCells, of_date: Floats | None) -> CellPeriods:
    """`of_date` are the days in the column that `date` names."""
    cells.check_stated([*cells.names, *(part for parts in cells.parts for part in parts)])
    stated = [_as_stated(cells, parts) for parts in cells.parts]
    plain = _plainly(stated)
    periods, notes, dates = _best_reading(cells, plain, possible_sittings(cells, of_date))
    periods = _as_decided(cells, periods)
    _check_apart(cells, plain, periods)
    meanings = [" ".join(parts) for parts in stated]
    return CellPeriods(
        names=_names(cells, meanings, periods),
        periods=periods,
        notes=tuple(notes),
        aliases=dict(zip([*cells.names, *meanings], periods * 2, strict=True)),
        day_of_row=dates.day_of_row if dates else None,
    )


def _as_stated(cells: PeriodCells, parts: Parts) -> Parts:
    """`periods` may speak of one column's cell, or of the year and the window together."""
    if meaning := cells.stated(" ".join(parts)):
        return (meaning,)
    for meaning in filter(None, map(cells.stated, parts)):
        if (period := read_period(meaning).value) and period.year and not period.whole:
            return (meaning,)
    return tuple(cells.stated(part) or part for part in parts)


def _plainly(cells: Sequence[Parts]) -> list[Parts]:
    texts = iter(
        with_years_in_full([with_plain_dates(part).value for parts in cells for part in parts]).value
    )
    return [tuple(next(texts) for _ in parts) for parts in cells]


def _best_reading(
    cells: PeriodCells, plain: Sequence[Parts], possible: Sequence[SittingDates]
) -> tuple[list[Period], list[Note], SittingDates | None]:
    """The periods, with the first column of dates that bears them out. It is an error if none does."""
    errors = []
    for dates in possible:
        periods, notes = _read(cells, plain, dates)
        in_full = [_in_its_year(period, day) for period, day in zip(periods, dates.medians, strict=True)]
        wrong = evidence.outside(dates, in_full)
        if not evidence.contradicted(dates, wrong).any():
            if count := int(wrong.sum()):
                notes.append(Note("dated_outside", {"count": count, "column": dates.column}, doubtful=True))
            return _with_years(cells, periods, in_full), notes, dates
        if dates.change_with_the_period:
            errors.append(evidence.contradiction(dates, in_full, wrong))
    if errors:
        raise errors[0]
    return *_read(cells, plain, None), None


def _read(
    cells: PeriodCells, plain: Sequence[Parts], dates: SittingDates | None
) -> tuple[list[Period], list[Note]]:
    windows = numbering.numbered_cells(cells, [" ".join(told(parts, cells.file.period)) for parts in plain])
    others, notes = _spelled(cells, {n: parts for n, parts in enumerate(plain) if n not in windows})
    dated = numbering.by_dates(windows, dates) if dates and windows else {}
    found = others | (dated or numbering.evenly(windows))
    periods = [found[n] for n in range(len(plain))]
    # What dates bear out needs no note.
    notes = [] if dates else [*notes, *_year_notes(cells, plain, periods)]
    if windows and not dated:
        _check_one_series(cells, others, plain)
        notes.append(numbering.note(cells, windows))
    return periods, notes


def _spelled(cells: PeriodCells, plain: Mapping[int, Parts]) -> tuple[dict[int, Period], list[Note]]:
    """Cells with a bare year are read together, since only their order shows what kind of year it is."""
    groups: dict[tuple[bool, ...], list[int]] = {}
    for n, parts in plain.items():
        groups.setdefault(tuple(map(_is_bare_year, parts)), []).append(n)
    periods: dict[int, Period] = {}
    notes: list[Note] = []
    for shape, places in sorted(groups.items()):
        columns = cells.file.period if len(shape) == len(cells.file.period) else [cells.heading]
        found, said = spelled_periods([plain[n] for n in places], columns, _BARE_YEAR)
        periods |= zip(places, found, strict=True)
        notes += said
    return periods, notes


def _is_bare_year(part: str) -> bool:
    return bool(re.fullmatch(_BARE_YEAR, part))


def _year_notes(cells: PeriodCells, plain: Sequence[Parts], periods: Sequence[Period]) -> list[Note]:
    """Some call a school year by the year in which it starts, and without dates nothing shows it."""
    pairs = zip(plain, periods, strict=True)
    read = {
        (int(part), own.year)
        for parts, own in pairs
        for part in parts
        if _is_bare_year(part) and not own.whole
    }
    if not read or any(given != year for given, year in read):
        return []
    return [
        Note("years_by_their_ends", {"column": cells.heading, "years": sorted(dict(read))}, doubtful=True)
    ]


def _check_one_series(cells: PeriodCells, others: dict[int, Period], plain: Sequence[Parts]) -> None:
    """Nothing says where PM1 falls between BOY and EOY."""
    unstated = [cells.names[n] for n, period in others.items() if not period.whole and not cells.is_stated(n)]
    if unstated:
        number = min(cells.names[n] for n in range(len(plain)) if n not in others)
        raise RebarError(
            f"Nothing says whether '{number}' in '{cells.heading}' came before '{min(unstated)}'. Give each "
            f"numbered window its season or month in `periods`, as in "
            f"`periods = {evidence.as_table({number: 'November 2024-2025'})}`."
        )


def _in_its_year(period: Period, day: float) -> Period:
    """Its dates say which year is meant by "Fall", and by "Winter 2025"."""
    if np.isnan(day) or period.relative or (period.year and not period.either_year):
        return period
    found = evidence.with_year_of(period, day)
    return found if period.year is None or found.year in (period.year, period.year + 1) else period


def _with_years(cells: PeriodCells, periods: list[Period], in_full: list[Period]) -> list[Period]:
    """Plain seasons of one year stay plain, if the `baseline` and the other cells are so too."""
    baseline = read_period(cells.file.baseline or "").value
    several_years = len({period.year for period in in_full} - {None}) > 1
    return in_full if several_years or any(own and own.year for own in (baseline, *periods)) else periods


def _as_decided(cells: PeriodCells, periods: list[Period]) -> list[Period]:
    read = dict(sorted((name, list(astuple(own))) for name, own in zip(cells.names, periods, strict=True)))
    guess = Guess(read, "the cells are so spelled, and no dates say otherwise")
    read = read | decided("periods", cells.file.stack.subject(cells.heading), guess).value
    return [Period(*read[name]) for name in cells.names]


def _check_apart(cells: PeriodCells, plain: Sequence[Parts], periods: Sequence[Period]) -> None:
    """Cells share a column only if they are spellings of one period, or if `periods` says so."""
    for a, b in combinations(sorted(range(len(plain)), key=cells.names.__getitem__), 2):
        if periods[a] != periods[b] or (cells.is_stated(a) and cells.is_stated(b)):
            continue
        alike = len({way_of_naming(" ".join(told(plain[n], cells.file.period))).value for n in (a, b)}) == 1
        if alike and (cells.is_stated(a) or cells.is_stated(b) or not cells.same_sitters(a, b)):
            continue
        year = f" {year - 1}-{year}" if (year := periods[a].year) else ""
        example = {cells.names[a]: f"September{year}", cells.names[b]: f"November{year}"}
        raise RebarError(
            f"'{cells.names[a]}' and '{cells.names[b]}' in '{cells.heading}' would be merged, since both are "
            f"read as {spelled(periods[a]) or 'one period'}. Give each its season or month, as in "
            f"`periods = {evidence.as_table(example)}`. To merge them, give both the same."
        )


def _names(cells: PeriodCells, meanings: list[str], periods: Sequence[Period]) -> list[str]:
    """As `periods` states them, unless the plan's columns are named by the cells."""
    renamed = [n for n, name in enumerate(cells.names) if name != meanings[n]]
    by_cells = cells.plan_uses({cells.names[n] for n in renamed} - set(meanings))
    if by_cells and not cells.plan_uses({meanings[n] for n in renamed}):
        return [cells.names[n] if periods.count(own) == 1 else meanings[n] for n, own in enumerate(periods)]
    stated = {periods[n]: meanings[n] for n in sorted(renamed, key=meanings.__getitem__)}
    return [stated.get(period, name) for period, name in zip(periods, meanings, strict=True)]
