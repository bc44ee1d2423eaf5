"""Dates within names, as in `math_10_14_2023`, and which columns of dates are those of sittings."""

import datetime as dt
import re

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.patterns import phrase_matches
from rebar_nb.data.guesses.periods import MONTHS

_YEAR = r"(?P<year>199\d|20[0-4]\d)"
_MONTH_NAME = rf"(?<![a-z])(?P<month>{'|'.join(f'{name}|{name[:4]}|{name[:3]}' for name in MONTHS)})"
_MARK = r"(?P<mark>[-_/. ])"
_DAYS = [  # The month comes first if it can.
    re.compile(rf"(?<!\d){pattern}(?!\d)", re.I)
    for pattern in (
        rf"{_YEAR}{_MARK}(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        rf"(?P<month>\d\d?){_MARK}(?P<day>\d\d?)(?P=mark){_YEAR}",
        rf"(?P<day>\d\d?){_MARK}(?P<month>\d\d?)(?P=mark){_YEAR}",
        r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>[0-4]\d)",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<month>\d\d)(?P<day>\d\d){_YEAR}",
        rf"{_MONTH_NAME}[-_. ]*(?P<day>\d\d?)[-_, ]+{_YEAR}",
        rf"(?P<day>\d\d?)-?{_MONTH_NAME}-?{_YEAR}",
    )
]
_MONTHS = [
    re.compile(rf"(?<![\d/-]){pattern}(?![-_/.]?\d)")
    for pattern in (rf"{_YEAR}[-_/.](?P<month>0[1-9]|1[0-2])", rf"(?P<month>0?[1-9]|1[0-2])/{_YEAR}")
]
_BEFORE_A_RANGE = re.compile(r"(?:grades?|gr|ages?)[-_. ]?$", re.I)  # As in grades_9_12_2023.
_SITTING = r"test|complet|assess|taken|admin|sitting|exam|^date$"
_OTHER_EVENT = (
    r"birth|dob|exit|entry|enter|enrol|withdr|regist|applic|eligib|iep|export|extract|report|print|load"
    r"|updat|modif|creat|scored|as of"
)


def with_plain_dates(name: str) -> Guess[str]:
    """With each day as 2023-10-14 and each month as October 2023, which `periods` can read."""
    plain = name
    for pattern in _DAYS:
        plain = pattern.sub(_plain_day, plain)
    for pattern in _MONTHS:
        plain = pattern.sub(_plain_month, plain)
    return Guess(plain.strip(), suggests([name] if plain != name else [], "a date"))


def _plain_day(found: re.Match[str]) -> str:
    year, month = int(found["year"]), found["month"].lower()
    number = int(month) if month.isdigit() else [name[:3] for name in MONTHS].index(month[:3]) + 1
    school_year = found[0].startswith(found["year"]) and number == (year + 1) % 100
    if school_year or _BEFORE_A_RANGE.search(found.string[: found.start()]):
        return found[0]
    try:
        return f" {dt.date(year if year > 99 else 2000 + year, number, int(found['day']))} "
    except ValueError:
        return found[0]


def _plain_month(found: re.Match[str]) -> str:
    year, month = int(found["year"]), int(found["month"])
    school_year = found[0].startswith(found["year"]) and month == (year + 1) % 100
    return found[0] if school_year else f" {MONTHS[month - 1]} {year} "


def dates_sittings(column: str) -> Guess[bool | None]:
    """Whether a column's dates are those of the tests in its rows. None if its name does not say."""
    if other := phrase_matches(column, _OTHER_EVENT, "the date of something else"):
        return Guess(False, other.reason)
    if sitting := phrase_matches(column, _SITTING, "the date of a test"):
        return Guess(True, sitting.reason)
    return Guess(None, suggests([], "what the dates are of"))
