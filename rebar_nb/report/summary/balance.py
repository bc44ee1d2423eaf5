"""How alike the groups are, less every share that describes a small group."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar, Literal, get_args

import numpy as np
import pandas as pd

from rebar_nb.charts.rows import least_balanced
from rebar_nb.data.columns import as_codes, as_numbers, is_numeric
from rebar_nb.data.guesses.labels import Trait, known_as, trait_of
from rebar_nb.data.matrix import MISSING, Term, design_matrix
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.document.numbers import decimals_for
from rebar_nb.report.summary.privacy import Privacy, Register
from rebar_nb.report.summary.yes_no import means_no
from rebar_nb.steps.balance.cautions import IMBALANCE
from rebar_nb.steps.balance.result import Omnibus, Row
from rebar_nb.steps.balance.step import compare
from rebar_nb.steps.data.pretests import likely_pretests
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Bools, Ints

_MOST_LEVELS = 14  # Of a trait in the brief: the grades from pre-kindergarten to 12.
_MOST_PLOTTED = 18  # Covariates in the Love plot.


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
    trait: Trait | None = None  # If the column goes by a usual name for one.

    @property
    def of_gaps(self) -> bool:
        return self.level == MISSING

    @property
    def tells(self) -> bool:
        """Whether it has means for a brief to show. The share who lack a trait says nothing new."""
        blank = self.kind == "date" or self.of_gaps or means_no(self.level or "")
        return self.treated_mean.number is not None and not blank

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

    @property
    def significant(self) -> bool:
        return self.p.number is not None and self.p.number < 0.05


@dataclass(frozen=True)
class BalanceSummary:
    rows: tuple[BalanceRow, ...]
    before: Test
    after: Test
    largest: float | None  # After matching, among the matching covariates, hidden or not. For wording alone.
    predictions: tuple[BalanceRow, ...] = ()
    profile: tuple[BalanceRow, ...] = ()  # What a board asks about, in the order that it asks.
    limit: ClassVar[float] = IMBALANCE
    most_plotted: ClassVar[int] = _MOST_PLOTTED

    @property
    def likeness(self) -> Literal["very_close", "close", "apart", "apart_in_gaps"] | None:
        if self.largest is None or all(row.after.hidden for row in self.rows):
            return None
        if self.largest <= IMBALANCE:
            return "very_close" if self.largest <= 0.05 else "close"
        apart = [row for row in self.rows if row.matched_on and row.uneven]
        return "apart_in_gaps" if apart and all(row.of_gaps for row in apart) else "apart"

    @property
    def close(self) -> bool:
        return self.likeness in ("very_close", "close")

    @property
    def apart_unmatched(self) -> list[str]:
        """The labels of the columns that were not matched on, and on which the groups differ."""
        rows = (*self.profile, *self.rows)
        labels: dict[str, str] = {}
        for row in rows:
            if row.uneven and not row.matched_on:
                labels.setdefault(row.label.lower(), row.label)
        return list(labels.values())

    @property
    def plottable(self) -> int:
        """How many covariates have a difference that may be shown."""
        return sum(row.after.number is not None for row in self.rows)

    @property
    def plot_is_partial(self) -> bool:
        return self.plottable > _MOST_PLOTTED

    @property
    def plotted(self) -> list[BalanceRow]:
        return self.least_balanced(_MOST_PLOTTED)

    @property
    def worst_plotted(self) -> BalanceRow | None:
        return max(self.plotted, key=lambda row: row.gap, default=None)

    def few_rows(self, most: int) -> list[BalanceRow]:
        """About `most` rows for the brief: the profile, then the columns that differ, then the rest.

        A column that does not fit is left out, unless the groups differ on its first row, which then stays.
        """
        rest = sorted((row for row in self.rows if row not in self.profile), key=lambda row: not row.uneven)
        columns: dict[str, list[BalanceRow]] = {}
        for row in (*self.profile, *rest):
            if row.tells:
                columns.setdefault(row.column, []).append(row)
        kept = [row for row in self.profile if row.tells]
        for rows in columns.values():
            if rows[0] in kept:
                continue
            if len(kept) + len(rows) <= most:
                kept += rows
            elif rows[0].uneven and len(kept) < most + 2:
                kept.append(rows[0])
        return kept

    def least_balanced(self, most: int) -> list[BalanceRow]:
        """So many of the covariates that are shown, and every prediction."""
        rows = [row for row in self.rows if row.after.number is not None]
        before, after = (
            np.round([getattr(r, when).number or 0 for r in rows], 2) for when in ("before", "after")
        )
        kept = [rows[position] for position in least_balanced(before, after, most)]
        return kept + [row for row in self.predictions if row.after.number is not None]


def balance_of(state: State, register: Register, ledger: Ledger) -> BalanceSummary:
    result, match = state.balance, state.match
    assert result is not None and match is not None
    findings = state.estimate.findings.values() if state.estimate else ()
    by = {part.column for finding in findings for part in finding.by}
    ledger = ledger / "balance"
    rows = _rows(match, result.rows, by, register.privacy, ledger / "rows")
    for column in dict.fromkeys(row.column for row in rows):
        register.note(_counted(match, column, rows))
    # The test of a single column is a function of that column's counts.
    tests = ledger.hiding(len(match.on) == 1 and any(row.after.hidden and row.matched_on for row in rows))
    before, after = _test(result.before, tests / "before"), _test(result.after, tests / "after")
    profile = _profile(match, rows, by, register, ledger / "profile")
    return BalanceSummary(tuple(rows), before, after, match.largest_std_diff, profile=profile)


def _rows(
    match: MatchResult, compared: dict[Term, Row], by: set[str], privacy: Privacy, ledger: Ledger
) -> list[BalanceRow]:
    rows: list[BalanceRow] = []
    groups = _row_groups(match)
    for column, grouped in groupby(compared, key=lambda term: term.column):
        terms = list(grouped)
        values = match.data.dataset.column(column)
        kind = _kind(values)
        hidden, rare = _hidden_terms(values, terms, groups, privacy)
        if column in by and is_numeric(values) and _has_small_level(values, groups, privacy):
            hidden = set(terms)  # A mean grade and the sizes of the other grades would give the small one's.
        named = {}
        for term in terms:
            book = (ledger / term.name).hiding(term in hidden).rounded_only(privacy.min_cell > 0)
            shown_as = kind if term.level is None else "share"
            row = balance_row(match.data.label(column), column in match.on, shown_as, compared[term], book)
            level = None if term in rare else term.level
            named[level] = replace(
                row, column=column, level=level, rare=term in rare, trait=known_as(row.label).value
            )
        rows += named.values()
    return rows


def _profile(
    match: MatchResult, rows: list[BalanceRow], by: set[str], register: Register, ledger: Ledger
) -> tuple[BalanceRow, ...]:
    """The pretests, then grade, poverty, language and disability, whether matched on or not."""
    data, checked = match.data, list(dict.fromkeys(row.column for row in rows))
    traits: dict[str | None, str] = {}
    for column in filter(None, (data.dataset.roles.grade, *checked, *match.exact, *data.usable)):
        trait = "grade" if column == data.dataset.roles.grade else trait_of(column, data.label(column)).value
        if trait and (is_numeric(values := data.dataset.column(column)) or values.nunique() <= _MOST_LEVELS):
            traits.setdefault(trait, column)
    pretests = [*data.pretests.values()] or likely_pretests(data)
    columns = dict.fromkeys([*pretests, *(traits[t] for t in get_args(Trait) if t in traits)])
    known = list(rows)
    for column in (column for column in columns if column not in checked):
        matrix = design_matrix(data.dataset, [column], "all")
        compared = dict(zip(matrix.terms, compare(matrix.x, match)[0], strict=True))
        trial = _rows(match, compared, by, register.privacy, Ledger())
        book = ledger.hiding(not register.admits(_counted(match, column, trial)))
        known += _rows(match, compared, by, register.privacy, book)
    return tuple(row for column in columns for row in known if row.column == column)


def _counted(match: MatchResult, column: str, rows: list[BalanceRow]) -> list[Bools]:
    """The groups of units whose shares a column's rows show. A cluster's share counts no one."""
    dataset = match.data.dataset
    shown = [row for row in rows if row.column == column and row.kind == "share" and not row.after.hidden]
    if not shown or dataset.units.unit_of_row is not None:
        return []
    codes, levels = as_codes(dataset.column(column))
    code_of = {None: len(levels) - 1, MISSING: -1} | {level: code for code, level in enumerate(levels)}
    return [codes == code_of[row.level] for row in shown]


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
