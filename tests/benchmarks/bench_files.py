"""Joining a roster, 2 million test rows and a list, against a pandas script that reads and pivots them."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from tests.benchmarks.harness import Row, in_fresh_process

STUDENTS = 100_000
MONTHS = {"Fall": "09", "Winter": "01", "Spring": "05"}
SETUP = "import os, pandas as pd; from rebar_nb import read; os.chdir({folder!r})"
OURS = """
files = [
    dict(path="roster.csv", period="SchoolYear"),
    dict(path="tests.csv", period="Term", measure="Subject", repeats="latest", date="Date"),
    dict(path="list.csv", marks="tutored"),
]
table = read(files=files, id="StudentID")
"""
PEER = """
roster, tests, listed = (pd.read_csv(f"{name}.csv") for name in ("roster", "tests", "list"))
tests["Date"] = pd.to_datetime(tests["Date"], format="%m/%d/%Y")
tests = tests.sort_values("Date").drop_duplicates(["StudentID", "Subject", "Term"], keep="last")
scores = tests.pivot(index="StudentID", columns=["Subject", "Term"], values="Score")
scores.columns = map(" ".join, scores.columns)
attendance = roster.pivot(index="StudentID", columns="SchoolYear", values="Attendance")
table = roster[roster["SchoolYear"] == "2024-2025"].set_index("StudentID").join([attendance, scores])
table["tutored"] = table.index.isin(listed["StudentID"])
"""
ANSWER = 'result = [len(table), float(table["Math Fall 2024-2025"].sum()), int(table["tutored"].sum())]'


def dated(tests, day):
    def date(term):
        season, year = term.split()
        return f"{MONTHS[season]}/{day}/{year[:4] if season == 'Fall' else year[5:]}"

    return tests.assign(Date=tests["Term"].map({term: date(term) for term in tests["Term"].unique()}))


def write_district(folder, students):
    """Eighteen synthetic tests a student, and retests that bring them to twenty."""
    rng = np.random.default_rng(0)
    ids = np.char.zfill(rng.choice(10**7, students, replace=False).astype(str), 7)
    years = [f"{year}-{year + 1}" for year in (2022, 2023, 2024)]
    roster = pd.MultiIndex.from_product([ids, years], names=["StudentID", "SchoolYear"]).to_frame(index=False)
    roster["School"] = np.char.add("School ", rng.integers(0, 120, len(roster)).astype(str))
    roster["Attendance"] = rng.uniform(80, 100, len(roster)).round(1)
    terms = [f"{season} {year}" for year in years for season in ("Fall", "Winter", "Spring")]
    levels = {"StudentID": ids, "Term": terms, "Subject": ["Math", "Reading"]}
    tests = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    retests = tests.sample(2 * students, random_state=0)
    tests = pd.concat([dated(tests, 15), dated(retests, 22)])
    tests = tests.assign(Score=rng.integers(150, 260, len(tests))).sample(frac=1, random_state=0)
    listed = pd.DataFrame({"StudentID": ids[::12].astype(int)})
    for name, table in {"roster": roster, "tests": tests, "list": listed}.items():
        table.to_csv(Path(folder, f"{name}.csv"), index=False)


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as whole, tempfile.TemporaryDirectory() as tenth:
        write_district(whole, STUDENTS)
        write_district(tenth, STUDENTS // 10)
        jobs = [(whole, OURS), (whole, PEER), (tenth, OURS)]
        rounds = [
            [in_fresh_process(SETUP.format(folder=f), job + ANSWER) for f, job in jobs] for _ in range(5)
        ]
    assert rounds[0][0]["result"] == rounds[0][1]["result"]
    ours, peer, part = (median(found["seconds"] for found in job) for job in zip(*rounds, strict=True))
    work = f"Join {STUDENTS:,} students in {20 * STUDENTS:,} test rows"
    return [
        Row(work, "a pandas script", "s", ours, peer, 3),
        Row(work, "2 GB", "MB", max(found[0]["peak_mb"] for found in rounds), 2000, 1),
        Row(work, "a tenth of them", "s", ours, part, 12),
    ]
