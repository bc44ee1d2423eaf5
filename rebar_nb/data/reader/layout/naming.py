"""Naming the columns from a header's rows."""

import re
from collections import Counter
from collections.abc import Sequence

from rebar_nb.wording.messages import Note

# A name that says nothing without its group.
_BARE = re.compile(r"[#%n]|(?:student )?count|number|percent|pct|rate", re.I)
_GROUP = re.compile(r"[^\W\d][^:/]*")  # unlike a sum or "Printed: 1/2/2024"
_ANSWER_KINDS = ("Response", "Open-Ended Response")  # what SurveyMonkey puts under a question
Row = Sequence[str]


def cell_at(row: Row, i: int) -> str:
    return row[i] if i < len(row) else ""


def explains(group: str, name: str) -> bool:
    return bool(_GROUP.fullmatch(group) and _BARE.fullmatch(name))


def join_names(written: Sequence[Row], join_all: bool) -> list[str]:
    """Names from the last row, led by the groups above where they need it."""
    width = max(map(len, written))
    names = [cell_at(written[-1], i) for i in range(width)]
    if len(written) > 1:
        names = [
            "" if name in _ANSWER_KINDS and cell_at(written[-2], i) else name for i, name in enumerate(names)
        ]
    for row in reversed(written[:-1]):
        counts, group, adjoins = Counter(names), "", False
        for i, name in enumerate(names):
            own = cell_at(row, i)
            # A group over a blank name is a cell merged downward, which spans no other column.
            group = (own if name else "") if own or not name else group
            lead = own or group
            bare = _BARE.fullmatch(name) is not None or name.isdecimal()
            # The first column's cell may be a title, and a full name may be past the group's end.
            adjoins = (i > 0 and _GROUP.fullmatch(own) is not None) if own else (adjoins and bare)
            if lead and lead != name and (join_all or not name or counts[name] > 1 or (bare and adjoins)):
                names[i] = f"{lead} {name}".strip()
    return names


def unique_names(names: Sequence[str], positions: Sequence[int], notes: list[Note]) -> list[str]:
    """Single-spaced names. A blank one takes its column's position, and a repeat a number."""
    spaced = [" ".join(name.split()) for name in names]
    taken, seen, result = set(spaced), Counter[str](), []
    for name, position in zip(spaced, positions, strict=True):
        base = unique = name or f"column_{position + 1}"
        seen[base] += 1
        if seen[base] > 1 or (not name and base in taken):
            while (unique := f"{base}_{max(seen[base], 2)}") in taken:
                seen[base] += 1
        if unique != name:
            taken.add(unique)
            notes.append(Note("renamed", {"name": name}, unique))
        result.append(unique)
    return result
