"""Finding rows that sum other rows, by their labels alone."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from rebar_nb.arrays import Bools, Ints
from rebar_nb.data.reader.cells import Cells, Column, Values
from rebar_nb.data.reader.markers import gaps_among
from rebar_nb.data.reader.table import Note, counted, listed

_SCOPE = r"(?:grand|state(?: ?wide)?|district(?: ?wide)?|county|city(?:wide)?|national|overall|region(?:al)?)"
_SUM = r"(?:(?:sub ?)?totals?|averages?|avg|mean|summary|results|aggregate)"
_UNITS = r"(?:public )?(?:schools|districts|campuses|buildings|leas|counties|sites|column values)"
# No school or person has such a name.
_CERTAIN = re.compile(
    rf"{_SCOPE} (?:level )?{_SUM}|(?:sub ?totals?|totals)|(?:{_SUM} )?(?:for |of )?all {_UNITS}(?: {_SUM})?"
    rf"|.+ {_SCOPE} totals?|school totals?|{_SUM} (?:for )?(?:the )?{_SCOPE}|(?:state|district|system) ?wide"
)
# These mark a total only in a row that has no name or id of its own.
_LIKELY = re.compile(
    rf"{_SUM}|sum|overall|all students|.+ (?:sub ?)?totals?|.+ average|totals? (?:for|of|all)\b.*"
    r"|total (?:n )?\d+.*|total (?:students|schools|enrollment|records|rows|count)(?: \d+)?"
    r"|state of \w+(?: \w+)?|(?:entire|whole) (?:state|district)"
)
_BARE = frozenset(["state", "district", "all", "nation", "united states"])
_HINTS = (
    "total",
    "state",
    "district",
    "all",
    "ave",
    "avg",
    "mean",
    "sum",
    "wide",
    "results",
    "aggregate",
    "nation",
)
_STATISTIC = re.compile(
    r"mean|average|median|sd|st(?:d|andard)? ?dev\w*|count|min(?:imum)?|max(?:imum)?", re.I
)
_LEVEL_NAME = re.compile(r"level|type|aggregat|entity", re.I)
_OWN_LEVEL = re.compile(r"(?:public )?(?:school|campus|building|sch|s)(?: level)?", re.I)
_HIGHER_LEVEL = re.compile(rf"(?:{_SCOPE}|lea|sea|isd|division|dist|[tcd])(?: level)?", re.I)
_PLACEHOLDER = re.compile(r"0+|9{3,}|-\d")
_NAMES_UNITS = re.compile(
    r"(?:name|^school|^district|^campus|^student|^entity|^organization|(?<![a-z])(?:id|code)|nm|nam)$", re.I
)
_NAMES_IDS = re.compile(
    r"(?i:(?<![a-z])(?:id|code|sasid|ssid)|(?:student|school).?(?:id|number|no))$|[a-z]I[Dd]$"
)
_NAMES_PEOPLE = re.compile(r"(?:student|pupil|teacher|first|last|full|sur)?[ _]?(?:name)?", re.I)
_STUDENTS = re.compile(r"student|pupil|sasid|ssid", re.I)
_FEW_TOTALS = 10
_FEW_ROWS = 20  # in so few, any column's cells may all differ
_NONE, _WEAK, _MAYBE, _SURE = range(4)


def find_totals(
    columns: Sequence[Column], row_numbers: Ints, ids: Collection[str], verbatim: Collection[str]
) -> tuple[Bools, list[Note]]:
    """`verbatim` columns, which the analyst declared as text, are not searched."""
    labels = {
        column.name: strength
        for column in columns
        if isinstance(column.raw, Cells) and column.name not in verbatim
        if (strength := _strengths(column.raw)) is not None
    }
    naming = {column.name: column for column in columns if column.name in ids or _names_rows(column)}
    identities = {name: _has_identity(c) & (labels.get(name, _NONE) == _NONE) for name, c in naming.items()}
    named = np.any([np.zeros(len(row_numbers), dtype=bool), *identities.values()], axis=0)
    total, doubtful = _by_level([c for c in columns if c.name not in verbatim], identities, len(row_numbers))
    for position, column in enumerate(columns):
        if column.name not in labels:
            continue
        strength = labels[column.name]
        hinted = column.name in ids or _NAMES_UNITS.search(column.name) is not None
        # Without names or ids to go by, a frequent "Average" is a rating.
        leads = hinted or (position == 0 and (bool(naming) or np.sum(strength >= _MAYBE) <= _FEW_TOTALS))
        nameless = ~named & ~_could_be_person(column, columns)
        if naming:
            total |= (strength >= _WEAK) & nameless
        if leads:
            total |= (strength >= _MAYBE) & nameless
        if hinted or (column.name in naming and len(total) > _FEW_ROWS):
            total |= strength == _SURE
        if leads or np.mean(strength >= _MAYBE) <= 0.5:
            doubtful |= strength >= _MAYBE
    for name, has_id in identities.items():
        if _NAMES_IDS.search(name) and _STUDENTS.search(name):  # whose school may be "Districtwide"
            total &= ~has_id
    if total.all():
        total, doubtful = ~total, total
    blank = np.any([~column.raw.filled() for column in naming.values()], axis=0)  # 999 alone may be an id
    unnamed = blank & ~named & ~total & (named.mean() > 0.5)
    return total, _notes(total, doubtful & ~total, unnamed & ~doubtful, row_numbers)


def _by_level(columns: Sequence[Column], identities: dict[str, Bools], rows: int) -> tuple[Bools, Bools]:
    """Rows marked as a district's or the state's: totals if they all lack a name or code, else doubtful."""
    total, doubtful = np.zeros((2, rows), dtype=bool)
    for column in columns:
        if (higher := _above_schools(column)) is not None:
            others = [has for name, has in identities.items() if name != column.name]
            total |= higher & any(not has[higher].any() for has in others)
            doubtful |= higher
    return total, doubtful


def _above_schools(column: Column) -> Bools | None:
    """The other rows, if this column says whether a row is a school's, a district's or the state's."""
    cells = column.raw
    if not isinstance(cells, Cells) or not _LEVEL_NAME.search(column.name):
        return None
    if not all(_OWN_LEVEL.fullmatch(text) or _HIGHER_LEVEL.fullmatch(text) for text in cells.texts):
        return None
    higher = np.array([_OWN_LEVEL.fullmatch(text) is None for text in cells.texts], dtype=bool)
    spelled_out = any(len(text) > 1 for text in cells.texts) or "aggregat" in column.name.lower()
    return cells.spread(higher, False) if spelled_out and not higher.all() else None


def _could_be_person(column: Column, columns: Sequence[Column]) -> Bools:
    """In a column of people's names: "Sam Total", or "Total" in a row with every other word filled in."""
    cells = column.raw.as_cells()
    if not _NAMES_PEOPLE.fullmatch(column.name):
        return np.zeros(len(cells), dtype=bool)
    known = set(cells.texts)
    parts = [text.rpartition(" ") for text in cells.texts]
    surname = [bool(first) and first not in known and last.lower() == "total" for first, _, last in parts]
    words = [c.raw.filled() for c in columns if c is not column and isinstance(c.raw, Cells)]
    described = np.logical_and.reduce(words) if len(words) > 1 else False
    return cells.spread(np.array(surname, dtype=bool), False) | described


def _has_hint(text: str) -> bool:
    return any(hint in text for hint in _HINTS)


def _strength(text: str) -> int:
    if len(text) > 120 or not _has_hint(text := text.lower()):
        return _NONE
    # Portals join the district's label and the school's: "State Totals - State Totals".
    whole, last = (" ".join(re.findall(r"\w+", part)) for part in (text, text.rpartition(" - ")[2]))
    if _CERTAIN.fullmatch(whole) or _CERTAIN.fullmatch(last):
        return _SURE
    return _MAYBE if _LIKELY.fullmatch(whole) else _WEAK if whole in _BARE else _NONE


def _strengths(cells: Cells) -> Ints | None:
    """How surely each row's cell labels a total. None if none does, or all do ("All Students")."""
    if len(cells.texts) < 2 or not _has_hint("\n".join(cells.texts).lower()):
        return None
    strengths = np.array(list(map(_strength, cells.texts)), dtype=np.int8)
    if strengths.max() > _WEAK:  # "Max" is a student unless a mean or total stands beside it
        statistics = [_STATISTIC.fullmatch(text) is not None for text in cells.texts]
        if sum(statistics) > 2:
            strengths[statistics] = _MAYBE
    return cells.spread(strengths, _NONE) if strengths.any() and not strengths.all() else None


def _names_rows(column: Column) -> bool:
    """Whether the column tells units apart: an id, a code or a name."""
    raw = column.raw
    if isinstance(raw, Values):
        return _NAMES_IDS.search(column.name) is not None and len(np.unique(raw.array)) > 0.1 * len(raw)
    hinted = _NAMES_UNITS.search(column.name) or _NAMES_IDS.search(column.name)
    if hinted:
        return len(raw.texts) > max(2, 0.1 * len(raw))
    lettered = sum(text[0].isalpha() or (text[0] == "0" and text.isdigit()) for text in raw.texts)
    return lettered > max(2, 0.7 * len(raw))


def _has_identity(column: Column) -> Bools:
    """Rows with a name or id that is their own: not blank, not 0000, and not a whole district's."""
    cells = column.raw.as_cells()
    real = ~gaps_among(cells.texts)
    real[[i for i, text in enumerate(cells.texts) if text[0] in "09-" and _PLACEHOLDER.fullmatch(text)]] = (
        False
    )
    if re.search(r"district|county|lea", column.name, re.I) and len(cells.texts) < 0.5 * len(cells):
        real[:] = False
    return cells.spread(real, False)


def _notes(total: Bools, doubtful: Bools, unnamed: Bools, row_numbers: Ints) -> list[Note]:
    notes = []
    if total.any():
        text = (
            f"Labelled as totals: {counted(total.sum(), 'row')}. A study leaves them out. If they are not "
            'totals, set the column with the label to "text" in `types`.'
        )
        notes.append(Note(None, text, detail=f"Rows {listed(row_numbers[total], 10)}."))
    if doubtful.any():
        text = (
            f"Kept as ordinary rows, despite a label like Total: {counted(doubtful.sum(), 'row')} with a "
            "name or id. If they are totals, delete them from the file."
        )
        notes.append(Note(None, text, detail=f"Rows {listed(row_numbers[doubtful], 10)}.", doubtful=True))
    if unnamed.any():
        text = f"Kept {counted(unnamed.sum(), 'row')} with no name or id. If they are totals, delete them."
        notes.append(Note(None, text, detail=f"Rows {listed(row_numbers[unnamed], 10)}.", doubtful=True))
    return notes
