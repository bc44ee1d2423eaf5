"""The paper's simulation studies, through the product's own matchers, learners and estimators."""

from rebar_nb.teaching.simulation.job import simulate

__all__ = ["simulate"]
