"""The example district as a district would have it: a roster, a vendor's test results and a list."""

from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.data.example.district import example, example_plan

ROSTER, TESTS, LIST = "synthetic_roster.csv", "synthetic_tests.csv", "synthetic_tutoring.csv"
_OUTCOME = "Math Spring 2024-2025"
_BACKGROUND = {
    "school": "School",
    "gender": "Gender",
    "low_income": "LowIncome",
    "english_learner": "EnglishLearner",
    "disability": "Disability",
}
_YEARLY = {"attendance": "Attendance", "course_grade": "CourseMark", "homework_rate": "HomeworkRate"}


def example_exports(students: int = 4000, seed: int = 1) -> dict[str, pd.DataFrame]:
    """Tables by file name, with the traps of real ones: retests, a winter test and lost zeros."""
    wide, rng = example(students, seed), np.random.default_rng([seed, 1])
    wide["id"] = [f"{number:07d}" for number in rng.choice(2_000_000, students, replace=False)]
    tutored = wide["tutored"] == "Yes"
    wide["attendance_2025"] = np.minimum(100, wide["attendance_2024"] + tutored).round(1)
    minutes = 30 * rng.integers(10, 60, tutored.sum())
    return {
        ROSTER: _roster(wide),
        TESTS: _tests(wide, rng),
        LIST: pd.DataFrame({"Student Number": wide["id"][tutored].astype(int), "Minutes": minutes}),
    }


def _roster(wide: pd.DataFrame) -> pd.DataFrame:
    years = [
        pd.DataFrame(
            {
                "StudentID": wide["id"],
                "SchoolYear": f"{year - 1}-{year}",
                "Grade": wide["grade"] + year - 2025,
            }
            | {name: wide[column] for column, name in _BACKGROUND.items()}
            | {name: wide.get(f"{column}_{year}", np.nan) for column, name in _YEARLY.items()}
        )
        for year in range(2022, 2026)
    ]
    return pd.concat(years, ignore_index=True)


def _tests(wide: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    fall = (500 + 3.2 * (wide["fall_screener_2024"] - 200)).round()
    winter = (0.3 * fall + 0.7 * wide["math_2025"] + rng.normal(0, 12, len(wide))).round()
    sittings = [
        (subject, f"Spring {year - 1}-{year}", f"{year}-05-12", wide[f"{subject.lower()}_{year}"])
        for year in range(2022, 2025)
        for subject in ("Math", "Reading")
    ]
    sittings += [
        ("Math", "Fall 2024-2025", "2024-09-16", fall),
        ("Math", "Winter 2024-2025", "2025-01-13", winter),
        ("Math", "Spring 2024-2025", "2025-05-12", wide["math_2025"]),
    ]
    tests = pd.concat(
        pd.DataFrame({"StudentID": wide["id"], "Term": term, "Subject": subject, "TestDate": day, "Score": y})
        for subject, term, day, y in sittings
    ).dropna()
    rushed = tests[rng.random(len(tests)) < 0.02]  # These were taken again a week later.
    week_before = (pd.to_datetime(rushed["TestDate"]) - pd.Timedelta(days=7)).dt.strftime("%Y-%m-%d")
    tests = pd.concat([tests, rushed.assign(TestDate=week_before.to_numpy(), Score=rushed["Score"] - 40)])
    return tests.astype({"Score": int}).sort_values(["StudentID", "TestDate", "Subject"], ignore_index=True)


def exports_plan() -> dict[str, Any]:
    """The plan of the example study, for the tables saved under their names."""
    plain = example_plan()
    return {
        "title": plain["title"],
        "seed": 1,
        "data": {
            "id": "StudentID",
            "treatment": "tutored",
            "outcomes": [_OUTCOME],
            "baseline": "Fall 2024-2025",
            "site": "School",
            "grade": "Grade",
            "files": [
                {"path": ROSTER, "period": "SchoolYear"},
                {
                    "path": TESTS,
                    "period": "Term",
                    "measure": "Subject",
                    "repeats": "latest",
                    "date": "TestDate",
                },
                {"path": LIST, "id": "Student Number", "marks": "tutored"},
            ],
        },
        "match": {"method": "auto"},
        "estimate": {"primary": "auto", "higher_is_better": [_OUTCOME]},
        "report": plain["report"],
    }
