"""Cautions about who took part and who has outcomes."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import fisher_exact

from rebar_nb.data.columns import as_numbers, is_numeric, looks_like_code
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.grades import likely_grade, row_codes
from rebar_nb.data.guesses.ids import names_people
from rebar_nb.data.guesses.units import names_groups, names_sites
from rebar_nb.data.names import fold
from rebar_nb.data.score_bands import closest_score
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.wording.messages import Caution, merged

# How many times chance's unevenness. Ordinary differences between schools then widen an interval by a tenth.
_CONCENTRATED = 4
_SMALLEST_GROUP = 5  # On average. Smaller ones are more likely one student's rows.
# Shares of a score's variance that lie between a column's levels. Schools and classes seldom reach the first.
_RELATED, _CUT_FROM = 0.3, 0.75
_SCORE_STEPS = 20


def participation_cautions(dataset: Dataset, labels: Mapping[str, str], unit: str) -> tuple[Caution, ...]:
    roles, eligible = dataset.roles, dataset.units
    treated = eligible.treated if eligible.unit_of_row is None else eligible.treated[eligible.unit_of_row]
    names = sorted(
        [*roles.covariates, *filter(None, [roles.cluster])],
        key=lambda name: not (names_sites(name) and names_groups(name)),
    )
    sites = row_codes(dataset, roles.site)
    rates = treated.mean() if sites is None else (np.bincount(sites, treated) / np.bincount(sites))[sites]
    grade = likely_grade(dataset)
    found: dict[str, Caution] = {}
    for name in names:
        about = {"column": name, "label": labels.get(name, name), "unit": unit}
        whole = _groups_of_one_condition(dataset, name, treated)
        is_band = partial(_is_score_band, dataset, name, treated, sites, whole is not None)
        if whole is not None and _at_one_site(name, whole, treated) and not is_band():
            found.setdefault("single", Caution("single_site", about, minor=name == roles.site))
        if roles.cluster is not None or name in (roles.site, grade):
            continue
        if _repeats_units(dataset, name, whole):
            found.setdefault("repeated", Caution("repeated_units", about))
            continue
        assigned_whole = whole is not None and sites is None and _several_groups(whole)
        if (assigned_whole or _concentrated(dataset, name, treated, treated - rates)) and not is_band():
            found.setdefault(
                "clustered", Caution("clustered_treatment", about | {"whole": whole is not None})
            )
    attrition = [caution for gaps in dataset.outcome_gaps.values() for caution in _attrition(gaps)]
    return merged([*found.values(), *attrition])


def _is_score_band(dataset: Dataset, name: str, treated: Bools, sites: Ints | None, whole: bool) -> bool:
    """Whether levels such as "Tier 2" differ in take-up only because scores decided who took part."""
    if not dataset.choices.behavior.reads_school_values or names_groups(name):
        return False
    if name in (dataset.roles.site, dataset.roles.cluster) or _lies_within(dataset, name, sites):
        return False
    share, score = closest_score(dataset, name, row_codes(dataset, likely_grade(dataset)))
    if score is None or share < _RELATED:
        return False
    if share >= _CUT_FROM or whole:
        return share >= _CUT_FROM
    if _is_left_out(dataset, name):
        return True
    # A band of a similar test: among students with one score, its levels have the same take-up.
    steps = pd.qcut(score, _SCORE_STEPS, labels=False, duplicates="drop")
    usual = pd.Series(treated, dtype=float).groupby(np.nan_to_num(steps, nan=-1)).transform("mean")
    return not _concentrated(dataset, name, treated, treated - usual.to_numpy())


def _lies_within(dataset: Dataset, name: str, sites: Ints | None) -> bool:
    """Whether most rows are in a level that only one site has, as with classrooms."""
    if sites is None or not sites.any():
        return False
    codes = pd.factorize(dataset.column(name))[0]
    return bool(pd.Series(sites).groupby(codes).transform("nunique").eq(1)[codes >= 0].mean() > 0.5)


def _is_left_out(dataset: Dataset, name: str) -> bool:
    choices = dataset.choices
    if choices.predictors is not None:
        return fold(name) not in map(fold, choices.predictors)
    return fold(name) in map(fold, choices.exclude)


def _at_one_site(name: str, codes: Ints, treated: Bools) -> bool:
    one = len(np.unique(codes[treated & (codes >= 0)])) == 1 and np.mean(codes[treated] >= 0) > 0.5
    return bool(one and (names_sites(name) or (codes.max() >= 3 and treated.sum() >= 5)))


def _several_groups(codes: Ints) -> bool:
    return bool(codes.max() >= 3 and np.count_nonzero(codes >= 0) >= _SMALLEST_GROUP * (codes.max() + 1))


def _is_label(dataset: Dataset, name: str) -> bool:
    """Text or a code, as a score never is."""
    column = dataset.table.frame[name]
    return not is_numeric(column) or names_groups(name).value or looks_like_code(name, as_numbers(column))


def _repeats_units(dataset: Dataset, name: str, whole: Ints | None) -> bool:
    """By its name, or because its values come in small groups whose rows all share one condition."""
    unnamed = whole is not None and not names_groups(name) and not _several_groups(whole)
    if not names_people(name) and not (unnamed and _is_label(dataset, name)):
        return False
    rows, values = dataset.column(name).count(), dataset.column(name).nunique()
    return bool(values >= 10 and rows >= (1.02 if names_people(name) else 1.5) * values)


def _concentrated(dataset: Dataset, name: str, treated: Bools, surplus: Floats) -> bool:
    """Whether take-up is far more uneven between the column's groups than chance would make it.

    `surplus` is each row's participation less what is usual, in its site if there are sites.
    """
    if not _is_label(dataset, name):
        return False
    codes = pd.factorize(dataset.column(name))[0]
    known = codes >= 0
    sizes, totals = np.bincount(codes[known]), np.bincount(codes[known], surplus[known])
    if len(sizes) < 3 or sizes.mean() < _SMALLEST_GROUP:
        return False
    unevenness, by_chance = totals @ totals, surplus @ surplus
    if unevenness <= _CONCENTRATED * by_chance:
        return False
    return names_groups(name).value or _many_went_without(np.bincount(codes[known], treated[known]), totals)


def _many_went_without(participants: NDArray[Any], surplus: NDArray[Any]) -> bool:
    """Whether groups look like schools or classes by their take-up alone, which also differs by language.

    There must be over ten groups, and a quarter must have no participant where two or more were expected.
    """
    went_without = (participants == 0) & (surplus <= -2)
    return len(participants) > 10 and bool(went_without.mean() >= 0.25)


def _groups_of_one_condition(dataset: Dataset, name: str, treated: Bools) -> Ints | None:
    """The column's groups, if treatment never varies within them."""
    rows, column = dataset.units.rows, dataset.table.frame[name]
    # Most columns are ruled out by a sample in which one value occurs under both conditions.
    for sample in (slice(None, None, max(1, len(rows) // 3000)), slice(None)):
        codes, _ = pd.factorize(column.take(rows[sample]))
        known = codes >= 0
        sizes, treated_in = np.bincount(codes[known]), np.bincount(codes[known], treated[sample][known])
        if np.any((treated_in > 0) & (treated_in < sizes)):
            return None
        if len(sizes) > 2000 and sizes.max() == 1 and not names_sites(name):
            return None  # A measurement, not a grouping.
    labels = names_sites(name) or _is_label(dataset, name)
    if not labels and _cut_from_a_score(as_numbers(dataset.column(name)), treated):
        return None
    # Hours of tutoring are blank or zero for every control, and a yes or no only repeats the treatment.
    least = 1 if names_sites(name) and dataset.table.columns[name].kind != "boolean" else 2
    return np.asarray(codes) if treated_in.any() and np.count_nonzero(treated_in == 0) >= least else None


def _cut_from_a_score(values: Floats, treated: Bools) -> bool:
    """Whether one cutoff, or two, tell who took part."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    return int(np.diff(treated[order]).sum()) <= 2


def _attrition(counts: Ints) -> list[Caution]:
    treated, control = counts[:, 1] / counts.sum(axis=1)
    low, high = sorted((treated, control))
    large = high - low >= 0.10 or (high - low >= 0.05 and high >= 2 * low)
    # One gap among seven schools is large, and is still what chance gives.
    if not large or fisher_exact(counts).pvalue >= 0.05:
        return []
    return [
        Caution(
            "attrition", {"among_treated": bool(treated > control)}, {"treated": treated, "control": control}
        )
    ]
