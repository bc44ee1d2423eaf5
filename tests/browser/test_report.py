"""The HTML report in Chromium: accessible, self-contained, and readable on a phone and on paper."""

from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.helpers import fitted
from tests.report import studies
from tests.report.helpers import pages, written

pytestmark = pytest.mark.slow

TEMPLATE = Path(__file__).parents[2] / "docs" / "custom-template"
PROSE = ["### Why\n\n- A reason\n\n| a | b |\n|---|---|\n| 1 | 2 |"]
REPORTS = {
    "three outcomes": lambda: written(studies.three_outcomes()),
    "groups, dose and cost": lambda: written(studies.for_whom(), cost=900),
    "every caution": lambda: written(studies.every_caution(), audience="technical"),
    "memo in a custom template": lambda: written(fitted(), prose=PROSE, template=TEMPLATE),
}
OVERFLOWING = """selector => [...document.querySelectorAll(selector)]
    .filter(element => element.scrollWidth > element.clientWidth + 1).map(element => element.innerText)"""


@pytest.mark.parametrize("name", REPORTS)
def test_a_report(page, tmp_path, name):
    file, requested = tmp_path / "report.html", []
    file.write_bytes(REPORTS[name]().encode())
    page.on("request", lambda request: requested.append(request.url))
    page.goto(file.as_uri())
    assert [url for url in requested if not url.startswith("data:")] == [file.as_uri()]
    assert page.evaluate("[...document.scripts].map(script => script.type)") == ["application/json"]
    assert page.evaluate(OVERFLOWING, "html, .table") == []

    page.set_viewport_size({"width": 320, "height": 640})
    assert (
        page.evaluate(OVERFLOWING, "html, .brief .table") == []
    )  # A wide technical table scrolls by itself.
    results = Axe().run(page)
    assert results.violations_count == 0, results.generate_report()

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 657, "height": 900})  # A4 less its margins.
    assert page.evaluate(OVERFLOWING, "html, .table") == []


def test_the_longest_brief_prints_on_two_pages(page):
    page.set_content(written(studies.every_caution(None), audience="brief"))
    assert len(pages(page.pdf(format="Letter"))) <= 2
