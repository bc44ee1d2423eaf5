"""Scores, matches and balance. Arrays in, frozen dataclasses out; outcomes never come here."""

from rebar_nb.matching.sets import Links, Match, match_from_links, match_from_sets

__all__ = ["Links", "Match", "match_from_links", "match_from_sets"]
