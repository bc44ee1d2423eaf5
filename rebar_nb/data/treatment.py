"""Reading who was treated from a column of two values."""

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, level_name
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.arrays import Bools

_YES_NO = dict.fromkeys(("1", "true", "t", "yes", "y"), "yes") | dict.fromkeys(
    ("0", "false", "f", "no", "n"), "no"
)
_TICKS = {"x", "✓", "✔"}


def treatment_of(column: pd.Series, treated: bool | float | str | None) -> tuple[Bools, Bools]:
    """Which rows are treated, and which have a treatment value at all."""
    codes, levels = as_codes(column)
    meanings = [_meaning(level) for level in levels]
    _check_two_groups(str(column.name), levels, meanings)
    listed = " and ".join(f"'{level}'" for level in levels)
    if treated is None and set(meanings) != {"yes", "no"}:
        raise RebarError(
            f"The treatment column '{column.name}' holds {listed}. "
            "Say which of them means treated with `treated`."
        )
    wanted = "yes" if treated is None else _meaning(level_name(treated))
    if wanted not in meanings:
        raise RebarError(
            f"`treated` is {treated!r}, but the treatment column '{column.name}' holds {listed}."
            + did_you_mean(str(treated), levels)
        )
    return np.isin(codes, [code for code, meaning in enumerate(meanings) if meaning == wanted]), codes >= 0


def check_marks(column: pd.Series) -> None:
    """Where some staff wrote X and others Yes, either choice of `treated` makes controls of participants."""
    levels = as_codes(column)[1]
    meanings = set(map(_meaning, levels))
    if column.isna().any() and "yes" in meanings and meanings & _TICKS and meanings <= {"yes", *_TICKS}:
        raise RebarError(
            f"The treatment column '{column.name}' holds {', '.join(levels)}, which all seem to mark "
            "participants. A blank cell is never a control. In the file, write Yes for every participant "
            "and No for every control."
        )


def _meaning(level: str) -> str:
    folded = " ".join(level.casefold().split())
    return _YES_NO.get(folded, folded)


def _check_two_groups(name: str, levels: list[str], meanings: list[str]) -> None:
    count = len(set(meanings))
    if count == 0:
        raise RebarError(
            f"The treatment column '{name}' is empty. Choose the column that says who was treated."
        )
    if count == 1:
        raise RebarError(
            f"One group is empty: the treatment column '{name}' holds only '{levels[0]}'. A study needs both "
            "treated units and controls. A blank cell is never a control, so mark the controls too."
        )
    if count > 2:
        listed = f" ({', '.join(levels)})" if count <= 5 else ""
        raise RebarError(
            f"The treatment column '{name}' holds {count} different values{listed}, but a study compares two "
            f'groups. Choose another column, or name the two to compare with `keep`: {{"{name}" = [A, B]}}.'
        )
