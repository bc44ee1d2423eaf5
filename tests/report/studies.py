"""Synthetic studies that stretch a report. Each is built once, and must not be changed by a test."""

from functools import cache

import numpy as np
import pandas as pd

import rebar_nb as rb
from tests.helpers import REFERENCE, fitted, table

QUICK = {"learners": ["ridge"]}


@cache
def pilot():
    """Seven treated schools."""
    roles = {"id": "id", "treatment": "treated", "outcomes": ["outcome"], "unit": "school"}
    data = {"path": REFERENCE / "pilot.csv", "exclude": ["score", "prediction", "set_uneven"], **roles}
    return rb.run(
        {
            "title": "A pilot in seven synthetic schools",
            "data": data | {"pretest": {"outcome": "pretest"}},
            "match": {"on": ["low_income", "ell", "pretest", "enrollment", "title1", "region"]},
            "fit": QUICK,
        }
    )


def three_outcomes_table():
    frame, rng = rb.example(2500), np.random.default_rng(3)
    tutored, missed = frame["tutored"] == "Yes", 180 - 1.8 * frame["attendance_2024"]
    frame["absent_2025"] = rng.poisson(np.maximum(0.8 * missed + 2 - 1.2 * tutored, 0.5))
    frame["passed_2025"] = np.where(
        frame["course_grade_2024"] + rng.normal(0, 6, len(frame)) > 68, "Yes", "No"
    )
    return frame


@cache
def three_outcomes():
    """A score, a count where lower is better and a yes or no, each by grade."""
    labels = {"math_2025": "Math score", "absent_2025": "Days absent", "passed_2025": "Passed the course"}
    study = rb.Study(
        three_outcomes_table(),
        id="student_id",
        treatment="tutored",
        outcomes=list(labels),
        labels=labels | {"grade": "Grade"},
        pretest={"math_2025": "math_2024"},
        title="Tutoring in a synthetic district",
    )
    study.match(on=["math_2024", "low_income", "home_language"], exact=["grade"], controls=1)
    study.fit(**QUICK)
    study.estimate(
        by="grade",
        meaningful={"math_2025": 3, "absent_2025": 0.5, "passed_2025": 0.05},
        lower_is_better=["absent_2025"],
        higher_is_better=["math_2025", "passed_2025"],
        adjust=["math_2024"],
        permutations=999,
    )
    return study


def every_caution_table():
    rng, n = np.random.default_rng(5), 700
    names = [
        f"district_benchmark_assessment_winter_window_scaled_strand_{i:02d}_2023"
        if i % 2
        else f"Share of days with a recorded office referral or counselor visit, period {i:02d}"
        for i in range(59)
    ]
    frame = pd.DataFrame(
        rng.normal(50, 10, (n, 60)), columns=[*names, "Teacher rating of engagement in 2025"]
    )
    treated = np.arange(n) < 60
    frame.iloc[:60, :3] += 9
    return frame.assign(
        id=[f"unit{number:05d}" for number in range(n)],
        school=np.where(treated, "North", rng.choice(["East", "West", "South", "Hill"], n)),
        band=rng.choice(["Lower", "Upper"], n),
        z=treated.astype(int),
        vendor_forecast=rng.normal(500, 40, n),
        state_test_2025=np.where(rng.random(n) < 0.3 * treated, np.nan, rng.normal(500, 30, n)),
    )


@cache
def every_caution(by="band"):
    """Sixty long column names, and eleven cautions, most of them serious."""
    frame, outcome = every_caution_table(), "state_test_2025"
    study = rb.Study(
        frame,
        id="id",
        treatment="z",
        outcomes=[outcome],
        labels={outcome: "State assessment in English language arts, spring 2025 scale score"},
        title="An evaluation of the extended learning time and family engagement initiative (synthetic data)",
    )
    on = list(frame.columns[:60])
    for caliper, why in ((None, "Start with everything."), (0.15, "The first match left large gaps.")):
        study.match(on=on, exact=["band"], controls=1, caliper=caliper, why=why)
        study.fit(predictions={outcome: "vendor_forecast"})
        study.estimate(by=by, meaningful={outcome: 5}, permutations=2999, level=0.999)
    return study


def plain_table():
    return table(400, 60, effect=1.0)


@cache
def plain():
    """Sixty pairs of students, and a clear benefit."""
    study = fitted(plain_table(), pretest={"y": "b"}, title="A synthetic study")
    study.estimate(meaningful={"y": 0.5}, higher_is_better=["y"], permutations=199)
    return study


def cluster_table():
    frame = table(1800, 0)
    room = np.arange(len(frame)) // 15
    z = (room % 7 == 0).astype(int)
    return frame.assign(classroom=[f"Room {r}" for r in room], z=z, y=frame["y"] + z)


@cache
def clustered():
    study = fitted(cluster_table(), cluster="classroom")
    study.estimate(permutations=199)
    return study


def for_whom_table():
    """English learners gain 1.5 more than others, and every 300 minutes add 1."""
    frame, rng = table(1500, 240), np.random.default_rng(2)
    learner, minutes = rng.random(1500) < 0.3, rng.integers(30, 600, 1500)
    return frame.assign(
        ELL=np.where(learner, "Y", "N"),
        IEP=np.where(rng.random(1500) < 0.2, "Y", "N"),
        grade=rng.integers(6, 9, 1500),
        school=rng.choice(list("ABCDEF"), 1500),
        old=frame["c"] + rng.normal(size=1500),
        minutes=np.where(frame["z"], minutes, np.nan),
        y=frame["y"] + frame["z"] * (1.5 * learner + minutes / 300),
    )


FOR_WHOM = {
    "primary": "auto",
    "by": ["ELL", "IEP", "grade"],
    "dose": "minutes",
    "meaningful": {"y": 0.5},
    "higher_is_better": ["y"],
    "permutations": 199,
}


def declared():
    """A new study each time, up to its design memo."""
    roles = {"id": "id", "treatment": "z", "outcomes": ["y"], "site": "school", "grade": "grade"}
    study = rb.Study(for_whom_table(), pretest={"y": "b"}, title="A synthetic study", **roles)
    study.match(method="auto", on=["a", "b"])
    study.fit(**QUICK)
    study.validate(placebo=["old"])
    study.declare(**FOR_WHOM)
    return study


@cache
def for_whom():
    study = declared()
    study.estimate()
    return study
