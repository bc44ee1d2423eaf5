"""Dividing the matched units by a column: into subgroups, or into bands of how much they got."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from rebar_nb.data.columns import is_numeric, level_name, names_units
from rebar_nb.data.joining import Joined
from rebar_nb.data.matrix import MISSING, unit_values
from rebar_nb.data.names import find_column, fold
from rebar_nb.errors import RebarError
from rebar_nb.steps.match.leeway import leeway
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.wording.messages import Note, analyst

_MOST_LEVELS = 30  # Of a column that the sets do not share.
_MOST_BANDS = 3
_FEWEST_IN_BAND = 20


@dataclass(frozen=True, eq=False)
class Grouping:
    column: str
    members: dict[str, Bools]  # By level. Every control belongs to every band of a dose.
    keeps_sets: bool  # Whether a level's treated units can be compared with the controls of their own sets.
    bands: dict[str, Note] = field(default_factory=dict)  # A dose's levels, for a report to word itself.


def subgroups_of(design: MatchResult, column: str) -> Grouping:
    codes, levels = design.data.dataset.groups(column, "by")
    exact, match = design.stays_within(column), design.comparison
    taking_part = set(codes[match.matched & match.treated].tolist())
    present = [code for code in (*design.data.dataset.in_reading_order(levels), -1) if code in taking_part]
    if 2 * len(levels) > len(codes) and names_units(column, len(levels), len(codes)):
        raise RebarError(f"`by` names '{column}', which has nearly a value per unit. Group its values.")
    if names_units(column, len(levels), len(codes)):
        raise RebarError(
            f"`by` names '{column}', whose {len(levels):,} values among {len(codes):,} {design.data.units} "
            "are too many for subgroups, and could identify someone. Group its values."
        )
    if not exact and len(present) > _MOST_LEVELS:
        within = ", or match again with it in `exact`" if _could_be_exact(design, codes) else ""
        raise RebarError(
            f"`by` names '{column}', which has {len(present):,} values among the matched participants. "
            f"Subgroups that cut across the sets can be {_MOST_LEVELS} at most. Group its values{within}."
        )
    return Grouping(column, {[*levels, MISSING][code]: codes == code for code in present}, exact)


def _could_be_exact(design: MatchResult, codes: Ints) -> bool:
    """Whether most participants share their value with a control."""
    treated = design.comparison.treated
    return design.choices.method != "given" and np.isin(codes[treated], codes[~treated]).mean() > 0.5


def dose_bands_of(design: MatchResult, name: str) -> Grouping:
    dataset, match = design.data.dataset, design.comparison
    absent = fold(name) not in map(fold, dataset.roles.columns)
    if absent and isinstance(dataset.table, Joined) and (why := dataset.table.why_left_out(name)):
        raise RebarError(f"`dose` names '{name}', which is not in the joined table. {why.text}")
    column = find_column(name, dataset.roles.columns, "dose")  # It may well come after the baseline.
    if column in dataset.roles.outcomes:
        raise RebarError(f"`dose` names '{column}', which is an outcome. Name the amount of the program.")
    if column in (*design.on, *design.exact, *design.data.predictors(*design.taken)):
        raise RebarError(
            f"`dose` names '{column}', which is a predictor or was matched on, though it follows the "
            "program. Leave it blank for those who did not take part, or "
            f"{analyst().say.leave_out(leeway(design))}."
        )
    if not is_numeric(dataset.column(column)):
        raise RebarError(f"`dose` needs an amount, such as minutes or sessions, but '{column}' holds text.")
    values = unit_values(dataset, column)
    amounts = values[match.matched & match.treated & ~np.isnan(values)]
    if len(np.unique(amounts)) < 2:
        raise RebarError(f"`dose` names '{column}', which does not vary among the matched participants.")
    members, bands = {}, {}
    for low, high in pairwise([-np.inf, *_cuts(amounts), np.inf]):
        band = Note("dose_band", {"low": _end(low), "high": _end(high)})
        bands[band.text] = band
        members[band.text] = ~match.treated | ((values >= low) & (values < high))
    if (unknown := np.isnan(values))[match.matched & match.treated].any():
        members[MISSING] = ~match.treated | unknown
    return Grouping(column, members, True, bands)


def _end(amount: float) -> str | None:
    return level_name(amount) if np.isfinite(amount) else None


def _cuts(amounts: Floats) -> list[float]:
    """Round numbers that make bands of about one size. The outer bands are open, to name no one's dose."""
    bands = int(np.clip(len(amounts) // _FEWEST_IN_BAND, 2, _MOST_BANDS))
    quantiles = np.quantile(amounts, np.arange(1, bands) / bands, method="higher")
    cuts = sorted({round(float(value), _decimals(amounts)) for value in quantiles})

    def leaves_no_band_empty(previous: float, cut: float) -> bool:
        return bool(np.any((amounts >= previous) & (amounts < cut)) and cut <= amounts.max())

    kept = [cut for previous, cut in pairwise([-np.inf, *cuts]) if leaves_no_band_empty(previous, cut)]
    second_lowest = float(np.unique(amounts)[1])
    return kept or [second_lowest]


def _decimals(amounts: Floats) -> int:
    """Enough for two digits of the amounts' spread."""
    lower_quartile, upper_quartile = np.quantile(amounts, [0.25, 0.75])
    spread = upper_quartile - lower_quartile or np.ptp(amounts)
    return 1 - int(np.floor(np.log10(spread)))
