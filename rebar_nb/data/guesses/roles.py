"""Which role in a study a column's name points to. The guide proposes these, and the analyst confirms."""

from rebar_nb.data.guesses.guess import Guess
from rebar_nb.data.guesses.patterns import word_matches
from rebar_nb.data.guesses.subjects import names_test

_TREATMENT = r"treat|program|tutor|particip|interven|placebo|pilot|condition|mentor|^group$|^arm$"
_BACKGROUND = (
    r"income|^frp?l$|lunch|poverty|econ|^(ell|el|lep|iep|swd|sped)$|learner|disab|race|ethnic|gender|^sex$"
    r"|^(white|black|hispanic)$"
)
_OUTCOME = r"^(outcome|post|result|final|spring)"
_WORDED_OUTCOME = r"^level|proficien|achiev|^pass|result|outcome|placement|^tier"
_DERIVED = r"gain|growth|percentile|error"
_BAD = r"fail|absen|below|risk|error|missed|retain"


def names_treatment(column: str) -> Guess[bool]:
    return word_matches(column, _TREATMENT, "the treatment")


def names_background(column: str) -> Guess[bool]:
    """Whether a column of two values is a student's trait, and so not the treatment."""
    return word_matches(column, _BACKGROUND, "a student's background")


def names_outcome(column: str) -> Guess[bool]:
    return word_matches(column, _OUTCOME, "an outcome")


def names_worded_outcome(column: str) -> Guess[bool]:
    """Whether a column of categories holds results, such as levels of proficiency."""
    return word_matches(column, _WORDED_OUTCOME, "a result in words")


def names_derived_score(column: str) -> Guess[bool]:
    """Whether a column is worked out from a score, which would itself be the better outcome."""
    return word_matches(column, _DERIVED, "a figure derived from a score")


def higher_is_better(column: str) -> Guess[bool]:
    """Yes for a test, unless it counts something bad. No means unknown, and not that lower is better."""
    if bad := word_matches(column, _BAD, "something bad"):
        return Guess(False, bad.reason)
    return names_test(column)
