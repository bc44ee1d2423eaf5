"""The brief, and the design memo that stands in its place while the outcomes are locked."""

import re

from rebar_nb.report.document import Block, Bullets, Column, Heading, Paragraph, Section, Table, words
from rebar_nb.report.numbers import count, verbatim
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.outcomes import Outcome
from rebar_nb.report.text import capitalized, quoted, sentences
from rebar_nb.report.wording import answer, compared, trust
from rebar_nb.report.wording.phrases import effect_on, interval, measure, privacy_note, roughly, scale_for

_MOST_SUBGROUPS = 6


def sections(summary: Summary) -> list[Section]:
    if summary.is_memo:
        found = Section("plan", "What will be studied", _plan(summary))
    else:
        found = Section("findings", "What the study found", _findings(summary))
    every = [
        found,
        Section(
            "compared",
            "Who will be compared" if summary.is_memo else "Who was compared",
            compared.blocks(summary),
        ),
        Section("trust", "How far to trust it", [*trust.blocks(summary), *_small_print(summary)]),
        Section("about", "About the program", _paragraphs(summary.choices.about)),
        Section("next", "Next steps", _paragraphs(summary.choices.next_steps)),
        Section("sign-off", "Signing off", _sign_off(summary)),
    ]
    return [section for section in every if section.blocks]


def overview(summary: Summary) -> Section:
    """What a technical report, which has no brief, opens with."""
    blocks: list[Block] = [Paragraph(_status(summary), "answer")] if summary.is_memo else []
    blocks += [Paragraph(answer.answer(summary, o), "answer") for o in summary.outcomes if o.impact]
    if not summary.is_memo:
        blocks.append(
            Paragraph("The likely range is the confidence interval of the primary estimate.", "note")
        )
    for title, text in (
        ("About the program", summary.choices.about),
        ("Next steps", summary.choices.next_steps),
    ):
        blocks += [Heading(title), *_paragraphs(text)] if text.strip() else []
    return Section("overview", "Summary", blocks)


def _findings(summary: Summary) -> list[Block]:
    return [
        block
        for outcome in summary.outcomes
        for block in (*answer.finding(summary, outcome), *_subgroups(summary, outcome))
    ]


def _subgroups(summary: Summary, outcome: Outcome) -> list[Block]:
    assert summary.design and summary.design.analysis and outcome.impact
    by, groups = summary.design.analysis.by, outcome.impact.subgroups
    if by is None or outcome.impact.primary.value.hidden:
        return []
    if not groups:
        return [Paragraph(f"Results by {quoted(by)} are hidden, because a group is too small.", "note")]
    if len(groups) > _MOST_SUBGROUPS:
        return [Paragraph(f"The technical appendix gives results by {quoted(by)}.", "note")]
    widest = min((scale_for(g.estimate, outcome.percent) for g in groups.values()), key=lambda s: s.decimals)
    rows = [
        [
            level,
            count(g.treated),
            widest(g.estimate.value, signed=True),
            interval(g.estimate, widest, signed=True),
        ]
        for level, g in groups.items()
    ]
    columns = [
        words(by, 1.6),
        Column(f"{capitalized(summary.units)} in the program", 1.5),
        Column("Best estimate"),
        Column("Likely range", 1.2),
    ]
    note = sentences(
        "Results for groups are less certain, and gaps between them may be due to chance.",
        "Some groups are hidden for privacy." if outcome.impact.hidden_subgroups else "",
    )
    return [Table(f"{effect_on(outcome)}, by group", columns, rows, note)]


def _status(summary: Summary) -> str:
    if summary.awaits_learners:
        return (
            "This memo holds the design alone. The study was reopened without part of its prediction model, "
            "which must be supplied again before it can go further."
            + (" Results have already been seen." if summary.history.opened else "")
        )
    if summary.history.opened:
        return (
            "This memo sets out a revised plan, which has no result yet. The results of an earlier plan "
            "have already been seen, so this one was not made blind."
        )
    return (
        f"This memo sets out the plan and holds no findings. The results of the {summary.units} to be "
        "compared are still locked, so the plan can be agreed before anyone sees what it yields."
    )


def _plan(summary: Summary) -> list[Block]:
    blocks: list[Block] = [Paragraph(answer.question(summary, o), "question") for o in summary.outcomes]
    blocks.append(Paragraph(_status(summary), "answer"))
    reach = []
    for outcome in summary.outcomes:
        sizes = [fact for fact in outcome.bounds.detectable.values() if fact.number] if outcome.bounds else []
        if sizes:
            reach.append(
                f"If the true effect on {measure(outcome)} is "
                f"{roughly(sizes[-1], outcome)} in size, this design has roughly a "
                "four in five chance of detecting it."
            )
    if reach:
        blocks.append(Paragraph(sentences(*reach, "A smaller effect could well be missed.")))
    return blocks


def _small_print(summary: Summary) -> list[Block]:
    notes = [privacy_note(summary)] if summary.min_cell else []
    if summary.design is not None and not summary.is_memo:
        notes.append(
            "The design digest is a fingerprint of the plan and the matches, and should equal the one in any "
            f"design memo:\n{verbatim(summary.design.digest)}"
        )
    return [Paragraph(sentences(*notes), "note")] if notes else []


def _sign_off(summary: Summary) -> list[Block]:
    if summary.design is None or not summary.is_memo:
        return []
    meaning = (
        "The design digest below is a fingerprint of the plan and the matches. The final report quotes it, "
        "and any change to either would give a different one. It does not cover the choices made when "
        "the results are opened, so agree on these too:"
    )
    still_open = [
        "Which estimate will lead the report.",
        "The smallest effect that would matter, and in which direction.",
    ]
    return [
        Paragraph(meaning),
        Bullets(still_open),
        Paragraph(verbatim(summary.design.digest), "code"),
        Paragraph("Agreed by: ____________________   Date: ____________"),
    ]


def _paragraphs(text: str) -> list[Block]:
    return [Paragraph(part.strip()) for part in re.split(r"\n\s*\n", text) if part.strip()]
