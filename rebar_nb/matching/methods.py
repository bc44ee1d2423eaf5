"""The front door: check the rules, run a method, and account for every unit."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.matching.cem import cells
from rebar_nb.matching.full import full_pairs
from rebar_nb.matching.line import Line, line_up
from rebar_nb.matching.nearest import nearest_pairs
from rebar_nb.matching.optimal import count_controls, optimal_pairs
from rebar_nb.matching.problem import NoMatch, Problem, Rules
from rebar_nb.matching.sets import Links, Match, match_from_links, match_from_sets
from rebar_nb.matching.spread import on_grid, pooled_sd, row_blocks, whiten
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.terms import AUTO, METHODS

# Why a treated unit is unmatched, by the rule that stood in its way.
LIMITS = {
    "controls": "its allowed controls went to other treated units",
    "caliper": "no control within the caliper",
    "exact": "no control agrees on the exact columns",
    "bins": "no control in the same bins",
}


def match_units(problem: Problem, rules: Rules) -> Match:
    """Match by `rules`. Raises `NoMatch` if they allow no pair."""
    check_rules(problem, rules)
    if rules.method == "given":
        return _match_given(problem)
    if _in_mixed_stratum(problem).sum() == 0:
        raise NoMatch(
            "No treated unit agrees with any control on every `exact` column. "
            "Use fewer of them, or move those with many values to `on`.",
            "exact",
        )
    return _match_cells(problem, rules) if rules.method == "cem" else _match_by_distance(problem, rules)


def default_controls(problem: Problem, rules: Rules) -> int:
    """For `optimal`, the largest of 1 to 4 that leaves two thirds of the controls unmatched. Otherwise 1."""
    if rules.method != "optimal":
        return 1
    check_rules(problem, rules)
    line = line_up(problem, rules.caliper)
    return next((k for k in (4, 3, 2) if 3 * count_controls(line, k) <= len(line.controls)), 1)


def check_rules(problem: Problem, rules: Rules) -> None:
    if rules.method not in METHODS or rules.method == AUTO:
        raise RebarError(f"There is no method '{rules.method}'.{did_you_mean(rules.method, METHODS)}")
    if problem.treated.all() or not problem.treated.any():
        raise RebarError("A match needs both treated units and controls. Check the treatment column.")
    if not np.isfinite(problem.score).all():
        raise RebarError("Every unit needs a finite score. Fill in the gaps, or leave those rows out.")
    if rules.controls < 1 or rules.bins < 1:
        raise RebarError("`controls` and `bins` must be at least 1.")
    if rules.caliper is not None and not rules.caliper >= 0:
        raise RebarError("`caliper` is a width in SDs of the score, and cannot be negative.")
    if rules.method in ("cem", "given") and (rules.caliper is not None or rules.mahalanobis):
        raise RebarError(
            f"`{rules.method}` uses no distance. For a caliper or Mahalanobis distance, "
            "choose `optimal`, `full` or `nearest`."
        )


def points_of(problem: Problem, rules: Rules) -> Floats | None:
    """The coordinates that distance is measured in, or None if it is measured on the score."""
    if not rules.mahalanobis:
        return None
    points = whiten(_covariates(problem, "Mahalanobis distance"), problem.treated, rules.portable)
    return points if points.shape[1] else np.zeros((len(points), 1))


def for_solver(points: Floats | None, rules: Rules) -> Floats | None:
    """An optimal match breaks ties by the last bit of a distance, so that bit must be the same everywhere."""
    return on_grid(points) if points is not None and rules.portable else points


def _covariates(problem: Problem, purpose: str) -> Floats:
    if problem.covariates is None:
        raise RebarError(f"{purpose} needs covariates. Name them in `on`.")
    return np.asarray(problem.covariates, dtype=float)


def _match_by_distance(problem: Problem, rules: Rules) -> Match:
    line = line_up(problem, rules.caliper)
    allowed = line.has_partner()
    if not allowed.any():
        raise _no_pair_in_caliper(problem, rules)
    points, n = points_of(problem, rules), len(allowed)
    controls = min(rules.controls, len(line.controls))
    if rules.method == "nearest":
        t, c = nearest_pairs(line, points, controls)
        match = match_from_links(problem.treated, Links(t, c, 1 / np.bincount(t)[t]))
    else:
        if rules.method == "full":
            t, c = full_pairs(line, for_solver(points, rules), problem.treated)
        else:
            t, c = optimal_pairs(line, for_solver(points, rules), controls)
        sets = np.full(n, -1)
        sets[t] = sets[c] = np.where(np.bincount(c)[c] > 1, c, t)  # the unit that the set's pairs share
        match = match_from_sets(problem.treated, sets, rules.method)

    reasons = np.full(n, "", dtype=object)
    lost = ~match.matched
    _explain(reasons, problem, lost, LIMITS["controls"], "not needed as a match")
    _explain(reasons, problem, ~allowed, LIMITS["caliper"], "no treated unit within the caliper")
    _explain_strata(reasons, problem)
    return replace(match, reasons=reasons, total_distance=_total_distance(line, points, t, c))


def _total_distance(line: Line, points: Floats | None, t: Ints, c: Ints) -> float:
    if points is None:
        return float(np.abs(line.score[t] - line.score[c]).sum())
    blocks = row_blocks(len(t), points.shape[1])
    return float(sum(np.linalg.norm(points[t[k]] - points[c[k]], axis=1).sum() for k in blocks))


def _no_pair_in_caliper(problem: Problem, rules: Rules) -> NoMatch:
    among = "" if problem.strata is None else " that `exact` and `complete` allow"
    message = f"No treated unit has a control{among} within the `caliper` of {rules.caliper:g} SDs. "
    sd = pooled_sd(problem.score, problem.treated)
    if sd == 0:
        return NoMatch(message + "The score does not vary within either group. Choose another.", "caliper")
    line = line_up(problem, None)
    order = np.argsort(line.key, kind="stable")
    lower, upper = order[:-1], order[1:]
    pairs = (problem.treated[lower] != problem.treated[upper]) & (line.key[upper] <= line.high[lower])
    gap = (line.score[upper] - line.score[lower])[pairs].min() / sd
    return NoMatch(message + f"The closest pair is {gap:.3g} SDs apart. Widen or remove it.", "caliper")


def _match_cells(problem: Problem, rules: Rules) -> Match:
    codes = cells(_covariates(problem, "`cem`"), rules.bins, problem.strata)
    match = match_from_sets(problem.treated, codes, "cem")
    if not match.matched.any():
        raise NoMatch(
            f"With {rules.bins} `bins`, no treated unit shares a bin with a control on every column. "
            f"Use {'fewer bins, or ' if rules.bins > 2 else ''}fewer columns in `on`.",
            "bins",
        )
    reasons = match.reasons.copy()
    _explain(reasons, problem, ~match.matched, LIMITS["bins"], "no treated unit in the same bins")
    _explain_strata(reasons, problem)
    return replace(match, reasons=reasons)


def _match_given(problem: Problem) -> Match:
    if problem.given is None:
        raise RebarError("`given` needs the column of set labels. Name it in `sets`.")
    match = match_from_sets(problem.treated, problem.given)
    if not match.matched.any():
        raise NoMatch(
            "No label in the `sets` column is shared by a treated unit and a control. "
            "Give the members of each matched set the same label.",
            "sets",
        )
    if problem.strata is not None:
        sets, strata = match.sets[match.matched], problem.strata[match.matched]
        mixed = np.unique(sets[strata != strata[np.unique(sets, return_index=True)[1]][sets]])
        if len(mixed):
            raise RebarError(
                f"In {len(mixed):,} of the given sets the members differ on an `exact` column. "
                "Correct the sets, or leave out `exact`."
            )
    return match


def _in_mixed_stratum(problem: Problem) -> Bools:
    """Whether each unit's stratum holds both groups."""
    if problem.strata is None:
        return np.ones(len(problem.treated), dtype=bool)
    treated, everyone = np.bincount(problem.strata, problem.treated), np.bincount(problem.strata)
    return ((treated > 0) & (treated < everyone))[problem.strata]


def _explain_strata(reasons: NDArray[np.object_], problem: Problem) -> None:
    alone = ~_in_mixed_stratum(problem)
    _explain(reasons, problem, alone, LIMITS["exact"], "no treated unit agrees on the exact columns")


def _explain(reasons: NDArray[np.object_], problem: Problem, who: Bools, treated: str, control: str) -> None:
    reasons[who & problem.treated] = treated
    reasons[who & ~problem.treated] = control
