"""What kind of unit a word or a column's name stands for."""

import re

from rebar_nb import terms
from rebar_nb.data.columns import words
from rebar_nb.wording.messages import plural

_SITES = "|".join(word for unit in terms.UNITS if unit.kind == "site" for word in unit.spellings)
_SITE = re.compile(rf"({_SITES})(id|code|name|num|no)?")
_GROUPS = "|".join(unit.word for unit in terms.UNITS if unit.kind == "group")
_GROUP = re.compile(rf"({_SITES}|{_GROUPS}|homeroom|room|section|bldg|location|loc)(id|code|name|num|no)?")
_LABELS = {"id", "code", "cd", "name", "num", "number", "nbr", "no", "key", "irn", "nces"}
_PEOPLE = {"student", "studentid", "stu", "pupil", "child", "person", "id", "sid", "sasid", "ssid", "lasid"}


def unit_called(word: str) -> terms.Unit | None:
    """Going by the last word, so that a middle school is a school and a school leaver is not."""
    last = words(word)[-1:]
    return next((unit for unit in terms.UNITS if last in ([unit.word], [plural(unit.word)])), None)


def units_named_in(column: str) -> list[terms.Unit]:
    return [unit for unit in terms.UNITS if unit.word in words(column)]


def names_sites(column: str) -> bool:
    return any(map(_SITE.fullmatch, words(column)))


def names_groups(column: str) -> bool:
    """Whether the name is that of schools, classrooms or teachers, and not of something about them."""
    parts = [word for word in words(column) if not word.isdigit() and word not in _LABELS]
    return bool(parts and _GROUP.fullmatch(parts[-1]))


def names_people(column: str) -> bool:
    """Whether the name is that of a person's id."""
    parts = set(words(column))
    return bool(parts & _PEOPLE) and parts <= _PEOPLE | _LABELS | {"local", "state"}
