"""Which columns of an export say when and what each row measured, and which hold the values."""

from collections.abc import Sequence

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.patterns import first_phrase, phrase_matches

_PERIOD = r"year|\byr\b|\bsy\b|term|season|window|period|admin|quarter|semester|trimester|wave|round|cycle"
_OTHER_TIME = r"birth|cohort|grad|class|entry|enter|norms|first|founded"
_MEASURES = (  # The likeliest first.
    r"subject|content area",
    r"measurement scale",
    r"discipline|course",
    r"^(measure|test|assessment)( name| type)?$",
)
_NOT_A_LEVEL = (
    r"error|\bse\b|\bsem\b|duration|gain|growth|progress|change|\bsgp\b|project|norm|birth|cohort|year$"
)
_TEST_DATE = r"test|complet|assess|taken|administ|client|composite"
_OTHER_DATE = r"birth|dob|exit|export|enrol|entry|sync|\byear\b|window"


def names_periods(column: str) -> Guess[bool]:
    return phrase_matches(column, _PERIOD, "periods")


def names_other_time(column: str) -> Guess[bool]:
    """Whether a column's years are those of something other than the row, such as a birth or a cohort."""
    return phrase_matches(column, _OTHER_TIME, "the time of something else")


def measure_columns(columns: Sequence[str]) -> Guess[tuple[str, ...]]:
    """The columns that could say which subject or test a row is for, the likeliest first."""
    evidence: dict[str, str] = {}
    for pattern in _MEASURES:
        for column in columns:
            if phrase := first_phrase(column, pattern):
                evidence.setdefault(column, phrase)
    return Guess(tuple(evidence), suggests(evidence.values(), "a column of measures"))


def names_subjects(column: str) -> Guess[bool]:
    """Whether the name leaves no doubt that each row has its subject there."""
    return phrase_matches(column, _MEASURES[0], "a column of subjects")


def names_language(column: str) -> Guess[bool]:
    """Whether "English" in this column is a language that is spoken, and not a subject."""
    return phrase_matches(column, "language", "a spoken language")


def names_side_figure(column: str) -> Guess[bool]:
    """Whether numbers only accompany a score, as its standard error, a gain or a norm does."""
    return phrase_matches(column, _NOT_A_LEVEL, "a figure that accompanies a score")


def names_date(column: str) -> Guess[bool]:
    return phrase_matches(column, r"date\b|\bdt\b", "dates")


def names_test_date(column: str) -> Guess[bool]:
    return phrase_matches(column, _TEST_DATE, "the date of a test")


def names_entry_date(column: str) -> Guess[bool]:
    return phrase_matches(column, r"entry|enter|enrol|start|begin", "the first day of an enrollment")


def names_other_date(column: str) -> Guess[bool]:
    """Whether dates cannot put a student's sittings in order."""
    return phrase_matches(column, _OTHER_DATE, "the date of something else")
