"""What kind of file a name points to. A file's period and subject are in `periods` and `subjects`."""

from rebar_nb.data.guesses.guess import Guess
from rebar_nb.data.guesses.patterns import phrase_matches

_ROSTER = r"roster|enrol|demograph"
_PROGRAM = r"tutor|particip|usage|program|interven|mentor|minutes|sessions|\blist\b|served|treat"


def names_roster(stem: str) -> Guess[bool]:
    return phrase_matches(stem, _ROSTER, "a roster")


def names_program(name: str) -> Guess[bool]:
    """Whether a file, or one of its columns, is about who took part in a program."""
    return phrase_matches(name, _PROGRAM, "a program")
