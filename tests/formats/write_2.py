"""Wrote the frozen samples in 2/, with rebar-nb 0.2.0. Never run it again: it is their record.

    python tests/formats/write_2.py tests/formats/2

All data are synthetic. The studies of one table share the district of format 1.
"""

import json
import sys
from pathlib import Path

import rebar_nb as rb
from rebar_nb.choices.plan import plan_text
from rebar_nb.data.example.exports import LIST, ROSTER, TESTS, example_exports

OUT = Path(sys.argv[1])
DISTRICT = OUT.parent / "1" / "district.csv"
MATH = "Math Spring 2024-2025"
ROLES = {"id": "student_id", "treatment": "tutored", "title": "Synthetic tutoring"}


def keep(name, made, **choices):
    made.save(OUT / f"{name}.study.json")
    made.report(OUT / f"{name}.html", **choices)
    (OUT / f"{name}.results.json").write_text(json.dumps(made.results()) + "\n", encoding="utf-8")


def exports():
    for name, table in example_exports(1500).items():
        table.to_csv(OUT / name, index=False, lineterminator="\n")
    files = [
        {"path": ROSTER, "period": "SchoolYear"},
        {"path": TESTS, "period": "Term", "measure": "Subject", "repeats": "latest", "date": "TestDate"},
        {"path": LIST, "id": "Student Number", "marks": "tutored"},
    ]
    data = {"id": "StudentID", "treatment": "tutored", "outcomes": [MATH], "baseline": "Fall 2024-2025"}
    data |= {"site": "School", "grade": "Grade"}
    made = rb.Study(files=[file | {"path": OUT / file["path"]} for file in files], **data)
    made.match(method="auto", why="The recommended design")
    made.declare("auto", by=["LowIncome"], dose="Minutes", higher_is_better=[MATH], meaningful={MATH: 3})
    made.report(OUT / "exports-memo.html", audience="brief")
    made.estimate()
    made.estimate(by=["LowIncome", "Grade"], why="Asked for afterwards")
    keep("exports", made, program="math tutoring", cost=900)
    plan = made.plan() | {"data": data | {"files": files}}
    (OUT / "exports.toml").write_text(plan_text(plan), encoding="utf-8")


def default():
    made = rb.Study(DISTRICT, outcomes=["math_2025", "absent_2025", "expelled_2025"], **ROLES)
    made.match(on=["math_2024", "reading_2024", "low_income"])
    made.estimate(lower_is_better=["absent_2025", "expelled_2025"])
    keep("default", made, audience="brief")


def revised():
    made = rb.Study(DISTRICT, outcomes=["math_2025"], baseline=2024, keep={"grade": [6, 7]}, **ROLES)
    made.match(on=["math_2024", "grade"], distance="mahalanobis", complete=["math_2024"])
    made.fit(["ridge"], fill="mean")
    made.validate(placebo=["reading_2023"])
    made.declare("rebar")
    made.estimate("crossfit", why="Second thoughts")
    keep("revised", made, audience="brief")


if __name__ == "__main__":
    OUT.mkdir()
    exports()
    default()
    revised()
