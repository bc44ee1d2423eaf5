"""Synthetic districts with a hidden effect. Every kind has the same columns, so they do not tell the kind."""

from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.support.arrays import Floats

KINDS = ("confounded", "misleading", "leak", "schools")
ROLES: dict[str, Any] = {"id": "student_id", "treatment": "tutored", "outcomes": ["math_2025"]}
ASKED_ABOUT = ["math_2024", "reading_2024", "low_income", "english_learner"]  # By the school board.
LEAK = "interim_math"
SITE = "school"
STUDENTS, TUTORED = 900, 140
SCHOOLS, PROGRAM_SCHOOLS = 36, 6


def district(kind: str, rng: np.random.Generator) -> tuple[pd.DataFrame, float]:
    """A table, and the points that tutoring adds to every tutored student's `math_2025`."""

    def noise(sd: float = 1.0) -> Floats:
        return rng.normal(0, sd, STUDENTS)

    effect = round(rng.uniform(5, 12), 1)
    low_income, learner = rng.random(STUDENTS) < 0.45, rng.random(STUDENTS) < 0.15
    ability = 0.95 * noise() - 0.4 * low_income - 0.3 * learner + 0.22
    last_year, effort = ability + noise(0.3), noise()
    school = rng.permutation(STUDENTS) % SCHOOLS
    if kind == "misleading":
        # Tutoring goes to low scorers, and effort pays only above their level, where the remnant is.
        above = np.clip(last_year - np.quantile(last_year, 0.34), 0, None)
        need = -25 * above - 1.5 * effort
        growth = 30 * effort * np.minimum(above / 0.3, 1)
    elif kind == "schools":
        # A few schools tutor nearly everyone, and each school has a good or a bad year of its own.
        need = -0.8 * last_year + 100 * rng.permutation(np.arange(SCHOOLS) < PROGRAM_SCHOOLS)[school]
        growth = 14 * effort + rng.normal(0, 12, SCHOOLS)[school]
    else:
        need = -0.8 * last_year - (1.1 if kind == "confounded" else 0.0) * effort
        growth = 14 * effort
    tutored = np.argsort(np.argsort(-need - rng.logistic(size=STUDENTS))) < TUTORED
    outcome = 505 + 34 * ability + growth + noise(9) + effect * tutored
    # Taken either days before the final test, or in the fall before tutoring began.
    interim = outcome + noise(2.5) if kind == "leak" else 505 + 34 * ability + noise(18)
    table = {
        "student_id": [f"SYN{number:04d}" for number in range(1, STUDENTS + 1)],
        SITE: [f"School {number + 1:02d}" for number in school],
        "low_income": np.where(low_income, "Yes", "No"),
        "english_learner": np.where(learner, "Yes", "No"),
        "math_2023": _whole(500 + 36 * ability + noise(15)),
        "math_2024": _whole(500 + 36 * last_year),
        "reading_2024": _whole(500 + 26 * ability - 15 * learner + noise(25)),
        "absences_2024": rng.poisson(np.exp(1.8 - 0.4 * effort + 0.2 * low_income)),
        "homework_2024": _whole(np.clip(68 + 11 * effort + noise(2), 0, 100)),
        LEAK: _whole(interim),
        "tutored": np.where(tutored, "Yes", "No"),
        "math_2025": _whole(outcome),
    }
    return pd.DataFrame(table), effect


def _whole(values: Floats) -> np.ndarray:
    return np.round(values).astype(int)
