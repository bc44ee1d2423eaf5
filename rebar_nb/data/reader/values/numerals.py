"""Numbers as people write them."""

import re
from collections.abc import Sequence
from math import nan

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[+-]?(?i:inf|infinity)", re.ASCII)
# One number or none to a line. Nothing is ever given back (`+`), which makes a long column quick.
_USUAL_LINES = re.compile(r"(?:-?+(?:[1-9][0-9]{0,14}+|0)(?:\.[0-9]++)?+\n|\n)*+")
_THOUSAND = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_DRESSED = re.compile(
    r"(?P<before>[-+(]? ?(?:[$€£]|US\$|USD|EUR)? ?[-+(]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][+-]?\d+)?) ?"
    r"(?P<after>\)? ?(?:[%$€£]|USD|EUR)? ?[-)]?| ?(?:to|:) ?1)(?P<mark> ?[*†‡]{1,3})?",
    re.ASCII,
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SIGNS = _FULL_WIDTH | str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}([{thousands}' ])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"(?:{whole})(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_NOT_A_NUMBER = (nan, nan)

# Spellings that get a note, by its code.
FORMS = {
    "percent_signs": re.compile(r"[%％]"),
    "currency_signs": re.compile(r"[$€£]|USD|EUR"),
    "leading_zeros": re.compile(r"(?m)^0\d"),
    "parentheses": re.compile(r"\("),
    "trailing_minus": re.compile(r"(?m)[-−–]$"),
    "ratios": re.compile(r"(?m)(?:to|:) ?1$"),
    "footnote_marks": re.compile(r"[*†‡]"),
}


def plain_signs(text: str) -> str:
    """Typographic dashes, apostrophes, spaces and full-width characters as their ASCII twins."""
    return text if text.isascii() else text.translate(_SIGNS)


def parse_number(text: str) -> tuple[float, float]:
    """The value if the decimal mark is a point, and if it is a comma. NaN where that gives no number."""
    if _PLAIN.fullmatch(text):
        value = float(text)
        if "." not in text:
            return value, value
        return value, float(text.replace(".", "")) if _THOUSAND.fullmatch(text) else nan
    dressed = _DRESSED.fullmatch(plain_signs(text)) if len(text) < 60 else None
    if dressed is None:
        return _NOT_A_NUMBER
    around = dressed["before"] + dressed["after"]
    negatives = around.count("-") + around.count("(")
    if around.count("(") != around.count(")") or negatives + around.count("+") > 1:
        return _NOT_A_NUMBER
    sign = -1 if negatives else 1
    return sign * _value(dressed["digits"], "."), sign * _value(dressed["digits"], ",")


def _value(digits: str, decimal: str) -> float:
    return float(digits.translate(_TO_PLAIN[decimal])) if _DIGITS[decimal].fullmatch(digits) else nan


def is_number(text: str) -> bool:
    point, comma = parse_number(text)
    return point == point or comma == comma


def is_plain(text: str) -> bool:
    return _PLAIN.fullmatch(text) is not None


def are_usual_numbers(texts: Sequence[str]) -> bool:
    """Whether each is empty or like -12.5, and so plain and no code."""
    joined = "\n".join(texts) + "\n"
    return joined.count("\n") == len(texts) and _USUAL_LINES.fullmatch(joined) is not None


def is_code(text: str) -> bool:
    """Digits that would lose something as a number: a leading zero, or places past the 15th."""
    return text.isdigit() and len(text) > 1 and (text[0] == "0" or len(text) > 15)
