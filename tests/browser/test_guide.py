"""The guide in real JupyterLab, from choosing data to a saved report."""

import base64
import html
import io
import json
import re

import pandas as pd
import pypdf
import pytest
from playwright.sync_api import expect

import rebar_nb as rb
from rebar_nb.data.example.district import TRUE_EFFECT
from tests.browser.driver import ACTIONS, Driver
from tests.browser.helpers import (
    open_notebook,
    open_page,
    restart_kernel,
    run_cell,
    save_notebook,
    saved_notebook,
    set_theme,
    wait_for_kernel,
)
from tests.helpers import table

AWKWARD = "Nguyễn ≥ & <b> #x $y$ {{ 7*7 }}"
MARKER = "Zzyzx"
SCROLLERS = """() => [...document.querySelectorAll(".jp-NotebookPanel *")].filter(
    e => /auto|scroll/.test(getComputedStyle(e).overflowY) && e.scrollHeight > e.clientHeight + 1
).length"""
FITTED = """import time
from sklearn.linear_model import Ridge
import rebar_nb as rb

class Slow(Ridge):
    def fit(self, x, y):
        time.sleep(0.2)
        return super().fit(x, y)

study = rb.Study(rb.example(), id="student_id", treatment="tutored", outcomes=["math_2025"])
study.match(on=["math_2024"])
study.fit([Slow()], folds=2)
rb.guide(study)"""


def pdf_text(content):
    return " ".join(
        " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages).split()
    )


def students():
    names = {"id": "Student ID", "a": "Math 2024", "b": "Reading 2024", "y": "Math 2025"}
    frame = table().rename(columns=names)
    frame["Group"] = frame.pop("z").map({1: "Tutored", 0: "Waitlist"})
    frame["Name"] = [f"{MARKER} {number}th" for number in range(len(frame))]
    return frame


def test_from_the_launcher_through_the_example_to_a_pdf(page, lab):
    folder = lab.new_folder()
    open_page(page, lab, folder)
    expect(page.locator(".jp-Launcher-cwd")).to_contain_text(folder.name)
    page.locator(".jp-LauncherCard", has_text="Rebar study").click()
    guide = Driver(page)
    guide.button("Try the example").click()
    guide.expect_done("Data")
    assert guide.flaws() == []
    for title in list(ACTIONS)[:-1]:
        guide.run(title)
        assert guide.flaws() == []
    expect(guide.root).to_contain_text("Outcomes locked")
    guide.open_outcomes()
    expect(guide.root).to_contain_text("Outcomes opened")
    set_theme(page, "Dark")
    assert guide.flaws() == []
    guide.run("Report")
    assert guide.flaws() == []

    saved = folder / "rebar-study-report"
    link = guide.result.get_by_role("link", name="report.pdf").get_attribute("href")
    served = page.evaluate("async link => (await (await fetch(link)).arrayBuffer()).byteLength", link)
    assert served == (saved / "report.pdf").stat().st_size
    assert "Math tutoring in an example district (synthetic data)" in pdf_text(
        (saved / "report.pdf").read_bytes()
    )
    results = json.loads((saved / "results.json").read_bytes())
    low, high = results["outcomes"]["math_2025"]["estimates"][results["primary"]]["ci"]
    assert 0 < low < TRUE_EFFECT < high
    assert rb.run(saved / "plan.toml").results()["outcomes"] == results["outcomes"]


@pytest.mark.slow
def test_the_notebook_is_all_that_scrolls_and_each_step_starts_at_its_verdict(page, lab):
    guide = Driver.open(page, lab, lab.new_folder())
    guide.button("Try the example").click()
    guide.expect_done("Data")
    guide.go("Question")
    expect(guide.field("Pretest")).to_be_in_viewport(ratio=1)
    guide.run("Question")
    guide.recommend()
    expect(guide.root).to_contain_text("Outcomes locked")
    verdict = guide.root.locator(".rebar-verdict")
    for title in ("Model", "Validation", "Bias bounds"):
        guide.go(title)
        expect(verdict).to_be_in_viewport(ratio=1)
        assert not re.search("R²|Γ|proximal|distal", guide.root.inner_text(), re.IGNORECASE)
        guide.root.get_by_text("The statistics behind this").click()
        expect(guide.root.locator(".rebar-glossary")).to_contain_text("R²")
        guide.root.get_by_role("table").last.evaluate("table => table.scrollIntoView()")
        expect(verdict).not_to_be_in_viewport()
        expect(guide.tab("Data")).to_be_in_viewport(ratio=1)
        expect(guide.button("Next")).to_be_in_viewport(ratio=1)
        assert page.evaluate(SCROLLERS) == 1
        assert guide.flaws() == []


@pytest.mark.slow
def test_an_excel_file_with_a_change_after_opening_keeps_its_text_and_its_names_private(page, lab):
    folder = lab.new_folder()
    with pd.ExcelWriter(folder / "Tutoring roster.xlsx") as book:
        students().to_excel(book, sheet_name="Roster", startrow=2, index=False)
        book.sheets["Roster"]["A1"] = "Tutoring roster (synthetic)"
    guide = Driver.open(page, lab, folder)
    guide.read("Tutoring roster.xlsx")
    expect(guide.result).to_contain_text("300 rows and 9 columns")

    guide.go("Question")
    expect(guide.root.get_by_role("checkbox", name="Math 2025", exact=True)).to_be_checked()
    guide.field("Title").fill(AWKWARD)
    guide.field("Value that means in the program").select_option("Tutored")
    guide.unfold("More options")
    guide.field("Plain names: column").select_option("Math 2025")
    guide.field("Plain names for Math 2025").fill(AWKWARD)
    expect(guide.root).to_contain_text(f"Math 2025 → {AWKWARD}")
    guide.run("Question")
    expect(guide.root.get_by_role("heading", level=2)).to_have_text(AWKWARD)
    guide.run("Match")
    guide.open_outcomes()
    expect(guide.result).to_contain_text(AWKWARD)
    chart = base64.b64decode(guide.result.get_by_role("img").last.get_attribute("src").split(",")[1]).decode()
    assert f"Effect on {AWKWARD}" in html.unescape(chart)

    guide.go("Match")
    expect(guide.root).to_contain_text("The outcomes are open")
    guide.root.get_by_role("checkbox", name="c", exact=True).first.check()
    expect(guide.root).to_contain_text("from before your change")
    guide.field("Reason").fill("The board asked about c.")
    guide.rerun("Match")
    expect(guide.tab("Estimate")).to_have_text("8. Estimate")
    guide.open_outcomes()
    guide.run("Report")
    web = (folder / "study-report" / "report.html").read_text(encoding="utf-8")
    assert AWKWARD not in web
    for text in (html.unescape(web), pdf_text((folder / "study-report" / "report.pdf").read_bytes())):
        assert AWKWARD in text
        assert "The analysis was changed after the results had been seen" in text
        assert "The board asked about c." in text
        assert MARKER not in text

    save_notebook(page)
    assert "The board asked about c." in json.dumps(guide.saved_state(folder))
    for text in (saved_notebook(folder / "study.ipynb"), (folder / "study.study.json").read_text("utf-8")):
        assert MARKER not in text
        assert "unit00" not in text


@pytest.mark.slow
def test_choices_made_by_keyboard_come_back_after_a_restart(page, lab):
    folder = lab.new_folder()
    students().replace({"Tutored": "Yes", "Waitlist": "No"}).to_csv(folder / "roster.csv", index=False)
    guide = Driver.open(page, lab, folder)
    guide.read("roster.csv")
    guide.run("Question")

    # By keyboard, where the notebook would take the arrows to leave the cell and X to cut it.
    guide.tab("Match").press("x")
    guide.tab("Match").press("Enter")
    guide.expect_step("Match")  # Question has a button of the same name.
    guide.button("▸ More options").press("Space")
    expect(guide.field("Most controls each")).to_be_hidden()
    guide.field("Method").press("ArrowDown")
    guide.field("Most controls each").fill("2")
    guide.field("Reason").fill("Two each leaves a large remnant.")
    guide.run("Match")
    guide.run("Balance")
    before = guide.result.inner_text()
    save_notebook(page)

    restart_kernel(page)
    open_notebook(page, lab, folder / "study.ipynb")
    run_cell(page, 0)
    expect(guide.status).to_have_text("Reopened the study in study.study.json.")
    guide.expect_step("Balance")
    expect(guide.result).to_have_text(before, use_inner_text=True)  # Waits, but ignores spacing.
    assert guide.result.inner_text() == before
    guide.go("Match")
    guide.unfold("More options (1 set)")
    expect(guide.field("Most controls each")).to_have_value("2")
    expect(guide.field("Reason")).to_have_value("Two each leaves a large remnant.")


@pytest.mark.slow
def test_a_long_fit_runs_once_shows_progress_and_can_be_cancelled(page, lab):
    jobs = "import threading\n\nprint('jobs:', sum(t.name == 'rebar-guide' for t in threading.enumerate()))"
    guide = Driver.open(page, lab, lab.new_folder(), FITTED, jobs, "study.fit(['ridge'], why='From code.');")
    guide.expect_step("Model")
    guide.unfold("More options")
    guide.field("Folds").fill("1000")
    expect(guide.root).to_contain_text("from before your change")
    guide.button("Fit the model").dblclick()
    expect(guide.status).to_contain_text("Fitting Slow")
    page.wait_for_function("() => document.querySelector('.rebar-guide progress')?.value > 0")
    expect(guide.button("Fit the model")).to_be_disabled()
    guide.go("Match")
    run_cell(page, 1)
    expect(page.locator(".jp-OutputArea-output", has_text="jobs:")).to_have_text("jobs: 1")

    guide.go("Model")
    guide.button("Cancel").click()
    expect(guide.status).to_have_text("Cancelled.")
    expect(guide.root.get_by_role("progressbar")).to_have_count(0)
    expect(guide.root).to_contain_text("Entry 4: Model")
    run_cell(page, 2)
    expect(guide.root).to_contain_text("Entry 5: Model. From code.")
    expect(guide.field("Folds")).to_have_value("")


@pytest.mark.slow
def test_errors_and_an_upload_that_is_too_large_leave_the_guide_working(page, lab, tmp_path):
    folder = lab.new_folder()
    students().to_csv(tmp_path / "small.csv", index=False)
    large = students().assign(Notes=[f"{MARKER} {number} {'x' * 70_000}" for number in range(300)])
    large.to_csv(folder / "large.csv", index=False)
    assert (folder / "large.csv").stat().st_size > 20e6
    breaking = (
        f"def fail(*_, **__): raise KeyError('{MARKER[:2]}' + '{MARKER[2:]}')\nrb.Study.__init__ = fail"
    )
    guide = Driver.open(page, lab, folder, "import rebar_nb as rb\n\nrb.guide()", breaking)
    guide.button("Read the data").click()
    expect(guide.problem).to_contain_text("Pick a file from the list")

    guide.unfold("Upload")
    expect(guide.root).to_contain_text("Uploads must be under 10 MB")
    guide.upload(tmp_path / "small.csv")
    expect(guide.result).to_contain_text("small.csv has 300 rows")
    assert (folder / "small.csv").read_bytes() == (tmp_path / "small.csv").read_bytes()
    guide.expect_idle()
    with page.expect_websocket():  # The server drops the connection, and the page makes another.
        guide.upload(folder / "large.csv")
    wait_for_kernel(page)
    guide.read("large.csv")
    expect(guide.result).to_contain_text("large.csv has 300 rows")

    run_cell(page, 1)
    guide.go("Question")
    guide.button("Set the question").click()
    expect(guide.problem).to_contain_text("Something unexpected went wrong (KeyError")
    expect(guide.button("Set the question")).to_be_enabled()
    save_notebook(page)
    state = guide.saved_state(folder)
    assert not any(model.get("buffers") for model in state.values())
    assert MARKER not in json.dumps(state)
