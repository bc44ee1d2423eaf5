"""The timeline that the analyst confirms: each column as before the program, after it, or undated."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rebar_nb.data.coverage import latest_shared
from rebar_nb.data.guesses.periods import SUMMER, WINTER, Dated, Period
from rebar_nb.data.roles import BY_A_WORD
from rebar_nb.data.stated import stated_sides
from rebar_nb.data.timeline import Timeline, date_all, spelled, timeline, too_recent
from rebar_nb.errors import RebarError
from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import Block, FactsBlock, WordsBlock
from rebar_nb.guide.session.table_profile import TableProfile

_SPRING_BEGINS = WINTER + 2


def dates_of(survey: TableProfile, outcomes: Sequence[str] = ()) -> dict[str, Dated]:
    return date_all(survey.columns, outcomes, survey.dates)


def line_of(survey: TableProfile, outcomes: Sequence[str], baseline: str) -> Timeline:
    return timeline(survey.columns, outcomes, baseline, survey.dates, survey.periods.get(baseline))


def baselines(survey: TableProfile, outcomes: Sequence[str]) -> dict[str, Period]:
    """The periods that could be the last before the program, earliest first."""
    periods = dict(survey.periods)
    for name, found in dates_of(survey, outcomes).items():
        period = found.period
        if period and name not in survey.dates and name in survey.measures and (text := spelled(period)):
            plain_year = period.whole and period.year and str(period.year - 1) not in name
            periods.setdefault(str(period.year) if plain_year else text, period)
    possible = {}
    for name, period in periods.items():
        with suppress(RebarError):
            if outcomes:
                timeline(outcomes, outcomes, name, dates_of(survey, outcomes), period)
                possible[name] = period
    return dict(
        sorted(possible.items(), key=lambda item: (item[1].year or 0, item[1].month, not item[1].whole))
    )


def _windows(survey: TableProfile, outcome: str) -> dict[str, tuple[int, float]]:
    """The columns of the outcome's test that have a year, earliest first."""
    dated = dates_of(survey, [outcome])
    same = [name for name in survey.measures if dated[name].measure == dated[outcome].measure]
    times = {name: (p.year, p.month) for name in same if (p := dated[name].period) and p.year}
    return dict(sorted(times.items(), key=lambda item: item[1]))


def spring_before(survey: TableProfile, outcome: str) -> str | None:
    """Where a test goes on past its last spring, that spring, if it has a window before it."""
    windows = _windows(survey, outcome)
    springs = [name for name, (_, month) in windows.items() if _SPRING_BEGINS <= month < SUMMER]
    if not springs or not min(windows.values()) < windows[springs[-1]] < max(windows.values()):
        return None
    return springs[-1]


def open_question(survey: TableProfile, outcomes: Sequence[str]) -> str:
    """Scores alone cannot tell whether the program ran before the last spring or after it."""
    for name in (name for name in outcomes if spring_before(survey, name) == name):
        return (
            f"When did the program run? The data go on to '{list(_windows(survey, name))[-1]}'. If it ran "
            f"before '{name}', choose the last test before the program. Otherwise tick a later outcome."
        )
    return ""


def likely_baseline(survey: TableProfile, outcomes: Sequence[str]) -> str | None:
    """The fall of the outcome's year, or else the last period before that year."""
    periods = baselines(survey, outcomes)
    dated = dates_of(survey, outcomes)
    if open_question(survey, outcomes):
        return None
    if not any(dated[name].period for name in outcomes) and not survey.periods:
        return None
    known = dated | {name: Dated((), period) for name, period in periods.items()}
    recent = too_recent(outcomes, periods, known)
    for name in reversed([name for name in periods if name not in recent]):
        with suppress(RebarError):
            if not _ends_in_monitoring(survey, line_of(survey, outcomes, name)):
                return name
    return None


def _ends_in_monitoring(survey: TableProfile, line: Timeline) -> bool:
    """Whether one group mostly lacks the last window, and both sat an earlier one in its year."""
    years = [[n for n in names if line.before[n][0] == line.baseline[0]] for names in line.earlier.values()]
    return any(latest_shared(names, survey.coverage) != names[-1] for names in years if names)


def timeline_block(
    survey: TableProfile, choices: Mapping[str, Any], with_roles: Collection[str], left_out: Collection[str]
) -> Block:
    try:
        line = line_of(survey, choices["outcomes"], choices["baseline"])
        stated = stated_sides(choices.get("before", []), choices.get("after", []), survey.columns)
    except RebarError as error:
        return WordsBlock(str(error))
    named = {*choices.get("pretest", {}).values(), *choices.get("predictors", [])}
    by_a_word = [name for name, why in line.later.items() if why in BY_A_WORD]
    confirmed = [
        name for name in survey.columns if name in stated.before or (name in named and name in by_a_word)
    ]
    later = [name for name in (*line.later, *line.unclear, *survey.later) if name not in confirmed]
    later += [name for name in survey.columns if name in stated.after]
    groups = {
        "After the program began: left out": later,
        "Left out by you": [name for name in left_out if name not in later],
        "Undated: taken as before": [
            name for name in line.undated if name not in (*left_out, *later, *confirmed)
        ],
        "Before, latest first": [
            n for n in (*reversed(line.before), *confirmed) if n not in (*left_out, *later)
        ],
    }
    shown = {
        title: [n for n in dict.fromkeys(names) if n not in with_roles] for title, names in groups.items()
    }
    ran = f"after {choices['baseline']}, and before {labels.some(choices['outcomes'], 200)}"
    facts = [(title, labels.some(names, 200)) for title, names in shown.items() if names]
    return FactsBlock("Timeline", [("The program is taken to have run", ran), *facts])
