"""Categories, ids and free text."""

import re

import numpy as np
import pandas as pd

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Cells
from rebar_nb.data.reader.values.numerals import plain_signs

_WHOLE = re.compile(r"(-?(?:0|[1-9]\d*))[.,]0")
_BETWEEN_DIGITS = re.compile(r"(?<=\d) (?=\d)")
_FEW_LEVELS = 20


def without_point_zero(cells: Cells) -> Cells:
    """7.0 becomes 7: programs write whole numbers so in any column that has a gap."""
    if ".0" not in (joined := "".join(cells.texts)) and ",0" not in joined:
        return cells
    return cells.renamed(
        [t[:-2] if t[-2:] in (".0", ",0") and _WHOLE.fullmatch(t) else t for t in cells.texts]
    )


def level_key(text: str) -> str:
    """The same for spellings that differ only by case, spaces or typography. "1 11" is not "11 1"."""
    words = (plain_signs(text).casefold().removesuffix(".") or text).split()
    if len(words) == 1:
        return words[0]
    return _BETWEEN_DIGITS.sub("\n", " ".join(words)).replace(" ", "")


def merge_spellings(cells: Cells) -> Cells:
    """Each level takes its commonest spelling; on a tie, the first in sorted order."""
    keys = [level_key(text) for text in cells.texts]
    winners: dict[str, str] = {}
    for _, text, key in sorted(zip((-cells.counts).tolist(), cells.texts, keys, strict=True)):
        winners.setdefault(key, text)
    return cells.renamed([winners[key] for key in keys])


def is_free_text(cells: Cells) -> bool:
    """Names, ids and comments: most cells differ."""
    most = min(limits.LEVELS, max(_FEW_LEVELS, cells.counts.sum() // 2))
    if len(cells.texts) <= most:
        return False
    if (joined := "".join(cells.texts)).isalnum():  # ids, which are many: only case can differ
        return joined.isupper() or len(set(map(str.casefold, cells.texts))) > most
    return len(set(map(level_key, cells.texts))) > most


def as_category(cells: Cells) -> pd.Categorical:
    levels = sorted(cells.texts)
    position = {level: i for i, level in enumerate(levels)}
    codes = cells.spread(np.array([position[text] for text in cells.texts], dtype=np.int32), -1)
    return pd.Categorical.from_codes(codes, pd.Index(levels))


def as_text(cells: Cells) -> pd.Series:
    if not cells.texts or 2 * len(cells.texts) > len(cells):
        return pd.Series(cells.spread(np.array(cells.texts, dtype=object), np.nan))
    return pd.Series(
        pd.Series(cells.texts).array.take(cells.codes, allow_fill=True)
    )  # Each is converted once.
