"""Test scores that have letters or signs: Lexiles, Quantiles and the ends of a percentile rank."""

import re
from dataclasses import replace

import numpy as np

from rebar_nb.data.reader.cells import Cells
from rebar_nb.data.reader.values import markers
from rebar_nb.data.reader.values.numerals import is_plain, plain_signs

# BR (beginning reader) and EM (emerging mathematician) are minus signs.
_MEASURE = re.compile(r"(?P<minus>BR|EM|-)? ?(?P<digits>\d{1,4}|\d,\d{3}) ?(?P<unit>[LQ])?", re.I)
_UNDER_ZERO = ("BR", "EM")  # With no number, as older reports have them.
_LEAST_SHARE = 0.8
_LEAST_TOP = 100  # 1L, 2L and 3L are years of law school.

# Halfway to the scale's limit, so that these students still lie beyond those ranked 1 or 99.
_ENDS = {"<1": "0.5", ">99": "99.5", "99+": "99.5", "<0.1": "0.05", ">99.9": "99.95"}
_LOWEST_RANK, _HIGHEST_RANK = 0, 100


def without_units(cells: Cells, stated: bool) -> Cells:
    """650L becomes 650 and BR100L becomes -100, where the column is `stated` or plainly a score."""
    if not _has_units(cells.texts):
        return cells
    found = [_MEASURE.fullmatch(plain_signs(text)) for text in cells.texts]
    numbers = [
        _signed(measure) if measure else text for measure, text in zip(found, cells.texts, strict=True)
    ]
    fitting = [
        bool(measure) or text.upper() in _UNDER_ZERO or markers.is_no_number(text)
        for measure, text in zip(found, cells.texts, strict=True)
    ]
    top = max((abs(int(_signed(measure))) for measure in found if measure), default=0)
    is_score = top >= _LEAST_TOP and cells.counts[fitting].sum() >= _LEAST_SHARE * cells.counts.sum()
    return cells.renamed(numbers) if stated or is_score else cells


def _has_units(texts: list[str]) -> bool:
    """The first test spares long columns of ids and names the pattern."""
    marked = (text for text in texts if text[-1] in "LQlq" or text[:2] in _UNDER_ZERO)
    return any(_MEASURE.fullmatch(plain_signs(text)) for text in marked)


def _signed(measure: re.Match[str]) -> str:
    return str(int(measure["digits"].replace(",", "")) * (-1 if measure["minus"] else 1))


def with_percentile_ends(cells: Cells) -> Cells:
    """<1 and >99 become numbers if they are the only bands, and the other numbers could be ranks."""
    if len(cells.texts) > 1100 or not any(text.replace(" ", "") in _ENDS for text in cells.texts):
        return cells
    ends = {text: _ENDS[key] for text in cells.texts if (key := text.replace(" ", "")) in _ENDS}
    written = [
        text.replace(",", ".") for text in cells.texts if text not in ends and any(map(str.isdigit, text))
    ]
    if not written or not all(map(is_plain, written)):
        return cells
    numbers = np.array(written, dtype=float)
    numbers = numbers[
        (numbers >= _LOWEST_RANK) & (numbers != 999)
    ]  # The rest are codes, with their own note.
    if not len(numbers) or numbers.max() > _HIGHEST_RANK:
        return cells
    renamed = cells.renamed([ends.get(text, text) for text in cells.texts])
    return replace(renamed, stored=cells.stored | set(ends.values()))
