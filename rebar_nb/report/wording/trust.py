"""For the brief: how far to trust the answer."""

from rebar_nb.report.document import Block, Bullets, Paragraph
from rebar_nb.report.numbers import count, fixed
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.history import Earlier
from rebar_nb.report.text import quoted, sentences, series, strong
from rebar_nb.report.wording.answer import verdict
from rebar_nb.report.wording.phrases import counted, interval, measure, scale_for, scale_of, with_unit

TITLES = {
    "imbalance": "The match is imperfect",
    "treated_dropped": "Not everyone is covered",
    "small_remnant": "No reliable model",
    "weak_model": "A weak model",
    "extrapolation": "The model may not carry over",
    "model_harm": "The model added noise",
    "possible_leak": "A measure may be too recent",
    "clustered_treatment": "Whole groups took part",
    "single_site": "One site only",
    "attrition": "Missing results",
    "few_sets": "A small study",
    "changed_after_opening": "The plan changed",
}


def blocks(summary: Summary) -> list[Block]:
    found: list[Block] = [Paragraph(sentences(unmeasured(summary), _fragility(summary)))]
    if text := _model(summary):
        found.append(Paragraph(text))
    if summary.cautions:
        items = [
            f"{strong(TITLES.get(code, 'Caution') + '.')} {text}" for code, text in summary.cautions.items()
        ]
        found.append(Bullets(items, "cautions"))
    if text := conduct(summary):
        found.append(Paragraph(text))
    return found


def unmeasured(summary: Summary) -> str:
    return (
        f"{strong('A matched study cannot rule out differences that were not measured.')} No lottery "
        "decided who took part, so a factor that is not in the records, such as motivation, could account "
        "for a gap between the groups, or conceal one."
    )


def conduct(summary: Summary) -> str:
    """Whether the plan was made blind, and what else was tried."""
    history, matched = summary.history, summary.flow.matched
    tried, parts = history.designs_abandoned.value, []
    if not summary.is_memo and not history.changed:
        parts.append(
            "In this run, the plan was recorded as final before the matched groups' results were unlocked."
        )
    if tried:
        parts.append(
            "One other way of matching was tried and set aside."
            if tried == 1
            else f"Another {count(history.designs_abandoned)} ways of matching were tried and set aside."
        )
    if matched is not None and matched.earlier_remnant.value != 0:
        parts.append(
            f"The results of {counted(matched.earlier_remnant, summary.unit, 'matched')} had already been "
            "used to build a prediction model for an earlier match."
        )
    if history.earlier and (history.changed or summary.is_memo):
        first = [seen for seen in history.earlier if seen.entry == history.earlier[0].entry]
        parts.append(f"The first estimate seen was {series(_seen(summary, seen) for seen in first)}.")
    return sentences(*parts)


def _seen(summary: Summary, seen: Earlier) -> str:
    outcome = next((o for o in summary.outcomes if o.name == seen.outcome), None)
    scale = scale_for(seen.estimate, outcome is not None and outcome.percent)
    if seen.estimate.value.number is None:
        return f"{'hidden' if seen.estimate.value.hidden else 'undefined'} for {quoted(seen.label)}"
    size = scale(seen.estimate.value, signed=True)
    size = with_unit(size, outcome) if outcome else size
    return f"{size} for {quoted(seen.label)} (likely range: {interval(seen.estimate, scale, signed=True)})"


def _model(summary: Summary) -> str:
    design = summary.design
    models = [outcome.model for outcome in summary.outcomes if outcome.model]
    if design is None or (not models and design.can_fit):
        return ""
    if not models:
        return (
            "The estimate rests on the matched groups alone. There is no prediction model (a formula for "
            "the result to expect without the program) to correct for what the match missed."
        )
    if any(model.column for model in models):
        what = (
            "A prediction model (a formula made outside this study) says what result to expect without the "
            "program. Whether it was made without sight of the matched groups' results is unchecked."
        )
    else:
        what = (
            "As a second safeguard, a prediction model (a formula learned from the records of the unmatched "
            f"{summary.units}) says what result to expect without the program."
        )
    if design.analysis is None:
        return f"{what} It can correct for differences that the match missed."
    if design.analysis.primary.startswith("matching"):
        return f"{what} The estimate above does not use it."
    return f"{what} {_correction(summary)}"


def _correction(summary: Summary) -> str:
    """What the model did to the plain comparison, which a reader should see even when it changes the sign."""
    general = "The estimate allows for any difference in what was expected of the two groups."
    known = [
        (o, o.impact) for o in summary.outcomes if o.impact and o.impact.primary.value.number is not None
    ]
    gaps = [
        with_unit(scale_of(outcome)(impact.estimates["matching"].value, signed=True), outcome)
        for outcome, impact in known
    ]
    if len(summary.outcomes) > 1 or not known:
        named = series(f"{gap} for {measure(o)}" for gap, (o, _) in zip(gaps, known, strict=True))
        return sentences(general, named and f"The plain gaps between them were {named}.")
    outcome, impact = known[0]
    assert outcome.model is not None
    expected, scale = outcome.model.balance.after.number or 0, scale_of(outcome)
    if abs(expected) < 0.05:
        return f"{general} The plain gap between them was {gaps[0]}."
    return (
        f"It expected the program group to come out {'higher' if expected > 0 else 'lower'} than the "
        f"comparison group in any case. Allowing for that turns the plain gap between them, {gaps[0]}, "
        f"into the estimate of {scale(impact.primary.value, signed=True)}."
    )


def _fragility(summary: Summary) -> str:
    """The sensitivity analysis, where there is one finding to overturn."""
    impact = summary.outcomes[0].impact
    if len(summary.outcomes) > 1 or impact is None or verdict(impact) not in ("benefit", "harm"):
        return ""
    assert summary.design is not None and summary.design.analysis is not None
    gamma = impact.sensitivity.get(summary.design.analysis.primary)
    if gamma is None or gamma.number is None:
        return ""
    if gamma.number < 1.1:
        return "Even a slight unmeasured difference could put this finding in doubt."
    return (
        f"This finding would be in doubt if such a factor gave one {summary.unit} about {fixed(gamma, 1)} "
        f"times the odds of taking part as a similar {summary.unit}."
    )
