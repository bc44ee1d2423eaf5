"""Every option with its checks, plan files, and what each stored format implies."""

from rebar_nb.choices.base import Choices, Level
from rebar_nb.choices.data import READING_KEYS, DataChoices, FileChoices, JoinChoices, ReadingChoices
from rebar_nb.choices.steps import (
    STEP_CHOICES,
    STEPS,
    BalanceChoices,
    BoundsChoices,
    EstimateChoices,
    FitChoices,
    MatchChoices,
    ReportChoices,
    ValidateChoices,
)

__all__ = [
    "READING_KEYS",
    "STEPS",
    "STEP_CHOICES",
    "BalanceChoices",
    "BoundsChoices",
    "Choices",
    "DataChoices",
    "EstimateChoices",
    "FileChoices",
    "FitChoices",
    "JoinChoices",
    "Level",
    "MatchChoices",
    "ReadingChoices",
    "ReportChoices",
    "ValidateChoices",
]
