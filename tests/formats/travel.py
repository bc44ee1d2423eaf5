"""Studies saved in one environment and opened in another.

python -m tests.formats.travel save DIR     # in the first
python -m tests.formats.travel check DIR    # in the second; fails on any accusation, or any file changed
"""

import csv
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import rebar_nb as rb
from rebar_nb.report import verify
from rebar_nb.teaching.assignment import check_assignment, make_assignment
from rebar_nb.teaching.assignment.districts import ASKED_ABOUT, ROLES

TIED = ["grade", "discipline_referrals_2024", "course_grade_2024"]  # Whole numbers, so many distances tie.
DESIGNS = {
    "optimal": {},
    "full": {"method": "full", "caliper": 0.001},
    "nearest": {"method": "nearest", "distance": "mahalanobis"},
    "cem": {"method": "cem", "bins": 25},
    "given": {"method": "given", "sets": "set"},
    "logit": {"distance": "logit"},
    "mahalanobis": {"distance": "mahalanobis"},
    "mahalanobis_full": {"distance": "mahalanobis", "method": "full", "caliper": 0.001},
    "ensemble": {"distance": "ensemble"},
}


def save(folder, names):
    frame = rb.example(3200)
    frame["set"] = frame["course_grade_2024"].where(frame["grade"] == 6)
    folder.mkdir(parents=True, exist_ok=True)
    frame.to_csv(folder / "data.csv", index=False)
    for name in names:
        study = rb.Study(folder / "data.csv", **ROLES, exclude=["set"])
        study.match(on=TIED, **DESIGNS[name])
        study.fit(learners=["ridge", "boosting"])
        study.estimate(permutations=999)
        study.save(folder / f"{name}.study.json")
        study.report(folder / f"{name}.html", audience="brief")
    make_assignment(out=folder / "homework", seed=1, students=1, kind="confounded")
    study = rb.Study(folder / "homework" / "students" / "student-01" / "data.csv", **ROLES)
    study.match(ASKED_ABOUT, distance="mahalanobis")
    study.fit(learners=["ridge", "boosting"])
    study.estimate(permutations=999)
    study.save(folder / "submissions" / "student-01.json")


def check(folder):
    before = contents(folder)
    with tempfile.TemporaryDirectory() as scratch:
        for file in sorted(folder.glob("*.study.json")):
            print(file.name, reopened(file, Path(scratch)))
        shutil.copytree(folder / "homework", Path(scratch, "homework"))
        with check_assignment(Path(scratch, "homework"), folder / "submissions").open(
            encoding="utf-8"
        ) as book:
            (row,) = csv.DictReader(book)
    assert (row["intact_log"], row["design_fixed"]) == ("20", "20"), row
    assert contents(folder) == before


def reopened(file, scratch):
    study, data = rb.load(file), file.with_name("data.csv")
    results, drift = study.results(), study._state.drift
    assert "changed_after_opening" not in [caution["code"] for caution in results["cautions"]]
    first = file.with_name(file.name.replace(".study.json", ".html"))
    assert results["design_digest"] in first.read_text(encoding="utf-8")
    differences = verify(first, data) + verify(study.report(scratch / "again.html", audience="brief"), data)
    assert not any(difference.fails for difference in differences), "\n".join(map(str, differences))
    libraries = [name for name, *_ in drift.software if name != "platform"] if drift else []
    # The forest of the `ensemble` score is scikit-learn's, and may change with it.
    assert not (drift and drift.other_sets) or ("ensemble" in file.name and libraries), drift
    os.environ["JPY_SESSION_NAME"] = str(file.with_name(file.name.replace(".study.json", ".ipynb")))
    assert rb.guide().study.results() == results
    return f"{len(differences)} small differences; recomputed: {drift.steps if drift else 'the same'}"


def contents(folder):
    return {
        file: (file.read_bytes(), file.stat().st_mtime_ns) for file in folder.rglob("*") if file.is_file()
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    warnings.simplefilter("error", FutureWarning)
    action, place, *chosen = sys.argv[1:]
    save(Path(place).resolve(), chosen or DESIGNS) if action == "save" else check(Path(place).resolve())
