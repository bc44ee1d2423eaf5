"""Classroom assignments: data with a hidden effect for each student, and grades for how they studied it."""

from rebar_nb.teaching.assignment.checking import check_assignment
from rebar_nb.teaching.assignment.districts import KINDS
from rebar_nb.teaching.assignment.making import make_assignment

__all__ = ["KINDS", "check_assignment", "make_assignment"]
