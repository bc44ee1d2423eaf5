"""Cautions about the model: too weak, unbalanced in its predictions, or fed on the outcome."""

from rebar_nb.steps.balance.cautions import IMBALANCE
from rebar_nb.steps.data.leaks import leaks_by_fit, leaks_by_name, leaks_by_value
from rebar_nb.steps.fit.learning import within_grade
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.match.cautions import suspect_outcome
from rebar_nb.wording.messages import Caution


def model_cautions(result: FitResult) -> list[Caution]:
    cautions = []
    for name, model in result.models.items():
        label, after = result.data.label(name), model.balance.after
        # Among many predictors, chance alone gives a small remnant an R² of a few times 1/n.
        if model.scores and (model.r2 or 0) < max(0.05, min(0.2, 6 / len(model.remnant_y))):
            cautions.append(Caution("weak_model", {"outcomes": [label]}, {"r2": [model.r2]}, minor=True))
        if abs(after.std_diff) > IMBALANCE or after.p < 0.05:
            # It is the very thing that the model corrects.
            cautions.append(
                Caution("imbalance", {"outcomes": [label]}, {"predicted": [after.std_diff]}, True)
            )
        cautions += suspect_outcome(result.data, name, model.remnant_y)
    return cautions


def leak_cautions(result: FitResult) -> list[Caution]:
    design, data, models = result.design, result.data, result.models.values()
    used = [
        *result.predictors,
        *design.on,
        *design.exact,
        *(model.column for model in models if model.column),
    ]
    leaks = leaks_by_value(data, dict.fromkeys(used), [(m.remnant, m.remnant_y) for m in models])
    for model in [] if leaks else models:
        if model.importance:
            pair = within_grade(design, model.remnant, model.remnant_y, model.prediction[model.remnant])
            leaks += leaks_by_fit(data, *pair, model.importance)
    # The match has already looked at its own columns' names.
    unseen = [name for name in result.predictors if name not in (*design.on, *design.exact)]
    return [*leaks_by_name(data, unseen), *leaks]
