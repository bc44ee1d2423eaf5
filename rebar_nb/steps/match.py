"""The match step: score the units and form the matched sets. It is never handed an outcome."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import audit, effects, matching, prediction
from rebar_nb.arrays import Floats, Ints
from rebar_nb.choices import MatchChoices
from rebar_nb.data.matrix import Matrix, checked_covariates, design_matrix
from rebar_nb.data.units import Texts
from rebar_nb.errors import RebarError
from rebar_nb.progress import tick
from rebar_nb.steps.data import DataResult
from rebar_nb.steps.leaks import leaks_by_name
from rebar_nb.steps.result import Caution, Result, listed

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
    match: matching.Match
    sets_digest: str
    largest_std_diff: float | None
    earlier_remnant: int  # Matched units whose outcomes an earlier model was fitted to.

    @property
    def counts(self) -> dict[str, int]:
        treated, matched = self.match.treated, self.match.matched
        groups = {
            "treated": treated,
            "matched_treated": treated & matched,
            "matched_controls": ~treated & matched,
            "remnant": self.match.remnant,
        }
        return {name: int(np.count_nonzero(members)) for name, members in groups.items()}

    @property
    def sets(self) -> int | None:
        return None if self.match.links is not None else int(self.match.sets.max()) + 1

    @property
    def can_fit(self) -> bool:
        return self.counts["remnant"] >= prediction.MIN_REMNANT

    @property
    def headline(self) -> str:
        counts = self.counts
        return (
            f"{counts['matched_treated']:,} of {counts['treated']:,} treated {self.data.units} are "
            f"matched with {counts['matched_controls']:,} controls, leaving a remnant of "
            f"{counts['remnant']:,}."
        )

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        counts = self.counts
        rows = {
            "treated": [counts["matched_treated"], counts["treated"] - counts["matched_treated"]],
            "untreated": [counts["matched_controls"], counts["remnant"]],
        }
        tables = {"Who is matched": pd.DataFrame.from_dict(rows, "index", columns=["matched", "unmatched"])}
        if self.sets is not None:
            sizes = pd.DataFrame(dict(zip(("treated", "controls"), self.match.set_sizes, strict=True)))
            tables["Set sizes"] = sizes.astype(int).value_counts().sort_index().to_frame("sets")
        return tables

    def summary(self) -> dict[str, Any]:
        return self.counts | {
            "sets": self.sets,
            "controls": self.rules.controls if self.rules.method in ("optimal", "nearest") else None,
            "effective_pairs": self.match.effective_pairs,
            "total_distance": self.match.total_distance,
            "largest_std_diff": self.largest_std_diff,
            "detectable_sd": effects.detectable_effect(self.match, 1.0),
            "earlier_remnant": self.earlier_remnant,
            "sets_digest": self.sets_digest,
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """How the scores of each group overlap."""
        from rebar_nb import charts

        return charts.overlap(ax, self.problem.score, self.groups() | {"Remnant": self.match.remnant})

    def groups(self) -> dict[str, Any]:
        treated, matched = self.match.treated, self.match.matched
        return {
            "Matched treated": treated & matched,
            "Unmatched treated": treated & ~matched,
            "Matched controls": ~treated & matched,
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
    rules = matching.Rules(choices.method, mahalanobis, choices.controls or 1, choices.caliper, choices.bins)
    if choices.method == "optimal" and choices.controls is None:
        rules = replace(rules, controls=matching.default_controls(problem, rules))
    match = _match(problem, rules, exact)
    all_levels = design_matrix(dataset, on, "all")
    matched_ids = pd.Index(dataset.units.ids[match.matched], dtype=object)
    result = MatchResult(
        choices=choices,
        cautions=(),
        notes=(),
        data=data,
        on=on,
        exact=exact,
        taken=taken,
        problem=problem,
        rules=rules,
        match=match,
        sets_digest=_sets_digest(match, dataset.units.ids),
        largest_std_diff=_largest_std_diff(all_levels.x, match),
        earlier_remnant=int(matched_ids.isin(np.concatenate(seen)).sum()) if seen else 0,
    )
    return replace(result, cautions=_cautions(result), notes=_notes(result, all_levels))


def few_sets(where: str = "") -> Caution:
    finding = f"There are too few matched sets{where} for the range around the estimate to be trusted."
    return Caution(
        "few_sets", finding, "Match more treated units if you can, or treat the result as a pilot."
    )


def _fitted_score(data: DataResult, choices: MatchChoices, model: Matrix, taken: tuple[str, ...]) -> Floats:
    tick("Fitting the propensity score")
    treated = data.dataset.units.treated
    if choices.distance == "ensemble":
        columns = dict.fromkeys([*data.predictors(*taken), *(term.column for term in model.terms)])
        x = design_matrix(data.dataset, list(columns), "common").x
        return matching.ensemble_scores(x, treated, data.choices.seed)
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
        raise RebarError(f"{error} Here `exact` names {listed(list(exact))}.") from None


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
    counts, units = result.counts, result.data.units
    cautions = []
    if counts["matched_treated"] < counts["treated"]:
        short_of_controls = counts["remnant"] == 0 and result.rules.method == "optimal"
        cautions.append(
            Caution(
                "treated_dropped",
                f"Some {units} in the program had no match, so the estimate describes only the matched ones.",
                "Controls ran out: `method` = 'full' lets treated units share them."
                if short_of_controls
                else "To keep more, loosen `caliper`, `exact` or `bins`, or try `method` = 'full'.",
                f"It describes {counts['matched_treated']:,} of the {counts['treated']:,} treated {units}.",
            )
        )
    if not result.can_fit:
        cautions.append(
            Caution(
                "small_remnant",
                f"Too few unmatched {units} are left to build or check a prediction model.",
                "Lower `controls`, or set `caliper` or `exact`, to leave more of them unmatched.",
                f"The remnant {'has ' + str(counts['remnant']) if counts['remnant'] else 'is empty'}, "
                f"and a model needs {prediction.MIN_REMNANT}.",
            )
        )
    two_valued = bool(result.data.dataset.outcomes.two_valued)
    if effects.too_few_sets(result.match, two_valued=two_valued):
        cautions.append(few_sets())
    return (*cautions, *leaks_by_name(result.data, [*result.on, *result.exact]))


def _notes(result: MatchResult, covariates: Matrix) -> tuple[str, ...]:
    choices, match = result.choices, result.match
    notes = []
    if choices.on is None:
        notes.append("`on` was not given, so every predictor is a matching covariate.")
    if choices.method == "optimal" and choices.controls is None:
        notes.append(
            f"Controls per treated unit, chosen from the data's size: up to {result.rules.controls}."
        )
    if match.matched.all() and np.ptp(match.weights[~match.treated]) == 0:
        notes.append(
            "Every unit is matched with equal weight: balance is unchanged and the remnant is empty."
        )
    if choices.method == "cem":
        notes.append("Coarse bins leave some bias. Give `adjust` the matching covariates when you estimate.")
    if separating := matching.separating_columns(covariates.x, match.treated, covariates.names):
        notes.append(
            f"These columns separate the groups by themselves, so no match can balance them: "
            f"{listed(separating)}. If they record the program itself, take them out of `on`."
        )
    if result.earlier_remnant:
        notes.append(
            f"Matched units whose outcomes an earlier model was fitted to: {result.earlier_remnant:,}. "
            "The report states this."
        )
    return tuple(notes)
