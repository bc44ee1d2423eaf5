"""The standards checklist. It informs a reviewer, and awards nothing."""

from rebar_nb.report.document import Block, Paragraph, Section, Table, words
from rebar_nb.report.facts import Fact
from rebar_nb.report.numbers import count, fixed, p_equals
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.outcomes import Impact, Outcome
from rebar_nb.report.summary.privacy import is_one_of
from rebar_nb.report.text import quoted, sentences, strong
from rebar_nb.report.wording.answer import gains
from rebar_nb.report.wording.phrases import counted, interval, scale_of, was, with_unit

_INTRO = (
    "This checklist sets the study beside criteria used by the What Works Clearinghouse (WWC) and under "
    "the Every Student Succeeds Act (ESSA). It is not a WWC rating or an ESSA tier: only a reviewer can "
    "award those."
)
_COLUMNS = [words("Item", 1.45), words("Criterion", 2.5), words("This study", 3.2)]
_BASELINE = {
    "satisfied": "Satisfied.",
    "needs_adjustment": "Needs statistical adjustment.",
    "not_satisfied": "Not satisfied.",
    None: "Cannot be worked out.",
}


def checklist(summary: Summary) -> Section | None:
    if summary.balance is None:
        return None
    blocks: list[Block] = [Paragraph(_INTRO)]
    for outcome in summary.outcomes:
        criterion = (
            "A pretest difference of up to 0.05 satisfies it; up to 0.25 needs statistical adjustment; "
            "more fails."
        )
        rows = [["Baseline equivalence", criterion, _baseline(summary, outcome)]]
        if outcome.impact is not None and not outcome.impact.primary.value.hidden:
            rows += [*_sizes(summary, outcome, outcome.impact), _significance(outcome.impact)]
        blocks.append(Table(f"Checklist for {quoted(outcome.label)}", _COLUMNS, rows))
    return Section(
        "standards",
        "Standards checklist",
        [*blocks, Table("Checklist for the sample", _COLUMNS, _sample(summary))],
    )


def kraft(size: float) -> str:
    return "small" if abs(size) < 0.05 else "medium" if abs(size) < 0.20 else "large"


def _against(size: Fact, *limits: float) -> str:
    """With a further digit where rounding would land on a limit."""
    return fixed(size, 3 if round(abs(size.number or 0), 2) in limits else 2)


def _baseline(summary: Summary, outcome: Outcome) -> str:
    baseline = outcome.baseline
    if baseline is None:
        return f"{strong('Not assessed.')} No pretest was named for this outcome."
    if baseline.verdict.hidden:
        return "Hidden for privacy."
    index = "The Cox index" if baseline.index == "cox" else "Hedges' g"
    size = baseline.size.number
    filled = baseline.filled_in
    parts = [
        strong(_BASELINE[baseline.verdict.value]),  # type: ignore[index]
        ""
        if size is None
        else (
            f"{index} for {quoted(baseline.label)} is {_against(baseline.size, 0.05, 0.25)} in "
            "the matched sample."
        ),
        "No pretest was filled in."
        if filled.value == 0
        else f"In that sample, {counted(filled, 'pretest')} {was(filled)} filled in with the mean.",
    ]
    adjusted = outcome.impact and outcome.impact.pretest_adjusted
    if baseline.verdict.value == "needs_adjustment" and adjusted:
        scale = scale_of(outcome)
        parts.append(
            "Rebar is not known to count as that adjustment. Adjusted for the pretest, the estimate is "
            f"{with_unit(scale(adjusted.value), outcome)} ({interval(adjusted, scale)})."
        )
    return sentences(*parts)


def _sizes(summary: Summary, outcome: Outcome, impact: Impact) -> list[list[str]]:
    size = impact.effect_size
    if outcome.two_valued:
        row = [
            "Cox index",
            "The effect size: the difference in log odds, over 1.65.",
            _against(size, 0.05, 0.2),
        ]
    else:
        meaning = (
            "The effect size: the estimate over the outcome's pooled SD in the matched sample, corrected "
            "for a small sample."
        )
        row = [
            "Hedges' g",
            meaning,
            _against(size, 0.05, 0.2)
            + ("" if summary.student_level else f", in SDs of {summary.unit} means"),
        ]
    if not summary.student_level:
        why = (
            f"Omitted. The means of {summary.units} vary far less than students do, so both would overstate "
            "the effect."
        )
        return [row, ["Improvement index, benchmarks", "Both assume an SD among students.", why]]
    if size.number is None:
        return [row]
    worst, best = gains(impact)
    doubt = ", but the interval includes zero" if worst <= 0 <= best else ""
    direction = " (lower is better)" if impact.lower_is_better else ""
    return [
        row,
        [
            "Improvement index",
            "The change in percentile rank of an average comparison student.",
            f"{fixed(impact.improvement, 0, signed=True)} percentile points{direction}",
        ],
        [
            "Benchmark",
            "Kraft (2020): under 0.05 is small, under 0.20 medium, and more is large.",
            f"The estimate is {kraft(size.number)} in size{doubt}.",
        ],
    ]


def _significance(impact: Impact) -> list[str]:
    estimate = impact.primary
    adjusted = impact.p_adjusted.number is not None
    p = impact.p_adjusted if adjusted else estimate.p
    if p.number is None or estimate.value.number is None:
        found = strong("Cannot be worked out.")
    else:
        favorable = (estimate.value.number > 0) != impact.lower_is_better
        found = sentences(
            strong("Met." if favorable and p.number < 0.05 else "Not met."),
            f"The estimate is {'favorable' if favorable else 'not favorable'} and "
            f"{'significant' if p.number < 0.05 else 'not significant'}, with {p_equals(p)}"
            + (" after adjusting for several outcomes." if adjusted else "."),
        )
    return ["ESSA tier 2: finding", "A favorable effect, significant at the 5% level.", found]


def _sample(summary: Summary) -> list[list[str]]:
    matched = summary.flow.matched
    assert matched is not None
    if not (summary.student_level or (summary.cluster and is_one_of(summary.row, ["student"]))):
        students = f"{strong('Not assessed.')} The data describe {summary.rows}, not students."
    elif matched.rows.number is None:
        students = "Hidden for privacy."
    else:
        students = (
            f"{strong('Met.' if matched.rows.number >= 350 else 'Not met.')} The matched sample has "
            f"{counted(matched.rows, summary.row)}."
        )
    if "single_site" in summary.cautions:
        sites = f"{strong('Not met.')} Everyone treated is at one site."
    elif (
        is_one_of(summary.unit, ["school", "campus", "district", "college", "site"])
        and (matched.treated.number or 0) >= 2
    ):
        sites = (
            f"{strong('Met')}, if each of the {count(matched.treated)} treated {summary.units} counts as a "
            "site."
        )
    else:
        sites = f"{strong('Not assessed.')} The plan does not identify sites; check this by hand."
    return [
        ["ESSA tier 2: size", "At least 350 students.", students],
        ["ESSA tier 2: sites", "At least two sites.", sites],
    ]
