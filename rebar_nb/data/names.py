"""Comparing names: the words of one, and the column that a user's name refers to."""

import re
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

from rebar_nb.errors import RebarError, did_you_mean


def find_column(name: str, columns: Collection[str], key: str) -> str:
    """The column called `name`, ignoring case and spacing if only one fits. `key` is the setting at fault."""
    if name in columns:
        return name
    fits = [column for column in columns if fold(column) == fold(name)]
    if len(fits) == 1:
        return fits[0]
    if fits:
        listed = " and ".join(f"'{column}'" for column in fits)
        raise RebarError(f"`{key}` names '{name}', which fits {listed}. Spell it exactly as one of them.")
    hint = did_you_mean(name, columns) or " `rebar-nb inspect FILE` lists the columns."
    raise RebarError(f"`{key}` names the column '{name}', which is not in the data.{hint}")


def words(name: str) -> list[str]:
    """The runs of English letters and of digits, in lower case. "MathScore_24" has three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[a-z]+|\d+", spaced.lower())


def fold(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def headed(headers: Iterable[str], columns: Sequence[str]) -> list[str]:
    """The columns that have these headers, in the headers' order. `*` stands for anything."""
    bare = {column: _bare(column) for column in columns}
    found = [column for header in headers for column in columns if fnmatchcase(bare[column], _bare(header))]
    return list(dict.fromkeys(found))


def _bare(header: str) -> str:
    return "".join(letter for letter in header.casefold() if letter.isalnum() or letter in "*%")
