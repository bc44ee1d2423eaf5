"""Estimates, their inference, and how far bias could move them. Arrays in, numbers out."""

from rebar_nb.effects.agreement import Disagreement, disagreement
from rebar_nb.effects.bounds import bias_bound, gamma_constant, published_constant, worst_case_constant
from rebar_nb.effects.estimators import (
    Allowances,
    corrected_effect,
    estimate_effects,
    plain_fit,
    weighted_effect,
)
from rebar_nb.effects.inference import Effect, Inference, adjusted_p, benjamini_hochberg, heterogeneity_p
from rebar_nb.effects.precision import detectable_effect, detectable_from, too_few_sets
from rebar_nb.effects.rare import detectable_rise, is_rare
from rebar_nb.effects.sensitivity import sensitivity_gamma
from rebar_nb.effects.sites import Between, crosses_sites, enough_sites
from rebar_nb.effects.sizes import cox_index, hedges_g, improvement_index, matched_sd, sd_within

__all__ = [
    "Allowances",
    "Between",
    "Disagreement",
    "Effect",
    "Inference",
    "adjusted_p",
    "benjamini_hochberg",
    "bias_bound",
    "corrected_effect",
    "cox_index",
    "crosses_sites",
    "detectable_effect",
    "detectable_from",
    "detectable_rise",
    "disagreement",
    "enough_sites",
    "estimate_effects",
    "gamma_constant",
    "hedges_g",
    "heterogeneity_p",
    "improvement_index",
    "is_rare",
    "matched_sd",
    "plain_fit",
    "published_constant",
    "sd_within",
    "sensitivity_gamma",
    "too_few_sets",
    "weighted_effect",
    "worst_case_constant",
]
