"""First guesses at the roles of columns, from their names and types. The analyst confirms every one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rebar_nb.data.coverage import latest_shared
from rebar_nb.data.guesses.grades import names_grades
from rebar_nb.data.guesses.periods import Dated, date_name
from rebar_nb.data.guesses.roles import (
    higher_is_better,
    names_background,
    names_derived_score,
    names_outcome,
    names_treatment,
    names_worded_outcome,
)
from rebar_nb.data.guesses.subjects import names_test, names_test_in, subject_of_program
from rebar_nb.data.guesses.timing import names_earlier_test, names_posttest
from rebar_nb.data.guesses.units import units_named_in
from rebar_nb.data.reader.table import TAB_COLUMN
from rebar_nb.data.timeline import earlier_measures, too_recent
from rebar_nb.errors import RebarError
from rebar_nb.guide.pages.question import timing
from rebar_nb.guide.session.table_profile import TableProfile


def roles(survey: TableProfile) -> dict[str, Any]:
    row_id = next(iter(survey.columns if survey.accounts else survey.ids), None)
    treatment = _treatment(survey)
    outcomes = _outcomes(
        survey, [name for name in survey.measures if name not in (treatment, *survey.ids, *survey.later)]
    )
    unit = next((unit.word for unit in units_named_in(row_id or "").value), None)
    chosen = {"id": row_id, "treatment": treatment, "outcomes": outcomes, "unit": unit}
    chosen["site"] = _latest(survey, survey.sites) or _tabs(survey)
    chosen["grade"] = _latest(survey, [name for name in survey.groups if names_grades(name)])
    baseline = timing.likely_baseline(survey, outcomes)
    return chosen | around_outcomes(survey, outcomes, baseline) | {"baseline": baseline}


def around_outcomes(survey: TableProfile, outcomes: Sequence[str], baseline: str | None) -> dict[str, Any]:
    """Each outcome's pretest and direction, and the late columns that no baseline leaves out."""
    late = too_recent(outcomes, survey.columns, survey.dates)
    late += [name for name in survey.columns if names_posttest(name)]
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
        "pretest": {y: latest_shared(names, survey.coverage) for y, names in scores.items() if names},
        "exclude": [name for name in dict.fromkeys(late) if name not in (*outcomes, _treatment(survey))],
        "direction": {name: True for name in outcomes if higher_is_better(name)},
    }


def worded_outcomes(survey: TableProfile) -> list[str]:
    """Categories that could be an outcome, given the levels that count as success."""
    return [name for name in survey.of_kind("category") if names_worded_outcome(name) or name in survey.dates]


def _tabs(survey: TableProfile) -> str | None:
    """A roster with a tab for each school may name the school nowhere else."""
    own = survey.accounts[0].columns if survey.accounts else survey.columns
    grouping = TAB_COLUMN in own and TAB_COLUMN in survey.groups
    return TAB_COLUMN if grouping and _treatment(survey) != TAB_COLUMN else None


def _treatment(survey: TableProfile) -> str | None:
    if marks := [account.marks for account in survey.accounts if account.marks]:
        return marks[0]
    pairs = [name for name, levels in survey.levels.items() if len(levels) == 2]
    named = [name for name in pairs if names_treatment(name)]
    others = [name for name in pairs if not names_background(name) and name != TAB_COLUMN]
    if named:
        return named[0]
    return others[0] if len(others) == 1 else None


def _outcomes(survey: TableProfile, measures: list[str]) -> list[str]:
    """The latest test, in the subject that the program's list or column names, if any."""
    dated = timing.dates_of(survey)
    measures = [name for name in measures if not names_derived_score(name)]
    tests = [name for name in measures if names_test(name)]
    recent_tests = _last(dated, tests) if survey.dates else []
    recent = recent_tests or _last(dated, measures)
    named = [name for name in recent or measures if names_outcome(name)]
    candidates = named or recent or _last_window(survey, tests or measures)
    candidates = [name for name in candidates if name in tests] or candidates
    lists = [account.name for account in survey.accounts if account.marks]
    subject = subject_of_program([_treatment(survey) or "", *lists]).value
    in_subject = [name for name in candidates if names_test_in(name, subject)]
    return [timing.spring_before(survey, name) or name for name in (in_subject or candidates)[:1]]


def _last(dated: dict[str, Dated], names: Sequence[str]) -> list[str]:
    """Those of the latest period that has a year."""
    times = {name: (p.year, p.month) for name in names if (p := dated[name].period) and p.year}
    return [name for name, time in times.items() if time == max(times.values())]


def _last_window(survey: TableProfile, names: Sequence[str]) -> list[str]:
    """Those of a joined file's last window, where no year is given."""
    months = {name: p.month for name in names if name in survey.dates and (p := survey.dates[name].period)}
    return [name for name, month in months.items() if month == max(months.values())]


def _latest(survey: TableProfile, names: Sequence[str]) -> str | None:
    """A column that only the list of participants has is empty for every control."""
    names = [name for name in names if name not in survey.only_listed]
    return next(iter(_last(timing.dates_of(survey), names) or names), None)


def _before(survey: TableProfile, outcome: str) -> list[str]:
    """The likely pretests of an outcome that has no period: its own name, with a word such as "prior"."""
    own = date_name(outcome).value
    if own.period is not None:
        return []
    earlier = filter(names_earlier_test, survey.measures)
    return [name for name in earlier if date_name(name).value.measure == own.measure]
