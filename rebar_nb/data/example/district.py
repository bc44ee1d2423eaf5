"""A synthetic school district with a tutoring program whose effect is known."""

from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.errors import check_whole_number
from rebar_nb.support.arrays import Floats

EXAMPLE_FILE = "synthetic_district.csv"
TRUE_EFFECT = 5.0  # Points on `math_2025`, for every tutored student.


def example(students: int = 4000, seed: int = 1) -> pd.DataFrame:
    """A synthetic district: no row is a real student. Tutoring adds exactly 5 points to `math_2025`.

    Teachers refer students whose work has been slipping, which shows in course grades, attendance and the
    fall screener but hardly in last year's test. So a match on the obvious columns is biased.

    Args:
        students: The number of rows.
        seed: Another seed gives another district.

    Returns:
        A row per student, with `student_id`, `tutored`, `math_2025` and three years of records.

    Examples:
        >>> rb.example(students=500).shape
        (500, 23)
    """
    check_whole_number("students", students, 1)
    check_whole_number("seed", seed, 0)
    rng = np.random.default_rng(seed)

    def noise(sd: float = 1.0) -> Floats:
        return rng.normal(0, sd, students)

    def chance(log_odds: Floats | float) -> Any:
        return rng.random(students) < 1 / (1 + np.exp(-log_odds))

    def with_gaps(values: Floats, share: float) -> Floats:
        return np.where(rng.random(students) < share, np.nan, values)

    school = rng.integers(0, 12, students)
    poverty = np.linspace(-1, 1, 12)[school]
    low_income, learner, disability = chance(poverty - 0.2), chance(0.6 * poverty - 2), chance(-1.9)
    ability = 0.85 * noise() - 0.45 * low_income - 0.3 * learner - 0.6 * disability + 0.3
    verbal = 0.75 * ability + 0.6 * noise() - 0.4 * learner
    effort = noise()
    tutored = chance(-3.1 - 0.6 * ability - 0.8 * effort + 0.4 * low_income)

    table: dict[str, Any] = {
        "student_id": [f"SYN{number:06d}" for number in range(1, students + 1)],
        "school": np.array([f"School {letter}" for letter in "ABCDEFGHIJKL"])[school],
        "grade": rng.integers(6, 9, students),
        "gender": rng.choice(["Female", "Male"], students),
        "home_language": np.where(
            learner, rng.choice(["Spanish", "Other"], students, p=[0.7, 0.3]), "English"
        ),
        "low_income": np.where(low_income, "Yes", "No"),
        "english_learner": np.where(learner, "Yes", "No"),
        "disability": np.where(disability, "Yes", "No"),
    }
    for year, gaps in ((2022, 0.12), (2023, 0.07), (2024, 0.0)):
        table[f"math_{year}"] = with_gaps(np.round(500 + 36 * ability + noise(16)), gaps)
        table[f"reading_{year}"] = with_gaps(np.round(500 + 36 * verbal + noise(16)), gaps)
        absences = rng.poisson(np.exp(1.9 - 0.45 * effort + 0.2 * low_income + noise(0.25)))
        table[f"attendance_{year}"] = with_gaps(np.round(100 - np.minimum(absences, 120) / 1.8, 1), gaps)
    table |= {
        "course_grade_2024": np.clip(np.round(76 + 4 * ability + 7 * effort + noise(2.5)), 0, 100),
        "homework_rate_2024": with_gaps(np.clip(np.round(74 + 10 * effort + noise(5)), 0, 100), 0.05),
        "fall_screener_2024": with_gaps(np.round(200 + 11 * ability + 4 * effort + noise(4)), 0.03),
        "discipline_referrals_2024": rng.poisson(np.exp(-1.2 - 0.6 * effort)),
        "tutored": np.where(tutored, "Yes", "No"),
        "math_2025": with_gaps(
            np.round(505 + 35 * ability + 13 * effort - 2 * poverty + noise(12)) + TRUE_EFFECT * tutored, 0.02
        ),
    }
    return pd.DataFrame(table)


def as_csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, lineterminator="\n"))


def example_plan() -> dict[str, Any]:
    """The plan of the example study, for the table saved as `EXAMPLE_FILE`."""
    return {
        "title": "Math tutoring in an example district (synthetic data)",
        "seed": 1,
        "data": {
            "path": EXAMPLE_FILE,
            "id": "student_id",
            "treatment": "tutored",
            "outcomes": ["math_2025"],
            "pretest": {"math_2025": "math_2024"},
            "labels": {
                "math_2025": "2025 math score",
                "math_2024": "2024 math score",
                "reading_2024": "2024 reading score",
                "low_income": "Low income",
                "english_learner": "English learner",
                "disability": "Has a disability",
                "grade": "Grade",
                "math_2023": "2023 math score",
                "math_2022": "2022 math score",
                "course_grade_2024": "2024 course grade",
                "homework_rate_2024": "2024 homework rate",
                "fall_screener_2024": "Fall 2024 screener",
            },
        },
        "match": {
            "on": ["math_2024", "reading_2024", "low_income", "english_learner", "disability", "grade"],
            "why": "Last year's scores and the groups that the board asks about.",
        },
        "estimate": {"meaningful": {"math_2025": 3}, "why": "Three points would justify the cost."},
        "report": {
            "program": "math tutoring",
            "about": "The district, its students and the program are synthetic. "
            f"The true effect of tutoring is {TRUE_EFFECT:g} points.",
        },
    }
