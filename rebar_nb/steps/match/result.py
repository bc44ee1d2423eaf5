"""The matched sets, with their tables and picture."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rebar_nb import effects, matching, prediction, terms
from rebar_nb.choices import MatchChoices
from rebar_nb.data.grades import unit_codes
from rebar_nb.steps.base import Result
from rebar_nb.steps.data.guessed import named_in
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.match import auto
from rebar_nb.wording.messages import Note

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
    def named(self) -> list[str]:
        return named_in(self.data, self.choices)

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
