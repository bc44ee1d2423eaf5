"""Scores, matches and balance. Arrays in, frozen dataclasses out; outcomes never come here."""

from rebar_nb.matching.balance import Balance, check_balance
from rebar_nb.matching.ensemble import ensemble_scores
from rebar_nb.matching.looser import Split, split_remnant
from rebar_nb.matching.methods import LIMITS, default_controls, match_units
from rebar_nb.matching.problem import NoMatch, Problem, Rules, TooLarge
from rebar_nb.matching.scores import bayes_logit_scores, logit_scores, separating_columns
from rebar_nb.matching.sets import Links, Match, match_from_links, match_from_sets
from rebar_nb.matching.spread import pooled_sd, steady_sd, wild_values

__all__ = [
    "LIMITS",
    "Balance",
    "Links",
    "Match",
    "NoMatch",
    "Problem",
    "Rules",
    "Split",
    "TooLarge",
    "bayes_logit_scores",
    "check_balance",
    "default_controls",
    "ensemble_scores",
    "logit_scores",
    "match_from_links",
    "match_from_sets",
    "match_units",
    "pooled_sd",
    "separating_columns",
    "split_remnant",
    "steady_sd",
    "wild_values",
]
