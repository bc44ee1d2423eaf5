"""Words and signs with a fixed meaning: gaps, suppressed values, yes and no."""

import re

import numpy as np

from rebar_nb.support.arrays import Bools

_EXCEL_ERRORS = "#N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! #GETTING_DATA"
_SIGNS = ". .. ... … - -- --- ---- – — −  * ** *** **** ***** † ‡ ? # \\N <NA>"
# "Na", "Nan" and "Null" are people's names, so case matters here.
_WORDS = "NA na N/A n/a N/a N.A. n.a. NaN nan NAN NaT NULL null (null) (NULL) <null> (blank)"
GAPS = frozenset(f"{_EXCEL_ERRORS} {_SIGNS} {_WORDS}".split())
_OVERFLOW = re.compile(r"#{2,}(?: ?(?:to|:) ?1|%)?|Err:\d{3}")

# "N<10" gives the size of the group, not a range for the value, so it is no band.
_SMALL_GROUP = r"(?:n|n.?size|n.?count|\*) ?(?:<=?|≤) ?\d{1,3}|(?:<|fewer than|less than) ?\d{1,3} students"
_SUPPRESSED = re.compile(
    rf"[*( ]*(?:ps|ds|tfs|rv|supp|lowcov|(?:data )?(?:suppressed|redacted|masked)"
    r"|too few(?: students| samples)?|insufficient data|low n|n.?size"
    rf"|(?:suppressed:? \(?)?(?:{_SMALL_GROUP}))[*)]*",
    re.I,
)
# These could be a category's levels, so they are gaps only among numbers and dates.
_NO_NUMBER = re.compile(
    r"none|null|nan|#?n/?a|n/?[dr]|missing|unknown|no (?:data|students)|s|\([sx]\)|0000-00-00|0+/0+/0+"
    r"|not (?:available|applicable|reported)|[-–—_*.^~/ ]+",
    re.I,
)

TRUTH = dict.fromkeys(["yes", "y", "true", "t"], True) | dict.fromkeys(["no", "n", "false", "f"], False)


def is_gap(text: str) -> bool:
    return text in GAPS or (text[:1] in "#E" and _OVERFLOW.fullmatch(text) is not None)


def gaps_among(texts: list[str]) -> Bools:
    """`is_gap` for each text, and quick on a long column that has none."""
    if GAPS.isdisjoint(texts) and "#" not in (joined := "".join(texts)) and "Err:" not in joined:
        return np.zeros(len(texts), dtype=bool)
    return np.array(list(map(is_gap, texts)), dtype=bool)


def is_suppressed(text: str) -> bool:
    return _SUPPRESSED.fullmatch(text) is not None


def is_no_number(text: str) -> bool:
    return _NO_NUMBER.fullmatch(text) is not None or is_suppressed(text)
