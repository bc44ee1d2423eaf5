"""Privacy bands, and the grade spans and school years that look like them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, nan

import numpy as np

from rebar_nb.data.reader.values.numerals import parse_number, plain_signs
from rebar_nb.support.arrays import Floats

_END = r"\$?(\d[\d.,]{0,14}|\.\d{1,9}) ?%?"
_BELOW = re.compile(
    rf"(?:<=?|=<|≤|l[te]|less than|fewer than|under|below) ?{_END}"
    rf"|{_END}(?:-| (?:or|and) (?:less|fewer|below|under))",
    re.I | re.ASCII,
)
_ABOVE = re.compile(
    rf"(?:>=?|=>|≥|g[te]|more than|greater than|over|above) ?{_END}"
    rf"|{_END} ?(?:\+|(?:or|and) (?:more|greater|higher|above|over))",
    re.I | re.ASCII,
)
_BETWEEN = re.compile(rf"{_END} ?(?:-|to) ?{_END}", re.I | re.ASCII)
_SCHOOL_YEAR = re.compile(r"((?:19|20)\d\d) ?[-–/] ?(\d\d|\d{4})")
_RATE_NAME = re.compile(r"%|(?<![a-z])(?:rate|pct|percent|percentage)(?![a-z])|pct(?:prof|part)", re.I)

_GRADE_WORD = r"(?:p[k3-4]|pk[34]|pre[- ]?k(?:indergarten)?|k[gfhn0-5]?|0k|tk|ee|ec|ug|hs|kinder(?:garten)?)"
_GRADE = rf"(?:{_GRADE_WORD}|0?\d|1[0-4])"
_GRADES = re.compile(rf"-[12]|{_GRADE}(?:\.0)?(?: ?(?:[-–]|to) ?{_GRADE})?", re.I)
_WITH_GRADE_WORD = re.compile(_GRADE_WORD, re.I)
_OTHER_GRADES = frozenset(["PS", "All Grades", "ALL GRADES", "All grades", "All", "ALL"])
_GRADE_NAME = re.compile(r"grade|span|(?<![a-z])gs?(?:lo|hi|r)(?![a-z])", re.I)


@dataclass(frozen=True)
class Band:
    low: float
    high: float
    percent: bool


def parse_band(text: str, decimal: str = ".") -> Band | None:
    text = plain_signs(text).rstrip("* ")
    percent = "%" in text or (text[:2].lower() in ("ge", "gt", "le", "lt") and text[2:3].isdigit())

    def end(digits: str) -> float:
        return parse_number(digits)[decimal == ","]

    if found := _BELOW.fullmatch(text):
        low, high = -inf, end(found[1] or found[2])
    elif found := _ABOVE.fullmatch(text):
        low, high = end(found[1] or found[2]), inf
    elif (found := _BETWEEN.fullmatch(text)) and not is_school_year(text):
        low, high = end(found[1]), end(found[2])
    else:
        return None
    return Band(low, high, percent) if low < high else None


def is_school_year(text: str) -> bool:
    found = _SCHOOL_YEAR.fullmatch(text)
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


def is_rate(name: str, bands: Sequence[Band]) -> bool:
    return _RATE_NAME.search(name) is not None or any(band.percent for band in bands)


def midpoints(name: str, bands: Sequence[Band], numbers: Floats) -> Floats:
    """Open bands end at 0 and at 100% where the column allows it. Others have no middle, and give NaN."""
    ends = np.array([end for band in bands for end in (band.low, band.high)])
    seen = np.concatenate([numbers, ends[np.isfinite(ends)]])
    floor = 0.0 if seen.min() >= 0 else nan
    opens_near_100 = all(band.low >= 90 for band in bands if band.high == inf)
    ceiling = 100.0 if seen.max() <= 100 and (is_rate(name, bands) or opens_near_100) else nan
    if seen.max() <= 1 and not any(band.percent for band in bands):
        ceiling = 1.0
    low = np.array([floor if band.low == -inf else band.low for band in bands])
    high = np.array([ceiling if band.high == inf else band.high for band in bands])
    return (low + high) / 2


def are_grades(name: str, texts: Sequence[str]) -> bool:
    """Whether these are grades or spans, of which some (K, PK, 6-8) are not numbers."""
    if len(texts) > 200:
        return False
    grades = [text for text in texts if _GRADES.fullmatch(text)]
    others = set(texts).difference(grades)
    if any(text[0] in "<>≤≥" or not np.isnan(parse_number(text)[0]) for text in others):
        return False
    named = _GRADE_NAME.search(name) is not None
    if any(_WITH_GRADE_WORD.match(text) for text in grades) or (named and grades and others & _OTHER_GRADES):
        return named or len(others) < len(grades)
    spans = any(parse_band(text) for text in grades)
    return spans and (named or not others) and not _RATE_NAME.search(name)
