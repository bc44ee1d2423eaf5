"""Which columns are from before the program: as stated, or else as their periods and names suggest."""

from dataclasses import replace

from rebar_nb.choices import DataChoices
from rebar_nb.data.columns import is_numeric
from rebar_nb.data.coverage import coverage_of, is_for_participants, latest_shared
from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.markers import marker_in, markers_of_test
from rebar_nb.data.guesses.timing import gain_or_dose
from rebar_nb.data.joining import Joined
from rebar_nb.data.names import find_column, words
from rebar_nb.data.reader import Table
from rebar_nb.data.roles import BY_A_WORD, Roles
from rebar_nb.data.stated import StatedSides, stated_sides
from rebar_nb.data.timeline import Timeline, timeline
from rebar_nb.data.units import Units
from rebar_nb.errors import RebarError

_USED = ("before", "undated")


def with_timing(roles: Roles, table: Table, choices: DataChoices) -> Roles:
    roles = _dated(roles, table, choices)
    found = {
        outcome: scores[-1]
        for outcome, earlier in roles.earlier.items()
        if (scores := [n for n in earlier if is_numeric(table.frame[n]) and table.frame[n].notna().any()])
    }
    return replace(roles, pretests=found | roles.covariate_by_outcome(choices.pretest, "pretest"))


def with_shared_pretests(roles: Roles, table: Table, choices: DataChoices, units: Units) -> Roles:
    """Once the groups are known, a pretest that was found gives way to a window that both of them sat."""
    if not choices.behavior.shared_pretests:
        return roles
    treated = units.treated if units.unit_of_row is None else units.treated[units.unit_of_row]
    stated = roles.covariate_by_outcome(choices.pretest, "pretest")
    pretests, monitoring = dict(roles.pretests), set()
    for outcome, earlier in roles.earlier.items():
        scores = [name for name in earlier if is_numeric(table.frame[name])]
        coverage = {name: coverage_of(table.frame[name].take(units.rows), treated) for name in scores}
        if not any(min(shares) for shares in coverage.values()):
            continue
        if outcome not in stated:
            guess = Guess(latest_shared(scores, coverage), "it is the last that both groups mostly have")
            pretests[outcome] = decided("pretest", outcome, guess).value
        monitoring |= {name for name in scores if is_for_participants(coverage[name])}
    asked = {*pretests.values(), *roles.confirmed, *_implied(roles, choices)}
    return replace(roles, pretests=pretests, monitoring=frozenset(monitoring - asked))


def _dated(roles: Roles, table: Table, choices: DataChoices) -> Roles:
    columns = [name for name in roles.covariates if name not in (roles.site, roles.grade)]
    stated = _stated(roles, choices)
    guessed, earlier = _guessed(columns, roles, table, choices)
    implied = _implied(roles, choices)
    sides = {name: _side(name, guessed.get(name), stated, implied) for name in columns}
    excluded = _excluded(columns, roles, choices)
    for name in (name for name, side in sides.items() if side == "unclear" and name not in excluded):
        raise RebarError(
            f"The period of '{name}' is ambiguous: it may be from before the `baseline` or after it. List "
            "the column in `before` or `after`, or give its school year in full, as in 'Winter 2024-2025'."
        )
    # In the order of the guesses, which has the list's own columns first.
    later = {name: side for name in (*guessed, *columns) if (side := sides[name]) and side not in _USED}
    by_pattern = stated.before & stated.by_pattern
    return replace(
        roles,
        later=later,
        undated=tuple(name for name in columns if sides[name] == "undated"),
        earlier={
            y: [n for n in names if n not in excluded and n not in later] for y, names in earlier.items()
        },
        confirmed=frozenset(stated.before - by_pattern),
        overruled=tuple(
            n for n in columns if n in by_pattern and guessed.get(n) in ("later", "spans", "list")
        ),
    )


def _side(name: str, guess: str | None, stated: StatedSides, implied: set[str]) -> str | None:
    """A name in `pretest` or `predictors` overrules a word, but not a later period."""
    if name in stated.after:
        return "stated"
    if name in stated.before or (name in implied and guess in (*BY_A_WORD, "unclear", "undated")):
        return "before"
    return guess


def _stated(roles: Roles, choices: DataChoices) -> StatedSides:
    stated = stated_sides(choices.before, choices.after, roles.columns)
    for name in sorted((stated.before - stated.by_pattern) & set(roles.outcomes)):
        raise RebarError(f"`before` names '{name}', which is an outcome. Remove it from one of the two.")
    for key in ("site", "grade"):
        if (name := getattr(roles, key)) in stated.after - stated.by_pattern:
            raise RebarError(f"`after` names '{name}', which is the `{key}`. Remove it from one of the two.")
    return stated


def _implied(roles: Roles, choices: DataChoices) -> set[str]:
    if not choices.behavior.asks_about_guesses:
        return set()
    named = {"pretest": list(choices.pretest.values()), "predictors": choices.predictors or []}
    return {find_column(name, roles.columns, key) for key, names in named.items() for name in names}


def _excluded(columns: list[str], roles: Roles, choices: DataChoices) -> set[str]:
    if choices.predictors is None:
        return {find_column(name, roles.columns, "exclude") for name in choices.exclude}
    return set(columns) - {find_column(name, roles.columns, "predictors") for name in choices.predictors}


def _guessed(
    columns: list[str], roles: Roles, table: Table, choices: DataChoices
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Each column's side or why it is later, if anything says; and each outcome's earlier measures."""
    from_list = table.later if isinstance(table, Joined) else {}
    sides = {name: why for name, why in from_list.items() if name in columns}
    line = _timeline([name for name in columns if name not in sides], roles, table, choices)
    if line is None:
        return sides | _sittings([name for name in columns if name not in sides], roles, table, choices), {}
    sides |= {name: decided("side", name, guess).value for name, guess in line.sides.items()}
    reason = "their names differ from the outcome's only by an earlier period"
    return sides, {y: decided("earlier", y, Guess(names, reason)).value for y, names in line.earlier.items()}


def _sittings(columns: list[str], roles: Roles, table: Table, choices: DataChoices) -> dict[str, str]:
    """Without a baseline, the other sittings of an outcome's or a pretest's test are still asked about."""
    if not choices.behavior.asks_about_guesses:
        return {}
    pretests = [find_column(name, roles.columns, "pretest") for name in choices.pretest.values()]
    markers = {m for name in (*roles.outcomes, *pretests) for m in markers_of_test(name, roles.columns).value}
    if not markers:
        return {}
    markers -= {marker_in(name).value for name in pretests}
    guess = Guess("undated", "a test has several sittings, and no period says which came before the program")
    return {
        name: decided("side", name, guess).value
        for name in columns
        if table.columns[name].kind != "date"
        and (marker_in(name).value in markers or gain_or_dose(words(name)))
    }


def _timeline(columns: list[str], roles: Roles, table: Table, choices: DataChoices) -> Timeline | None:
    alone = not choices.behavior.asks_about_guesses
    if isinstance(table, Joined) and table.baseline:
        return timeline(columns, roles.outcomes, table.baseline, table.dates, table.baseline_period, alone)
    if choices.baseline:
        return timeline(columns, roles.outcomes, choices.baseline, alone=alone)
    return None
