"""Cautions about who took part and who has outcomes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from rebar_nb.arrays import Bools, Ints
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.kinds import names_sites
from rebar_nb.messages import Caution


def participation_cautions(dataset: Dataset, labels: Mapping[str, str], unit: str) -> tuple[Caution, ...]:
    roles, eligible = dataset.roles, dataset.units
    treated = eligible.treated if eligible.unit_of_row is None else eligible.treated[eligible.unit_of_row]
    names = sorted(
        [*roles.covariates, *filter(None, [roles.cluster])], key=lambda name: not names_sites(name)
    )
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
        if (
            len(in_treated) == 1
            and mostly_known
            and (names_sites(name) or (count >= 4 and treated.sum() >= 5))
        ):
            single.append(name)
    cautions = [
        Caution("clustered_treatment", {"column": name, "label": labels.get(name, name), "unit": unit})
        for name in clustered[:1]
    ]
    cautions += [Caution("single_site", {"label": labels.get(name, name)}) for name in single[:1]]
    return (*cautions, *(found for gaps in dataset.outcome_gaps.values() for found in _attrition(gaps)))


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
    # Hours of tutoring are blank or zero for every control, and a yes or no only repeats the treatment.
    least = 1 if names_sites(name) and dataset.table.columns[name].kind != "boolean" else 2
    return np.asarray(codes) if treated_in.any() and np.count_nonzero(treated_in == 0) >= least else None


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
