"""Writing both reports, for a large district against a small one."""

import tempfile
from pathlib import Path

import rebar_nb as rb
from rebar_nb.data.example.district import example_plan
from tests.benchmarks.harness import Row, best_time


def write(students, folder):
    """Seconds for both formats, and the HTML's size in MB."""
    plan = example_plan()
    plan["data"]["path"] = rb.example(students)
    study = rb.run(plan)
    seconds, (html, _) = best_time(
        lambda: [study.report(folder / f"report.{kind}") for kind in ("html", "pdf")]
    )
    return seconds, html.stat().st_size / 1e6


def run():
    with tempfile.TemporaryDirectory() as folder:
        (small, _), (large, size) = (write(students, Path(folder)) for students in (4_000, 100_000))
    return [
        Row("HTML and PDF reports, 100,000 students", "4,000 students", "s", large, small, 2),
        Row("HTML report, 100,000 students", "the budget", "MB", size, 2, 1),
    ]
