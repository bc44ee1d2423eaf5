"""For the brief: how far to trust the answer."""

from rebar_nb.report.document import Block, Bullets, Paragraph
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.history import Earlier
from rebar_nb.report.summary.outcomes import Outcome
from rebar_nb.report.text import quoted, sentences, series, strong
from rebar_nb.report.wording.phrases import counted, interval, measure, scale_for, scale_of, unit_word

TITLES = {
    "imbalance": "The groups differ",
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
    found: list[Block] = [Paragraph(unmeasured(summary))]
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
        f"{strong('A matched study cannot rule out differences that were not measured.')} The {summary.units} "
        "were not assigned to the program by lottery, so something that is not in the records, such as "
        "motivation, could account for a gap between the groups, or conceal one."
    )


def conduct(summary: Summary) -> str:
    """Whether the plan was made blind, and what else was tried."""
    history, matched = summary.history, summary.flow.matched
    tried, parts = len(history.abandoned), []
    if not summary.is_memo and not history.changed:
        parts.append("The plan was logged as final before the matched groups' results were opened.")
    if tried:
        parts.append(
            "One other way of matching was tried and set aside."
            if tried == 1
            else f"Another {tried} ways of matching were tried and set aside."
        )
    if matched is not None and matched.earlier_remnant.value != 0:
        parts.append(
            f"The results of {counted(matched.earlier_remnant, summary.unit, 'matched')} had already been used "
            "to build a prediction model for an earlier match."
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
    size = f"{scale(seen.estimate.value, signed=True)}{unit_word(outcome) if outcome else ''}"
    return f"{size} for {quoted(seen.label)} (likely range: {interval(seen.estimate, scale, signed=True)})"


def _model(summary: Summary) -> str:
    design = summary.design
    models = [outcome.model for outcome in summary.outcomes if outcome.model]
    if design is None:
        return ""
    if not models:
        plain = "The estimate comes from the matched groups alone, with no prediction model (a formula for expected results) to correct it."
        return plain if design.analysis or not design.can_fit else ""
    if any(model.column for model in models):
        what = (
            "A prediction model, made outside this study, says what result to expect without the program. "
            "Whether it was made without sight of the matched groups' results is unchecked."
        )
    else:
        what = (
            f"As a second safeguard, a prediction model learned from the unmatched {summary.units} what "
            "result to expect without the program."
        )
    if design.analysis is None:
        return f"{what} It can correct for differences that the match missed."
    if design.analysis.primary.startswith("matching"):
        return f"{what} The estimate above does not use it."
    plain_gaps = [_uncorrected(o, len(summary.outcomes) > 1) for o in summary.outcomes]
    shown = series(filter(None, plain_gaps))
    return sentences(
        what,
        "The estimate corrects for any difference in what was expected of the two groups.",
        shown and f"Without that correction it would be {shown}.",
    )


def _uncorrected(outcome: Outcome, named: bool) -> str:
    assert outcome.impact is not None
    value = outcome.impact.estimates["matching"].value
    if value.number is None:
        return ""
    return f"{scale_of(outcome)(value, signed=True)}{unit_word(outcome)}" + (
        f" for {measure(outcome)}" if named else ""
    )
