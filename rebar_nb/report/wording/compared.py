"""For the brief: who was compared, how alike they were, and who was left out."""

from rebar_nb.data import units
from rebar_nb.data.matrix import MISSING
from rebar_nb.report.document import Block, Column, Paragraph, Table, words
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.balance import BalanceRow
from rebar_nb.report.summary.design import Design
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
    shown, verb = _shown_rows(summary), "compares" if summary.is_memo else "compared"
    treated, controls = (
        summary.units if size.hidden else counted(size, summary.unit)
        for size in (flow.matched.treated, flow.matched.controls)
    )
    who = sentences(
        f"The study {verb} {treated} in the program with {controls} not in it.",
        f"They were matched, that is, placed in sets {_basis(design, shown)}.",
        summary.cluster and f"Each {summary.unit} counts once, however many {summary.rows} it has.",
        _how_alike(summary),
    )
    found: list[Block] = [Paragraph(who)]
    if shown:
        columns = [words("Average or share", 3.4), Column("Program group"), Column("Comparison group", 1.2)]
        rows = [[row.label, *means(row)] for row in shown]
        found.append(Table("The two groups before the program", columns, rows))
    return [*found, Paragraph(_left_out(summary))]


def _basis(design: Design, shown: list[BalanceRow]) -> str:
    if design.rules.method == "given":
        return "that were chosen beforehand"
    traits = list(dict.fromkeys([*design.exact, *([design.score] if design.score else design.on)]))
    if {row.label for row in shown} == set(traits):
        return "that looked alike on the measures below"
    if len(", ".join(traits)) > 150:
        return f"that looked alike on {len(traits)} measures" + (", some shown below" if shown else "")
    return f"that looked alike on {series(map(quoted, traits))}"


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
    if largest is None or all(row.after.hidden for row in summary.balance.rows):
        return ""
    close = "very close" if largest <= 0.05 else "close, though not identical"
    further = [
        quoted(row.label)
        for row in summary.balance.rows
        if not row.matched_on and abs(row.after.number or 0) > IMBALANCE
    ]
    apart = [r for r in summary.balance.rows if r.matched_on and abs(r.after.number or 0) > IMBALANCE]
    where = " in how often records were missing" * bool(apart and all(MISSING in r.label for r in apart))
    return sentences(
        f"Even so, the two groups still differed noticeably{where}."
        if largest > IMBALANCE
        else f"On what was matched, the two groups were {close}.",
        further and f"They differed on {series(further, 2)}, which the match did not use.",
    )


def _left_out(summary: Summary) -> str:
    flow, parts = summary.flow, []
    for reason, rows in flow.left_out.items():
        who = f"{counted(rows, summary.row, under=summary.min_cell)} {was(rows)}"
        parts.append(f"{capitalized(who)} left out because {_LACKING.get(reason, reason)}.")
    if flow.matched is None:
        return sentences(*parts)
    dropped, remnant = flow.matched.unmatched_treated, flow.matched.remnant
    if dropped.value == 0:
        first = f"Every {summary.unit} in the program with usable records was matched."
    else:
        who = capitalized(counted(dropped, summary.unit, under=summary.min_cell))
        first = f"{who} in the program had no match and {was(dropped)} left out."
    others = counted(remnant, summary.unit, under=summary.min_cell)
    unused = f"Outside the program, {others} {was(remnant)} not matched."
    return sentences(first, *parts, remnant.value != 0 and unused)
