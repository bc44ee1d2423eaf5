"""For the appendix: every estimate, the bias bounds and the sensitivity analysis."""

from functools import partial

import numpy as np

from rebar_nb import charts, effects
from rebar_nb.report.document import Block, Column, Figure, Heading, Panel, Paragraph, Section, Table, words
from rebar_nb.report.numbers import Scale, count, decimals_for, fixed, p_equals, p_value
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.design import CURVE_GAMMAS, Analysis
from rebar_nb.report.summary.model import Bounds
from rebar_nb.report.summary.outcomes import Estimate, Impact, Outcome
from rebar_nb.report.text import plain, quoted, sentences, series, strong
from rebar_nb.report.wording.answer import interval_panel
from rebar_nb.report.wording.phrases import (
    ESTIMATORS,
    effect_on,
    interval,
    percent_level,
    privacy_note,
    roughly,
    scale_for,
    scale_of,
)
from rebar_nb.steps.bounds import R2_SOURCES

_INFERENCE = {
    "exact": "Exact permutation",
    "sampled": "Sampled permutation",
    "normal": "Normal approx.",
    "t": "t distribution",
}
_MEANINGS = {
    "matching": "Matching is the mean difference within matched sets.",
    "rebar": "Rebar is the same difference in the outcome less its prediction.",
    "calibrated": (
        "Calibrated rebar estimates how much weight the prediction deserves, which limits the damage of a "
        "misleading model."
    ),
}


def estimates(summary: Summary) -> Section | None:
    if summary.design is None or (analysis := summary.design.analysis) is None:
        return None
    impacts = [(o, o.impact) for o in summary.outcomes if o.impact]
    if impacts[0][1].primary.value.hidden:
        return Section(
            "estimates", "Estimates", [Paragraph(f"The estimates are withheld. {privacy_note(summary)}")]
        )
    intro = sentences(
        f"Each estimator is for the average effect on the matched treated {summary.units}.",
        *(meaning for kind, meaning in _MEANINGS.items() if kind in impacts[0][1].estimates),
        f"Adjusted estimates also regress on {series(map(quoted, analysis.adjust))}."
        if analysis.adjust
        else "",
        analysis.primary != analysis.choices.primary
        and f"The plan named {quoted(analysis.choices.primary)} as primary, but there is no model.",
    )
    blocks: list[Block] = [Paragraph(intro)]
    for outcome, impact in impacts:
        blocks += [Heading(outcome.label)] if len(impacts) > 1 else []
        blocks += [
            *_of_outcome(summary, analysis, outcome, impact),
            *_subgroups(summary, analysis, outcome, impact),
        ]
    if len(impacts) > 1:
        rows = [[o.label, p_value(impact.primary.p), p_value(impact.p_adjusted)] for o, impact in impacts]
        columns = [words("Outcome", 3), Column("p"), Column("Adjusted p")]
        note = "Adjusted by the method of Benjamini and Hochberg (1995), with the outcomes as one family."
        blocks += [
            Heading("Across the outcomes"),
            Table("The primary estimates' p-values", columns, rows, note),
        ]
    return Section("estimates", "Estimates", blocks)


def _cells(estimate: Estimate, scale: Scale) -> list[str]:
    error = Scale(max(scale.decimals, decimals_for(scale.scaled(estimate.se.number or 10))), scale.percent)
    return [scale(estimate.value), error(estimate.se), interval(estimate, scale), p_value(estimate.p)]


def _columns(summary: Summary) -> list[Column]:
    return [
        Column("Estimate", 1.1),
        Column("SE", 0.9),
        Column(f"{percent_level(summary.level)} interval", 1.9),
        Column("p"),
    ]


def _of_outcome(summary: Summary, analysis: Analysis, outcome: Outcome, impact: Impact) -> list[Block]:
    scale = scale_of(outcome)
    named = {ESTIMATORS[kind]: estimate for kind, estimate in impact.estimates.items()}
    values = [estimate.value.value for estimate in named.values()]
    if impact.pretest_adjusted is not None and impact.pretest_adjusted.value.value not in values[-2:]:
        base = "Matching" if analysis.primary.startswith("matching") else "Rebar"
        named[f"{base}, pretest-adjusted"] = impact.pretest_adjusted
    rows = [
        [
            strong(f"{name} (primary)") if e is impact.primary else name,
            *_cells(e, scale),
            _INFERENCE[e.inference],
        ]
        for name, e in named.items()
    ]
    problems: dict[str, list[str]] = {}
    for name, estimate in named.items():
        if estimate.problem:
            problems.setdefault(estimate.problem.replace("`", ""), []).append(name)
    note = sentences(
        "SE is the standard error.",
        impact.sd.number is not None
        and f"The matched treated mean is {scale.level(impact.treated_mean)}, the weighted control mean is "
        f"{scale.level(impact.control_mean)}, and the pooled SD is {scale(impact.sd)}.",
        impact.matched_r2.number is not None
        and f"Among the matched controls, the model's R² is {fixed(impact.matched_r2)}.",
        *(f"{'; '.join(names)}: {problem}" for problem, names in problems.items()),
    )
    caption = effect_on(outcome)
    table = Table(caption, [words("Estimator", 2.7), *_columns(summary), words("Inference", 2.5)], rows, note)
    drawn = {name: estimate for name, estimate in named.items() if estimate.value.number is not None}
    if len(drawn) < 2:
        return [table]
    alt = "; ".join(f"{name}: {scale(e.value)} ({interval(e, scale)})" for name, e in drawn.items())
    panel = interval_panel(outcome, drawn, f"Estimates and intervals. {alt}.", 0.85 + 0.27 * len(drawn))
    return [table, Figure(f"Each estimate for {quoted(outcome.label)}, with its interval.", [panel])]


def _subgroups(summary: Summary, analysis: Analysis, outcome: Outcome, impact: Impact) -> list[Block]:
    if analysis.by is None:
        return []
    hidden = f"Some subgroups are not shown. {privacy_note(summary)}" if impact.hidden_subgroups else ""
    if not impact.subgroups:
        return [Paragraph(f"No subgroup of {quoted(analysis.by)} is shown. {privacy_note(summary)}", "note")]
    scale = min(
        (scale_for(g.estimate, outcome.percent) for g in impact.subgroups.values()), key=lambda s: s.decimals
    )
    rows = [
        [
            level + "\u00a0†" * g.few_sets,
            count(g.treated),
            count(g.controls),
            *_cells(g.estimate, scale),
            p_value(g.p_adjusted),
        ]
        for level, g in impact.subgroups.items()
    ]
    columns = [
        words("Subgroup", 1.8),
        Column("Treated"),
        Column("Controls", 1.1),
        *_columns(summary),
        Column("Adjusted p", 1.15),
    ]
    note = sentences(
        "The primary estimator within each subgroup. Adjusted p-values treat all subgroups of all outcomes "
        "as one Benjamini–Hochberg family. Differences between subgroups are not tested.",
        any(g.few_sets for g in impact.subgroups.values()) and "† Too few sets to trust the interval.",
        hidden,
    )
    return [Table(f"{effect_on(outcome)}, by {quoted(analysis.by)}", columns, rows, note)]


def bias(summary: Summary) -> Section | None:
    bounded = [(o, o.bounds) for o in summary.outcomes if o.bounds]
    if summary.design is None or not bounded or summary.design.constant.hidden:
        return None
    intro = (
        "Γ is how many times greater one unit's odds of treatment could be than another's in the same set, "
        "through something unmeasured; at Γ = 1, treatment is as good as random. The bounds give the "
        "largest bias that each Γ allows, in SDs of the outcome, and shrink as the model's R² grows. Each "
        "R² stands in for one that cannot be observed, and each bound is a worst case, not an estimate of "
        "the bias. “Any Γ” is Proposition 3 of Sales, Hansen and Rowan (2018), whose constant here is "
        f"{fixed(summary.design.constant, 1)}."
    )
    defined = summary.design.curve is not None
    blocks: list[Block] = [
        Paragraph(intro if defined else "No bias bound is defined when treated units share controls.")
    ]
    for outcome, bounds in bounded:
        own = _bounds(summary, outcome, bounds) if defined else []
        own += map(Paragraph, filter(None, (_sensitivity(summary, outcome), _detectable(outcome, bounds))))
        blocks += [Heading(outcome.label), *own] if own and len(bounded) > 1 else own
    return Section("bias", "Bias bounds and sensitivity", blocks)


def _bounds(summary: Summary, outcome: Outcome, bounds: Bounds) -> list[Block]:
    assert summary.design is not None and summary.design.curve is not None
    gammas = list(bounds.rows["matching"].by_gamma)
    columns = [
        words("Estimator", 3.6),
        Column("R²", 0.9),
        *(Column(f"Γ\u00a0=\u00a0{g}", 1.1) for g in gammas),
    ]
    rows = [
        [R2_SOURCES[source], fixed(row.r2), *map(fixed, row.by_gamma.values()), fixed(row.worst_case)]
        for source, row in bounds.rows.items()
    ]
    blocks: list[Block] = [
        Table(f"Largest possible bias for {quoted(outcome.label)}, in SDs", [*columns, Column("Any Γ")], rows)
    ]
    if any(fact.number is not None for fact in bounds.rows["matching"].published.values()):
        rows = [
            [R2_SOURCES[source], fixed(row.r2), *map(fixed, row.published.values())]
            for source, row in bounds.rows.items()
        ]
        note = (
            "Its Γ bounds the odds given the pair, and so is the square of the usual Γ. Under the usual Γ "
            "these figures can be exceeded: rely on the table above."
        )
        blocks.append(Table(f"Proposition 4 as published, for {quoted(outcome.label)}", columns, rows, note))
    if outcome is not summary.outcomes[0]:  # The curves have the same shape for every outcome.
        return blocks
    curves = {
        R2_SOURCES[source]: np.array(
            [effects.bias_bound(constant, row.r2.number) for constant in summary.design.curve]
        )
        for source, row in bounds.rows.items()
        if row.r2.number is not None
    }
    at_two = "; ".join(
        f"{R2_SOURCES[source]}: {fixed(row.by_gamma['2'])}" for source, row in bounds.rows.items()
    )
    alt = plain(f"The largest possible bias grows with Γ. In SDs at Γ = 2, {at_two}.")
    panel = Panel(partial(charts.bias_curves, gammas=CURVE_GAMMAS, curves=curves), alt, 5.4, 2.5)
    return [*blocks, Figure(f"Largest possible bias for {quoted(outcome.label)}, as Γ grows.", [panel])]


def _sensitivity(summary: Summary, outcome: Outcome) -> str:
    if outcome.impact is None:
        return ""
    found = []
    for kind, gamma in outcome.impact.sensitivity.items():
        p = outcome.impact.estimates[kind].p
        if gamma is None:
            found.append(f"The {kind} estimate stays significant at any Γ.")
        elif gamma.number is not None:
            found.append(
                f"The {kind} estimate stops being significant at "
                f"Γ\u00a0=\u00a0{fixed(gamma, 1 if gamma.number >= 1.1 else 2)}."
            )
        elif p.number is not None and p.number > 1 - summary.level:
            found.append(f"The {kind} estimate is not significant even at Γ\u00a0=\u00a01 ({p_equals(p)}).")
    return sentences(strong("Sensitivity."), *found) if found else ""


def _detectable(outcome: Outcome, bounds: Bounds) -> str:
    sizes = series(
        f"{roughly(fact, outcome)} with {kind}" for kind, fact in bounds.detectable.items() if fact.number
    )
    return sizes and (
        f"{strong('Power.')} Judged from the remnant, the smallest effect detectable with 80% power at "
        f"the 5% level is {sizes}."
    )
