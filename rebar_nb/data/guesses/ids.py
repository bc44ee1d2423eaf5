"""Columns that label rows and measure nothing: ids, codes, personal details and free text."""

from rebar_nb import terms
from rebar_nb.data.guesses.guess import Guess, rules_out
from rebar_nb.data.guesses.patterns import (
    decided_by,
    first_phrase,
    has_word,
    has_word_only_with,
    phrase_matches,
)
from rebar_nb.data.names import words

LABEL_WORDS = {"id", "code", "cd", "name", "num", "number", "nbr", "no", "key", "irn", "nces"}

_CODES = {"id", "code", "cd", "no", "number", "zip", "fips", "key", "sasid", "ssid", "leaid", "ncessch"}
_GROUPS = {unit.word for unit in terms.UNITS if unit.kind != "person"}
_ROW_IDS = {"id", "code", "number", "no", "key", "sasid", "ssid", "sid", "ncessch", "leaid", "studentid"}
_PERSON_IDS = {
    *("student", "studentid", "stu", "pupil", "child", "person"),
    *("id", "sid", "sasid", "ssid", "lasid"),
}
_JOINING_ID = (
    r"\b(id|ids|identifier|number|num|no|code|key|\w*sid|ssid|uic|stn|ncessch|leaid)\b"
    r"|(student|stu|pupil)id|^(student|pupil)$"
)
_NOT_A_UNIT = r"teacher|test|assessment|event|class|course|section|record|\brow\b|session|phone|zip"
_STUDENT = r"student|pupil|\bstu\b|sasid|ssid|child|learner"
_OTHER_PERSON = r"\btutor\b|mentor|teacher|staff|coach|sibling|buddy|parent|guardian"
_TEXT = {"name", "surname", "firstname", "lastname", "comment", "comments", "notes", "address", "email"}
_WHOSE_TEXT = {"student", "pupil", "child", "parent", "first", "middle", "last", "full", "given", "family"}


def names_codes(column: str) -> Guess[bool]:
    """Whether the name ends in a word such as "id", or is only a group's noun, such as "school"."""
    parts = words(column)
    if len(parts) == 1 and parts[0] in _GROUPS:
        return decided_by(parts, "codes")
    return has_word(parts[-1:], _CODES, "codes")


def names_row_id(column: str) -> Guess[bool]:
    """Whether the column could be the `id` of a table with a row for each unit."""
    return has_word(words(column), _ROW_IDS, "an id")


def names_joining_id(column: str) -> Guess[bool]:
    """Whether files could be joined on the column. The id of a test or a teacher will not do."""
    meaning = "an id to join on"
    found = phrase_matches(column, _JOINING_ID, meaning)
    if found and (other := first_phrase(column, _NOT_A_UNIT)):
        return Guess(False, rules_out(other, meaning))
    return found


def names_people(column: str) -> Guess[bool]:
    """Whether the name is that of a person's id, and says nothing else."""
    return has_word_only_with(words(column), _PERSON_IDS, LABEL_WORDS | {"local", "state"}, "a person's id")


def mentions_students(column: str) -> Guess[bool]:
    """Looser than `names_people`, for choosing among columns that are already taken for ids."""
    return phrase_matches(column, _STUDENT, "students")


def names_other_person(column: str) -> Guess[bool]:
    """Whether the column is about someone beside the row's student, who may be a student too."""
    return phrase_matches(column, _OTHER_PERSON, "another person")


def names_login(column: str) -> Guess[bool]:
    """Whether the column is a student's own email or user name, by which online programs know them."""
    beside = {"student", "pupil", "stu", "school", "address", "addr", "e"}
    return has_word_only_with(words(column), {"email", "mail", "username", "login"}, beside, "a login")


def names_text(column: str) -> Guess[bool]:
    """Whether the name mentions names, addresses or comments, whoever's they are."""
    return has_word(words(column), _TEXT, "free text")


def names_personal_details(column: str) -> Guess[bool]:
    """Whether that text is a person's: "Last Name" is, and "School Name" is not."""
    return has_word_only_with(words(column), _TEXT, _WHOSE_TEXT, "personal details")


def names_initials(column: str) -> Guess[bool]:
    """Whether a column of single letters is from people's names. "Initial level" is not."""
    initials = {"initial", "init", "mi", "middle", "middleinitial", "middlename"}
    return has_word_only_with(words(column), initials, _WHOSE_TEXT | {"name", "stu", "legal"}, "initials")
