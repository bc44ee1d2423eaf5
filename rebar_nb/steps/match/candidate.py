"""One candidate match: from its plain choices to its sets."""

from dataclasses import dataclass, replace

import numpy as np

from rebar_nb import matching
from rebar_nb.choices import MatchChoices
from rebar_nb.data.matrix import Matrix, design_matrix
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.result import DataResult
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.support.progress import tick
from rebar_nb.wording.messages import analyst

INCOMPLETE = "no value for a column in `complete`"


@dataclass(frozen=True, eq=False)
class Candidate:
    choices: MatchChoices  # Never `auto`.
    exact: tuple[str, ...]
    complete: tuple[str, ...]
    problem: matching.Problem
    rules: matching.Rules
    match: matching.Match


def scored(
    data: DataResult, choices: MatchChoices, on: tuple[str, ...], taken: tuple[str, ...]
) -> matching.Problem:
    """What all designs on these covariates share."""
    dataset, roles = data.dataset, data.dataset.roles
    model = design_matrix(dataset, on, "all_but_first")
    if choices.score is None:
        score = _fitted_score(data, choices, model, taken)
    else:
        score = dataset.numbers(roles.covariate(choices.score, "score"), "score")
    sets = None if choices.sets is None else roles.covariate(choices.sets, "sets")
    return matching.Problem(
        treated=dataset.units.treated,
        score=score,
        covariates=model.x if choices.distance == "mahalanobis" or choices.method == "cem" else None,
        given=dataset.groups(sets, "sets", verbatim=True)[0] if sets else None,
    )


def candidate_of(data: DataResult, problem: matching.Problem, choices: MatchChoices) -> Candidate:
    """Raises `NoMatch` if the choices allow no pair."""
    exact = data.dataset.roles.each_covariate(choices.exact, "exact")
    complete = data.dataset.roles.each_covariate(choices.complete, "complete")
    problem = replace(problem, strata=strata_of(data, exact, complete))
    rules = matching.Rules(
        choices.method,
        choices.distance == "mahalanobis",
        choices.controls or 1,
        choices.caliper,
        choices.bins,
        data.choices.behavior.portable_matches,
    )
    if choices.method == "optimal" and choices.controls is None:
        rules = replace(rules, controls=matching.default_controls(problem, rules))
    tick("Matching")
    try:
        match = matching.match_units(problem, rules)
    except matching.NoMatch as error:
        if error.restriction != "exact" or not exact:
            raise
        raise matching.NoMatch(f"{error} Here `exact` names {analyst().say.names(exact)}.", "exact") from None
    reasons = np.where(lacking(data, complete), INCOMPLETE, match.reasons)
    return Candidate(choices, exact, complete, problem, rules, replace(match, reasons=reasons))


def lacking(data: DataResult, columns: tuple[str, ...]) -> Bools:
    """The units that have no value for one of the columns."""
    units, gaps = data.dataset.units, np.zeros(len(data.dataset.units.ids), bool)
    for name in columns:
        gaps |= np.isnan(units.means(np.where(data.dataset.column(name).isna(), np.nan, 0.0)))
    return gaps


def strata_of(data: DataResult, exact: tuple[str, ...], complete: tuple[str, ...]) -> Ints | None:
    if not exact and not complete:
        return None
    treated, gaps = data.dataset.units.treated, lacking(data, complete)
    if gaps[treated].all() or gaps[~treated].all():
        raise RebarError(
            f"In one group, nobody has a value for every column in `complete` "
            f"({analyst().say.names(complete)}). Name fewer."
        )
    strata = np.where(gaps, 1 + treated, 0)  # Those with gaps find no one of the other group beside them.
    for name in exact:
        codes, levels = data.dataset.groups(name, "exact")
        if not levels and data.choices.behavior.plain_codes:
            raise RebarError(f"`exact` names '{name}', which has no values. Leave it out.")
        strata = np.unique(strata * (len(levels) + 1) + codes + 1, return_inverse=True)[1]
    return np.unique(strata, return_inverse=True)[1]


def gaps_after(x: Floats, match: matching.Match, spread: Floats) -> Floats:
    """The size of each column's standardized difference, and 0 if it does not vary within the groups."""
    varies = (spread > 0) & (np.ptp(x, axis=0) > 0)
    return np.where(varies, np.abs(match.contrast @ x) / np.where(varies, spread, 1), 0.0)


def chance_gap(match: matching.Match) -> float:
    """The standard error of a standardized difference, had treatment been random."""
    return float(np.linalg.norm(match.contrast))


def _fitted_score(data: DataResult, choices: MatchChoices, model: Matrix, taken: tuple[str, ...]) -> Floats:
    tick("Fitting the propensity score")
    treated = data.dataset.units.treated
    if choices.distance == "ensemble":
        columns = dict.fromkeys([*data.predictors(*taken), *(term.column for term in model.terms)])
        x = design_matrix(data.dataset, list(columns), "common").x
        return matching.ensemble_scores(x, treated, data.choices.seed, data.choices.behavior.portable_matches)
    fit = matching.logit_scores if choices.distance == "logit" else matching.bayes_logit_scores
    return fit(model.x, treated, model.names)
