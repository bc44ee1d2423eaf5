"""What a study has chosen so far. A caution's advice depends on it, as `chosen` in its template."""

from typing import Any

from rebar_nb import terms
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.estimate.analysis import leader
from rebar_nb.steps.estimate.result import EstimateResult
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.match.leeway import leeway
from rebar_nb.steps.match.result import MatchResult


def of_data(data: DataResult) -> dict[str, Any]:
    choices = data.choices
    return {
        "site": choices.site,
        "baseline": choices.baseline,
        "in_files": bool(data.dataset.source.paths),
    }


def of_design(match: MatchResult, fit: FitResult | None) -> dict[str, Any]:
    return leeway(match) | {
        "fitted": fit is not None,
        "predictions": [] if fit is None else list(fit.choices.predictions.values()),
        "can_cross": leader(match, fit, terms.CROSSFIT, fit is not None) == terms.CROSSFIT,
    }


def of_analysis(primary: str | None, estimate: EstimateResult | None) -> dict[str, Any]:
    return {
        "leads": None if primary is None else terms.ESTIMATORS[primary],
        "adjusted": [] if estimate is None else [estimate.data.label(name) for name in estimate.adjust],
    }
