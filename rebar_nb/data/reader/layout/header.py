"""Finding the header among the first rows of a grid."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest

from rebar_nb.data.reader.layout.naming import Row, cell_at, explains, join_names
from rebar_nb.data.reader.table import listed
from rebar_nb.data.reader.values import markers
from rebar_nb.data.reader.values.bands import parse_band
from rebar_nb.data.reader.values.dates import parse_date
from rebar_nb.data.reader.values.numerals import are_usual_numbers
from rebar_nb.data.reader.values.survey import is_value
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note

HEAD_ROWS = 200
_MOST_TITLE_ROWS = 40
_YEAR = re.compile(r"(?:19|20)\d\d")
_VARIABLE = re.compile(r"[A-Z][A-Z\d_]*")


@dataclass(frozen=True)
class Header:
    rows: tuple[int, ...]  # counted from 1
    names: list[str]  # may be blank or repeated
    labels: list[str]
    written: list[Row]  # the header's rows as they stand, to recognize them if they recur
    notes: list[Note]

    @property
    def setting(self) -> str:
        return ", ".join(map(str, self.rows))


def _filled(row: Row) -> set[int]:
    return {i for i, cell in enumerate(row) if cell}


def is_word(text: str) -> bool:
    return bool(text) and not (is_value(text) or markers.is_gap(text) or markers.is_no_number(text))


def _is_datum(text: str) -> bool:
    return is_value(text) or text.lower() in ("yes", "no", "true", "false")


def _is_typed(column: Sequence[str]) -> bool:
    if are_usual_numbers(column):  # as most columns are
        return any(column)
    cells = [cell for cell in column if cell and not markers.is_gap(cell)]
    return bool(cells) and 2 * sum(map(_is_datum, cells)) >= len(cells)


@dataclass(frozen=True)
class _Head:
    rows: list[Row]

    @cached_property
    def used(self) -> list[int]:
        return [i for i, row in enumerate(self.rows) if any(row)]

    @cached_property
    def counts(self) -> list[int]:
        """How many cells each row has filled."""
        return [len(row) - row.count("") for row in self.rows]

    @cached_property
    def length(self) -> int:
        """The usual number of fields in a row."""
        lengths = Counter(len(self.rows[i]) for i in self.used if self.counts[i] > 1)
        return max(lengths, key=lambda n: (lengths[n] * n, n), default=1)

    @cached_property
    def wide(self) -> list[int]:
        """The rows that are filled like the table's, unlike its titles."""
        width = min(max(self.counts), self.length)
        wide = [i for i in self.used if 2 * self.counts[i] > width and not _is_remark(self.rows[i])]
        return wide or self.used

    @cached_property
    def typed(self) -> set[int]:
        """The columns that hold numbers, dates or yes and no, in which a name stands out."""
        body = [self.rows[i] for i in self.used if i > self.wide[0]][-40:]
        return {i for i, column in enumerate(zip_longest(*body, fillvalue="")) if _is_typed(column)}

    def is_names(self, i: int) -> bool:
        """Whether row `i` has names where the rows below have values, and no values of its own."""
        row = self.rows[i]
        cells = [cell for column in self.typed if (cell := cell_at(row, column))]
        if not cells or 2 * len(cells) < len(self.typed) or i == self.used[-1]:
            return False
        if any(_is_datum(cell) and not _YEAR.fullmatch(cell) for cell in row if cell):
            return False
        below = [other for other in self.rows[i + 1 :] if other != row]
        fresh = [
            column
            for column in self.typed
            if (cell := cell_at(row, column)) and not markers.is_gap(cell)
            if all(cell_at(other, column) != cell for other in below)
        ]
        years = [row[column] for column in fresh if _YEAR.fullmatch(row[column])]
        words = sum(is_word(row[column]) for column in fresh)
        return 2 * len(fresh) > len(cells) and (words > 0 or len(years) > len(set(years)) > 1)

    def is_unit(self, i: int) -> bool:
        """Whether row `i` has an id or a level like those below, whatever words stand in for its values."""
        row, below = self.rows[i], [other for other in self.rows[i + 1 :] if other != self.rows[i]]
        return any(_fits(row[j], [cell_at(other, j) for other in below]) for j in _filled(row) - self.typed)

    def is_complete(self, i: int) -> bool:
        """Whether row `i` alone gives every typed column a name of its own."""
        names = [cell for cell in self.rows[i] if cell]
        below = set().union(*(_filled(self.rows[j]) for j in self.wide if j > i))
        return len(names) == len(set(names)) and below <= _filled(self.rows[i])


def _fits(cell: str, column: list[str]) -> bool:
    others = list(filter(None, column))
    numbered = bool(others) and all(text[-1].isdigit() for text in [cell, *others])
    return (numbered and any(len(text) == len(cell) for text in others)) or others.count(cell) > 1


def _is_remark(row: Row) -> bool:
    """A line such as "Year:, 2024, Grade:, 8" or "# exported by"."""
    cells = list(filter(None, row))
    if len(cells) == 1:
        return cells[0].startswith("# ")
    return all(cell.endswith(":") != i % 2 for i, cell in enumerate(cells))


def is_ruler(row: Row) -> bool:
    """A row that only counts the columns: 1, 2, 3 or (1), (2), (3) or A, B, C."""
    cells = [cell.strip("()[]") for cell in row if cell]
    return len(cells) > 2 and all(cell in (str(i), chr(64 + i)) for i, cell in enumerate(cells, 1))


def find_header(rows: list[Row], given: tuple[int, ...] | None) -> Header:
    """`rows` are the grid's first rows as cleaned text, empty ones included."""
    head = _Head(rows)
    if not head.used:
        raise RebarError("The file holds no table. Check that it is the right file, and the right `sheet`.")
    if given:
        if empty := [n for n in given if n - 1 not in head.used]:
            raise RebarError(
                f"`header` names row {empty[0]}, which is empty or past the end. Rows count from 1."
            )
        chosen = [n - 1 for n in given]
    else:
        chosen = _header_rows(head)
    written = [rows[i] for i in chosen]
    names, labels = (join_names(written, join_all=True), []) if given else _names_and_labels(head, chosen)
    notes = []
    if titles := [i for i in head.used if i < chosen[-1] and i not in chosen]:
        detail = f"Skipped {listed(next(filter(None, rows[i])) for i in titles)}."
        notes.append(Note("title_rows", {"count": len(titles)}, detail=detail))
    if len(chosen) > 1:
        notes.append(Note("header_rows", {"rows": len(chosen)}))
    return Header(tuple(i + 1 for i in chosen), names, labels, written, notes)


def _names_and_labels(head: _Head, chosen: list[int]) -> tuple[list[str], list[str]]:
    written = [list(head.rows[i]) for i in chosen]
    if len(chosen) > 1 and all(map(head.is_complete, chosen[:2])):
        # Two whole sets of names: variable names and their descriptions, in either order.
        names, labels = sorted(written[:2], key=lambda row: any(" " in cell for cell in row))
        return names, labels
    if len(chosen) > 1 and (head.is_complete(chosen[0]) or _gives_units(head, chosen[-1])):
        written.pop()  # the last row gives units
    return join_names(written, join_all=False), []


def _header_rows(head: _Head) -> list[int]:
    top = _skip_wide_titles(head)
    if is_ruler(head.rows[top]) and top + 1 in head.used and head.is_names(top + 1):
        top += 1
    chosen = [top]
    while len(chosen) < 3 and _continues(head, chosen[-1]):
        chosen.append(chosen[-1] + 1)
    while len(chosen) < 3 and _groups_above(head, chosen):
        chosen.insert(0, chosen[0] - 1)
    if chosen[-1] == top and _is_data(head, top):
        rows = top + 1 if len(chosen) == 1 else [i + 1 for i in chosen]
        raise RebarError(
            f"No column names were found: row {top + 1}, where the table starts, holds values. Add a row of "
            f"names above it. If these are the names, set `header` to {rows}."
        )
    return chosen


def _skip_wide_titles(head: _Head) -> int:
    """Titles can have several cells. They end at a row of names that is set apart or plainly fuller."""
    top = head.wide[0]
    for i in head.wide[1:_MOST_TITLE_ROWS]:
        row, above = head.rows[i], [head.rows[j] for j in range(top, i) if head.counts[j]]
        odd_length = len(row) == head.length and all(len(other) != head.length for other in above)
        fuller = max(head.counts[top:i]) < head.counts[i]
        apart = not any(head.rows[i - 1])
        if head.typed:
            telling = len(head.typed) > 1 or any(map(_is_datum, above[0]))
            alone = len(above) == 1 and telling and row != above[0]
            stands_out = odd_length or (apart and (fuller or alone)) or (fuller and len(above) > 2)
            if stands_out and head.is_names(i):
                return i
        elif fuller and apart and len(above) < len(head.used) / 2:
            return i
    return top


def _continues(head: _Head, i: int) -> bool:
    """Whether the row under header row `i` is part of the header too."""
    if i + 1 not in head.used:
        return False
    if _gives_units(head, i + 1) or _divides_groups(head, i + 1):
        return True
    if not head.is_names(i + 1) or head.is_unit(i + 1):
        return False
    words = [cell for column in head.typed if (cell := cell_at(head.rows[i + 1], column))]
    if not head.is_complete(i):
        return len(words) > 1 or not _filled(head.rows[i + 1]) <= _filled(head.rows[i])
    # Under a whole header, a word or two is more likely a student marked "absent".
    if any(map(markers.is_suppressed, words)):
        return False
    above, row = head.rows[i], head.rows[i + 1]
    if (_are_described(above, row) or _are_described(row, above)) and _is_new(head, i + 1):
        return True
    bracketed = len(words) > 1 and all(word[0] in "([" for word in words)
    return len(set(words)) > 2 or bracketed


def _divides_groups(head: _Head, i: int) -> bool:
    """Whether row `i` fills only the columns of groups above it, as "N, %" does under a merged "Passed"."""
    names, own = _filled(head.rows[i - 1]), _filled(head.rows[i])
    first, below = min(names), [head.rows[j] for j in head.wide if j > i]
    if first in own or not all(cell_at(row, first) for row in below):
        return False
    unnamed = {column for row in below for column in _filled(row) - names if column > first}
    return own == unnamed | {column - 1 for column in unnamed}


def _are_described(variables: Row, descriptions: Row) -> bool:
    """Whether one row is like "GEO_ID, NAME" and the other like "Geography, Area name"."""
    coded = all(map(_VARIABLE.fullmatch, variables)) and not "".join(variables).isalpha()
    phrases = sum(" " in cell or "!!" in cell for cell in descriptions)
    return coded and len(variables) > 2 and 2 * phrases > len(variables) and all(map(is_word, descriptions))


def _is_new(head: _Head, i: int) -> bool:
    """Whether no cell of row `i` recurs below it, as a unit's school or grade would."""
    below = head.rows[i + 1 :]
    return all(cell_at(other, j) != cell for j, cell in enumerate(head.rows[i]) for other in below)


def _gives_units(head: _Head, i: int) -> bool:
    """A row such as "%, $, days": no values, and nothing in the first column, where other rows have an id."""
    row, below = head.rows[i], [head.rows[j] for j in head.wide if j > i]
    if (
        not below
        or not _filled(row) <= head.typed & _filled(head.rows[i - 1])
        or any(map(_is_datum, filter(None, row)))
    ):
        return False
    first = min(_filled(below[0]))
    signs = any(cell in ("%", "$", "€", "£") for cell in row)
    return not cell_at(row, first) and (signs or all(cell_at(other, first) for other in below))


def _groups_above(head: _Head, chosen: list[int]) -> bool:
    """Whether the row above names groups of columns whose own names are blank, repeated or bare."""
    above = chosen[0] - 1
    if above not in head.used or _is_remark(head.rows[above]):
        return False
    names = join_names([head.rows[i] for i in chosen], join_all=False)
    first = min(min(_filled(head.rows[i])) for i in head.wide if i >= chosen[0])
    groups = _filled(head.rows[above])
    repeats = len(set(filter(None, names))) < len(_filled(names))
    explained = first not in groups and any(explains(head.rows[above][i], cell_at(names, i)) for i in groups)
    needed = (len(groups) > 1 and repeats) or explained
    return groups != {first} and (needed or bool(groups - _filled(names) - {0}))


def _is_data(head: _Head, i: int) -> bool:
    """Whether the row holds values. Years, ranges, dates and item numbers in order can be names."""
    cells = [cell_at(head.rows[i], column) for column in sorted(head.typed)]
    values = [cell for cell in cells if _is_datum(cell)]
    if not values or any(map(is_word, (cell for cell in cells if cell not in values))):
        return False
    if all(_YEAR.fullmatch(value) or parse_band(value) for value in values):
        return False
    if len(values) > 1 and all(map(parse_date, values)):
        return len(set(values)) < len(values)
    counting = all(v.isdecimal() and len(v) < 5 for v in values) and len(values) > 2
    return not (counting and all(int(b) == int(a) + 1 for a, b in pairwise(values)))
