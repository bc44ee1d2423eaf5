"""Dates in common spellings."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: i for i, name in enumerate(_MONTH_NAMES.split(), 1) for n in (3, 4, 9)}
_TIME = (
    r"(?:(?:T|,? +|:)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|GMT|[ECMP][SD]T|[+-]\d\d(?::?\d\d)?)?)?"
)
_US_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})\.?", r"(?P<year>\d{4}|\d\d)"
_SPELLINGS = [
    re.compile(pattern + _TIME, re.I | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?|[a-z]{3})(?P=mark)(?P<day>\d\d?)",
        r"(?P<year>\d{4}) (?P<month>[a-z]{3}) (?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark){_YEAR}",
        rf"{_WEEKDAY}{_DAY}[-/ ]?{_MONTH},?[-/ ]?{_YEAR}",
        rf"{_WEEKDAY}{_MONTH}[-/ ] ?{_DAY}(?:, ?|[-/ ]){_YEAR}",
        rf"{_MONTH}[- ](?P<year>(?:19|20)\d\d)",
        r"(?P<year>(?:19|20)\d\d)-(?P<month>\d\d)",
        r"(?P<month>\d\d?)/(?P<year>(?:19|20)\d\d)",
    )
]
_COMPACT = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)")
_MANGLED = re.compile(r"\d\d?-([a-z]{3})|([a-z]{3})-\d\d", re.I)
DATE_NAME = re.compile(r"(?<![a-z])(?:date|dob|dt)(?![a-z])|(?:birth|entry|exit|test)date", re.I)
CENTURY_PIVOT = 50  # fixed, so that the result does not depend on the day


class Date(NamedTuple):
    """The two readings of one text. They differ only for spellings such as 01/02/2024."""

    month_first: dt.datetime | None
    day_first: dt.datetime | None
    short_year: bool = False
    zoned: bool = False


def parse_date(text: str) -> Date | None:
    if not 6 <= len(text) <= 60:
        return None
    found = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    if "first" in parts:
        one = _moment(parts | {"month": parts["first"], "day": parts["next"]})
        other = _moment(parts | {"month": parts["next"], "day": parts["first"]})
    else:
        one = other = _moment(parts)
    return Date(one, other, len(parts["year"]) == 2, bool(parts["zone"])) if one or other else None


def parse_compact(text: str) -> Date | None:
    """20240131, which is a date only where the column's name or the analyst says so."""
    found = _COMPACT.fullmatch(text)
    moment = _moment(found.groupdict()) if found else None
    return Date(moment, moment) if moment else None


def with_separators(texts: Sequence[str]) -> list[str]:
    """1152025 as 01/15/2025, for a column whose order is declared. Five digits alone are Excel's days."""
    shortest = 5 if any(re.fullmatch(r"\d{6}", text, re.ASCII) for text in texts) else 7

    def separated(text: str) -> str:
        if not re.fullmatch(rf"\d{{{shortest},8}}", text, re.ASCII) or parse_compact(text):
            return text
        digits = text.zfill(8 if len(text) > 6 else 6)
        return f"{digits[:2]}/{digits[2:4]}/{digits[4:]}"

    return list(map(separated, texts))


def parse_serial(text: str) -> Date | None:
    """Excel's count of days, from 1927 to 2173. Smaller numbers are more likely years."""
    if not re.fullmatch(r"[1-9]\d{4}(?:\.\d+)?", text, re.ASCII):
        return None
    moment = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(float(text) * 86400))
    return Date(moment, moment)


def is_mangled_range(text: str) -> bool:
    """8-Jun or Oct-14: what a spreadsheet makes of 6-8 or 10-14."""
    found = _MANGLED.fullmatch(text)
    return found is not None and (found[1] or found[2]).lower() in _MONTHS


def _moment(parts: dict[str, str]) -> dt.datetime | None:
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < CENTURY_PIVOT else 1900
    month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.get(parts["month"].lower(), 0)
    hour, minute, second = (int(parts.get(key) or 0) for key in ("hour", "minute", "second"))
    if half := parts.get("half"):
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    micro = int((parts.get("part") or "").ljust(6, "0")[:6])
    try:
        moment = dt.datetime(year, month, int(parts.get("day") or 1), hour, minute, second, micro)
        return moment - _offset(parts.get("zone") or "Z")
    except (ValueError, OverflowError):
        return None


def _offset(zone: str) -> dt.timedelta:
    if zone[0] not in "+-":
        return dt.timedelta(hours=_US_ZONES.get(zone.upper(), 0))
    offset = dt.timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return -offset if zone[0] == "-" else offset
