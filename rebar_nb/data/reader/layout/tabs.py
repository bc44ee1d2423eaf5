"""Several sheets of a workbook as one table, with a column that says which each row came from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rebar_nb.data.names import fold
from rebar_nb.data.reader.cells import Cells, Column, Raw, Sheet, Values, from_texts
from rebar_nb.data.reader.table import TAB_COLUMN
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note


def same_layout(sheet: Sheet, other: Sheet) -> bool:
    """Whether they share most of the narrower one's columns."""
    own, others = _by_name(sheet), _by_name(other)
    return 2 * len(own.keys() & others.keys()) > min(len(own), len(others))


def stacked(tabs: Mapping[str, Sheet]) -> Sheet:
    """Columns are matched by name. One that a sheet lacks is empty in that sheet's rows."""
    sheets = list(tabs.values())
    sizes = [len(sheet.row_numbers) for sheet in sheets]
    named = [_by_name(sheet) for sheet in sheets]
    columns, partial = [], []
    for key in dict.fromkeys(key for own in named for key in own):
        first = next(own[key] for own in named if key in own)
        raws = [own[key].raw if key in own else _blank(size) for own, size in zip(named, sizes, strict=True)]
        columns.append(replace(first, raw=_end_to_end(raws)))
        if not all(key in own for own in named):
            partial.append(first.name)
    _refuse_overview(list(tabs), sizes, columns)
    name = _free_name({fold(column.name) for column in columns})
    tab_of_row = from_texts(np.repeat(np.arange(len(sizes)), sizes), tabs)
    notes = [Note("stacked_sheets", {"sheets": len(sheets), "column": name})]
    if partial:
        notes.append(Note("columns_of_some_sheets", {"columns": partial}, doubtful=True))
    return Sheet(
        [*columns, Column(name, tab_of_row, categorical=True)],
        np.concatenate([sheet.row_numbers for sheet in sheets]),
        notes + _each_once(tabs),
        sheets[0].settings | {"sheet": ", ".join(tabs)},
    )


def _by_name(sheet: Sheet) -> dict[str, Column]:
    """Case and spacing count only where they alone tell two columns apart."""
    counts = Counter(fold(column.name) for column in sheet.columns)
    return {fold(c.name) if counts[fold(c.name)] == 1 else c.name: c for c in sheet.columns}


def _blank(size: int) -> Values:
    return Values(np.full(size, np.nan))


def _end_to_end(raws: Sequence[Raw]) -> Raw:
    numbers = [raw.array for raw in raws if isinstance(raw, Values)]
    if len(numbers) == len(raws):
        return Values(np.concatenate(numbers))
    parts = [raw.as_cells() for raw in raws]
    texts = list(dict.fromkeys(text for part in parts for text in part.texts))
    place = {text: code for code, text in enumerate(texts)}
    codes = [part.spread(np.array([place[text] for text in part.texts], np.int32), -1) for part in parts]
    return Cells(np.concatenate(codes), texts, frozenset().union(*(part.stored for part in parts)))


def _free_name(taken: set[str]) -> str:
    names = [TAB_COLUMN, *(f"{TAB_COLUMN} {number}" for number in range(2, len(taken) + 2))]
    return next(name for name in names if fold(name) not in taken)


def _each_once(tabs: Mapping[str, Sheet]) -> list[Note]:
    """The sheets' notes. Those that differ only in a count are added up."""
    notes: dict[str, Note] = {}
    for tab, sheet in tabs.items():
        for note in sheet.notes:
            kind = repr((note.code, note.column, {**note.values, "count": 0}))
            values, details = dict(note.values), [f"In '{tab}': {note.detail}"] if note.detail else []
            if earlier := notes.get(kind):
                details.insert(0, earlier.detail)
                if "count" in values:
                    values["count"] += earlier.values["count"]
            notes[kind] = replace(note, values=values, detail=" ".join(details).strip())
    return list(notes.values())


def _refuse_overview(names: Sequence[str], sizes: Sequence[int], columns: Sequence[Column]) -> None:
    """A workbook with a sheet for each school often has one more with everybody."""
    largest = int(np.argmax(sizes))
    if len(sizes) < 3 or 2 * sizes[largest] < sum(sizes):
        return
    inside = np.repeat(np.arange(len(sizes)), sizes) == largest
    shared = [c.raw for c in columns if c.raw.filled()[inside].any() and c.raw.filled()[~inside].any()]
    if len(shared) < 2:  # Lists of ids alone repeat from term to term, and harm nothing.
        return
    rows = np.column_stack([raw.as_cells().codes for raw in shared])
    if set(map(tuple, rows[~inside].tolist())) <= set(map(tuple, rows[inside].tolist())):
        raise RebarError(
            f"The sheet '{names[largest]}' has every row of the other sheets, so those would count twice. "
            "Set `sheet` to that one."
        )
