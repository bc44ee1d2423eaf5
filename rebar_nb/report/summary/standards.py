"""The standards checklist: which criteria apply to a study, and the figures that reviewers ask for."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rebar_nb.data.columns import as_codes
from rebar_nb.data.guesses.units import means_people, unit_called
from rebar_nb.matching import Match
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.document.numbers import decimals_for
from rebar_nb.report.summary.coarsening import Grain
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Checklist:
    units_are_people: bool  # Those whose SD measures an effect size, which with `cluster` are the rows.
    rows_are_people: bool
    units_are_sites: bool


@dataclass(frozen=True)
class GroupMoments:
    n: Fact
    mean: Fact
    sd: Fact


@dataclass(frozen=True)
class Described:
    """One measure in each matched group, among the units that have it."""

    treated: GroupMoments
    controls: GroupMoments

    @property
    def decimals(self) -> int:
        return min(
            max(decimals_for(self.treated.sd.number, 3 if (self.treated.sd.number or 0) > 1 else 2), 0), 8
        )


@dataclass(frozen=True)
class EssaObstacles:
    """What keeps a favorable and significant estimate from meeting ESSA's criterion."""

    failed: list[str]
    unknown: list[str]


def checklist_of(unit: str, row: str) -> Checklist:
    known = unit_called(unit).value
    rows_are_people = means_people(row).value
    return Checklist(rows_are_people, rows_are_people, bool(known and known.kind == "site"))


def described(
    match: Match, values: Floats, counted: bool, privacy: Privacy, ledger: Ledger, grain: Grain
) -> Described:
    """Every unit of `match` has a value. `counted` says whether their number may be given."""
    ledger = ledger.rounded_only(privacy.min_cell > 0).hiding(grain.hides)

    def moments(side: Bools, book: Ledger) -> GroupMoments:
        seen, weights = values[match.matched & side], match.weights[match.matched & side]
        return GroupMoments(
            book.fact("n", len(seen), not counted),
            book.fact("mean", np.average(seen, weights=weights) if len(seen) else None, step=grain.mean),
            book.fact("sd", seen.std(ddof=1) if len(seen) > 1 else None, step=grain.mean),
        )

    return Described(moments(match.treated, ledger / "treated"), moments(~match.treated, ledger / "controls"))


def sites_of(state: State, ledger: Ledger) -> Fact | None:
    """How many sites the matched participants are at, if the plan names the sites."""
    dataset = state.data.dataset
    if state.match is None or dataset.roles.site is None:
        return None
    match, unit_of_row = state.match.comparison, dataset.units.unit_of_row
    members = match.matched & match.treated
    codes = as_codes(dataset.column(dataset.roles.site))[0]
    codes = codes[members if unit_of_row is None else members[unit_of_row]]
    return ledger.fact("program_sites", len(np.unique(codes[codes >= 0])))


BENCHMARKS = (0.05, 0.20)  # Kraft's: the effect sizes at which medium and large begin.


def kraft(size: float) -> Literal["small", "medium", "large"]:
    medium, large = BENCHMARKS
    return "small" if abs(size) < medium else "medium" if abs(size) < large else "large"
