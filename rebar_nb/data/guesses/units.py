"""What kind of unit a word or a column's name stands for."""

import re

from rebar_nb import terms
from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.ids import LABEL_WORDS
from rebar_nb.data.guesses.patterns import decided_by, phrase_matches, word_matches
from rebar_nb.data.names import words
from rebar_nb.wording.messages import plural

_SITES = "|".join(word for unit in terms.UNITS if unit.kind == "site" for word in unit.spellings)
_GROUPS = "|".join(unit.word for unit in terms.UNITS if unit.kind == "group")
_SUFFIX = "(id|code|name|num|no)?"  # For names with no break, such as "schoolid".
_SITE = f"^({_SITES}){_SUFFIX}$"
_GROUP = f"^({_SITES}|{_GROUPS}|homeroom|room|section|bldg|location|loc){_SUFFIX}$"
_PEOPLE = (
    *("student", "pupil", "child", "learner", "scholar", "kid", "youth", "teen", "grader", "kindergartner"),
    *("graduate", "undergraduate", "freshman", "senior", "leaver", "participant", "person", "adult"),
    *("trainee", "worker", "applicant"),
)


def unit_called(noun: str) -> Guess[terms.Unit | None]:
    """The unit that a noun's last word names: a middle school is a school, and a school leaver is not."""
    for unit in terms.UNITS:
        if _ends_in(noun, unit.word):
            return Guess(unit, suggests(words(noun)[-1:], f"a {unit.word}"))
    return Guess(None, suggests([], "a known unit"))


def means_people(noun: str) -> Guess[bool]:
    """Whether the analyst's noun for a row, such as "third grader", is one for people."""
    return decided_by([word for word in _PEOPLE if _ends_in(noun, word)], "people")


def units_named_in(column: str) -> Guess[tuple[terms.Unit, ...]]:
    """The units that a column's name mentions, smallest first."""
    units = tuple(unit for unit in terms.UNITS if unit.word in words(column))
    return Guess(units, suggests([unit.word for unit in units], "a unit"))


def names_sites(column: str) -> Guess[bool]:
    """Whether the name mentions a school, a district or another site."""
    return word_matches(column, _SITE, "sites")


def stands_for_sites(column: str) -> Guess[bool]:
    """Whether it is OneRoster's or Infinite Campus's column of schools, which mentions none."""
    return phrase_matches(column, r"\b(org sourced ids?|calendar name)$", "schools")


def names_groups(column: str) -> Guess[bool]:
    """Whether the name is that of schools, classrooms or teachers, and not of something about them."""
    nouns = [word for word in words(column) if not word.isdigit() and word not in LABEL_WORDS]
    return decided_by([noun for noun in nouns[-1:] if re.search(_GROUP, noun)], "groups")


def _ends_in(noun: str, word: str) -> bool:
    return words(noun)[-1:] in ([word], [plural(word)])
