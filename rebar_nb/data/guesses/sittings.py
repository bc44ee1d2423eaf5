"""What a test file's columns say about a sitting: that it gave no real score, or was of another test."""

import re

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.patterns import phrase_matches
from rebar_nb.data.names import fold, words

# A name with any other word, as in "Writing Status" or "Enrollment Status", is about something else.
_FILLER = r"(?:(?:test|testing|assessment|score|record|result|overall|is|yn|y|n|flag|code|name|type) ?)*"
_STATUS = r"status|score code|validity|attempt(?:edness)?|not tested reason|reason not tested"
_VOID = (
    r"^(?:(?:test|student|score|medical|medically|parent) )?(?:abs(?:ent)?$|invalid\w*|void\w*|deactivated"
    r"|incomplete|exempt\w*|refus\w*|opt(?:ed)? out|(?:do |did )?not (?:test|scor|attempt|valid|complet)\w*)"
)
_YES = r"valid|attempted(?:ness)?|tested|growth measure"
_NO = r"invalid(?:ated)?|void(?:ed)?|deactivated|not tested"
_OTHER_SCALE = r"\b(?:alt|alternate)\b(?! form)|\b(?:algebra|geometry|eoc|end of course|lectura)\b"
_SUBJECTS = {
    "math": r"\bmath",
    "reading": r"\b(?:reading|ela|english language arts|language arts)\b",
    "language usage": r"\blanguage usage\b",
    "science": r"\bscience\b",
    "social studies": r"\bsocial studies\b",
}


def _named(column: str, pattern: str, meaning: str) -> Guess[bool]:
    return phrase_matches(column, rf"^{_FILLER}(?:{pattern}) ?{_FILLER}$", meaning)


def names_validity(column: str) -> Guess[bool]:
    return _named(column, f"{_STATUS}|{_YES}|{_NO}", "whether a sitting counts")


def voids_score(column: str, cell: str) -> Guess[bool]:
    """For a column that `names_validity`. Texas's score codes are A for absent and O for other."""
    meaning, said = "a sitting that does not count", cell.casefold()
    if said in ("true", "yes", "y", "1"):
        return _named(column, _NO, meaning)
    if said in ("false", "no", "n", "0"):
        return _named(column, _YES, meaning)
    if fold(column) == "scorecode" and said in ("a", "o"):
        return Guess(True, suggests([cell], meaning))
    return phrase_matches(cell, _VOID, meaning)


def names_kind_of_test(column: str) -> Guess[bool]:
    return _named(column, "test|assessment", "which test was sat")


def names_subject_of_test(column: str) -> Guess[bool]:
    return _named(column, "subject(?: area)?|content area|discipline", "a test's subject")


def subject_of_test(text: str) -> Guess[str]:
    """The one subject that a cell or a file's name gives, in one spelling, or else ""."""
    found = [name for name, pattern in _SUBJECTS.items() if re.search(pattern, " ".join(words(text)))]
    return Guess(found[0] if len(found) == 1 else "", suggests(found, "a subject"))


def scale_of_test(cell: str, score: str) -> Guess[str]:
    """The word that puts a test on a scale of its own, or "" for the general test of any grade.

    Only STAR's unified score puts its test of early literacy on the scale of its reading test.
    """
    pattern = _OTHER_SCALE if "unified" in fold(score) else rf"{_OTHER_SCALE}|\bearly literacy\b"
    found = re.findall(pattern, " ".join(words(cell)))[:1]
    return Guess("".join(found), suggests(found, "a scale of its own"))
