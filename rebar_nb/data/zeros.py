"""Putting back the leading zeros that a spreadsheet drops from ids and codes when it saves a file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.grades import names_grades
from rebar_nb.data.guesses.ids import names_codes
from rebar_nb.data.guesses.units import names_groups
from rebar_nb.data.reader import Table

Widths = tuple[tuple[str, int], ...]  # Columns, each with how many digits its values had.

_WIDEST_ID = 16
_MOST_CODE_COLUMNS = 5
# Each trial digests the whole table, and data that really are different pay for every one.
_FEWEST_TRIALS, _MOST_TRIALS, _MOST_CELLS = 8, 500, 50_000_000


def padded(table: Table, widths: Widths) -> Table:
    """As the reader would have given it with the zeros, which make codes of numbers."""
    if not widths:
        return table
    frame, columns = table.frame.copy(deep=False), dict(table.columns)
    for name, width in widths:
        if name not in columns:  # The study may since have dropped the file that held it.
            continue
        if columns[name].kind == "text":
            frame[name] = _filled(frame[name], width).astype(frame[name].dtype)
        else:
            frame[name] = _filled(frame[name], width).astype("category")
            columns[name] = replace(columns[name], kind="category")
    return replace(table, frame=frame, columns=columns)


def lost_widths(table: Table, roles: Sequence[str], is_original: Callable[[pd.DataFrame], bool]) -> Widths:
    """The widths that make the table the original, if any do. `roles` are the columns of ids and groups."""
    options = _options(table, roles)
    filled = cache(lambda name, width: _filled(table.frame[name], width).astype("category"))
    most = int(np.clip(_MOST_CELLS // table.frame.size, _FEWEST_TRIALS, _MOST_TRIALS))
    for widths in [widths for widths in _likeliest_first(options) if widths][:most]:
        frame = table.frame.copy(deep=False)
        for name, width in widths:
            frame[name] = filled(name, width)
        if is_original(frame):
            return widths
    return ()


def bare_codes(table: Table, roles: Sequence[str]) -> list[str]:
    """The columns of ids or codes that have values of digits alone, none of which begins with a zero."""
    named = [name for name in table.columns if names_codes(name) or names_groups(name) or names_grades(name)]
    return [name for name in dict.fromkeys([*roles, *named]) if _bare_lengths(table, name)]


def _bare_lengths(table: Table, name: str) -> set[int]:
    if table.columns[name].kind in ("boolean", "date"):
        return set()
    digits = [level for level in as_codes(table.frame[name])[1] if level.isdecimal()]
    return set() if any(level.startswith("0") and level != "0" for level in digits) else set(map(len, digits))


def _options(table: Table, roles: Sequence[str]) -> dict[str, list[int | None]]:
    """Each column's possible widths, likeliest first. `None` leaves it as it is."""
    options: dict[str, list[int | None]] = {}
    for name in bare_codes(table, roles)[: 1 + _MOST_CODE_COLUMNS]:
        lengths = _bare_lengths(table, name)
        longest = max(lengths)
        wider = range(longest + 1, _WIDEST_ID + 1 if name in roles[:1] else longest + 3)
        options[name] = [longest, None, *wider] if len(lengths) > 1 else [None, *wider]
    return options


def _likeliest_first(options: Mapping[str, Sequence[int | None]]) -> Iterator[Widths]:
    """The fewer columns that depart from their likeliest width, the sooner."""
    places = product(*(range(len(own)) for own in options.values()))
    for place in sorted(places, key=lambda place: (np.count_nonzero(place), sum(place))):
        chosen = {name: own[at] for (name, own), at in zip(options.items(), place, strict=True)}
        yield tuple((name, width) for name, width in chosen.items() if width)


def _filled(column: pd.Series, width: int) -> pd.Series:
    codes, levels = as_codes(column)
    texts = [level.zfill(width) if level.isdecimal() else level for level in levels]
    return pd.Series(np.array([*texts, None], dtype=object)[codes], index=column.index, dtype=object)
