"""The headers that particular testing vendors use."""

from collections.abc import Sequence

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.patterns import decided_by, phrase_matches
from rebar_nb.data.names import fold

_MAIN_SCORES = {  # The first that fits wins.
    "NWEA MAP": r"^(test )?rit ?(score)?$",
    "i-Ready": r"^overall (scale )?score$",
    "STAR": r"^unified (scale )?(score)?$",
    "a state test": r"^(test )?scaled? score$",
}
_SITTING_THAT_COUNTS = "growthmeasureyn"


def main_score(columns: Sequence[str]) -> Guess[str | None]:
    """The column of a vendor's headline score, among its many others."""
    for vendor, pattern in _MAIN_SCORES.items():
        for column in columns:
            if found := phrase_matches(column, pattern, f"the main score of {vendor}"):
                return Guess(column, found.reason)
    return Guess(None, suggests([], "a vendor's main score"))


def marks_sitting_that_counts(column: str) -> Guess[bool]:
    """Whether this is the flag by which NWEA picks one of a student's sittings in a term."""
    evidence = [column] if fold(column) == _SITTING_THAT_COUNTS else []
    return decided_by(evidence, "NWEA's mark of the sitting that counts")
