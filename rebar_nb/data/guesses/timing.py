"""What a name says about time, apart from spelling a period.

A `measure` is the words of a name that are left once its period is taken out.
"""

from collections.abc import Sequence
from typing import Literal

from rebar_nb.data.guesses.guess import Guess, rules_out, suggests
from rebar_nb.data.guesses.patterns import has_word, has_word_only_with, word_matches
from rebar_nb.data.names import words

_GAINS = {"gain", "gains", "growth", "improvement", "progress", "change", "sgp"}
_NOT_GAINS = {"mindset", "yn"}  # A survey of growth mindset, and NWEA's flag GrowthMeasureYN.
_DOSES = {"minutes", "mins", "dose", "dosage", "sessions", "usage", "lessons"}
_WITH_PLACEMENT = {"level", "id", "name", "code", "number"}
_YEAR_END_RESULT = (
    r"achiev|proficien|perform|placement|tier|benchmark|band|score|result|pass|fail|^met$|^level$|retain"
    r"|retention|promot|exit|withdr|leav|graduat|dropout|dropped|suspen|expel|expul|discipl|absen|attend|truan"
)
_EARLIER = {"pre", "pretest", "prior", "baseline", "previous", "fall"}
_SCHOOL_YEAR = {"school", "academic", "sy", "fiscal"}


def gain_or_dose(measure: Sequence[str]) -> Guess[Literal["gain", "dose"] | None]:
    """Whether a measure builds up while the program runs, and so cannot be from before it."""
    gain = has_word(measure, _GAINS, "a gain")
    exceptions = [word for word in measure if word in _NOT_GAINS]
    if gain and not exceptions:
        return Guess("gain", gain.reason)
    if dose := has_word(measure, _DOSES, "a dose"):
        return Guess("dose", dose.reason)
    if gain:
        return Guess(None, rules_out(exceptions[0], "a gain"))
    return Guess(None, suggests([], "a gain or a dose"))


def is_placement(measure: Sequence[str]) -> Guess[bool]:
    """Whether a measure is a student's grade or school, which is known when the year begins."""
    return has_word_only_with(measure, {"grade", "school"}, _WITH_PLACEMENT, "a grade or a school")


def names_year_end_result(column: str) -> Guess[bool]:
    """Whether a year's value is known only when that year ends, unlike a student's background."""
    return word_matches(column, _YEAR_END_RESULT, "a result of the year")


def names_earlier_test(column: str) -> Guess[bool]:
    return has_word(words(column), _EARLIER, "an earlier test")


def names_posttest(column: str) -> Guess[bool]:
    return has_word(words(column), {"post", "posttest"}, "a posttest")


def kind_of_year(column: str) -> Guess[Literal["calendar", "school"] | None]:
    """Whether 2025, in a column of years, is the calendar year or the school year that ends in it."""
    if calendar := has_word(words(column), {"calendar"}, "calendar years"):
        return Guess("calendar", calendar.reason)
    if school := has_word(words(column), _SCHOOL_YEAR, "school years"):
        return Guess("school", school.reason)
    return Guess(None, suggests([], "a kind of year"))
