"""Which names are those of scores, and in which school subject."""

import re
from collections.abc import Iterable
from typing import Literal

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.patterns import phrase_matches, word_matches
from rebar_nb.data.names import words

ProgramSubject = Literal["reading", "math"]

_SUBJECT = r"math\w*|reading|ela|english|literacy|science|language|writing"
_SCORE = r"score|\brit\b|percentile|composite|gpa"
_TEST = r"math|read|^ela$|score|^gpa$|test|science|^rit$|composite"
_READING_PROGRAM = r"read|litera|(?<![a-z])ela"
_TESTS_IN: dict[ProgramSubject, str] = {
    "reading": "^(read|ela|english|composite)",
    "math": "^(math|composite)",
}


def names_subject(column: str) -> Guess[bool]:
    """Whether a whole word of the name is a subject."""
    return phrase_matches(column, rf"\b({_SUBJECT})\b", "a subject")


def mentions_subject(level: str) -> Guess[bool]:
    """Looser than `names_subject`, for a level such as "PreReading": part of a word will do."""
    return phrase_matches(level, _SUBJECT, "a subject")


def names_score(column: str) -> Guess[bool]:
    """Whether a column of numbers makes its file one of scores."""
    return names_subject(column) or phrase_matches(column, _SCORE, "a score")


def names_test(column: str) -> Guess[bool]:
    """Whether a column is a test's result, and so a likelier outcome than others."""
    return word_matches(column, _TEST, "a test")


def names_test_in(column: str, subject: ProgramSubject) -> Guess[bool]:
    """Whether a test covers the subject, as a composite does."""
    return word_matches(column, _TESTS_IN[subject], f"a test in {subject}")


def subject_of_file(stem: str) -> Guess[str | None]:
    """The first subject in a file's name, spelled for use in the names of columns."""
    for word in words(stem):
        if re.fullmatch(_SUBJECT, word):
            subject = word.upper() if word == "ela" else word.capitalize()
            return Guess(subject, suggests([word], "a subject"))
    return Guess(None, suggests([], "a subject"))


def subject_taught(cell: str) -> Guess[ProgramSubject | None]:
    """None for a cell that names both subjects, or neither."""
    math = bool(word_matches(cell, r"^(?:math|algebra|geometry|numeracy)", "math"))
    if math == bool(word_matches(cell, r"^(?:read$|reading|litera|ela$|english$|phonics)", "reading")):
        return Guess(None, suggests([], "one subject"))
    return Guess("math" if math else "reading", suggests([cell], "one subject"))


def subject_of_program(names: Iterable[str]) -> Guess[ProgramSubject]:
    """Reading if the treatment's column or the lists of participants are named for it, and else math."""
    if found := re.search(_READING_PROGRAM, " ".join(names).casefold()):
        return Guess("reading", suggests([found[0]], "reading"))
    return Guess("math", suggests([], "reading"))
