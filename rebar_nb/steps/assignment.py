"""Cautions about how the program was assigned and who has outcomes."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from rebar_nb.arrays import Bools, Ints
from rebar_nb.data.columns import words
from rebar_nb.data.dataset import Dataset
from rebar_nb.steps.result import Caution

_SITE = re.compile(
    r"(school|sch|district|dist|campus|site|building|college|lea|ncessch)(id|code|name|num|no)?"
)


def assignment_cautions(dataset: Dataset, labels: Mapping[str, str], units: str) -> tuple[Caution, ...]:
    roles, eligible = dataset.roles, dataset.units
    treated = eligible.treated if eligible.unit_of_row is None else eligible.treated[eligible.unit_of_row]
    names = sorted([*roles.covariates, *filter(None, [roles.cluster])], key=lambda name: not _is_site(name))
    clustered, single = [], []
    for name in names:
        codes = _groups_of_one_condition(dataset, name, treated)
        if codes is None:
            continue
        count = codes.max() + 1
        if roles.cluster is None and count >= 4 and np.count_nonzero(codes >= 0) >= 5 * count:
            clustered.append(name)
        in_treated = np.unique(codes[treated & (codes >= 0)])
        mostly_known = np.mean(codes[treated] >= 0) > 0.5
        if len(in_treated) == 1 and mostly_known and (_is_site(name) or (count >= 4 and treated.sum() >= 5)):
            single.append(name)
    cautions = [_clustered(name, labels.get(name, name), units) for name in clustered[:1]]
    cautions += [_single_site(labels.get(name, name)) for name in single[:1]]
    return (*cautions, *_attrition(dataset.outcome_gaps))


def _is_site(name: str) -> bool:
    return any(map(_SITE.fullmatch, words(name)))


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
        if len(sizes) > 2000 and sizes.max() == 1 and not _is_site(name):
            return None  # A measurement, not a grouping.
    # Hours of tutoring are blank or zero for every control, and a yes or no only repeats the treatment.
    least = 1 if _is_site(name) and dataset.table.columns[name].kind != "boolean" else 2
    return np.asarray(codes) if treated_in.any() and np.count_nonzero(treated_in == 0) >= least else None


def _clustered(name: str, label: str, units: str) -> Caution:
    return Caution(
        "clustered_treatment",
        f"The program seems to have gone to whole groups ('{label}') rather than to single {units}, so the "
        "result is less certain than it appears.",
        f"If those groups were assigned, set `cluster` to '{name}'.",
    )


def _single_site(label: str) -> Caution:
    return Caution(
        "single_site",
        f"Everyone in the program is at one site ('{label}') that has no one to compare with, so the program "
        "cannot be told apart from anything else that is special about that site.",
        "Add treated units from another site, or controls from the same one.",
    )


def _attrition(counts: Ints) -> list[Caution]:
    treated, control = counts[:, 1] / counts.sum(axis=1)
    low, high = sorted((treated, control))
    large = high - low >= 0.10 or (high - low >= 0.05 and high >= 2 * low)
    # One gap among seven schools is large, and is still what chance gives.
    if not large or fisher_exact(counts).pvalue >= 0.05:
        return []
    group = "program" if treated > control else "comparison"
    return [
        Caution(
            "attrition",
            f"Results are missing much more often in the {group} group, so those who remain may not be "
            "comparable.",
            "Find out why they are missing, and recover them if you can.",
            f"An outcome is missing for {treated:.0%} of treated rows and {control:.0%} of the others.",
        )
    ]
