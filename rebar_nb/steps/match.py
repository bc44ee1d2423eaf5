"""The match step: score the units and form the matched sets. It is never handed an outcome."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import audit, effects, matching, prediction, terms
from rebar_nb.arrays import Floats, Ints
from rebar_nb.choices import MatchChoices
from rebar_nb.data.matrix import Matrix, checked_covariates, design_matrix
from rebar_nb.data.units import Texts
from rebar_nb.errors import RebarError
from rebar_nb.messages import Caution, Note, analyst
from rebar_nb.progress import tick
from rebar_nb.steps.data import DataResult
from rebar_nb.steps.leaks import leaks_by_name
from rebar_nb.steps.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class MatchResult(Result):
    choices: MatchChoices
    data: DataResult
    on: tuple[str, ...]
    exact: tuple[str, ...]
    taken: tuple[str, ...]  # Columns used as the score or as set labels.
    problem: matching.Problem
    rules: matching.Rules
    comparison: matching.Match
    sets_digest: str
    largest_std_diff: float | None
    earlier_remnant: int  # Matched units whose outcomes an earlier model was fitted to.

    @property
    def counts(self) -> dict[str, int]:
        treated, matched = self.comparison.treated, self.comparison.matched
        groups = {
            "treated": treated,
            "matched_treated": treated & matched,
            "matched_controls": ~treated & matched,
            "remnant": self.comparison.remnant,
        }
        return {name: int(np.count_nonzero(members)) for name, members in groups.items()}

    @property
    def sets(self) -> int | None:
        return None if self.comparison.links is not None else int(self.comparison.sets.max()) + 1

    @property
    def can_fit(self) -> bool:
        return self.counts["remnant"] >= prediction.MIN_REMNANT

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        counts = self.counts
        rows = {
            "treated": [counts["matched_treated"], counts["treated"] - counts["matched_treated"]],
            "untreated": [counts["matched_controls"], counts["remnant"]],
        }
        tables = {"Who is matched": pd.DataFrame.from_dict(rows, "index", columns=["matched", "unmatched"])}
        if self.sets is not None:
            sizes = pd.DataFrame(dict(zip(("treated", "controls"), self.comparison.set_sizes, strict=True)))
            tables["Set sizes"] = sizes.astype(int).value_counts().sort_index().to_frame("sets")
        return tables

    def summary(self) -> dict[str, Any]:
        return self.counts | {
            "sets": self.sets,
            "controls": self.rules.controls if "controls" in terms.METHODS[self.rules.method].keys else None,
            "effective_pairs": self.comparison.effective_pairs,
            "total_distance": self.comparison.total_distance,
            "largest_std_diff": self.largest_std_diff,
            "detectable_sd": effects.detectable_effect(self.comparison, 1.0),
            "earlier_remnant": self.earlier_remnant,
            "sets_digest": self.sets_digest,
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """How the scores of each group overlap."""
        from rebar_nb import charts

        return charts.overlap(ax, self.problem.score, self.groups() | {"remnant": self.comparison.remnant})

    def groups(self) -> dict[str, Any]:
        treated, matched = self.comparison.treated, self.comparison.matched
        return {
            "treated": treated & matched,
            "unmatched_treated": treated & ~matched,
            "controls": ~treated & matched,
        }


def run_match(data: DataResult, choices: MatchChoices, seen: tuple[Texts, ...]) -> MatchResult:
    """`seen` holds the ids of each remnant that an earlier model was fitted to."""
    dataset, roles = data.dataset, data.dataset.roles
    score = None if choices.score is None else roles.covariate(choices.score, "score")
    sets = None if choices.sets is None else roles.covariate(choices.sets, "sets")
    taken = tuple(name for name in (score, sets) if name)
    on = checked_covariates(dataset, choices.on or data.predictors(*taken), "on")
    if not on and not taken and not choices.exact:
        raise RebarError("There is nothing to match on. Name columns from before the program in `on`.")
    exact = roles.each_covariate(choices.exact, "exact")
    model = design_matrix(dataset, on, "all_but_first")
    mahalanobis = choices.distance == "mahalanobis"
    problem = matching.Problem(
        treated=dataset.units.treated,
        score=dataset.numbers(score, "score") if score else _fitted_score(data, choices, model, taken),
        covariates=model.x if mahalanobis or choices.method == "cem" else None,
        strata=_strata(data, exact),
        given=dataset.groups(sets, "sets", verbatim=True)[0] if sets else None,
    )
    rules = matching.Rules(
        choices.method,
        mahalanobis,
        choices.controls or 1,
        choices.caliper,
        choices.bins,
        data.choices.behavior.portable_matches,
    )
    if choices.method == "optimal" and choices.controls is None:
        rules = replace(rules, controls=matching.default_controls(problem, rules))
    match = _match(problem, rules, exact)
    all_levels = design_matrix(dataset, on, "all")
    matched_ids = pd.Index(dataset.units.ids[match.matched], dtype=object)
    result = MatchResult(
        choices=choices,
        cautions=(),
        remarks=(),
        data=data,
        on=on,
        exact=exact,
        taken=taken,
        problem=problem,
        rules=rules,
        comparison=match,
        sets_digest=_sets_digest(match, dataset.units.ids),
        largest_std_diff=_largest_std_diff(all_levels.x, match),
        earlier_remnant=int(matched_ids.isin(np.concatenate(seen)).sum()) if seen else 0,
    )
    return replace(result, cautions=_cautions(result), remarks=_notes(result, all_levels))


def _fitted_score(data: DataResult, choices: MatchChoices, model: Matrix, taken: tuple[str, ...]) -> Floats:
    tick("Fitting the propensity score")
    treated = data.dataset.units.treated
    if choices.distance == "ensemble":
        columns = dict.fromkeys([*data.predictors(*taken), *(term.column for term in model.terms)])
        x = design_matrix(data.dataset, list(columns), "common").x
        return matching.ensemble_scores(x, treated, data.choices.seed, data.choices.behavior.portable_matches)
    fit = matching.logit_scores if choices.distance == "logit" else matching.bayes_logit_scores
    return fit(model.x, treated, model.names)


def _strata(data: DataResult, exact: tuple[str, ...]) -> Ints | None:
    if not exact:
        return None
    strata = np.zeros(len(data.dataset.units.ids), int)
    for name in exact:
        codes, levels = data.dataset.groups(name, "exact")
        strata = np.unique(strata * (len(levels) + 1) + codes + 1, return_inverse=True)[1]
    return strata


def _match(problem: matching.Problem, rules: matching.Rules, exact: tuple[str, ...]) -> matching.Match:
    tick("Matching")
    try:
        return matching.match_units(problem, rules)
    except matching.NoMatch as error:
        if error.restriction != "exact":
            raise
        raise RebarError(f"{error} Here `exact` names {analyst().say.names(exact)}.") from None


def _sets_digest(match: matching.Match, ids: Texts) -> str:
    """Covers who is matched with whom, whatever the order of units and sets."""
    if match.links is not None:
        return audit.digest(sorted(zip(ids[match.links.treated], ids[match.links.control], strict=True)))
    members: dict[int, list[tuple[str, bool]]] = {}
    matched = match.matched
    for label, unit, treated in zip(
        match.sets[matched].tolist(), ids[matched], match.treated[matched].tolist(), strict=True
    ):
        members.setdefault(label, []).append((unit, treated))
    return audit.digest(sorted(sorted(units) for units in members.values()))


def _largest_std_diff(x: Floats, match: matching.Match) -> float | None:
    spread = np.asarray(matching.pooled_sd(x, match.treated))
    varies = (spread > 0) & (np.ptp(x, axis=0) > 0)
    return float(np.abs((match.contrast @ x)[varies] / spread[varies]).max()) if varies.any() else None


def _cautions(result: MatchResult) -> tuple[Caution, ...]:
    counts, unit = result.counts, result.data.unit
    cautions = []
    if counts["matched_treated"] < counts["treated"]:
        ran_out = counts["remnant"] == 0 and result.rules.method == "optimal"
        figures = {"matched": counts["matched_treated"], "treated": counts["treated"]}
        cautions.append(Caution("treated_dropped", {"unit": unit, "ran_out": ran_out}, figures))
    if not result.can_fit:
        figures = {"remnant": counts["remnant"], "needed": prediction.MIN_REMNANT}
        cautions.append(Caution("small_remnant", {"unit": unit}, figures))
    two_valued = bool(result.data.dataset.outcomes.two_valued)
    if effects.too_few_sets(result.comparison, two_valued=two_valued):
        cautions.append(Caution("few_sets"))
    return (*cautions, *leaks_by_name(result.data, [*result.on, *result.exact]))


def _notes(result: MatchResult, covariates: Matrix) -> tuple[Note, ...]:
    choices, match = result.choices, result.comparison
    notes = []
    if choices.on is None:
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
