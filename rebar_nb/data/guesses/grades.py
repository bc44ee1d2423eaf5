"""Whether a column holds a year in school, rather than a course's mark."""

from rebar_nb.data.guesses.guess import Guess
from rebar_nb.data.guesses.patterns import has_word_only_with
from rebar_nb.data.names import words

_GRADE = {"grade", "gr", "grd"}
_WITH_GRADE = {"level", "lvl", "student", "current", "enrolled", "tested"}


def names_grades(column: str) -> Guess[bool]:
    """By the name alone. It may have a year of four digits, but no other number."""
    parts = [word for word in words(column) if not (word.isdigit() and len(word) == 4)]
    return has_word_only_with(parts, _GRADE, _WITH_GRADE | {"test"}, "grade levels")


def could_name_grades(column: str) -> Guess[bool]:
    """For a caller that also counts the column's values, so any number and words such as "code" pass."""
    parts = [word for word in words(column) if not word.isdigit()]
    companions = _WITH_GRADE | {"code", "num", "number"}
    return has_word_only_with(parts, _GRADE | {"gradelevel"}, companions, "grade levels")
