"""The match step: score the units and form the matched sets. It is never handed an outcome."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rebar_nb import effects, matching, prediction, terms
from rebar_nb.choices import MatchChoices
from rebar_nb.data.matrix import Matrix, checked_covariates, design_matrix
from rebar_nb.data.units import Texts
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.leaks import leaks_by_name
from rebar_nb.steps.data.pretests import key_covariates_of
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.match import auto, cautions
from rebar_nb.steps.match.candidate import Candidate, candidate_of, gaps_after, scored
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support import digests
from rebar_nb.support.arrays import Floats
from rebar_nb.wording.messages import Caution, Note, merged


def run_match(data: DataResult, choices: MatchChoices, seen: tuple[Texts, ...]) -> MatchResult:
    """`seen` holds the ids of each remnant that an earlier model was fitted to."""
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
        result, cautions=merged(list(_cautions(result, design))), remarks=_notes(result, all_levels)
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


def _cautions(result: MatchResult, design: Candidate) -> Iterator[Caution]:
    data, match = result.data, result.comparison
    unfair = bool(result.tried) and not any(trial.fair for trial in result.tried)
    traits = [*result.on, *(name for name in data.usable if name not in result.taken)]
    yield from cautions.overlap(data, design, traits, result.largest_std_diff or 0, unfair)
    yield from cautions.dropped(data, design)
    if not result.can_fit:
        figures = {"remnant": result.least_remnant, "needed": prediction.MIN_REMNANT}
        yield Caution("small_remnant", {"unit": data.unit}, figures)
    if effects.too_few_sets(match, two_valued=bool(data.dataset.outcomes.two_valued)):
        yield Caution("few_sets")
    yield from cautions.suspect_covariates(data, result.on, result.key_covariates)
    yield from cautions.missing_pretests(data, match, result.key_covariates)
    yield from cautions.mixed_grades(data, match, result.key_covariates)
    yield from leaks_by_name(data, [*result.on, *result.exact])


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
