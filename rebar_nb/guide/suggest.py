"""First guesses at the roles of columns, from their names and types. The analyst confirms every one."""

import re
from collections.abc import Sequence
from typing import Any

from rebar_nb.data.columns import words
from rebar_nb.data.kinds import units_named_in
from rebar_nb.guide.survey import Survey
from rebar_nb.steps.data import DataResult

_TREATMENT = re.compile(r"treat|program|tutor|particip|interven|placebo|pilot|condition|mentor|^group$|^arm$")
_OUTCOME = re.compile(r"^(outcome|post|result|final|spring)")
_SUBJECT = re.compile(r"math|read|^ela$|score|^gpa$|test|science")
_BEFORE = {"pre", "pretest", "prior", "baseline", "previous", "fall"}
_AFTER = {"post", "posttest", "final", "spring", "outcome"}
_BACKGROUND = re.compile(
    r"income|^frp?l$|lunch|poverty|econ|^(ell|el|lep|iep|swd|sped)$|learner|disab|race|ethnic|gender|^sex$"
    r"|^(white|black|hispanic)$"
)
_MOST_COVARIATES = 8


def roles(survey: Survey) -> dict[str, Any]:
    row_id = next(iter(survey.ids), None)
    treatment = _treatment(survey)
    outcomes = _outcomes([name for name in survey.measures if name not in (treatment, *survey.ids)])
    unit = next((unit.word for unit in units_named_in(row_id or "")), None)
    chosen = {"id": row_id, "treatment": treatment, "outcomes": outcomes, "unit": unit}
    return chosen | around_outcomes(survey, outcomes)


def around_outcomes(survey: Survey, outcomes: Sequence[str]) -> dict[str, Any]:
    """Each outcome's pretest, and the columns that seem to come from after the program."""
    pretests = {name: found for name in outcomes if (found := _pretest(survey, name, outcomes))}
    years = years_in(list(survey.columns))
    first = min((years[name] for name in outcomes if name in years), default=None)
    treatment = _treatment(survey)
    late = [
        name
        for name in survey.columns
        if name not in (*outcomes, *pretests.values())
        and name != treatment
        and ((first is not None and years.get(name, 0) >= first) or {"post", "posttest"} & set(words(name)))
    ]
    return {"pretest": pretests, "exclude": late}


def covariates(data: DataResult) -> list[str]:
    """The pretests, the latest earlier test scores, and the background that a board asks about."""
    tests = [name for name in data.usable if _named(name, _SUBJECT)]
    latest = max(filter(None, map(year_in, tests)), default=None)
    recent = sorted((name for name in tests if year_in(name) == latest), key=lambda name: len(words(name)))
    background = [name for name in data.usable if _named(name, _BACKGROUND)]
    scores = list(dict.fromkeys([*data.pretests.values(), *recent]))[: max(2, len(data.pretests))]
    return list(dict.fromkeys([*scores, *background]))[:_MOST_COVARIATES]


def _named(name: str, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(word) for word in words(name))


def _named_like_treatment(name: str) -> bool:
    return _named(name, _TREATMENT)


def _treatment(survey: Survey) -> str | None:
    pairs = [name for name, levels in survey.levels.items() if len(levels) == 2]
    named = [name for name in pairs if _named_like_treatment(name)]
    others = [name for name in pairs if not _named(name, _BACKGROUND)]
    return named[0] if named else others[0] if len(others) == 1 else None


def _outcomes(measures: list[str]) -> list[str]:
    latest = max(filter(None, map(year_in, measures)), default=None)
    recent = [name for name in measures if latest is not None and year_in(name) == latest]
    named = [name for name in recent or measures if _named(name, _OUTCOME)]
    return (named or [name for name in recent if _named(name, _SUBJECT)] or recent)[:1]


def _pretest(survey: Survey, outcome: str, outcomes: Sequence[str]) -> str | None:
    """The latest earlier column with the outcome's name, apart from its year or words such as "post"."""

    def subject(name: str) -> set[str]:
        return {word for word in words(name) if not word.isdigit()} - _BEFORE - _AFTER

    def earlier(name: str) -> bool:
        then, now = year_in(name), year_in(outcome)
        return bool(_BEFORE & set(words(name))) if then is None or now is None else then < now

    alike = [
        n for n in survey.measures if n not in outcomes and subject(n) == subject(outcome) and earlier(n)
    ]
    return max(alike, key=lambda name: year_in(name) or 0, default=None)


_LAST_NUMBER = re.compile(r"(?<!\d)\d+(?!\d)(?=\D*$)")


def year_in(name: str) -> int | None:
    """The latest year in a column's name. A school year (2012-13, 2012_2013, SY1213) counts as its end."""
    years = []
    for start, end in re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[-_/– ]?(\d\d))?(?!\d)", name):
        years.append(int(start) + (bool(end) and int(end) == (int(start) + 1) % 100))
    if not years:
        pairs = re.findall(r"(?<!\d)([0-3]\d)[-_/–]?([0-3]\d)(?!\d)", name)
        years = [2000 + int(end) for start, end in pairs if int(end) == int(start) + 1]
    return max(years, default=None)


def years_in(names: Sequence[str]) -> dict[str, int]:
    """Also years of two digits, as in `math_25`, unless names like it are grades or numbered items."""
    series: dict[str, dict[str, int]] = {}
    for name in names:
        if found := _LAST_NUMBER.search(name):
            series.setdefault(_LAST_NUMBER.sub("#", name), {})[name] = int(found[0])
    short = {
        name: 2000 + number
        for numbers in series.values()
        if 13 <= min(numbers.values()) <= max(numbers.values()) < 40
        for name, number in numbers.items()
    }
    return short | {name: year for name in names if (year := year_in(name))}
