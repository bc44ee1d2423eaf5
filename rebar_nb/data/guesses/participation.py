"""What the columns and remarks of a program's list say about who came."""

import re
from typing import Literal

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.patterns import decided_by, first_phrase, phrase_matches
from rebar_nb.data.guesses.roles import names_background
from rebar_nb.data.names import words

# A session was missed, the student never had a place, or the student left after starting.
Status = Literal["missed", "never", "left"]

# A remark must begin so, since "moved on to fractions" and "missed two problems" are about a lesson.
_OPENING = r"^(?:(?:student|tutor|session|parent|family|was|is|on|the|still) )*"
_REMARKS: dict[Status, str] = {
    "missed": r"absen(?:t|ce)|(?:un)?excused(?! tard| late)|no ?show\w*|cancel\w*|missed(?: session)?$"
    r"|(?:re)?scheduled$|(?:not|did not|didn t|never) (?:present|attend\w*|show\w*|came|come)|ausente"
    r"|holiday$|no school$|school clos(?:ed|ure)|snow day|not held",
    "never": r"wait ?list\w*|waiting(?: list|$)|declined|refused|opt(?:ed)? out|no consent|ineligible"
    r"|(?:not|never|did not) (?:enroll?\w*|start\w*|serv\w*|selected|eligible|tutored|participat\w*)"
    r"|non ?participant|(?:control|comparison)(?: group)?$",
    "left": r"drop(?:ped|out|$)|withdr\w+|exit(?:ed)?(?! ticket)|discontinued|inactive|quit|unenrolled"
    r"|(?:moved|left|transferred)(?= away| out| the| program| school| district| in \w+$| \d|$)",
}
# Steps on the way to a place. In a column such as "Source" they say how a participant came to have one.
_NOT_YET = (
    r"^(?:referred|invited|nominated|recommended|applied|offered|eligible|interested|no response"
    r"|(?:consent )?pending(?: consent)?|awaiting \w+)(?: only)?$"
)
_STATUS = (
    r"^(?:(?:student|current|final|program|tutor\w*|intervention|session|enroll?\w*|participa\w*|attend\w*"
    r"|referral|study|treatment|status|group|condition|sheet|list|notes?|comments?|remarks?|code|\d+) ?)+$"
)
_OTHER_SERVICE = r"\b(?:meals?|farms?|frl|frpl|frpm|esl|esol|504|special ed\w*|gifted|photo|media|bus)\b"
_FLAG_FILLER = r"(?:(?:student|session|is|was|did|has|yn|y|n|flag|status|code|cd|mark|type) ?)*"
_FLAGS: tuple[tuple[str, bool, Status], ...] = (  # The name, the value that is bad news, and what it means.
    (r"att|attend(?:ed|ance)?|present|presence|showed(?: up)?", False, "missed"),
    (r"absent|absence|no ?show|missed|cancell?ed", True, "missed"),
    (r"participa(?:nt|ted)|tutored|served|treated|enrolled|started", False, "never"),
    (r"(?:parent\w* |guardian )?(?:consent(?:ed)?|permission)(?: given| received)?", False, "never"),
    (r"wait ?list(?:ed)?|declined|opt(?:ed)? out", True, "never"),
    (r"dropped(?: out)?|withdr(?:awn|ew)|exited", True, "left"),
)
_ABSENCE_CODES = {"a", "ab", "abs", "ae", "au", "ea", "ua", "e", "ex", "exc", "u", "unx", "ns", "n", "no"}
_AMOUNT = r"\b(?:minutes?|mins?|hours?|hrs|dose|dosage|sessions|lessons|visits|duration|attended|usage)\b"
_DURATION = r"\b(?:duration|length|minutes?|mins?|usage|dose|dosage|time (?:spent|on task)|total time)\b"
_OTHER_DATE = (
    r"birth|dob|export|print|updat|creat|modif|report|refer|consent|appl|regist|nominat|select|invit|entry"
    r"|test|screen|assess|\biep\b|hire"
)
_END_DATE = r"\bend|exit|\blast|withdr|drop|complet|finish|stop|until"


def status_in_remark(cell: str) -> Guess[Status | None]:
    for status, pattern in _REMARKS.items():
        if phrase := first_phrase(cell, rf"{_OPENING}(?:{pattern})\b"):
            return Guess(status, suggests([phrase], "a student who was not there"))
    return Guess(None, suggests([], "a student who was not there"))


def status_of_flag(column: str) -> Guess[tuple[bool, Status] | None]:
    """For a yes/no column, the value that says a student was not there, and in what way."""
    for pattern, value, status in _FLAGS:
        if phrase := first_phrase(column, rf"^{_FLAG_FILLER}(?:{pattern}) ?{_FLAG_FILLER}$"):
            return Guess((value, status), suggests([phrase], "who was there"))
    return Guess(None, suggests([], "who was there"))


def status_in_cell(column: str, cell: str) -> Guess[Status | None]:
    """A code such as "A" means an absence only in a column of attendance."""
    flag = status_of_flag(column).value
    if flag and not flag[0] and "".join(words(cell)) in _ABSENCE_CODES:
        return Guess(flag[1], suggests([cell], "a student who was not there"))
    if first_phrase(cell, _NOT_YET) and first_phrase(column, r"status$") and names_status(column):
        return Guess("never", suggests([cell], "a student who has no place yet"))
    return status_in_remark(cell)


def names_status(column: str) -> Guess[bool]:
    """Whether the name leaves no doubt that "Declined" there is said of the program."""
    if first_phrase(column, r"consent|permission"):  # It may be to research, by students who were served.
        return Guess(False, suggests([], "a student's standing in the program"))
    return decided_by([column] if status_of_flag(column) else [], "who was there") or phrase_matches(
        column, _STATUS, "a student's standing in the program"
    )


def names_other_status(column: str) -> Guess[bool]:
    """Whether "Not eligible" or "Exited" there is said of something else, such as lunch."""
    if first_phrase(column, _STATUS) or first_phrase(column, r"tutor|attend|session"):
        return Guess(False, suggests([], "another service"))
    return names_background(column) or phrase_matches(column, _OTHER_SERVICE, "another service")


def names_duration(column: str) -> Guess[bool]:
    """Whether 1:30 is a length of time that may be given in minutes, and not a time of day."""
    if re.search(r"start|begin|hour|hrs|sec|mm:ss", column, re.I) and not re.search("h:mm", column, re.I):
        return Guess(False, suggests([], "a duration"))
    return phrase_matches(column, _DURATION, "a duration")


def names_amount(column: str) -> Guess[bool]:
    """Whether numbers say how much of a program someone got."""
    if re.search(r"missed|absent|absence|late|cancel", column, re.I):
        return Guess(False, suggests([], "an amount of the program"))
    return phrase_matches(column, _AMOUNT, "an amount of the program")


def names_programs(column: str) -> Guess[bool]:
    """Whether the cells say which program a row is for, as in an export of all of a district's programs."""
    return phrase_matches(column, r"^(?:special |sp )?program ?(?:name|id|code|description)?$", "programs")


def names_focus(column: str) -> Guess[bool]:
    """Whether subjects in the cells would be what the program taught, and not a class that was missed."""
    pattern = r"\b(?:subject|content|focus|intervention|program|service|tutoring|sheet)\b"
    return phrase_matches(column, pattern, "what was taught")


def names_one_session(column: str) -> Guess[bool]:
    """Whether a column is one day or week of a register, as "10/7" and "Week 3" are."""
    month = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
    day = rf"\d\d? \d\d?(?: \d+)?|\d{{4}} \d\d \d\d(?: 00)*|{month} \d\d?|\d\d? {month}"
    return phrase_matches(column, rf"^(?:{day}|(?:session|week|day) ?\d+)$", "one session")


def names_running_total(column: str) -> Guess[bool]:
    return phrase_matches(column, r"\b(?:cum|cumulative|running|ytd|to date|so far)\b", "a running total")


def names_dates(column: str) -> Guess[bool]:
    return phrase_matches(column, r"\b(?:date|dt|day)$|^date\b", "dates")


def names_date_beside_program(column: str) -> Guess[bool]:
    """Whether a list's dates are of something other than taking part, such as a referral or a birth."""
    return phrase_matches(column, _OTHER_DATE, "the date of something else")


def names_end_date(column: str) -> Guess[bool]:
    return phrase_matches(column, _END_DATE, "the date of leaving")


def names_school_year(stem: str) -> Guess[bool]:
    """Whether a file's name spells a school year, and not only a year or a day on which it was made."""
    pattern = r"\b(?:sy|ay) ?\d{2,4}|(?<!\d )\b(?:20)?[1-3]\d (?:20)?[1-3]\d\b(?! \d)"
    return phrase_matches(stem, pattern, "a school year")
