"""Reading a period from a column's name or a cell, however a district or a vendor spells it."""

import calendar
import datetime as dt
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from rebar_nb.data.guesses.guess import Guess, suggests

# Time within a school year counts months from August as 1, up to when a measurement is complete.
FALL, WINTER, YEAR_END, SUMMER = 3.0, 6.5, 11.0, 12.0
_DECEMBER = 5

_SEASONS = {
    "fall|autumn|boy|(?:beginning|start) of (?:the )?year": FALL,
    "winter|wint?|wtr|moy|mid ?year|middle of (?:the )?year": WINTER,
    "spring|sprg?|eoy|end of (?:the )?year": YEAR_END,
    "summer": SUMMER,
}
_INITIALS = {"f|fa|fl": FALL, "w|wi|wn": WINTER, "s|sp": YEAR_END, "su|sm": SUMMER}  # Only before a year.
_PLACES = {"beginning|begin|beg|start": FALL, "middle|mid": WINTER, "end": YEAR_END}  # Only in cells.
_TERMS = {  # A term's marks cover all of it, so they are complete only after its season's test.
    "quarter|qtr|q|mp": (3.5, 6.6, 8.5, YEAR_END),
    "trimester|tri": (4.5, 8.0, YEAR_END),
    "semester|sem": (6.6, YEAR_END),
}
MONTHS = [  # Spelled out, since `calendar` would follow the computer's language.
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_YEAR = r"(?:199|20[0-4])\d"
_SCHOOL_YEAR = r"sy|ay|fy|school ?year"
_BEFORE = r"pre ?test|pre(?! ?k)|prior|previous|prev|baseline"
_AFTER = r"post ?test|post(?! ?secondary)|follow ?up|endline"
_FILLERS = {
    *("term", "semester", "window", "test", "tests", "testing", "assessment", "benchmark", "administration"),
    *("school", "year", "of", "the"),
}
# As in i-Ready's "Winter (November 16 - March 1)", whose months would mislead.
_SEASON_WITH_ASIDE = re.compile(r"(?i)(fall|winter|spring|summer)\s*\(\D[^)]*\)")


@dataclass(frozen=True)
class Period:
    year: int | None  # In which the school year ends.
    month: float = YEAR_END
    whole: bool = False  # No part of the year is named.
    either_year: bool = False  # "Winter 2025" is January, as here, or else the December after it.
    relative: Literal["", "before", "after", "last_year"] = ""  # To the program, for want of a year.

    @staticmethod
    def of_day(date: dt.date) -> "Period":
        return _on_day(date.year, date.month, date.day)


@dataclass(frozen=True)
class Dated:
    measure: tuple[str, ...]  # The name's other words.
    period: Period | None


class _Text:
    """Words and numbers with one space between them, from which each part of a period is taken in turn."""

    def __init__(self, text: str) -> None:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
        self.rest = " ".join(re.findall(r"[^\W\d_]+|\d+|%", spaced.casefold()))
        self.taken: list[str] = []

    def take(self, pattern: str) -> list[re.Match[str]]:
        """Removes the whole words that fit the pattern, and returns their matches."""
        whole_words = re.compile(rf"\b(?:{pattern})\b")
        found = list(whole_words.finditer(self.rest))
        self.taken += [match[0] for match in found]
        self.rest = whole_words.sub("|", self.rest)  # The bar keeps its neighbors from joining up.
        return found

    def words(self) -> tuple[str, ...]:
        return tuple(sorted(self.rest.replace("|", " ").split()))


@lru_cache(maxsize=4096)
def date_name(name: str, short_years: bool = False, months: bool = False) -> Guess[Dated]:
    """Splits a name into what was measured and when. A name with several periods gets the last.

    `short_years` takes the 25 of `math_25` for a year, and `months` takes "May" and "Jan" for months.
    """
    return _read(name, short_years, cell=False, months=months)


def read_period(cell: str) -> Guess[Period | None]:
    """The period in a cell, or in a `baseline`. These should hold one, so even "F" or "End" counts."""
    guess = _read(cell, short_years=False, cell=True)
    return Guess(guess.value.period, guess.reason)


def split_year(cell: str) -> Guess[tuple[int | None, tuple[str, ...]]]:
    """The school year that a cell names, and its other words."""
    text = _Text(cell)
    years = _school_years(text) or [int(match[0]) for match in text.take(_YEAR)]
    return Guess((max(years, default=None), text.words()), suggests(text.taken, "a year"))


def way_of_naming(cell: str) -> Guess[frozenset[str]]:
    """The same for "Fall 2024" and "F24", but not for "Late fall" or "October", whose period is the same."""
    text = _Text(cell)
    terms = [pattern for pattern in _TERMS if text.take(rf"(?:{pattern}) \d")]
    months = ["month"] if _months(_Text(_SEASON_WITH_ASIDE.sub(r"\1", cell)), expected=True) else []
    read = _read(cell, short_years=False, cell=True)
    return Guess(frozenset([*terms, *months, *read.value.measure]) - _FILLERS, read.reason)


def _read(spelled: str, short_years: bool, cell: bool, months: bool = False) -> Guess[Dated]:
    text = _Text(_SEASON_WITH_ASIDE.sub(r"\1", spelled))
    period = _day(text) or _year_and_part(text, short_years, cell, months)
    if period is None or period.year is None:
        period = _relative(text, period)
    return Guess(Dated(text.words(), period), suggests(text.taken, "a period"))


def _day(text: _Text) -> Period | None:
    """A date such as 2024-09-15, as a fraction of its month."""
    days = [(m[1], m[2], m[3]) for m in text.take(rf"({_YEAR}) (0[1-9]|1[0-2]) ([0-3]\d)")]
    if not days:
        return None
    return _on_day(*map(int, max(days)))


def _on_day(year: int, month: int, day: int) -> Period:
    _, days_in_month = calendar.monthrange(year, month)
    # 14 February is the very middle of the winter, but there is no doubt about its year.
    return replace(_in_calendar(year, _school_month(month) - 1 + day / days_in_month), either_year=False)


def _year_and_part(text: _Text, short_years: bool, cell: bool, months: bool) -> Period | None:
    """The latest period that the text's years, seasons, terms and months add up to."""
    school_years = _school_years(text)
    found = _parts_with_years(text)
    years = [int(match[0]) for match in text.take(_YEAR)]
    if short_years:
        years += [2000 + int(match[0]) for match in text.take(r"1[3-9]|[23]\d")]
    seasons, terms = _parts(text, cell, bool(school_years or years), months)
    month = max(seasons + terms, default=None)
    if school_years:
        found.append(Period(max(school_years), month or YEAR_END, whole=month is None))
    elif years and seasons:
        found.append(_in_calendar(max(years), max(seasons)))
    elif years or (month and not found):
        found.append(Period(max(years, default=None), month or YEAR_END, whole=month is None))
    return max(found, key=lambda period: (period.year, period.month), default=None)


def _school_years(text: _Text) -> list[int]:
    """2024-2025, 2024-25, 24-25, 202425, SY2425 and SY25 are all 2025."""
    ends = []
    for end in _possible_ends(text):
        if text.take(_school_year_pattern(end)):
            ends.append(end)
    return ends + [2000 + int(match[1]) for match in text.take(rf"(?:{_SCHOOL_YEAR}) (\d\d)")]


def _possible_ends(text: _Text) -> list[int]:
    """The years whose last two digits end one of the text's numbers."""
    endings = {int(number[-2:]) for number in re.findall(r"\d\d+", text.rest)}
    return [2000 + ending for ending in sorted(endings) if ending < 50]


def _school_year_pattern(end: int) -> str:
    """The spellings of the school year that ends in `end`."""
    first, second = f"{(end - 1) % 100:02}", f"{end % 100:02}"
    spellings = [
        f"{end - 1} ?{end}",
        f"{end - 1} ?{second}",
        f"(?:{_SCHOOL_YEAR}) (?:{first} ?{second}|{end})",
    ]
    if end >= 2014:  # Smaller pairs are grades and ages.
        gap = " " if end == 2021 else " ?"  # Without a gap, 2021 is a year and not 20-21.
        spellings.append(f"(?<!age )(?<!ages ){first}{gap}{second}")
    return f"(?:(?:{_SCHOOL_YEAR}) )?(?:{'|'.join(spellings)})"


def _parts_with_years(text: _Text) -> list[Period]:
    """S25, Fall 24, F2024 and 2024-09."""
    found = []
    for pattern, month in (_SEASONS | _INITIALS).items():
        for match in text.take(rf"(?:{pattern}) (?:20)?([1-4]\d)"):
            found.append(_in_calendar(2000 + int(match[1]), month))
    if match_all := re.fullmatch(rf"({_YEAR}) (0[1-9]|1[0-2])", text.rest):
        text.take(match_all[0])
        found.append(_in_calendar(int(match_all[1]), _school_month(int(match_all[2]))))
    return found


def _parts(text: _Text, cell: bool, has_year: bool, months: bool) -> tuple[list[float], list[float]]:
    """The seasons and months, which go with calendar years, and the terms, which go with school years."""
    seasons = [month for pattern, month in _SEASONS.items() if text.take(pattern)]
    terms = []
    for pattern, ends in _TERMS.items():
        terms += [ends[int(found[1]) - 1] for found in text.take(f"(?:{pattern}) ([1-{len(ends)}])")]
    if cell and not seasons:
        seasons = [month for pattern, month in (_PLACES | _INITIALS).items() if text.take(pattern)]
    elif has_year and not seasons:  # The F of F2425, whose year has been taken.
        seasons = [month for pattern, month in _INITIALS.items() if text.take(rf"(?:{pattern})(?= \|)")]
    return seasons or _months(text, expected=cell or has_year or months), terms


def _months(text: _Text, expected: bool) -> list[float]:
    """Short forms such as "mar", and the word "may", count only where a period is `expected`."""
    months = []
    for number, name in enumerate(MONTHS, 1):
        if name == "may" and not expected:
            continue
        if text.take(f"{name}|{name[:3]}|{name[:4]}" if expected else name):
            months.append(_school_month(number))
    return months


def _relative(text: _Text, season: Period | None) -> Period | None:
    """For a text with no year: "last year", "prior spring", a plain season, "post" or "pre"."""
    if text.take(r"(?:last|prior|previous|prev) (?:year|yr)"):
        return replace(season or Period(None, whole=True), relative="last_year")
    if season and text.take("last|prior|previous|prev"):
        return replace(season, relative="last_year")
    if season:
        return season
    if text.take(_AFTER):
        return Period(None, relative="after")
    return Period(None, relative="before") if text.take(_BEFORE) else None


def _school_month(month: int) -> float:
    return float((month - 8) % 12 + 1)


def _in_calendar(year: int, month: float) -> Period:
    """The period of a school month in a calendar year. Up to December, its school year ends in the next."""
    school_year = year + 1 if month <= _DECEMBER else year
    return Period(school_year, month, either_year=month == WINTER)
