"""Finding the rows of districts and states that agencies list among their schools."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from rebar_nb.data.reader.cells import Cells, Column
from rebar_nb.data.reader.values.markers import is_gap
from rebar_nb.support.arrays import Bools

SCOPE = r"(?:grand|state(?: ?wide)?|district(?: ?wide)?|county|city(?:wide)?|national|overall|region(?:al)?)"
PLACEHOLDER = re.compile(r"0+|9{3,}|-\d")  # a code that stands for none
_LEVEL_NAME = re.compile(r"level|type|aggregat|entity", re.I)
_OWN_LEVEL = re.compile(r"(?:public )?(?:school|campus|building|sch|s)(?: level)?", re.I)
_HIGHER_LEVEL = re.compile(rf"(?:{SCOPE}|lea|sea|isd|division|dist|[tcd])(?: level)?", re.I)

# These match a column's name in lower case, with only its letters.
_SCHOOL = r"(?:school|sch|campus|camp|building|bldg|site|entity|institution|org|organization)"
_SCHOOL_NAME = re.compile(rf"{_SCHOOL}(?:name|nam|nm)?")
_SCHOOL_CODE = re.compile(rf"{_SCHOOL}(?:code|cd|id|number|num|no)|cds(?:code)?|bedscode")
_DISTRICT = re.compile(
    r"(?:dist|district|lea|division|system|county)(?:name|nam|nm|code|cd|id|number|num|no)?"
)

_A_DISTRICT = re.compile(
    r"(?:.* )?(?:district(?: office)?|(?:public|county|city|community|local) schools|county|division"
    r"|[ciu]?sd|ufsd)(?: (?:no\.? ?|#)?\d+)?",
    re.I,
)
_A_SCHOOL = re.compile(r"\b(?:school|elementary|elem|middle|high|academy|[emh]s|el)\b", re.I)


def above_schools(columns: Sequence[Column], units: int, rows: int) -> tuple[Bools, Bools]:
    """Rows that two signs mark as a district's or the state's, and rows that at least one does.

    The signs are a level column, the school's name and its code. `units` is how many different cells the
    finest column of names or ids has.
    """
    level, no_name, no_code, as_district, zero, round_code = np.zeros((6, rows), dtype=bool)
    for column in columns:
        if isinstance(column.raw, Cells) and _LEVEL_NAME.search(column.name):
            level |= _by_level(column.name, column.raw)
    names, codes = (_schools(columns, pattern, units) for pattern in (_SCHOOL_NAME, _SCHOOL_CODE))
    for cells in names:
        no_name |= _where(cells, is_gap, blank=True)
        as_district |= _named_as_district(cells)
    for cells in codes:
        no_code |= _where(cells, lambda text: is_gap(text) or PLACEHOLDER.fullmatch(text), blank=True)
        zero |= _zero_code(cells)
        round_code |= _round_code(cells)
    in_districts = any(_DISTRICT.fullmatch(_letters(column.name)) for column in columns)
    by_name = as_district | (no_name & in_districts)
    # Where a school has many rows, they may be those of students with no id.
    one_row_each = any(2 * len(cells.texts) > rows for cells in codes)
    sure = level & (no_name | as_district | no_code | round_code)
    sure |= by_name & (zero | round_code) & one_row_each
    return sure, level | by_name | (zero & in_districts)


def _letters(name: str) -> str:
    return re.sub(r"[^a-z]", "", name.lower())


def _where(cells: Cells, test: Callable[[str], object], blank: bool = False) -> Bools:
    """The rows whose cell passes. A sign that every row shows is none."""
    found = cells.spread(np.array([bool(test(text)) for text in cells.texts], dtype=bool), blank)
    return found & ~found.all()


def _schools(columns: Sequence[Column], pattern: re.Pattern[str], units: int) -> list[Cells]:
    """The columns so named, unless the rows are students, whose school may be blank or a district office."""
    named = [column.raw.as_cells() for column in columns if pattern.fullmatch(_letters(column.name))]
    return [cells for cells in named if 2 * len(cells.texts) > units]


def _named_as_district(cells: Cells) -> Bools:
    """Only among schools: a table of districts lists a few charter schools too."""
    districts = {t for t in cells.texts if _A_DISTRICT.fullmatch(t) and "academy" not in t.lower()}
    schools = sum(_A_SCHOOL.search(text) is not None for text in cells.texts if text not in districts)
    return _where(cells, districts.__contains__) & (schools > len(districts))


def _zero_code(cells: Cells) -> Bools:
    """Zero is a school like any other where the codes count 0, 1, 2, 3."""
    counts = {"1", "2", "3"} <= {text.lstrip("0") for text in cells.texts}
    return _where(cells, lambda text: not text.strip("0")) & (not counts)


def _round_code(cells: Cells) -> Bools:
    """A code that ends in 000, unless the schools are numbered in tens or hundreds anyway."""
    others = [text for text in cells.texts if not text.endswith("000")]
    usual = 2 * sum(text.endswith("0") for text in others) > len(others)
    return _where(cells, lambda text: text.endswith("000")) & (not usual)


def _by_level(name: str, cells: Cells) -> Bools:
    """The other rows, if this column says whether a row is a school's, a district's or the state's."""
    levels = all(_OWN_LEVEL.fullmatch(text) or _HIGHER_LEVEL.fullmatch(text) for text in cells.texts)
    spelled_out = any(len(text) > 1 for text in cells.texts) or "aggregat" in name.lower()
    own = any(map(_OWN_LEVEL.fullmatch, cells.texts))
    return _where(cells, lambda text: levels and spelled_out and own and not _OWN_LEVEL.fullmatch(text))
