"""The answer, worded from the interval, the smallest effect that matters and the outcome's direction."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

from matplotlib.axes import Axes

from rebar_nb import charts
from rebar_nb.report.document import Block, Figure, Panel, Paragraph
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.outcomes import Estimate, Impact, Outcome
from rebar_nb.report.text import capitalized, plain, sentences, strong
from rebar_nb.report.wording.phrases import (
    axis_label,
    interval,
    measure,
    percent_level,
    scale_of,
    threshold,
    with_unit,
)

Verdict = Literal["benefit", "harm", "negligible", "unclear"]


def gains(impact: Impact) -> tuple[float, float]:
    """The interval's ends, turned so that more is better."""
    low, high = impact.primary.low.number, impact.primary.high.number
    ends = (-math.inf if low is None else low, math.inf if high is None else high)
    return (-ends[1], -ends[0]) if impact.lower_is_better else ends


def verdict(impact: Impact) -> Verdict:
    worst, best = gains(impact)
    if impact.meaningful is not None and -impact.meaningful < worst and best < impact.meaningful:
        return "negligible"
    return "benefit" if worst > 0 else "harm" if best < 0 else "unclear"


def question(summary: Summary, outcome: Outcome) -> str:
    if outcome.impact is None:
        return f"Did {summary.program} change {measure(outcome)}?"
    return (
        f"Did {summary.program} {'lower' if outcome.impact.lower_is_better else 'raise'} {measure(outcome)}?"
    )


def answer(summary: Summary, outcome: Outcome) -> str:
    """One sentence."""
    impact, program = outcome.impact, summary.program
    assert impact is not None
    estimate, scale = impact.primary, scale_of(outcome)
    if estimate.value.hidden:
        return (
            f"{strong('The result is withheld')}, because it would describe fewer than {summary.min_cell} "
            f"{summary.rows}."
        )
    cannot_tell = f"{strong('This study cannot tell')} whether {program} helped or hurt"
    if estimate.value.number is None:
        return f"{cannot_tell}: no estimate for {measure(outcome)} could be made from these data."
    best = with_unit(scale(estimate.value, signed=True), outcome)
    if estimate.low.number is None and estimate.high.number is None:
        return (
            f"{cannot_tell}: its best estimate of the effect on {measure(outcome)} is {best}, but the data "
            "are too limited to rule out any effect, large or small."
        )
    found, likely = verdict(impact), f"likely range: {interval(estimate, scale, signed=True)}"
    if found == "unclear":
        return f"{cannot_tell}: its best estimate of the effect on {measure(outcome)} is {best} ({likely})."
    if found == "negligible":
        return (
            f"{strong(f'Any effect of {program} is too small to matter')}: the best estimate for "
            f"{measure(outcome)} is {best} ({likely}), short of the {threshold(outcome)} that would matter."
        )
    lead = strong(f"There is evidence that {program} {'helped' if found == 'benefit' else 'did harm'}")
    rose = (found == "benefit") != impact.lower_is_better
    near, far = (estimate.low, estimate.high) if rose else (estimate.high, estimate.low)
    reach = "or more" if far.number is None else f"to {scale(far, size=True)}"
    return (
        f"{lead}: it {'raised' if rose else 'lowered'} {measure(outcome)} by about "
        f"{with_unit(scale(estimate.value, size=True), outcome)} "
        f"(likely range: {scale(near, size=True)} {reach})."
    )


def finding(summary: Summary, outcome: Outcome) -> list[Block]:
    """The question, the answer, what it means, and its picture."""
    impact, said = outcome.impact, answer(summary, outcome)
    assert impact is not None
    blocks: list[Block] = [Paragraph(question(summary, outcome), "question"), Paragraph(said, "answer")]
    if impact.primary.value.hidden:
        return [*blocks, Paragraph("For a copy that stays inside the district, set min_cell to 0.", "note")]
    if impact.primary.value.number is None:
        return blocks
    first = outcome is summary.outcomes[0]
    meaning = sentences(
        _does_it_matter(outcome),
        _by_chance(summary, impact),
        _levels(summary, outcome),
        impact.few_sets and "The study is so small that the range itself is uncertain.",
        first
        and summary.cautions
        and f"Read this with the caution{'s' * (len(summary.cautions) > 1)} below.",
    )
    caption = sentences(
        "The dot is the best estimate of the effect, and the bar is the likely range.",
        first
        and "If the groups were truly comparable, ranges made this way would hold the true effect "
        f"{percent_level(summary.level)} of the time.",
        any(map(math.isinf, gains(impact))) and "An arrow means that the range has no end.",
    )
    panel = interval_panel(outcome, {"": impact.primary}, said, 1.4)
    shown = plain(scale_of(outcome)(impact.primary.value, signed=True))
    panel = replace(
        panel,
        width=4.4,  # Narrow enough to be read on a phone.
        draw=partial(_labeled, panel.draw, scale_of(outcome).scaled(impact.primary.value.number), shown),
    )
    return [*blocks, *([Paragraph(meaning)] if meaning else []), Figure(caption, [panel])]


def _labeled(draw: Callable[[Axes], object], estimate: float, label: str, ax: Axes) -> None:
    draw(ax)
    backing = {"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0}
    ax.annotate(
        label, (estimate, 0), (0, 9), textcoords="offset points", ha="center", weight="bold", bbox=backing
    )
    ax.set_ylim(0.5, -0.9)


def interval_panel(outcome: Outcome, estimates: dict[str, Estimate], alt: str, height: float) -> Panel:
    impact, scale = outcome.impact, scale_of(outcome)
    assert impact is not None
    rows = [
        (name, *(None if f.number is None else scale.scaled(f.number) for f in (e.value, e.low, e.high)))
        for name, e in estimates.items()
        if e.value.number is not None
    ]
    line = impact.meaningful and scale.scaled(impact.meaningful) * (-1 if impact.lower_is_better else 1)
    label = axis_label(outcome) + ("; lower is better" if impact.lower_is_better else "")
    draw = partial(charts.intervals, rows=rows, label=label, meaningful=line)  # type: ignore[arg-type]
    return Panel(draw, plain(alt), 5.4, height)


def _does_it_matter(outcome: Outcome) -> str:
    impact = outcome.impact
    assert impact is not None
    found, (worst, best), size = verdict(impact), gains(impact), impact.meaningful
    not_none = "That is not the same as showing that the program had no effect."
    if size is None:
        return not_none if found == "unclear" else ""
    if found == "negligible":
        lean = "benefit" if worst > 0 else "harm" if best < 0 else ""
        return lean and f"The data do point to a small {lean}."
    stated = f"The smallest effect that would matter was set at {threshold(outcome)}."
    if found == "unclear":
        possible = {
            (True, True): "A benefit of that size and a harm of that size both remain possible.",
            (True, False): "A benefit of that size remains possible; a harm of that size is unlikely.",
            (False, True): "A benefit of that size is unlikely; a harm of that size remains possible.",
        }
        return sentences(not_none, stated, possible[best >= size, worst <= -size])
    if min(abs(worst), abs(best)) >= size:
        return f"{stated} The whole range is at least that large."
    if abs(impact.primary.value.number or 0) >= size:
        return f"{stated} The best estimate reaches that size, but the true effect could fall short of it."
    return f"{stated} The best estimate falls short of that size, but the true effect could reach it."


def _by_chance(summary: Summary, impact: Impact) -> str:
    adjusted = impact.p_adjusted.number
    if verdict(impact) not in ("benefit", "harm") or adjusted is None or adjusted <= 1 - summary.level:
        return ""
    return "Several outcomes were examined, and after allowing for that, this finding could be due to chance."


def _levels(summary: Summary, outcome: Outcome) -> str:
    impact, scale = outcome.impact, scale_of(outcome)
    assert impact is not None
    mean, without = impact.treated_mean.number, impact.mean_without.number
    if mean is None or without is None or (outcome.percent and not 0 <= without <= 1):
        return ""
    who = f"the matched {summary.units} in the program"
    opening = f"Among {who} the rate was" if outcome.percent else f"{capitalized(who)} averaged"
    high, low, gap = (round(scale.scaled(value), scale.decimals) for value in (mean, without, mean - without))
    rounded = "" if math.isclose(high - low, gap, rel_tol=1e-6) else " (numbers are rounded)"
    return (
        f"{opening} {scale.level(impact.treated_mean)}, against an estimated "
        f"{scale.level(impact.mean_without)} without it{rounded}."
    )
