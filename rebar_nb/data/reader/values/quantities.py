"""Turning a surveyed column into numbers or dates, with a note for each interpretation."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rebar_nb.data.reader.cells import Values
from rebar_nb.data.reader.table import counted, listed
from rebar_nb.data.reader.values import bands, dates, markers
from rebar_nb.data.reader.values.codes import likely_codes
from rebar_nb.data.reader.values.numerals import FORMS
from rebar_nb.data.reader.values.survey import STRAY_SHARE, Survey
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.wording.messages import Note


@dataclass(frozen=True)
class Conventions:
    """What settles 1,234 and 01/02/2024 in a column that cannot settle them itself."""

    decimal: str | None  # None: nothing does
    decimal_given: bool
    order: str | None  # "mdy" or "dmy"


def gap_note(name: str, found: dict[str, int]) -> Note:
    """For markers from the reader's own lists, which identify nobody."""
    return Note("gaps", {"markers": listed(sorted(found)), "count": sum(found.values())}, name)


def stray_notes(survey: Survey, unread: Bools, kind: str) -> Iterator[Note]:
    """Account for the texts that gave no value."""
    unread = unread & (survey.weights > 0)
    if (known := unread & survey.no_number).any():
        yield gap_note(survey.name, dict(zip(survey.cells.pick(known), survey.weights[known], strict=True)))
    if (stray := unread & ~survey.no_number).any():
        values = {"kind": kind, "count": survey.weight(stray)}
        yield Note("stray_text", values, survey.name, doubtful=True, detail=_found(survey, stray))


def _found(survey: Survey, chosen: Bools) -> str:
    return f"Found {listed(sorted(survey.cells.pick(chosen)))}."


def to_numbers(survey: Survey, how: Conventions, midpoint: bool, notes: list[Note]) -> Floats:
    """One value for each text."""
    mark = _decimal_mark(survey, how)
    values = survey.readings[:, int(mark == ",")].copy()
    read = ~np.isnan(values)
    notes += _spelling_notes(survey, mark, read)
    parsed = {int(i): bands.parse_band(survey.cells.texts[i], mark) for i in np.flatnonzero(survey.banded)}
    found = {i: band for i, band in parsed.items() if band}
    banded = np.isin(np.arange(len(values)), list(found))
    if found and midpoint:
        values[banded] = bands.midpoints(survey.name, list(found.values()), values[np.isfinite(values)])
        signed = ["%" in text for text in survey.cells.texts]
        if np.array_equal(signed, banded) and _are_fractions(survey, values, read):
            values[banded] /= 100
            notes.append(Note("bands_as_fractions", column=survey.name, from_values=True))
    _check_one_scale(survey, values)
    notes += _band_notes(survey, banded, np.isnan(values), midpoint)
    notes += stray_notes(survey, ~read & ~banded, "number")
    return values


def _decimal_mark(survey: Survey, how: Conventions) -> str:
    points, commas = survey.needs("."), survey.needs(",")
    if how.decimal and how.decimal_given:
        against = commas if how.decimal == "." else points
        if against > max(1, STRAY_SHARE * survey.weight(survey.numeric)):
            raise RebarError(
                f"`decimal` is \"{how.decimal}\", but the column '{survey.name}' has "
                f"{counted(against, 'number')} with the other mark. Correct them, or change `decimal`."
            )
        return how.decimal
    if min(points, commas) > STRAY_SHARE * (points + commas):
        raise RebarError(
            f"The column '{survey.name}' mixes decimal points and decimal commas. Correct it, set "
            '`decimal` if only a few cells are wrong, or set the column to "text" in `types`.'
        )
    if points or commas:
        return "." if points > commas else ","
    if how.decimal is None and _is_ambiguous(survey):
        raise RebarError(
            f"In the column '{survey.name}', a number such as 1,234 or 1.234 could be about one or over a "
            'thousand, and the file does not show which. Set `decimal` to "." or ",".'
        )
    return how.decimal or "."


def _is_ambiguous(survey: Survey) -> bool:
    point, comma = survey.readings[survey.numeric].T
    return bool((point != comma).any())


def _are_fractions(survey: Survey, values: Floats, chosen: Bools) -> bool:
    size = np.abs(values[chosen & ~np.isnan(values) & (survey.weights > 0)])
    return bool(((size > 0) & (size < 1)).any() and size.max() <= 1)


def _check_one_scale(survey: Survey, values: Floats) -> None:
    """45% beside 0.45 would be read as a hundred times larger."""
    signed = np.array(["%" in text for text in survey.cells.texts], dtype=bool)
    if _are_fractions(survey, values, ~signed & survey.numeric) and (np.abs(values[signed]) > 1).any():
        raise RebarError(
            f"The column '{survey.name}' mixes percentages such as 45% with fractions such as 0.45. "
            'Write them all one way, or set the column to "text" in `types`.'
        )


def _spelling_notes(survey: Survey, mark: str, read: Bools) -> Iterator[Note]:
    spelled = "\n".join(survey.cells.pick(read))
    for code, form in FORMS.items():
        if form.search(spelled):
            yield Note(code, column=survey.name, from_values=True)
    if mark == "," and "," in spelled:
        yield Note("decimal_commas", column=survey.name, from_values=True)
    typed = "\n".join(text for text in survey.cells.pick(read) if text not in survey.cells.stored)
    if re.search(r"\d[.'’\s]\d{3}" if mark == "," else r"\d[,'’\s]\d{3}", typed.replace("\n", ";")):
        yield Note("thousands", {"mark": mark}, survey.name, from_values=True)


def _band_notes(survey: Survey, banded: Bools, gaps: Bools, midpoint: bool) -> Iterator[Note]:
    if (filled := banded & ~gaps).any():
        values = {"count": survey.cells.counts[filled].sum()}
        yield Note("midpoints", values, survey.name, from_values=True, detail=_found(survey, filled))
    if (left := banded & gaps).any():
        values = {"count": survey.cells.counts[left].sum(), "open_ended": midpoint}
        yield Note("bands", values, survey.name, doubtful=True, detail=_found(survey, left))


def finish_numbers(name: str, column: Values, notes: list[Note]) -> NDArray[Any]:
    """The same array for the same numbers, whatever the source: int64 if it can be, no -0.0, no infinity."""
    values, (low, high) = column.array, column.extremes
    if math.isinf(low) or math.isinf(high):
        infinite = np.isinf(values)
        notes.append(Note("infinities", {"count": infinite.sum()}, name))
        return finish_numbers(name, Values(np.where(infinite, np.nan, values)), notes)
    if values.dtype.kind == "f":
        if _whole(values[:100]) and _whole(values) and not column.has_long_numbers:
            values = values.astype(np.int64)
        elif low <= 0 and np.signbit(values[values == 0]).any():
            values = values + 0.0
    if codes := likely_codes(column):
        notes.append(Note("likely_codes", {"codes": listed(codes)}, name, from_values=True, doubtful=True))
    return values


def _whole(values: NDArray[Any]) -> bool:
    return bool((values == np.rint(values)).all())


def to_booleans(survey: Survey, notes: list[Note]) -> Floats:
    truth = markers.TRUTH | {"1": True, "1.0": True, "0": False, "0.0": False}
    values = np.array([truth.get(text.lower(), np.nan) for text in survey.cells.texts], dtype=np.float64)
    notes += stray_notes(survey, np.isnan(values), "boolean")
    return values


def to_dates(survey: Survey, how: Conventions, declared: str | None, notes: list[Note]) -> NDArray[Any]:
    found = [
        date or dates.parse_compact(text) or (dates.parse_serial(text) if declared else None)
        for date, text in zip(survey.dates, survey.cells.texts, strict=True)
    ]
    side = int(_date_order(survey, how, declared, notes) == "dmy")
    values = np.array([date and date[side] for date in found], dtype="datetime64[us]")
    if any(date and date.short_year for date in found):
        years = {"first": 1900 + dates.CENTURY_PIVOT, "last": 1999 + dates.CENTURY_PIVOT}
        notes.append(Note("short_years", years, survey.name, from_values=True))
    if any(date and date.zoned for date in found):
        notes.append(Note("time_zones", column=survey.name))
    notes += stray_notes(survey, np.isnat(values), "date")
    return values


def placeholder_notes(name: str, values: NDArray[Any]) -> list[Note]:
    """Student systems write 1900-01-01 or 9999-12-31 for no date, which would swamp a numeric predictor."""
    far = values[(values < np.datetime64("1901-01-01")) | (values > np.datetime64("2099-01-01"))]
    if not len(far):
        return []
    days = listed(map(str, np.unique(far.astype("datetime64[D]"))))
    return [Note("placeholder_dates", {"dates": days}, name, from_values=True, doubtful=True)]


def _date_order(survey: Survey, how: Conventions, declared: str | None, notes: list[Note]) -> str:
    if declared in ("date_mdy", "date_dmy"):
        return declared[-3:]
    if all(date is None or date.month_first == date.day_first for date in survey.dates):
        return "mdy"
    months, days = survey.needs_order("mdy"), survey.needs_order("dmy")
    setting = 'the column to "date_mdy" or "date_dmy" in `types`'
    if min(months, days) > STRAY_SHARE * (months + days):
        raise RebarError(
            f"The column '{survey.name}' mixes month-first and day-first dates. Correct it, or set {setting}."
        )
    if months or days:
        order, evidence = "mdy" if months > days else "dmy", "column"
    elif how.order:
        order, evidence = how.order, "file"
    else:
        dotted = all(
            re.match(r"\d\d?\.", t) for t, d in zip(survey.cells.texts, survey.dates, strict=True) if d
        )
        if not dotted and how.decimal != ".":
            raise RebarError(
                f"In the column '{survey.name}', a date such as 01/02/2024 could be in January or February, "
                f"and the file does not show which. Set {setting}."
            )
        order, evidence = "dmy" if dotted else "mdy", None
    notes.append(Note("date_order", {"order": order, "evidence": evidence}, survey.name, from_values=True))
    return order
