"""The match step: score the units and form the matched sets. It is never handed an outcome."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import effects, matching, prediction, terms
from rebar_nb.choices import MatchChoices
from rebar_nb.data.grades import unit_codes
from rebar_nb.data.matrix import Matrix, checked_covariates, design_matrix
from rebar_nb.data.units import Texts
from rebar_nb.errors import RebarError
from rebar_nb.steps.data.leaks import leaks_by_name
from rebar_nb.steps.data.pretests import key_covariates_of
from rebar_nb.steps.data.step import DataResult
from rebar_nb.steps.match import auto, cautions
from rebar_nb.steps.match.candidate import Candidate, candidate_of, gaps_after, scored
from rebar_nb.steps.result import Result
from rebar_nb.support import digests
from rebar_nb.support.arrays import Floats
from rebar_nb.wording.messages import Caution, Note, merged

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class MatchResult(Result):
    """The matched sets.

    Its `tables` are "Who is matched", "Set sizes" (not for "nearest") and, for "auto", "Designs tried".
    `study.units()` gives each unit's set.

    Examples:
        >>> axes = study["match"].plot()
    """

    choices: MatchChoices
    data: DataResult
    on: tuple[str, ...]
    exact: tuple[str, ...]
    complete: tuple[str, ...]
    key_covariates: tuple[str, ...]  # The pretests, or what stands in for them.
    chosen: MatchChoices  # The plain choices that give these sets. They differ from `choices` under `auto`.
    tried: tuple[auto.Trial, ...]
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
        return self.least_remnant >= prediction.MIN_REMNANT

    @property
    def least_remnant(self) -> int:
        """Among the outcomes, each of which some units may lack."""
        known = self.data.dataset.outcomes.known.values()
        return min(int(np.count_nonzero(self.comparison.remnant & has)) for has in known)

    def sample(self, outcome: str) -> matching.Match:
        """What is left of the sets among the units that have this outcome."""
        return self.comparison.among(self.data.dataset.outcomes.known[outcome])

    def allowances(self, levels: tuple[float, float] | None = None) -> effects.Allowances:
        """`levels` are those of a two-valued outcome."""
        behavior, sites = (
            self.data.choices.behavior,
            unit_codes(self.data.dataset, self.data.dataset.roles.site),
        )
        return effects.Allowances(behavior.studentized, sites, levels if behavior.exact_when_rare else None)

    def stays_within(self, column: str) -> bool:
        codes = unit_codes(self.data.dataset, column)
        return codes is not None and not effects.crosses_sites(self.comparison, codes)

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
        if self.tried:
            trials = {Note("design", t.choices).text: list(asdict(t).values())[1:] for t in self.tried}
            columns = ["verdict", "share kept", "pretest gap", "largest gap", "chosen"]
            tables["Designs tried"] = pd.DataFrame.from_dict(trials, "index", columns=columns)
        return tables

    @property
    def search(self) -> dict[str, Any]:
        """What `auto` tried and chose."""
        chosen = {"method": self.chosen.method} | self.chosen.stated()
        return {"chosen": chosen, "tried": [asdict(trial) for trial in self.tried]} if self.tried else {}

    def summary(self) -> dict[str, Any]:
        return (
            self.counts
            | self.search
            | {
                "sets": self.sets,
                "controls": self.rules.controls
                if "controls" in terms.METHODS[self.rules.method].keys
                else None,
                "effective_pairs": self.comparison.effective_pairs,
                "total_distance": self.comparison.total_distance,
                "largest_std_diff": self.largest_std_diff,
                "detectable_sd": effects.detectable_effect(self.comparison, 1.0),
                "earlier_remnant": self.earlier_remnant,
                "sets_digest": self.sets_digest,
            }
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """How the scores of each group overlap.

        Args:
            ax: The matplotlib axes to draw on. Default: a new figure's.

        Returns:
            The axes.
        """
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
