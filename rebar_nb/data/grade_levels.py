"""Years in school as districts spell them: which spellings are one grade, and the order of the grades."""

import re
from collections.abc import Sequence

_PRESCHOOL, _TRANSITIONAL, _KINDERGARTEN = -2, -1, 0
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_SPELLINGS = {
    **dict.fromkeys(("k", "kg", "kn", "0k", "kdg", "kinder", "kindergarten"), "K"),
    **dict.fromkeys(("pk", "prek", "prekindergarten"), "PK"),
    **{word: str(n) for n, word in enumerate(_ORDINALS.split(), 1)},
}
# Kinds of preschool and kindergarten stay apart, since a district that writes both means two things.
_EARLY = {
    **dict.fromkeys(("EE", "EC", "PS", "P3", "PK3", "K3"), _PRESCHOOL - 1),
    **dict.fromkeys(("PK", "P4", "PK4", "K4"), _PRESCHOOL),
    "TK": _TRANSITIONAL,
    **dict.fromkeys(("K", "KF", "KH", "K5"), _KINDERGARTEN),
}
_GRADE_WORD = re.compile(r"^(?:grade|grd|gr|g(?=\d))|grade$")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")
_NUMBERED = re.compile(r"(-[12]|0?\d|1[0-3])(?:\.0|st|nd|rd|th)?")


def grade_of(text: str) -> str | None:
    """The plain spelling: 3 for 03, 3rd and Grade 3, and K for KG. None for what is no grade."""
    bare = _GRADE_WORD.sub("", re.sub(r"[\s_]|(?<=[a-z])[-.]", "", text.casefold()))
    if number := _NUMBERED.fullmatch(bare):
        return str(int(number[1]))
    return _SPELLINGS.get(bare) or (bare.upper() if bare.upper() in _EARLY else None)


def mostly_grades(levels: Sequence[str]) -> bool:
    return 2 * sum(grade_of(level) is not None for level in levels) > len(levels)


def one_spelling_each(levels: Sequence[str]) -> list[str]:
    """Every grade in its plain spelling if any has two. Otherwise the levels stay as they are written."""
    plain = [grade_of(level) or level for level in levels]
    # A number stands for an early grade only in a column that also has its letters.
    lettered = {number: letters for number, letters in (("0", "K"), ("-1", "PK")) if letters in plain}
    plain = [lettered.get(level, level) for level in plain]
    return plain if mostly_grades(levels) and len(set(plain)) < len(levels) else list(levels)


def reading_order(levels: Sequence[str]) -> list[int]:
    """The positions of sorted levels as a reader expects them: PK, K, 1, 2 ... 12, and Room 9 before 10."""
    are_grades = mostly_grades(levels)

    def place(position: int) -> tuple[float, list[str | int]]:
        grade = grade_of(levels[position]) if are_grades else None
        year = float("inf") if grade is None else _EARLY[grade] if grade in _EARLY else int(grade)
        parts = re.split(r"(\d{1,15})", levels[position])
        return year, [int(part) if odd % 2 else part for odd, part in enumerate(parts)]

    if all(_NUMBER.fullmatch(level) for level in levels):
        return sorted(range(len(levels)), key=lambda position: float(levels[position]))
    return sorted(range(len(levels)), key=place)
