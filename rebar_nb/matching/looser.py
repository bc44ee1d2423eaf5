"""Splitting the remnant for proximal validation: those whom a looser match would take, and the rest."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rebar_nb.errors import RebarError
from rebar_nb.matching.line import line_up
from rebar_nb.matching.methods import check_rules, for_solver, match_units, points_of
from rebar_nb.matching.optimal import controls_used, largest_contest
from rebar_nb.matching.problem import Problem, Rules, TooLarge
from rebar_nb.matching.sets import Match
from rebar_nb.support.arrays import Bools
from rebar_nb.terms import METHODS

MIN_DISTAL = 20  # the fewest that a remnant model is fitted to
MAX_CONTEST = 4000  # beyond this, a looser Mahalanobis match takes minutes or hours


@dataclass(frozen=True, eq=False)
class Split:
    """The two parts of the remnant. `looser` is None if the units nearest in score were taken instead."""

    proximal: Bools
    distal: Bools
    looser: Rules | None


def split_remnant(
    problem: Problem,
    rules: Rules,
    match: Match,
    *,
    controls: int | None = None,
    caliper: float | None = None,
    bins: int | None = None,
) -> Split:
    """Loosen all that `rules` sets, to the values given or else by default.

    Values given are always used. The default gives way to the units nearest in score if it splits badly or
    would take too long.
    """
    asked = {"controls": controls, "caliper": caliper, "bins": bins}
    chosen = {key: value for key, value in asked.items() if value is not None}
    looser = _loosen(rules, chosen)
    remnant = match.remnant
    if chosen:
        taken = _taken(problem, looser)
        return Split(remnant & taken, remnant & ~taken, looser)
    if looser != rules and remnant.sum() > MIN_DISTAL and not _too_slow(problem, looser):
        with suppress(TooLarge):
            taken = _taken(problem, looser)
            if (remnant & taken).any() and (remnant & ~taken).sum() >= MIN_DISTAL:
                return Split(remnant & taken, remnant & ~taken, looser)
    proximal = _nearest_in_score(problem, match)
    return Split(proximal, remnant & ~proximal, None)


def _loosen(rules: Rules, chosen: dict) -> Rules:
    defaults: dict = {}
    if "controls" in METHODS[rules.method].keys:
        defaults["controls"] = math.ceil(2.5 * rules.controls)
    if rules.caliper is not None:
        defaults["caliper"] = 2 * rules.caliper
    if rules.method == "cem":
        defaults["bins"] = max(rules.bins - 1, 1)
    for key, value in chosen.items():
        if key not in defaults:
            instead = "Use " + " or ".join(f"`{name}`" for name in defaults) if defaults else "Leave it out"
            raise RebarError(f"This `{rules.method}` match has no `{key}` to loosen. {instead}.")
        current = getattr(rules, key)
        if value > current if key == "bins" else value < current:
            direction = "fewer" if key == "bins" else "more"
            raise RebarError(
                f"Validation needs a looser match, but `{key}` = {value:g} is stricter than the match's "
                f"{current:g}. Ask for {direction} than that, or leave it out."
            )
    looser = replace(rules, **(defaults | chosen))
    if chosen and looser == rules:
        raise RebarError(
            f"Validation needs a looser match, but `{next(iter(chosen))}` is the same as in the match. "
            "Loosen it, or leave it out."
        )
    return looser


def _too_slow(problem: Problem, rules: Rules) -> bool:
    if rules.method != "optimal" or not rules.mahalanobis:
        return False
    line = line_up(problem, rules.caliper)
    return largest_contest(line, min(rules.controls, len(line.controls))) > MAX_CONTEST


def _taken(problem: Problem, rules: Rules) -> Bools:
    """The controls that `rules` would match."""
    if rules.method != "optimal":
        return match_units(problem, rules).matched
    check_rules(problem, rules)
    line = line_up(problem, rules.caliper)
    taken = np.zeros(len(problem.treated), dtype=bool)
    points = for_solver(points_of(problem, rules), rules)
    taken[controls_used(line, points, min(rules.controls, len(line.controls)))] = True
    return taken


def _nearest_in_score(problem: Problem, match: Match) -> Bools:
    """The remnant units nearest to a treated unit: 1.5 times the matched controls, or half if fewer."""
    remnant = np.flatnonzero(match.remnant)
    count = min(math.ceil(1.5 * np.count_nonzero(match.matched & ~problem.treated)), len(remnant) // 2)
    treated = np.concatenate([[-np.inf], np.sort(problem.score[problem.treated]), [np.inf]])
    score = problem.score[remnant]
    above = np.searchsorted(treated, score)
    distance = np.minimum(score - treated[above - 1], treated[above] - score)
    proximal = np.zeros(len(problem.treated), dtype=bool)
    proximal[remnant[np.argsort(distance, kind="stable")[:count]]] = True
    return proximal
