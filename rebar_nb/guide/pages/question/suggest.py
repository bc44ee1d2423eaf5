"""First guesses at the roles of columns, from their names and types. The analyst confirms every one."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rebar_nb.data.columns import names_grades, words
from rebar_nb.data.kinds import units_named_in
from rebar_nb.data.timeline import Dated, date_name, earlier_measures, too_recent
from rebar_nb.errors import RebarError
from rebar_nb.guide.pages.question import timing
from rebar_nb.guide.session.table_profile import TableProfile

_TREATMENT = re.compile(r"treat|program|tutor|particip|interven|placebo|pilot|condition|mentor|^group$|^arm$")
_OUTCOME = re.compile(r"^(outcome|post|result|final|spring)")
_SUBJECT = re.compile(r"math|read|^ela$|score|^gpa$|test|science|^rit$|composite")
_BEFORE = {"pre", "pretest", "prior", "baseline", "previous", "fall"}
_BAD = re.compile(r"fail|absen|below|risk|error|missed|retain")
_WORDED = re.compile(r"^level|proficien|achiev|^pass|result|outcome|placement|^tier")
_DERIVED = re.compile(r"gain|growth|percentile|error")
_BACKGROUND = re.compile(
    r"income|^frp?l$|lunch|poverty|econ|^(ell|el|lep|iep|swd|sped)$|learner|disab|race|ethnic|gender|^sex$"
    r"|^(white|black|hispanic)$"
)


def roles(survey: TableProfile) -> dict[str, Any]:
    row_id = next(iter(survey.columns if survey.accounts else survey.ids), None)
    treatment = _treatment(survey)
    outcomes = _outcomes(
        survey, [name for name in survey.measures if name not in (treatment, *survey.ids, *survey.later)]
    )
    unit = next((unit.word for unit in units_named_in(row_id or "")), None)
    chosen = {"id": row_id, "treatment": treatment, "outcomes": outcomes, "unit": unit}
    chosen["site"] = _latest(survey, survey.sites)
    chosen["grade"] = _latest(survey, [name for name in survey.groups if names_grades(name)])
    baseline = timing.likely_baseline(survey, outcomes)
    return chosen | around_outcomes(survey, outcomes, baseline) | {"baseline": baseline}


def around_outcomes(survey: TableProfile, outcomes: Sequence[str], baseline: str | None) -> dict[str, Any]:
    """Each outcome's pretest and direction, and the late columns that no baseline leaves out."""
    late = too_recent(outcomes, survey.columns, survey.dates)
    late += [name for name in survey.columns if {"post", "posttest"} & set(words(name))]
    earlier = {y: [n for n in earlier_measures(y, survey.measures) if n not in late] for y in outcomes}
    if baseline is not None:
        with suppress(RebarError):  # The timeline shows it.
            line = timing.line_of(survey, outcomes, baseline)
            earlier, late = line.earlier, list(line.unclear)
    scores = {
        y: [n for n in earlier[y] or _before(survey, y) if n in survey.measures and n not in outcomes]
        for y in outcomes
    }
    return {
        "pretest": {outcome: names[-1] for outcome, names in scores.items() if names},
        "exclude": [name for name in dict.fromkeys(late) if name not in (*outcomes, _treatment(survey))],
        "direction": {name: True for name in outcomes if _named(name, _SUBJECT) and not _named(name, _BAD)},
    }


def worded_outcomes(survey: TableProfile) -> list[str]:
    """Categories that could be an outcome, given the levels that count as success."""
    return [name for name in survey.of_kind("category") if _named(name, _WORDED) or name in survey.dates]


def _named(name: str, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(word) for word in words(name))


def _named_like_treatment(name: str) -> bool:
    return _named(name, _TREATMENT)


def _treatment(survey: TableProfile) -> str | None:
    if marks := [account.marks for account in survey.accounts if account.marks]:
        return marks[0]
    pairs = [name for name, levels in survey.levels.items() if len(levels) == 2]
    named = [name for name in pairs if _named_like_treatment(name)]
    others = [name for name in pairs if not _named(name, _BACKGROUND)]
    return named[0] if named else others[0] if len(others) == 1 else None


def _outcomes(survey: TableProfile, measures: list[str]) -> list[str]:
    """The latest test, in the subject that the program's list or column names, if any."""
    dated = timing.dates_of(survey)
    measures = [name for name in measures if not _named(name, _DERIVED)]
    tests = [name for name in measures if _named(name, _SUBJECT)]
    recent = (survey.dates and _last(dated, tests)) or _last(dated, measures)
    named = [name for name in recent or measures if _named(name, _OUTCOME)]
    found = [name for name in named or recent if name in tests] or named or recent
    program = " ".join([_treatment(survey) or "", *(a.name for a in survey.accounts if a.marks)]).casefold()
    subject = "read|ela|english" if re.search(r"read|litera|(?<![a-z])ela", program) else "math"
    return sorted(found, key=lambda name: not _named(name, re.compile(f"^({subject}|composite)")))[:1]


def _last(dated: dict[str, Dated], names: Sequence[str]) -> list[str]:
    """Those of the latest period that has a year."""
    times = {name: (p.year, p.month) for name in names if (p := dated[name].period) and p.year}
    return [name for name, time in times.items() if time == max(times.values())]


def _latest(survey: TableProfile, names: Sequence[str]) -> str | None:
    return next(iter(_last(timing.dates_of(survey), names) or names), None)


def _before(survey: TableProfile, outcome: str) -> list[str]:
    """For an outcome that has no period: its own name, with a word such as "prior"."""
    own = date_name(outcome)
    return [
        name
        for name in survey.measures
        if own.period is None and _BEFORE & set(words(name)) and date_name(name).measure == own.measure
    ]
