"""For the appendix: the cautions, the audit log, and what is needed to reproduce the study."""

import re
from typing import Any

from rebar_nb import audit
from rebar_nb.plan import plan_text
from rebar_nb.report.document import Block, Bullets, Column, Heading, Paragraph, Section, Table, words
from rebar_nb.report.numbers import fixed, p_value
from rebar_nb.report.summary import Summary
from rebar_nb.report.text import italic, sentences, strong
from rebar_nb.report.wording import trust
from rebar_nb.report.wording.phrases import ESTIMATORS, interval, percent_level, scale_for

_STEPS = {
    "data": "Data read",
    "match": "Match",
    "balance": "Balance",
    "fit": "Model",
    "validate": "Validation",
    "bounds": "Bias bounds",
    audit.FINAL: "Design final",
    audit.EDITED: "Data edited",
    "estimate": "Outcomes opened",
}
_MOST_NOTES = 20


def cautions(summary: Summary) -> Section:
    blocks: list[Block] = [Paragraph(trust.unmeasured(summary))]
    if summary.cautions:
        items = [
            f"{strong(trust.TITLES.get(code, 'Caution'))} ({code}). {text}"
            for code, text in summary.cautions.items()
        ]
        blocks.append(Bullets(items, "cautions"))
    else:
        blocks.append(Paragraph("None of the automatic checks has raised a caution."))
    return Section("cautions", "Cautions", blocks)


def audit_log(summary: Summary) -> Section:
    log = summary.history.log
    intro = sentences(
        "Every step is logged as it is taken, and each entry is chained to the one before by SHA-256.",
        trust.conduct(summary),
    )
    rows = [
        [
            str(number),
            entry.time.replace("T", " ").removesuffix("Z"),
            _step(summary, number),
            _choices(summary, number),
        ]
        for number, entry in enumerate(log, start=1)
    ]
    columns = [
        words("No.", 0.5),
        words("Time (UTC)", 2.05),
        words("Step", 1.7),
        words("Choices and reason", 4.9),
    ]
    table = Table("Audit log", columns, rows, f"Hash of the last entry: {log[-1].hash}")
    return Section("log", "Audit log", [Paragraph(intro), table, *_earlier(summary)])


def reproduction(summary: Summary) -> Section:
    source = summary.provenance
    rows = [
        ["Data", source.file or "A DataFrame"],
        *([["SHA-256 of the file", source.digests.file]] if source.digests.file else []),
        ["Digest of the table", source.digests.table],
        ["Seed", str(summary.seed)],
        ["Versions", ", ".join(f"{name} {version}" for name, version in source.versions.items())],
    ]
    intro = (
        "With the data and the HTML version of this report, the command “rebar-nb verify REPORT.html DATA” "
        "runs the study again and checks the numbers printed here. The plan below repeats it with "
        "“rebar-nb run”."
    )
    if source.file is None:
        intro += " For either, save the DataFrame as a file, and give that as the plan's path."
    blocks: list[Block] = [
        Paragraph(intro),
        Table("Data and software", [words("Item", 1), words("Value", 3.6)], rows),
    ]
    if notes := [re.sub(r"`([^`]*)`", r"“\1”", note) for note in (*summary.notes, *source.notes)]:
        more = ["The command “rebar-nb inspect” lists the rest."] if len(notes) > _MOST_NOTES else []
        blocks += [Heading("Notes on the data"), Bullets([*notes[:_MOST_NOTES], *more])]
    plan = {key: table for key, table in summary.plan.items() if key != "report"}
    return Section(
        "reproduce",
        "Reproducing this study",
        [*blocks, Heading("Plan"), Paragraph(_compact(plan_text(plan)), "code")],
    )


def _compact(toml: str) -> str:
    """With each list on one line."""
    return toml.replace(",\n]", "]").replace("[\n    ", "[").replace(",\n    ", ", ").strip()


def _step(summary: Summary, number: int) -> str:
    history, entry = summary.history, summary.history.log[number - 1]
    marks = [
        number not in history.standing and ("Abandoned" if number in history.abandoned else "Superseded"),
        entry.changed and "Changed after opening",
    ]
    return "\n".join([_STEPS.get(entry.step, entry.step), *(strong(mark) for mark in marks if mark)])


def _choices(summary: Summary, number: int) -> str:
    history, entry = summary.history, summary.history.log[number - 1]
    if entry.step == audit.EDITED:
        return "The data file was changed. The entries above were made on its earlier content."
    if entry.step == audit.FINAL:
        when = "the outcomes were opened again" if entry.after_opening else "any matched outcome was opened"
        return f"Logged before {when}."
    plan = summary.plan.get(entry.step, {})
    stated = "; ".join(
        f"{key}: {_against_plan(value, plan.get(key))}"
        for key, value in entry.choices.items()
        if key not in ("labels", "title")
    )
    lines = [stated or ("Defaults, run because a later step needed it." if entry.automatic else "Defaults.")]
    if entry.why:
        lines.append(f"Reason: {italic(entry.why)}")
    if (largest := history.abandoned.get(number)) and largest.number is not None:
        lines.append(f"Largest standardized difference after matching: {fixed(largest)}")
    return "\n".join(lines)


def _against_plan(value: Any, planned: Any) -> str:
    """A long list is told by how it differs from the one in the plan, which is printed in full."""
    whole = _value(value)
    if len(whole) <= 200 or not (isinstance(value, list) and isinstance(planned, list)):
        return whole
    added, lacking = [v for v in value if v not in planned], [v for v in planned if v not in value]
    changes = [f"{word} {_value(items)}" for word, items in (("plus", added), ("less", lacking)) if items]
    return min(whole, ", ".join(["as in the plan below", *changes]), key=len)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {item}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_value, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _earlier(summary: Summary) -> list[Block]:
    percent = {outcome.name for outcome in summary.outcomes if outcome.percent}
    rows = []
    for seen in summary.history.earlier:
        estimate, scale = seen.estimate, scale_for(seen.estimate, seen.outcome in percent)
        label = seen.label + (" (percentage points)" if scale.percent else "")
        estimator = ESTIMATORS.get(seen.estimator, seen.estimator)
        rows.append(
            [
                str(seen.entry),
                label,
                estimator,
                scale(estimate.value),
                interval(estimate, scale),
                percent_level(seen.level),
                p_value(estimate.p),
            ]
        )
    columns = [
        words("Entry", 0.7),
        words("Outcome", 2.4),
        words("Estimator", 1.4),
        Column("Estimate"),
        Column("Interval", 1.7),
        Column("Level", 0.7),
        Column("p"),
    ]
    return [Table("Estimates that were seen earlier", columns, rows)] if rows else []
