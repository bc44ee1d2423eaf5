"""For the appendix: the model of the remnant, and its proximal validation."""

from functools import partial

from rebar_nb import charts
from rebar_nb.charts.bins import by_prediction
from rebar_nb.report.document import Block, Column, Figure, Panel, Paragraph, Section, Table, words
from rebar_nb.report.facts import Fact
from rebar_nb.report.numbers import decimals_for, fixed, share
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.model import Model, Pairs
from rebar_nb.report.summary.outcomes import Outcome
from rebar_nb.report.text import plain, quoted, sentences, series, strong

LEARNERS = {
    "lasso": "Lasso",
    "ridge": "Ridge",
    "forest": "Random forest",
    "bayes_lm": "Bayesian linear model",
    "boosting": "Gradient boosting",
    "mean": "Overall mean",
}
_VERDICTS = {
    "ok": "No sign of failure",
    "worse": "Predicts worse here",
    "harmful": "Worse than no model",
    "too_few": "Too few to check",
}
_NOISIER = "Harder to predict, even for a model fitted to them"


def cross_validation(summary: Summary) -> Section | None:
    design, title = summary.design, "Model of the remnant"
    if design is None or (design.fit is None and design.can_fit):
        return None
    if design.fit is None:
        none = (
            "The remnant is too small for a model, so there is no rebar estimate and no proximal validation."
        )
        return Section("model", title, [Paragraph(none)])
    intro = sentences(
        f"Each score is for remnant {summary.units} that the model did not see. RMSE is the root mean "
        "squared error, in the outcome's units, and R² is the share of the outcome's variance that is "
        "predicted.",
        design.reasons.get("fit") and f"The analyst's reason: {quoted(design.reasons['fit'])}",
    )
    blocks = [block for o in summary.outcomes if o.model for block in _scores(o, o.model)]
    return Section("model", title, [Paragraph(intro), *blocks])


def validation(summary: Summary) -> Section | None:
    checked = [(o, o.model.validation) for o in summary.outcomes if o.model and o.model.validation]
    figures = [figure for o in summary.outcomes if o.model for figure in _panels(summary, o, o.model)]
    if not checked:
        return Section("validation", "Predicted against actual", figures) if figures else None
    intro = (
        f"A model that suits the remnant may not suit the matched {summary.units}. As a test, it is "
        "refitted to the distal remnant and scored on the proximal remnant, which is more like them. Its "
        "error there is compared with its cross-validated error within the distal part. A larger error "
        "need not count against the model, since proximal outcomes may be harder for any model to predict."
    )
    if any(o.model and o.model.column for o, _ in checked):
        intro += " Predictions made elsewhere are scored as they stand."
    rows = [
        [
            o.label,
            *_errors([v.distal_rmse, v.rmse]),
            fixed(v.r2),
            _NOISIER if v.noisier else _VERDICTS[str(v.verdict.value)],
        ]
        for o, v in checked
    ]
    columns = [
        words("Outcome", 2.2),
        Column("Distal RMSE", 1.2),
        Column("Proximal RMSE", 1.4),
        Column("Proximal R²", 1.15),
        words("Verdict", 2),
    ]
    return Section(
        "validation",
        "Proximal validation",
        [Paragraph(intro), Table("Proximal validation", columns, rows), *figures],
    )


def _errors(facts: list[Fact]) -> list[str]:
    decimals = decimals_for(min((fact.number for fact in facts if fact.number), default=None), 3)
    return [fixed(fact, decimals) for fact in facts]


def _scores(outcome: Outcome, model: Model) -> list[Block]:
    blocks: list[Block] = []
    if model.column is not None:
        elsewhere = (
            f"The predictions of {quoted(outcome.label)} were made elsewhere ({quoted(model.column)}) and "
            "are scored as they stand. Their independence of the matched sample's outcomes is unchecked."
        )
        blocks.append(Paragraph(elsewhere))
    if not model.learners:
        return blocks
    names = LEARNERS | {"ensemble": strong("Given predictions" if model.column else "Ensemble")}
    errors = _errors([learner.rmse for learner in model.learners.values()])
    rows = [
        [names.get(name, name), rmse, fixed(learner.r2), fixed(learner.weight), model.settings.get(name, "")]
        for (name, learner), rmse in zip(model.learners.items(), errors, strict=True)
    ]
    rows[-1][-1] = "As supplied" if model.column else "The weighted sum of the learners"
    leaned_on = series(
        f"{quoted(label)} ({share(fact)})" for label, fact in model.leans_on if (fact.number or 0) >= 0.01
    )
    note = sentences(
        leaned_on and f"The model leans most on {leaned_on}.",
        *(f"{names.get(name, name)} failed and was dropped." for name in model.dropped),
    )
    columns = [
        words("Learner", 2.1),
        Column("RMSE"),
        Column("R²", 0.9),
        Column("Weight"),
        words("How it was fitted", 4.6),
    ]
    what = "Accuracy in the remnant" if model.column else "Cross-validation"
    return [*blocks, Table(f"{what} for {quoted(outcome.label)}", columns, rows, note)]


def _panels(summary: Summary, outcome: Outcome, model: Model) -> list[Block]:
    wanted: dict[str, tuple[Pairs | None, Fact]] = {}
    if model.learners:
        wanted["whole remnant"] = (model.pairs, model.learners["ensemble"].r2)
    if model.validation:
        wanted["proximal remnant"] = (model.validation.pairs, model.validation.r2)
    panels = {}
    for where, (pairs, r2) in wanted.items():
        if pairs is not None and len(by_prediction(*pairs, summary.min_units)) > 1:
            draw = partial(
                charts.predicted_actual,
                actual=pairs[0],
                predicted=pairs[1],
                label=where,
                min_cell=summary.min_units,
            )
            alt = f"Actual against predicted {outcome.label} in the {where}, where R² is {fixed(r2)}."
            panels[where] = Panel(draw, plain(alt), 3.15, 2.7)
    caption = (
        f"Actual against predicted {quoted(outcome.label)}, in {series(f'the {where}' for where in panels)}. "
        f"Each dot is the mean of a group of {summary.units} with similar predictions."
    )
    return [Figure(caption, list(panels.values()))] if panels else []
