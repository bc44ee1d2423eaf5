"""Cautions about a match: whom it covers, and whether like was compared with like."""

from collections.abc import Iterator

import numpy as np

from rebar_nb import effects, matching, prediction
from rebar_nb.data.columns import as_numbers, is_numeric, looks_like_code
from rebar_nb.data.grades import less_grade_means, likely_grade, row_codes, unit_codes
from rebar_nb.data.guesses.units import names_sites
from rebar_nb.data.matrix import unit_values
from rebar_nb.data.reader.cells import Values
from rebar_nb.data.reader.values.codes import detached_codes, likely_codes
from rebar_nb.steps.data.guessed import (
    FEWEST_TO_CHECK,
    unchecked_columns,
)
from rebar_nb.steps.data.leaks import leaks_by_name
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.match.auto import FAIR
from rebar_nb.steps.match.candidate import Candidate, chance_gap, lacking
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.wording.messages import Caution

_MOST_UNMATCHED = 0.1
_MOST_INCOMPLETE = 1 / 3
_LEAST_BIAS = 0.02  # In SDs of the pretest.
_RISING_SCALE = 0.2  # The share of the pretest's variance that lies between grades.


def dropped(data: DataResult, design: Candidate) -> Iterator[Caution]:
    match, treated = design.match, design.match.treated
    incomplete = lacking(data, design.complete)[treated]
    unmatched = ~match.matched[treated] & ~incomplete
    if incomplete.any() or unmatched.any():
        reasons = set(match.reasons[treated])
        values = {
            "unit": data.unit,
            "unmatched": bool(unmatched.any()),
            "limits": [key for key, reason in matching.LIMITS.items() if reason in reasons],
            "lacking": [data.label(name) for name in design.complete] if incomplete.any() else [],
        }
        figures = {"matched": int(match.matched[treated].sum()), "treated": int(treated.sum())}
        minor = unmatched.mean() <= _MOST_UNMATCHED and incomplete.mean() <= _MOST_INCOMPLETE
        yield Caution("treated_dropped", values, figures, bool(minor))


def overlap(
    data: DataResult, design: Candidate, columns: list[str], largest_gap: float, unfair: bool
) -> Iterator[Caution]:
    """`unfair` is whether a search of designs found no fair one."""
    match, treated = design.match, design.match.treated
    dividing = [name for name in dict.fromkeys(columns) if _divides(data, name)]
    # A score of many columns can part the groups by chance, so its sets must be poor too.
    poor = largest_gap > 2 * FAIR or match.matched[treated].mean() < 0.5
    if dividing or unfair or (poor and _mostly_beyond(design.problem.score, treated)):
        yield Caution(
            "no_overlap", {"unit": data.unit, "columns": dividing, "labels": [*map(data.label, dividing)]}
        )


def missing_pretests(
    data: DataResult, match: matching.Match, key_covariates: tuple[str, ...]
) -> Iterator[Caution]:
    """Where a pretest is filled in, the groups may differ on it as much as they did before matching."""
    grades, treated = row_codes(data.dataset, likely_grade(data.dataset)), match.treated
    for name in key_covariates:
        values = unit_values(data.dataset, name, grades)
        seen, share = ~np.isnan(values), float(np.isnan(values[match.matched & treated]).mean())
        if not share or not (seen & treated).any() or not (seen & ~treated).any():
            continue
        gap = abs(matching.check_balance(values[seen], treated[seen], None).std_diff[0])
        if share * gap > max(_LEAST_BIAS, chance_gap(match) / 4):
            found = {"unit": data.unit, "labels": [data.label(name)], "columns": [name]}
            yield Caution("missing_pretest", found, {"shares": [share]})


def mixed_grades(
    data: DataResult, match: matching.Match, key_covariates: tuple[str, ...]
) -> Iterator[Caution]:
    dataset, column = data.dataset, likely_grade(data.dataset)
    grades = unit_codes(dataset, column)
    if grades is None:
        return
    mixed, declared = effects.crosses_sites(match, grades), dataset.roles.grade is not None
    uneven, rising = [], False
    for name in key_covariates:
        values = unit_values(dataset, name)
        seen = ~np.isnan(values)
        sample, within = match.among(seen), unit_values(dataset, name, row_codes(dataset, column))
        gap = abs(sample.contrast[seen] @ within[seen])
        if name != column and gap > FAIR * np.std(within[seen]) > 0:
            uneven.append(data.label(name))
        rising |= bool(np.nanvar(less_grade_means(values, grades)) < (1 - _RISING_SCALE) * np.nanvar(values))
    if uneven or (mixed and (declared or rising)):
        found = {"column": column, "mixed": mixed, "uneven": uneven, "declared": declared}
        yield Caution("mixed_grades", found, minor=declared and not uneven)


def suspect_covariates(
    data: DataResult, on: tuple[str, ...], key_covariates: tuple[str, ...]
) -> Iterator[Caution]:
    for name in dict.fromkeys([*on, *key_covariates]):
        if not is_numeric(column := data.dataset.column(name)):
            continue
        values = as_numbers(column.dropna())
        if name in key_covariates and (absent := _absentees(data, name, values)):
            yield absent
        elif matching.wild_values(values).any():
            yield Caution(
                "suspect_values",
                {"extreme": [data.label(name)], "columns": [name]},
                minor=name not in key_covariates,
            )
        elif name in key_covariates and (codes := likely_codes(Values(values))):
            yield Caution("suspect_values", {"coded": [data.label(name)]}, {"codes": codes})


def _absentees(data: DataResult, name: str, values: Floats) -> Caution | None:
    """Their code is an ordinary value elsewhere, as 0 is in a yes/no column, so the advice names this one."""
    if not data.choices.behavior.reads_school_values or likely_codes(Values(values)):
        return None
    found = {"coded": [data.label(name)], "only_in": [name]}
    return Caution("suspect_values", found, {"codes": codes}) if (codes := detached_codes(values)) else None


def suspect_outcome(data: DataResult, name: str, values: Floats) -> Iterator[Caution]:
    label = data.label(name)
    if len(values) and (absent := _absentees(data, name, values)):
        yield absent
    elif len(values) and (codes := likely_codes(Values(values))):
        yield Caution("suspect_values", {"coded": [label]}, {"codes": codes})
    elif len(values) and matching.wild_values(values).any():
        yield Caution("suspect_values", {"extreme": [label]})


def _divides(data: DataResult, name: str) -> bool:
    """Whether most participants have a value of this trait that no control comes near."""
    dataset, treated = data.dataset, data.dataset.units.treated
    column = dataset.column(name)
    if names_sites(name) or name == dataset.roles.site:
        return False
    if is_numeric(column):
        return _mostly_beyond(unit_values(dataset, name), treated) and not looks_like_code(
            name, as_numbers(column)
        )
    codes = unit_codes(dataset, name) if name == dataset.roles.grade or column.nunique() == 2 else None
    return codes is not None and np.isin(codes[treated], codes[~treated]).mean() < 0.5


def _mostly_beyond(values: Floats, treated: Bools) -> bool:
    """Among a handful of units, that happens by chance."""
    first, second = (values[group & ~np.isnan(values)] for group in (treated, ~treated))
    if min(len(first), len(second)) < 10:
        return False
    return bool(max(np.mean(first < second.min()), np.mean(first > second.max())) > 0.5)


def match_cautions(result: MatchResult, design: Candidate) -> Iterator[Caution]:
    data, match = result.data, result.comparison
    unfair = bool(result.tried) and not any(trial.fair for trial in result.tried)
    traits = [*result.on, *(name for name in data.usable if name not in result.taken)]
    yield from overlap(data, design, traits, result.largest_std_diff or 0, unfair)
    yield from dropped(data, design)
    if not result.can_fit:
        figures = {"remnant": result.least_remnant, "needed": prediction.MIN_REMNANT}
        yield Caution("small_remnant", {"unit": data.unit}, figures)
    if effects.too_few_sets(match, two_valued=bool(data.dataset.outcomes.two_valued)):
        yield Caution("few_sets")
    yield from suspect_covariates(data, result.on, result.key_covariates)
    yield from missing_pretests(data, match, result.key_covariates)
    yield from mixed_grades(data, match, result.key_covariates)
    if result.least_remnant < FEWEST_TO_CHECK:
        yield from unchecked_columns(data, result.named)
    yield from leaks_by_name(data, [*result.on, *result.exact])
