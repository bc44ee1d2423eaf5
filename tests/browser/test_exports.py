"""From a district's three exports to a saved PDF, with no code and every proposal accepted."""

import io
import json

import pypdf
import pytest
from playwright.sync_api import expect

from rebar_nb.data.example.district import TRUE_EFFECT
from rebar_nb.data.example.exports import LIST, ROSTER, TESTS, example_exports
from tests.browser.driver import Driver

pytestmark = pytest.mark.slow

QUESTIONS = (
    *("Program column", "Is higher better?", "Last test before the program"),
    *("Pretest", "School column", "Grade column"),
)


def test_from_three_exports_to_a_pdf(page, lab):
    folder = lab.new_folder()
    for name, table in example_exports(3000).items():
        table.to_csv(folder / name, index=False)
    guide = Driver.open(page, lab, folder)
    guide.read(ROSTER)
    guide.add(TESTS)
    guide.add(LIST)
    assert guide.flaws() == []

    guide.go("Question")
    for question in QUESTIONS:
        expect(guide.field(question)).to_be_in_viewport(ratio=1)
    after = guide.root.locator("dt:has-text('After the program began') + dd")
    expect(after).to_contain_text("Math Winter 2024-2025")
    assert guide.flaws() == []
    guide.run("Question")
    guide.recommend()
    guide.open_outcomes()
    guide.run("Report")

    (saved,) = folder.glob("*-report")
    pages = pypdf.PdfReader(io.BytesIO((saved / "report.pdf").read_bytes())).pages
    assert TESTS in " ".join(each.extract_text() for each in pages)
    results = json.loads((saved / "results.json").read_bytes())
    low, high = results["outcomes"]["Math Spring 2024-2025"]["estimates"][results["primary"]]["ci"]
    assert 0 < low < TRUE_EFFECT < high
    declared = json.loads((saved / "study.json").read_bytes())["plan"]["estimate"]
    assert declared["higher_is_better"] == ["Math Spring 2024-2025"]
