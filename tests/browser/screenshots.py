"""Follows docs/tutorial.md in a browser and rewrites its images: `pytest tests/browser/screenshots.py`.

With REBAR_SHOTS=FOLDER, it also saves every step there in both themes.
"""

import os
from pathlib import Path

from playwright.sync_api import expect

from rebar_nb.data.example.exports import LIST, ROSTER, TESTS, example_exports
from tests.browser import helpers
from tests.browser.driver import ACTIONS, Driver

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def shoot(guide, path):
    guide.page.mouse.move(0, 0)
    guide.page.wait_for_timeout(1000)  # For the scroll and the charts.
    guide.page.screenshot(path=path)


def test_the_tutorial(page, lab):
    folder = lab.new_folder()
    for name, table in example_exports().items():
        table.to_csv(folder / name, index=False)
    helpers.open_page(page, lab, folder)
    page.locator(".jp-LauncherCard", has_text="Rebar study").click()
    guide = Driver(page)
    guide.read(ROSTER)
    guide.add(TESTS)
    guide.add(LIST)
    guide.run("Question")
    shoot(guide, IMAGES / "question.png")
    guide.recommend()
    for name in ("EnglishLearner", "Grade"):
        guide.root.get_by_role("checkbox", name=name).first.check()
    guide.field("How much each one got").select_option("Minutes")
    guide.root.get_by_placeholder("Optional").first.fill("3")
    shoot(guide, IMAGES / "review.png")
    guide.open_outcomes()
    guide.go("Report")
    guide.field("Program").fill("math tutoring")
    guide.field("Cost per participant").fill("900")
    guide.run("Report")
    guide.go("Estimate")
    expect(guide.result).to_contain_text("helped")
    shoot(guide, IMAGES / "guide.png")
    for theme in ("Dark", "Light") if (elsewhere := os.environ.get("REBAR_SHOTS")) else ():
        helpers.set_theme(page, theme)
        for number, title in enumerate(["Data", *ACTIONS, "Estimate"]):
            guide.go(title)
            shoot(guide, Path(elsewhere, f"{theme}-{number}.png"))
