"""The match step: score the units and form the matched sets. It is never handed an outcome."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rebar_nb import matching, terms
from rebar_nb.choices import MatchChoices
from rebar_nb.data.matrix import Matrix, checked_covariates, design_matrix
from rebar_nb.data.units import Texts
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.guessed import (
    named_in,
    with_before,
)
from rebar_nb.steps.data.pretests import key_covariates_of
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.match import auto
from rebar_nb.steps.match.candidate import candidate_of, gaps_after, scored
from rebar_nb.steps.match.cautions import match_cautions
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support import digests
from rebar_nb.support.arrays import Floats
from rebar_nb.wording.messages import Note, merged


def run_match(data: DataResult, choices: MatchChoices, seen: tuple[Texts, ...]) -> MatchResult:
    """`seen` holds the ids of each remnant that an earlier model was fitted to."""
    if data.choices.behavior.asks_about_guesses:
        data = with_before(data, named_in(data, choices))
    dataset, roles = data.dataset, data.dataset.roles
    score = None if choices.score is None else roles.covariate(choices.score, "score")
    sets = None if choices.sets is None else roles.covariate(choices.sets, "sets")
    taken = tuple(name for name in (score, sets) if name)
    searches = choices.method == terms.AUTO
    named = roles.each_covariate(choices.on or (), "on")
    on = checked_covariates(
        dataset, auto.covariates(data, named, taken) if searches else named or data.predictors(*taken), "on"
    )
    if not on and not taken and not choices.exact:
        raise RebarError("There is nothing to match on. Name columns from before the program in `on`.")
    problem = scored(data, choices, on, taken)
    design, tried = (
        auto.search(data, problem, choices, on) if searches else (candidate_of(data, problem, choices), ())
    )
    match, all_levels = design.match, design_matrix(dataset, on, "all")
    matched_ids = pd.Index(dataset.units.ids[match.matched], dtype=object)
    result = MatchResult(
        choices=choices,
        cautions=(),
        remarks=(),
        data=data,
        on=on,
        exact=design.exact,
        complete=design.complete,
        key_covariates=key_covariates_of(data, on),
        chosen=design.choices,
        tried=tried,
        taken=taken,
        problem=design.problem,
        rules=design.rules,
        comparison=match,
        sets_digest=_sets_digest(match, dataset.units.ids),
        largest_std_diff=_largest_std_diff(all_levels.x, match, data.choices.behavior.steady_spread),
        earlier_remnant=int(matched_ids.isin(np.concatenate(seen)).sum()) if seen else 0,
    )
    return replace(
        result, cautions=merged(list(match_cautions(result, design))), remarks=_notes(result, all_levels)
    )


def _sets_digest(match: matching.Match, ids: Texts) -> str:
    """Covers who is matched with whom, whatever the order of units and sets."""
    if match.links is not None:
        return digests.digest(sorted(zip(ids[match.links.treated], ids[match.links.control], strict=True)))
    members: dict[int, list[tuple[str, bool]]] = {}
    matched = match.matched
    for label, unit, treated in zip(
        match.sets[matched].tolist(), ids[matched], match.treated[matched].tolist(), strict=True
    ):
        members.setdefault(label, []).append((unit, treated))
    return digests.digest(sorted(sorted(units) for units in members.values()))


def _largest_std_diff(x: Floats, match: matching.Match, steady: bool) -> float | None:
    spread = (matching.steady_sd if steady else matching.pooled_sd)(x, match.treated)
    return (
        float(gaps_after(x, match, spread).max()) if ((spread > 0) & (np.ptp(x, axis=0) > 0)).any() else None
    )


def _notes(result: MatchResult, covariates: Matrix) -> tuple[Note, ...]:
    choices, match = result.chosen, result.comparison
    notes = []
    if won := next((trial for trial in result.tried if trial.won), None):
        about = {"count": len(result.tried), "verdict": won.verdict, "design": Note("design", won.choices)}
        notes.append(Note("design_chosen", about | {"on": [result.data.label(name) for name in result.on]}))
    elif choices.on is None:
        notes.append(Note("on_everything"))
    if choices.method == "optimal" and choices.controls is None:
        notes.append(Note("controls_chosen", {"controls": result.rules.controls}))
    if match.matched.all() and np.ptp(match.weights[~match.treated]) == 0:
        notes.append(Note("all_matched"))
    if choices.method == "cem":
        notes.append(Note("coarse_bins"))
    if separating := matching.separating_columns(covariates.x, match.treated, covariates.names):
        notes.append(Note("separating", {"columns": separating}))
    if result.earlier_remnant:
        notes.append(Note("earlier_remnant", {"count": result.earlier_remnant}))
    return tuple(notes)
