"""Estimates, their inference, and how far bias could move them. Arrays in, numbers out."""

from rebar_nb.effects.bounds import bias_bound, gamma_constant, published_constant, worst_case_constant
from rebar_nb.effects.estimators import estimate_effects
from rebar_nb.effects.inference import Effect, benjamini_hochberg
from rebar_nb.effects.precision import detectable_effect, too_few_sets
from rebar_nb.effects.sensitivity import sensitivity_gamma
from rebar_nb.effects.sizes import cox_index, hedges_g, improvement_index, matched_sd

__all__ = [
    "Effect",
    "benjamini_hochberg",
    "bias_bound",
    "cox_index",
    "detectable_effect",
    "estimate_effects",
    "gamma_constant",
    "hedges_g",
    "improvement_index",
    "matched_sd",
    "published_constant",
    "sensitivity_gamma",
    "too_few_sets",
    "worst_case_constant",
]
