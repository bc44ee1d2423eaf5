"""The remnant model: learners, their cross-validated ensemble, and the proximal check."""

from rebar_nb.prediction.ensemble import MIN_REMNANT, Ensemble, fit_ensemble
from rebar_nb.prediction.proximal import Proximal, check_proximal, enough_to_validate
from rebar_nb.prediction.scoring import Score, harms, score_predictions

__all__ = [
    "MIN_REMNANT",
    "Ensemble",
    "Proximal",
    "Score",
    "check_proximal",
    "enough_to_validate",
    "fit_ensemble",
    "harms",
    "score_predictions",
]
