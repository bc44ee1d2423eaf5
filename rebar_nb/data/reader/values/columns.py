"""Giving one column its type."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rebar_nb.choices.formats import Behavior
from rebar_nb.data.grade_levels import one_spelling_each
from rebar_nb.data.guesses.grades import could_name_grades
from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Cells, Column, Values, clean, text_of
from rebar_nb.data.reader.table import Kind, listed
from rebar_nb.data.reader.values import bands, dates, levels, markers, quantities, scales
from rebar_nb.data.reader.values.numerals import is_plain, parse_number
from rebar_nb.data.reader.values.quantities import Conventions, gap_note
from rebar_nb.data.reader.values.survey import Survey
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools
from rebar_nb.wording.messages import Note

_FEW_CODES = 6
_MOST_GRADES = 100  # Spellings of them.
_NEGATIVE_CODE = re.compile(r"-\d\d?")
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d+[eE]|E)\+\d\d")  # R's 1e+05 is exact.


@dataclass(frozen=True)
class Wishes:
    """What the analyst asked for one column."""

    type: str | None = None
    is_id: bool = False
    bands: str | None = None
    missing: tuple[str | float, ...] = ()

    @property
    def midpoint(self) -> bool:
        return self.bands == "midpoint"


@dataclass(frozen=True, eq=False)
class Draft:
    """A column with its gaps blanked and its type chosen, awaiting the table's conventions."""

    name: str
    content: Survey | Values
    reading: str  # a value of `types`, a survey's guess, or "id"
    wishes: Wishes
    notes: list[Note] = field(default_factory=list)


def draft(column: Column, wishes: Wishes, total_rows: Bools, behavior: Behavior) -> Draft:
    notes: list[Note] = []
    name, wanted = (
        column.name,
        "id" if wishes.is_id else wishes.type or ("number" if wishes.midpoint else None),
    )
    if column.value_labels:
        column = _apply_value_labels(column, wanted, wishes, notes)
    if isinstance(column.raw, Values) and _stands_as_it_is(column, column.raw, wanted):
        reading = "date" if column.raw.array.dtype.kind == "M" else "number"
        return Draft(name, _blank_values(name, column.raw, wishes, notes), reading, wishes, notes)
    cells = _blank_cells(name, column.raw.as_cells(), wishes, notes)
    if behavior.reads_school_values and wanted in (None, "number"):
        cells = _in_plain_spelling(name, cells, wishes, notes)
    if wanted in ("date_mdy", "date_dmy") and behavior.dates_as_evidence:
        cells = cells.renamed(dates.with_separators(cells.texts))
    weights = replace(cells, codes=cells.codes[~total_rows]).counts if total_rows.any() else cells.counts
    survey = Survey(name, cells, weights)
    reading = wanted or survey.guess
    if not wanted and column.categorical and reading == "number" and _are_numbered_levels(survey):
        reading = "category"
    if not wanted and behavior.plain_codes and reading == "number" and _are_plain_codes(survey):
        reading = "category"
    return Draft(name, survey, reading, wishes, notes)


def _in_plain_spelling(name: str, cells: Cells, wishes: Wishes, notes: list[Note]) -> Cells:
    """Scores without their letters and signs, and each grade spelled one way."""
    if (plain := scales.without_units(cells, wishes.type == "number")) is not cells:
        notes.append(Note("score_units", column=name))
        return plain
    if not wishes.bands and (plain := scales.with_percentile_ends(cells)) is not cells:
        notes.append(Note("percentile_ends", column=name, from_values=True))
        return plain
    if len(cells.texts) > _MOST_GRADES or not (
        could_name_grades(name) or bands.are_grades(name, cells.texts)
    ):
        return cells
    if (plain := cells.renamed(one_spelling_each(cells.texts))) is not cells:
        notes.append(Note("merged_grades", column=name))
    return plain


def _are_plain_codes(survey: Survey) -> bool:
    """GT4 and LE4 with no number beside them sort the rows into groups, and would all be lost as bands."""
    used = survey.weights > 0
    groups = survey.banded & used
    few = 2 <= groups.sum() <= _FEW_CODES and not survey.weight(survey.numeric)
    if not few or (survey.no_number & used).any() or bands.is_rate(survey.name, ()):
        return False
    found = [band for text in survey.cells.pick(groups) if (band := bands.parse_band(text))]
    below, above = (sum(bool(np.isinf(getattr(band, end))) for band in found) for end in ("low", "high"))
    return bool(below and above) or below + above == len(found)  # GE80 beside 60-79 is a hidden rate.


def _stands_as_it_is(column: Column, raw: Values, wanted: str | None) -> bool:
    if raw.array.dtype.kind == "M":
        return wanted is None or wanted.startswith("date")
    if wanted is not None:
        return wanted == "number"
    may_be_dates = 19000101 <= raw.extremes[1] <= 20991231 and dates.DATE_NAME.search(column.name)
    return not (column.categorical or may_be_dates or raw.has_long_numbers)


def _are_numbered_levels(survey: Survey) -> bool:
    whole = all(text.lstrip("-").isdigit() for text in survey.texts)
    return whole and not set(survey.texts) <= {"0", "1"}


def _apply_value_labels(column: Column, wanted: str | None, wishes: Wishes, notes: list[Note]) -> Column:
    """Labels replace codes only if every code has one. Otherwise they just annotate a scale."""
    labels = {text_of(code): clean(str(label)) for code, label in column.value_labels.items()}
    cells = column.raw.as_cells()
    kept = ~_listed_as_missing(cells, wishes)
    labelled = [text for text in cells.pick(kept) if labels.get(text)]
    if not labelled:
        return column
    detail = "Labels: " + listed((f"{code} = {labels[code]}" for code in sorted(labelled)), 10) + "."
    if wanted in ("number", "id") or (len(labelled) < kept.sum() and wanted not in ("category", "text")):
        notes.append(Note("codes_kept", {}, column.name, from_values=True, doubtful=True, detail=detail))
        return column
    notes.append(Note("value_labels", column=column.name, detail=detail))
    names = [(labels.get(t) or t) if keep else t for t, keep in zip(cells.texts, kept, strict=True)]
    return replace(column, raw=cells.renamed(names))


def _missing_numbers(wishes: Wishes) -> list[float]:
    given = [v if isinstance(v, float) else parse_number(clean(v))[0] for v in wishes.missing]
    return [] if wishes.is_id else [value for value in given if value == value]


def _listed_as_missing(cells: Cells, wishes: Wishes) -> Bools:
    if not wishes.missing:
        return np.zeros(len(cells.texts), dtype=bool)
    words = {clean(v).casefold() for v in wishes.missing if isinstance(v, str)}
    numbers = set(_missing_numbers(wishes))

    def is_listed(text: str) -> bool:
        if wishes.is_id and is_plain(text):
            return False
        if text.casefold() in words:
            return True
        point, comma = parse_number(text)
        # Where the two readings differ, the number is checked once the decimal mark is known.
        return (point if point == point else comma) in numbers and not abs(point - comma) > 0

    return np.array([is_listed(text) for text in cells.texts], dtype=bool)


def _listed_note(name: str, count: int) -> Note:
    return Note("listed_gaps", {"count": count}, name)


def _blank_values(name: str, raw: Values, wishes: Wishes, notes: list[Note]) -> Values:
    array = raw.array
    if raw.gap and (gaps := int(np.count_nonzero(np.isnan(array)))):
        notes.append(gap_note(name, {raw.gap: gaps}))
    if not wishes.missing:
        return raw
    if array.dtype.kind == "M":
        days = [
            date.month_first for v in wishes.missing if isinstance(v, str) and (date := dates.parse_date(v))
        ]
        return Values(_blank(name, array, np.array(days, dtype=array.dtype), notes))
    return Values(_blank(name, array, np.array(_missing_numbers(wishes)), notes))


def _blank(name: str, array: NDArray[Any], unwanted: NDArray[Any], notes: list[Note]) -> NDArray[Any]:
    if not len(unwanted) or not (found := np.isin(array, unwanted)).any():
        return array
    notes.append(_listed_note(name, found.sum()))
    return np.where(found, np.datetime64("NaT", "us") if array.dtype.kind == "M" else np.nan, array)


def _blank_cells(name: str, cells: Cells, wishes: Wishes, notes: list[Note]) -> Cells:
    if wishes.type != "text":
        gaps = markers.gaps_among(cells.texts)
        if gaps.any():
            notes.append(gap_note(name, dict(zip(cells.pick(gaps), cells.counts[gaps], strict=True))))
        cells = cells.without(gaps)
    if (unwanted := _listed_as_missing(cells, wishes)).any():
        notes.append(_listed_note(name, cells.counts[unwanted].sum()))
    return cells.without(unwanted)


def finish(column: Draft, how: Conventions) -> tuple[Kind, Any, list[Note]]:
    """The column's kind, its values, and the notes on it."""
    name, survey, notes = column.name, column.content, list(column.notes)
    if not isinstance(survey, Survey):
        if column.reading == "date":
            return "date", survey.array, notes + quantities.placeholder_notes(name, survey.array)
        return "number", quantities.finish_numbers(name, survey, notes), notes
    kind: Kind
    if column.reading == "number":
        kind, values = "number", quantities.to_numbers(survey, how, column.wishes.midpoint, notes)
    elif column.reading == "boolean":
        kind, values = "boolean", quantities.to_booleans(survey, notes)
    elif column.reading.startswith("date"):
        kind, values = "date", quantities.to_dates(survey, how, column.wishes.type, notes)
    else:
        return *_finish_words(column, survey, notes), notes
    if column.wishes.type and np.isnan(values).all() and not (survey.banded | survey.no_number).all():
        raise RebarError(
            f"`types` makes '{name}' a {kind}, but none of its cells can be read as one. Choose another type."
        )
    rows = survey.cells.spread(values, None)
    if kind == "number":
        if column.wishes.missing:
            written = survey.cells.spread(survey.numeric, False)  # a midpoint is not a code
            rows[written] = _blank(name, rows[written], np.array(_missing_numbers(column.wishes)), notes)
        return kind, quantities.finish_numbers(name, Values(rows), notes), notes
    if kind == "date":
        return kind, rows, notes + quantities.placeholder_notes(name, rows)
    return kind, pd.arrays.BooleanArray(rows == 1, np.isnan(rows)), notes


def _finish_words(column: Draft, survey: Survey, notes: list[Note]) -> tuple[Kind, Any]:
    name, reading = column.name, column.reading
    cells = survey.cells if reading == "text" else levels.without_point_zero(survey.cells)
    if note := _words_note(survey, reading):
        notes.append(replace(note, column=name, doubtful=True))
    if reading in ("id", "text") or (reading != "category" and levels.is_free_text(cells)):
        return "text", levels.as_text(cells)
    cells = cells.renamed([" ".join(text.split()) for text in cells.texts])
    merged = levels.merge_spellings(cells)
    limits.check(len(merged.texts), limits.LEVELS, f"levels in '{name}'", 'Set it to "text" in `types`.')
    if lost := sorted(set(cells.texts) - set(merged.texts)):
        notes.append(Note("merged_levels", {}, name, from_values=True, detail=f"Respelled {listed(lost)}."))
    return "category", levels.as_category(merged)


def _words_note(survey: Survey, reading: str) -> Note | None:
    if reading == "id" and any("+" in text and _ROUNDED_ID.fullmatch(text) for text in survey.texts):
        return Note("rounded_ids")
    if reading in ("codes", "grades"):
        return Note("not_numbers", {"reading": reading})
    if reading != "words" or (len(survey.texts) > 1000 and survey.weights.max() == 1):
        return None
    if (numbers := survey.cells.pick(survey.numeric)) and all(map(_NEGATIVE_CODE.fullmatch, numbers)):
        return Note("likely_codes", {"codes": listed(sorted(numbers)), "among_words": True})
    if any(map(dates.is_mangled_range, survey.texts)):
        return Note("mangled_ranges")
    if 2 * survey.weight(survey.numeric | survey.banded) >= survey.weights.sum():
        return Note("not_numbers", {"reading": reading})
    return None
