"""Wrote the frozen samples in 1/, with rebar-nb at commit 707c5dc. Never run it again: it is their record.

    python tests/formats/write_1.py tests/formats/1 PYTHON_WITH_THE_LOWEST_DECLARED_LIBRARIES

All data are synthetic.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import rebar_nb as rb
from rebar_nb.cli import main

OUT, OLDER_PYTHON = Path(sys.argv[1]), sys.argv[2]
DATA = OUT / "district.csv"
ON = ["math_2024", "reading_2024", "low_income"]
TIED = ["grade", "discipline_referrals_2024", "course_grade_2024"]
OTHERS = ["absent_2025", "expelled_2025"]


def write_data():
    frame, rng = rb.example(3300, seed=4), np.random.default_rng(4)
    frame = frame.drop(columns=[name for name in frame if name.endswith("2022")])
    frame["math_2024"] = frame["math_2024"].mask(rng.random(len(frame)) < 0.06)
    absent = rng.poisson(2 + 0.8 * (180 - 1.8 * frame["attendance_2024"]))
    frame["absent_2025"] = np.where(rng.random(len(frame)) < 0.05, np.nan, absent)
    frame["expelled_2025"] = np.where(rng.random(len(frame)) < 0.02, "Yes", "No")
    frame.to_csv(DATA, index=False, lineterminator="\n", float_format="%g")


def study(outcomes=("math_2025",), **roles):
    exclude = [name for name in OTHERS if name not in outcomes]
    roles |= {"id": "student_id", "treatment": "tutored", "pretest": {"math_2025": "math_2024"}}
    return rb.Study(DATA, outcomes=list(outcomes), exclude=exclude, title="Synthetic tutoring", **roles)


def keep(name, made, audience="brief"):
    made.save(OUT / f"{name}.study.json")
    made.report(OUT / f"{name}.html", audience=audience)
    (OUT / f"{name}.results.json").write_text(json.dumps(made.results()) + "\n", encoding="utf-8")


def default():
    made = study()
    made.match(on=ON)
    made.report(OUT / "memo.html", audience="brief")
    made.estimate(meaningful={"math_2025": 3})
    keep("default", made, "district")


def outcomes():
    made = study(["math_2025", *OTHERS], seed=2)
    made.match(on=ON, exact=["grade"], controls=2)
    made.fit(learners=["ridge", "boosting"])
    made.estimate(by="grade", adjust=["math_2024"], lower_is_better=OTHERS, permutations=999)
    keep("outcomes", made)


def revised():
    made = study()
    made.match(on=ON, controls=1, why="A first try")
    made.fit(learners=["ridge"])
    made.match(on=ON, method="full", caliper=0.002)
    made.fit(learners=["ridge"])
    made.estimate(permutations=999)
    made.match(on=ON, method="nearest", controls=2, why="Second thoughts")
    made.fit(learners=["lasso"], interactions=True)
    made.estimate("calibrated")
    keep("revised", made)


def by_distance(distance):
    made = study()
    made.match(on=TIED, distance=distance, controls=2)
    made.fit(learners=["ridge"])
    made.estimate(permutations=999)
    keep(distance, made)


def upgraded():
    """Saved under older libraries and reopened under newer, which made that release log it again."""
    first = OUT / "first.json"
    plan = {"data": study().plan()["data"], "match": {"on": ON}, "estimate": {"permutations": 999}}
    subprocess.run(
        [OLDER_PYTHON, "-c", f"import rebar_nb as rb; rb.run({plan!r}).save({str(first)!r})"], check=True
    )
    keep("upgraded", rb.load(first))
    first.unlink()


def homework():
    with tempfile.TemporaryDirectory() as scratch:
        main(
            ["assignment", "make", "--students", "1", "--seed", "7", "--kind", "confounded", "--out", scratch]
        )
        for name in ("key.json", "data/student-01.csv"):
            (OUT / "homework" / "instructor" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(Path(scratch, "instructor", name), OUT / "homework" / "instructor" / name)
    data = OUT / "homework" / "instructor" / "data" / "student-01.csv"
    made = rb.Study(data, id="student_id", treatment="tutored", outcomes=["math_2025"])
    made.match(on=[*ON, "english_learner"], why="What the board asks about")
    made.balance()
    made.fit(why="The default learners suit it")
    made.estimate(why="Rebar answers the imbalance")
    made.save(OUT / "homework" / "submissions" / "student-01" / "study.json")


if __name__ == "__main__":
    write_data()
    default()
    outcomes()
    revised()
    by_distance("mahalanobis")
    by_distance("ensemble")
    upgraded()
    homework()
