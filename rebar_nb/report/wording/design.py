"""For the appendix: the flow of units, and balance."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from rebar_nb import charts
from rebar_nb.charts.canvas import rows_height
from rebar_nb.charts.rows import least_balanced
from rebar_nb.report.document import Block, Column, Figure, Panel, Paragraph, Section, Table, words
from rebar_nb.report.numbers import HIDDEN, UNDEFINED, count, decimals_for, fixed, p_value, share
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.balance import BalanceRow
from rebar_nb.report.text import capitalized, plain, quoted, sentences, strong
from rebar_nb.report.wording.phrases import counted, privacy_note
from rebar_nb.steps.balance import IMBALANCE

_MOST_DRAWN = 18


def flow(summary: Summary) -> Section:
    flow, matched = summary.flow, summary.flow.matched
    of_rows, of_units = (f" ({summary.rows})", f" ({summary.units})") if summary.cluster else ("", "")
    rows = [(strong(f"In the data{of_rows}"), flow.rows)]
    rows += [(f"Excluded: {reason}{of_rows}", fact) for reason, fact in flow.left_out.items()]
    rows.append((strong(f"Treated{of_units}"), flow.treated))
    if matched:
        rows += [("Treated, matched", matched.treated), ("Treated, unmatched", matched.unmatched_treated)]
    rows.append((strong(f"Untreated{of_units}"), flow.untreated))
    if matched:
        rows += [
            ("Untreated, matched (controls)", matched.controls),
            ("Untreated, unmatched (remnant)", matched.remnant),
        ]
    if matched and matched.proximal and matched.distal:
        rows += [("Remnant, proximal", matched.proximal), ("Remnant, distal", matched.distal)]
    table = Table(
        f"Flow of {summary.units}",
        [words("Group", 3), Column("Number" if summary.cluster else capitalized(summary.units))],
        [[label, count(fact)] for label, fact in rows],
        privacy_note(summary) if any(fact.hidden for _, fact in rows) else "",
    )
    return Section("flow", f"Flow of {summary.units}", [*_sets(summary), table, *_overlap(summary)])


def balance(summary: Summary) -> Section | None:
    if summary.balance is None:
        return None
    predictions = [
        replace(o.model.balance, kind="share" if o.percent else "number") for o in summary.outcomes if o.model
    ]
    rows = [*summary.balance.rows, *predictions]
    note = sentences(
        "Means are for the matched sample, with controls weighted as in the estimate. A standardized "
        "difference is the treated mean less the control mean, over the pooled standard deviation (SD) "
        f"before matching; bold marks one beyond {IMBALANCE} after matching. The p-value is for a "
        "permutation test after matching.",
        "† Checked, but not matched on." if any(not row.matched_on for row in rows) else "",
        privacy_note(summary) if any(row.after.hidden for row in rows) else "",
    )
    columns = [
        words("Covariate", 3.4),
        *(
            Column(name)
            for name in ("Treated mean", "Control mean", "Std. diff. before", "Std. diff. after", "p after")
        ),
    ]
    blocks: list[Block] = (
        [Table("Balance before and after matching", columns, [_cells(r) for r in rows], note)] if rows else []
    )
    return Section("balance", "Balance", [*blocks, _omnibus(summary), *_love(rows)])


def means(row: BalanceRow) -> list[str]:
    facts = (row.treated_mean, row.control_mean)
    if row.kind == "date":
        return [HIDDEN if fact.hidden else UNDEFINED for fact in facts]
    if row.kind == "share":
        return [share(fact) for fact in facts]
    size = max(abs(fact.number or 0) for fact in facts)
    decimals = 1 if 10 <= size < 1000 else min(max(decimals_for(size, 3 if size >= 1 else 2), 0), 6)
    return [fixed(fact, decimals) for fact in facts]


def _cells(row: BalanceRow) -> list[str]:
    after = strong(fixed(row.after)) if abs(row.after.number or 0) > IMBALANCE else fixed(row.after)
    return [
        row.label + ("" if row.matched_on else "\u00a0†"),
        *means(row),
        fixed(row.before),
        after,
        p_value(row.p),
    ]


def _sets(summary: Summary) -> list[Block]:
    matched, design = summary.flow.matched, summary.design
    if matched is None or design is None:
        return []
    text = sentences(
        matched.sets.value
        and (
            f"The match has {counted(matched.sets, 'set')}, with the precision of about "
            f"{count(matched.effective_pairs)} pairs."
        ),
        f"The remnant is the untreated {summary.units} left unmatched.",
        matched.proximal and "Its proximal part is most like the treated, and the rest is distal.",
        design.reasons.get("match")
        and f"The analyst's reason for this match: {quoted(design.reasons['match'])}",
    )
    return [Paragraph(text)]


def _overlap(summary: Summary) -> list[Block]:
    design, least = summary.design, max(summary.min_units, 3)
    groups = {name: group for name, group in design.groups.items() if group.sum() >= least} if design else {}
    if design is None or len(groups) < 2 or np.ptp(design.scores) == 0:
        return []
    middles = ", ".join(f"{name.lower()} {design.scores[group].mean():.1f}" for name, group in groups.items())
    draw = partial(charts.overlap, score=design.scores, groups=groups, min_cell=summary.min_units)
    panel = Panel(
        draw,
        f"Histograms of the propensity score. Its mean by group: {middles}.",
        5.4,
        0.6 + 0.42 * len(groups),
    )
    caption = (
        "Overlap of the propensity score, which rises with the chance of treatment. Each group has its own "
        "vertical scale, and sparse bins are merged."
    )
    return [Figure(caption, [panel])]


def _omnibus(summary: Summary) -> Table:
    assert summary.balance is not None
    tests = {"Before matching": summary.balance.before, "After matching": summary.balance.after}
    note = (
        "The test of Hansen and Bowers (2008). A small p-value means more imbalance than random assignment "
        "would leave."
    )
    if summary.balance.after.p.number is None and not summary.balance.after.p.hidden:
        shared = summary.design is not None and summary.design.rules.method == "nearest"
        note += (
            " There is no test after matching, since "
            f"{'controls are shared' if shared else 'no covariate varies within a set'}."
        )
    matched = summary.flow.matched
    assert matched is not None
    free = (matched.treated.number or 0) + (matched.controls.number or 0) - (matched.sets.number or 0)
    if summary.balance.after.df.number == free:
        note += " After matching there are too few sets for so many covariates, so the test can find nothing."
    return Table(
        "Omnibus test of all the matching covariates",
        [words("Sample", 2), Column("χ²"), Column("Degrees of freedom", 1.4), Column("p")],
        [[when, fixed(test.chi2, 1), count(test.df), p_value(test.p)] for when, test in tests.items()],
        note,
    )


def _love(rows: list[BalanceRow]) -> list[Block]:
    rows = [row for row in rows if row.after.number is not None]
    if not rows:
        return []
    # Rounded as in the table: the position of a mark must not say more than the table does.
    before = np.round([math.nan if row.before.number is None else row.before.number for row in rows], 2)
    after = np.round([row.after.number or 0 for row in rows], 2)
    covariates = sum(bool(row.column) for row in rows)  # The predictions follow, and are always drawn.
    kept = [
        *least_balanced(before[:covariates], after[:covariates], _MOST_DRAWN),
        *range(covariates, len(rows)),
    ]
    labels, worst = [rows[i].label for i in kept], max(rows, key=lambda row: abs(row.after.number or 0))
    alt = (
        f"Love plot. The largest standardized difference after matching is {fixed(worst.after)}, for "
        f"{worst.label}; it was {fixed(worst.before)} before."
    )
    draw = partial(charts.love, labels=labels, before=before[kept], after=after[kept])
    part = (
        f", with the {_MOST_DRAWN} least balanced of {covariates} covariates" if len(kept) < len(rows) else ""
    )
    panel = Panel(
        draw, plain(alt), 6.2 if max(map(len, labels)) > 28 else 5.4, min(0.88 * rows_height(labels), 8.5)
    )
    return [Figure(f"Love plot of the standardized differences{part}.", [panel])]
