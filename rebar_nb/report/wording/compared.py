"""For the brief: who was compared, how alike they were, and who was left out."""

from rebar_nb.data import units
from rebar_nb.data.matrix import MISSING
from rebar_nb.report.document import Block, Column, Paragraph, Table, words
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.balance import BalanceRow
from rebar_nb.report.text import capitalized, quoted, sentences, series
from rebar_nb.report.wording.design import means
from rebar_nb.report.wording.phrases import counted, was
from rebar_nb.steps.balance import IMBALANCE

_MOST_ROWS = 6
_LACKING = {
    units.NO_OUTCOME: "a result was missing",
    units.NO_TREATMENT: "the records did not say who took part",
    units.NO_CLUSTER: "the records named no group",
}


def blocks(summary: Summary) -> list[Block]:
    flow, design = summary.flow, summary.design
    if design is None or flow.matched is None:
        who = (
            f"The records hold {counted(flow.treated, summary.unit)} in the program and "
            f"{counted(flow.untreated, summary.unit)} not in it. No comparison group has been chosen yet."
        )
        return [Paragraph(sentences(who, _left_out(summary)))]
    matched = flow.matched
    traits = list(dict.fromkeys([*design.exact, *design.on]))
    shown = _shown_rows(summary)
    basis = (
        f"that looked alike on {series(map(quoted, traits), 2 if shown else 4)}"
        if traits
        else "that were judged alike"
    )
    if len(shown) == len(traits) and {row.label for row in shown} == set(traits):
        basis = "that looked alike on the characteristics below"
    who = sentences(
        f"The study {'compares' if summary.is_memo else 'compared'} {counted(matched.treated, summary.unit)} in the "
        f"program with {counted(matched.controls, summary.unit)} not in it.",
        f"They were matched: placed in small sets {basis}."
        if design.rules.method != "cem"
        else f"They were matched: placed in sets {basis}.",
        summary.cluster and f"Each {summary.unit} counts once, however many {summary.rows} it has.",
        _how_alike(summary),
    )
    found: list[Block] = [Paragraph(who)]
    if shown:
        columns = [words("Average or share", 3), Column("Program group"), Column("Comparison group", 1.2)]
        found.append(
            Table("The two groups before the program", columns, [[r.label, *means(r)] for r in shown])
        )
    return [*found, Paragraph(_left_out(summary))]


def _shown_rows(summary: Summary) -> list[BalanceRow]:
    """The first few, but never at the cost of one that differs. Long lists of cautions need the room."""
    if summary.balance is None:
        return []
    rows = [
        row
        for row in summary.balance.rows
        if row.treated_mean.number is not None and row.kind != "date" and not row.label.endswith(MISSING)
    ]
    first = sorted(rows, key=lambda row: abs(row.after.number or 0) <= IMBALANCE)
    kept = first[: _MOST_ROWS if len(summary.cautions) <= 4 else 3]
    return [row for row in rows if row in kept]


def _how_alike(summary: Summary) -> str:
    if summary.balance is None:
        return "How alike they are has not been checked yet."
    largest = summary.balance.largest
    if largest is None:
        return ""
    further = [
        row.label
        for row in summary.balance.rows
        if not row.matched_on and abs(row.after.number or 0) > IMBALANCE
    ]
    if largest > IMBALANCE:
        alike = "Even so, the two groups still differed noticeably."
    else:
        alike = f"On what was matched, the two groups were {'very close' if largest <= 0.05 else 'close, though not identical'}."
    return sentences(
        alike,
        further and f"They differed on {series(map(quoted, further), 2)}, which the match did not use." or "",
    )


def _left_out(summary: Summary) -> str:
    flow, parts = summary.flow, []
    for reason, rows in flow.left_out.items():
        parts.append(
            f"{counted(rows, summary.row)} {was(rows)} left out because {_LACKING.get(reason, reason)}"
        )
    if flow.matched is not None:
        dropped, remnant = flow.matched.unmatched_treated, flow.matched.remnant
        if dropped.value == 0:
            parts.insert(0, f"every {summary.unit} in the program with usable records was matched")
        else:
            parts.insert(
                0, f"{counted(dropped, summary.unit)} in the program had no match and {was(dropped)} left out"
            )
        if remnant.value != 0:
            parts.append(f"{counted(remnant, summary.unit)} not in the program {was(remnant)} not matched")
    # Joined so that no sentence opens with a numeral.
    return (
        f"{capitalized('; '.join(parts))}."
        if parts and parts[0][0].isalpha()
        else parts and f"Of the rest, {'; '.join(parts)}." or ""
    )
