"""Matched studies of school programs, reinforced by a model of the remnant."""

from rebar_nb.errors import RebarError

__version__ = "0.1.0"
__all__ = ["RebarError"]
