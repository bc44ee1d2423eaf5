"""How alike the groups are, less every share that describes a small group."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from rebar_nb.arrays import Bools, Ints
from rebar_nb.charts.rows import least_balanced
from rebar_nb.data.columns import as_codes, as_numbers, is_numeric
from rebar_nb.data.matrix import MISSING, Term
from rebar_nb.report.facts import Fact, Ledger
from rebar_nb.report.numbers import decimals_for
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.steps.balance import IMBALANCE, Omnibus, Row
from rebar_nb.steps.match import MatchResult
from rebar_nb.steps.state import State


@dataclass(frozen=True)
class BalanceRow:
    label: str  # The column's, or for a prediction the outcome's.
    matched_on: bool
    kind: str  # "share", "number" or "date".
    treated_mean: Fact
    control_mean: Fact
    before: Fact  # Standardized differences.
    after: Fact
    p: Fact
    column: str = ""  # Empty for a prediction.
    level: str | None = None
    rare: bool = False  # Stands for levels too rare to name.

    @property
    def of_gaps(self) -> bool:
        return self.level == MISSING

    @property
    def gap(self) -> float:
        return abs(self.after.number or 0)

    @property
    def uneven(self) -> bool:
        return self.gap > IMBALANCE

    @property
    def decimals(self) -> int:
        size = max(abs(fact.number or 0) for fact in (self.treated_mean, self.control_mean))
        return 1 if 10 <= size < 1000 else min(max(decimals_for(size, 3 if size >= 1 else 2), 0), 6)


@dataclass(frozen=True)
class Test:
    chi2: Fact
    df: Fact
    p: Fact


@dataclass(frozen=True)
class Balance:
    rows: tuple[BalanceRow, ...]
    before: Test
    after: Test
    largest: float | None  # After matching, among the matching covariates, hidden or not. For wording alone.
    predictions: tuple[BalanceRow, ...] = ()
    limit: ClassVar[float] = IMBALANCE

    @property
    def likeness(self) -> Literal["very_close", "close", "apart", "apart_in_gaps"] | None:
        if self.largest is None or all(row.after.hidden for row in self.rows):
            return None
        if self.largest <= IMBALANCE:
            return "very_close" if self.largest <= 0.05 else "close"
        apart = [row for row in self.rows if row.matched_on and row.uneven]
        return "apart_in_gaps" if apart and all(row.of_gaps for row in apart) else "apart"

    def few_rows(self, most: int) -> list[BalanceRow]:
        """The first that have means to show, but never at the cost of one that differs."""
        rows = [
            r for r in self.rows if r.treated_mean.number is not None and r.kind != "date" and not r.of_gaps
        ]
        kept = sorted(rows, key=lambda row: not row.uneven)[:most]
        return [row for row in rows if row in kept]

    def least_balanced(self, most: int) -> list[BalanceRow]:
        """So many of the covariates that are shown, and every prediction."""
        rows = [row for row in self.rows if row.after.number is not None]
        before, after = (
            np.round([getattr(r, when).number or 0 for r in rows], 2) for when in ("before", "after")
        )
        kept = [rows[position] for position in least_balanced(before, after, most)]
        return kept + [row for row in self.predictions if row.after.number is not None]


def balance_of(state: State, privacy: Privacy, ledger: Ledger) -> Balance:
    result, match = state.balance, state.match
    assert result is not None and match is not None
    by = None if state.estimate is None else state.estimate.by
    ledger = ledger / "balance"
    rows: list[BalanceRow] = []
    groups = _row_groups(match)
    for column, grouped in groupby(result.rows, key=lambda term: term.column):
        terms = list(grouped)
        values = match.data.dataset.column(column)
        kind = _kind(values)
        hidden, rare = _hidden_terms(values, terms, groups, privacy)
        if column == by and is_numeric(values) and _has_small_level(values, groups, privacy):
            hidden = set(terms)  # A mean grade and the sizes of the other grades would give the small one's.
        named = {}
        for term in terms:
            book = (ledger / "rows" / term.name).hiding(term in hidden).rounded_only(privacy.min_cell > 0)
            shown_as = kind if term.level is None else "share"
            row = balance_row(match.data.label(column), column in match.on, shown_as, result.rows[term], book)
            level = None if term in rare else term.level
            named[level] = replace(row, column=column, level=level, rare=term in rare)
        rows += named.values()
    # The test of a single column is a function of that column's counts.
    tests = ledger.hiding(len(match.on) == 1 and any(row.after.hidden and row.matched_on for row in rows))
    before, after = _test(result.before, tests / "before"), _test(result.after, tests / "after")
    return Balance(tuple(rows), before, after, match.largest_std_diff)


def balance_row(label: str, matched_on: bool, kind: str, row: Row, ledger: Ledger) -> BalanceRow:
    return BalanceRow(
        label=label,
        matched_on=matched_on,
        kind=kind,
        treated_mean=ledger.fact("treated_mean", row.after.treated_mean),
        control_mean=ledger.fact("control_mean", row.after.control_mean),
        before=(ledger / "before").fact("std_diff", row.before.std_diff),
        after=(ledger / "after").fact("std_diff", row.after.std_diff),
        p=(ledger / "after").fact("p", row.after.p),
    )


def _test(test: Omnibus, ledger: Ledger) -> Test:
    return Test(ledger.fact("chi2", test.chi2), ledger.fact("df", test.df), ledger.fact("p", test.p))


def _kind(column: pd.Series) -> str:
    if pd.api.types.is_datetime64_any_dtype(column):
        return "date"
    if not is_numeric(column):
        return "share"
    values = as_numbers(column)
    return "share" if np.all((values == 0) | (values == 1) | np.isnan(values)) else "number"


def _row_groups(result: MatchResult) -> list[Bools]:
    """The rows of the matched treated units, and of the matched controls."""
    match, unit_of_row = result.comparison, result.data.dataset.units.unit_of_row
    groups = [match.matched & match.treated, match.matched & ~match.treated]
    return groups if unit_of_row is None else [group[unit_of_row] for group in groups]


def _hidden_terms(
    column: pd.Series, terms: list[Term], groups: list[Bools], privacy: Privacy
) -> tuple[set[Term], set[Term]]:
    """The terms to hide, and those of them so rare that even their names stay out."""
    if not privacy.min_cell:
        return set(), set()
    if is_numeric(column):
        return _hidden_numbers(column, terms, groups, privacy), set()
    codes, levels = as_codes(column)
    position = {level: code for code, level in enumerate([MISSING, *levels])}
    cells = _cells(codes + 1, len(levels) + 1, groups)
    overall = np.bincount(codes + 1, minlength=len(levels) + 1)
    hidden = privacy.to_hide({term: cells[position[str(term.level)]].tolist() for term in terms})
    named = [term for term in terms if term.level != MISSING]
    return hidden, {term for term in named if overall[position[str(term.level)]] < privacy.min_cell}


def _hidden_numbers(column: pd.Series, terms: list[Term], groups: list[Bools], privacy: Privacy) -> set[Term]:
    values = as_numbers(column)
    known = ~np.isnan(values)
    low, high = values == np.nanmin(values), values == np.nanmax(values)
    gaps, lows, highs, others = _cells(np.select([~known, low, high], [0, 1, 2], 3), 4, groups)
    present = lows + highs + others
    # The mean of two values is a share. So, nearly, is that of a count which is zero for almost everyone.
    nearly_share = (highs + others).min() < privacy.min_cell or (lows + others).min() < privacy.min_cell
    hide = {None: nearly_share, MISSING: min(gaps.min(), present.min()) < privacy.min_cell}
    return {term for term in terms if hide[term.level]}


def _has_small_level(column: pd.Series, groups: list[Bools], privacy: Privacy) -> bool:
    codes, levels = as_codes(column)
    cells = _cells(codes + 1, len(levels) + 1, groups)
    return bool(np.any((cells > 0) & (cells < privacy.min_cell)))


def _cells(codes: Ints, count: int, groups: list[Bools]) -> Ints:
    """Students by code and group."""
    return np.column_stack([np.bincount(codes[group], minlength=count) for group in groups])
