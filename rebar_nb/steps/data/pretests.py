"""The columns that a comparison stands or falls by: each outcome's pretest, and the tests before it."""

from collections.abc import Sequence

import numpy as np

from rebar_nb import matching
from rebar_nb.data.columns import is_numeric
from rebar_nb.data.matrix import design_matrix
from rebar_nb.data.timeline import earlier_measures, too_recent
from rebar_nb.steps.data.result import DataResult


def earlier_tests(data: DataResult, outcome: str) -> list[str]:
    """By their names, the outcome's earlier tests that most units have, from the first to the pretest."""
    alone = data.reads_names_alone
    dated = data.dataset.roles.earlier.get(outcome, [])  # By the baseline, which knows the files' periods.
    named = [name for name in dated if name in data.usable] or earlier_measures(outcome, data.usable, alone)
    tests = [name for name in named if _mostly_measured(data, name)]
    pretest = data.pretests.get(outcome)
    if pretest is not None and pretest in dated:
        return [*(name for name in dated[: dated.index(pretest)] if name in tests), pretest]
    if pretest is not None:
        return [*(name for name in earlier_measures(pretest, tests, alone) if name != pretest), pretest]
    late = set(too_recent([outcome], tests, alone=alone)) - data.dataset.roles.confirmed
    return [name for name in tests if name not in late]


def likely_pretests(data: DataResult) -> tuple[str, ...]:
    """Those that were declared, or that the columns' names imply."""
    return tuple(dict.fromkeys(test for name in data.outcomes for test in earlier_tests(data, name)[-1:]))


def key_covariates_of(data: DataResult, on: Sequence[str]) -> tuple[str, ...]:
    """The pretests or, without any, the number in `on` that most sets the participants apart."""
    numbers = [name for name in on if _mostly_measured(data, name)]
    return likely_pretests(data) or tuple(by_difference(data, numbers)[:1])


def by_difference(data: DataResult, columns: Sequence[str]) -> list[str]:
    """The columns, starting with the one on which the groups differ most before matching."""
    treated = data.dataset.units.treated

    def gap(name: str) -> float:
        x = design_matrix(data.dataset, [name], "common").x
        difference, sd = x[treated].mean(axis=0) - x[~treated].mean(axis=0), matching.steady_sd(x, treated)
        return float(np.abs(difference / np.where(sd > 0, sd, 1e-9)).max().round(9))

    return sorted(columns, key=gap, reverse=True)


def _mostly_measured(data: DataResult, name: str) -> bool:
    column = data.dataset.column(name)
    return is_numeric(column) and 2 * column.count() >= len(column)
