"""The remnant model: learners, their cross-validated ensemble, and the proximal check."""

from rebar_nb.prediction.crossfit import INNER_FOLDS, Bias, Crossfit, bias_gauge, cross_fit
from rebar_nb.prediction.ensemble import MIN_REMNANT, Ensemble, fit_ensemble
from rebar_nb.prediction.filling import fill_gaps
from rebar_nb.prediction.noise import residual_sds
from rebar_nb.prediction.proximal import Proximal, check_proximal, enough_to_validate
from rebar_nb.prediction.scoring import Score, harms, score_predictions

__all__ = [
    "INNER_FOLDS",
    "MIN_REMNANT",
    "Bias",
    "Crossfit",
    "Ensemble",
    "Proximal",
    "Score",
    "bias_gauge",
    "check_proximal",
    "cross_fit",
    "enough_to_validate",
    "fill_gaps",
    "fit_ensemble",
    "harms",
    "residual_sds",
    "score_predictions",
]
