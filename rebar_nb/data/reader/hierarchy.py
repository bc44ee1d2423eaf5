"""Finding the rows of districts and states that agencies list among their schools."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from rebar_nb.arrays import Bools
from rebar_nb.data.reader.cells import Cells, Column
from rebar_nb.data.reader.markers import is_gap

SCOPE = r"(?:grand|state(?: ?wide)?|district(?: ?wide)?|county|city(?:wide)?|national|overall|region(?:al)?)"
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


def above_schools(
    columns: Sequence[Column], identities: dict[str, Bools], units: int, rows: int
) -> tuple[Bools, Bools]:
    """Rows that two signs mark as a district's or the state's, and rows that at least one does.

    The signs are a level column, the school's name and its code. `identities` says, for each column that
    tells rows apart, where it is filled. The finest of those columns has `units` different cells.
    """
    level, sure = np.zeros((2, rows), dtype=bool)
    for column in columns:
        if (higher := _by_level(column)) is not None:
            others = [has for name, has in identities.items() if name != column.name]
            sure |= higher & any(not has[higher].any() for has in others)
            level |= higher
    names, codes = (_schools(columns, pattern, units) for pattern in (_SCHOOL_NAME, _SCHOOL_CODE))
    in_districts = any(_DISTRICT.fullmatch(_letters(column.name)) for column in columns)
    by_name, zero, ends_in_zeros = np.zeros((3, rows), dtype=bool)
    for cells in names:
        by_name |= _named_as_district(cells) | (_where(cells, is_gap, blank=True) & in_districts)
    for cells in codes:
        zero |= _zero_code(cells) & in_districts
        ends_in_zeros |= _where(cells, lambda text: text == "0" or text.endswith("000"))
    sure |= np.sum([level, by_name, ends_in_zeros], axis=0) > 1
    return sure, level | by_name | zero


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
    districts = {text for text in cells.texts if _A_DISTRICT.fullmatch(text)}
    schools = sum(_A_SCHOOL.search(text) is not None for text in cells.texts if text not in districts)
    return _where(cells, districts.__contains__) & (schools > len(districts))


def _zero_code(cells: Cells) -> Bools:
    """Zero is a school like any other where the codes count 0, 1, 2, 3."""
    counts = {"1", "2", "3"} <= {text.lstrip("0") for text in cells.texts}
    return _where(cells, lambda text: not text.strip("0")) & (not counts)


def _by_level(column: Column) -> Bools | None:
    """The other rows, if this column says whether a row is a school's, a district's or the state's."""
    cells = column.raw
    if not isinstance(cells, Cells) or not _LEVEL_NAME.search(column.name):
        return None
    if not all(_OWN_LEVEL.fullmatch(text) or _HIGHER_LEVEL.fullmatch(text) for text in cells.texts):
        return None
    higher = np.array([_OWN_LEVEL.fullmatch(text) is None for text in cells.texts], dtype=bool)
    spelled_out = any(len(text) > 1 for text in cells.texts) or "aggregat" in column.name.lower()
    return cells.spread(higher, False) if spelled_out and not higher.all() else None
