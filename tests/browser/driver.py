"""The guide in a browser, worked by the names that a user sees."""

import json
import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import helpers

START = "import rebar_nb as rb\n\nrb.guide()"
ACTIONS = {
    "Question": "Set the question",
    "Match": "Match",
    "Balance": "Check balance",
    "Model": "Fit the model",
    "Validation": "Validate",
    "Bias bounds": "Work out the bounds",
    "Report": "Save the report",
}


class Driver:
    def __init__(self, page):
        self.page = page
        self.root = page.locator(".rebar-guide")
        self.status = self.root.get_by_role("status")
        self.result = self.root.get_by_role("region", name="Result")
        self.problem = self.root.locator(".rebar-problem")

    @classmethod
    def open(cls, page, server, folder, *cells):
        """Run the first cell of a new notebook, study.ipynb."""
        helpers.open_notebook(
            page, server, helpers.write_notebook(folder / "study.ipynb", *(cells or [START]))
        )
        helpers.run_cell(page, 0)
        guide = cls(page)
        expect(guide.tab("Data")).to_be_visible()
        return guide

    def tab(self, title):
        return self.root.get_by_role("button", name=re.compile(rf"^\d\. {title}"))

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def field(self, label):
        return self.root.get_by_label(label, exact=True)

    def go(self, title):
        self.tab(title).click()
        self.expect_step(title)

    def expect_step(self, title):
        expect(self.root.get_by_role("heading", level=3)).to_have_text(title)

    def unfold(self, title):
        self.root.get_by_role("button", name=f"▸ {title}").click()

    def flaws(self):
        """What axe objects to in the step in view, and whatever is too wide for its place."""
        found = Axe().run(self.page, context=".rebar-guide").response["violations"]
        clipped = self.root.locator(
            ".rebar-tabs, .rebar-footer, .rebar-left, .rebar-right, .rebar-table"
        ).evaluate_all("all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.className)")
        return [*((flaw["id"], flaw["nodes"][0]["html"]) for flaw in found), *clipped]

    def read(self, name):
        self.root.get_by_role("listbox").select_option(name)
        expect(self.field("File")).to_have_value(name)
        self.button("Read the data").or_(self.button("Use this file instead")).click()
        self.expect_done("Data")

    def add(self, name):
        self.root.get_by_role("listbox").select_option(name)
        self.button("Add this file to the others").click()
        expect(self.result.get_by_role("rowheader", name=name)).to_be_visible()
        self.expect_done("Data")

    def run(self, title):
        """Go to a step that has not run, and run it."""
        self.go(title)
        self.button(ACTIONS[title]).click()
        self.expect_done(title)

    def rerun(self, title):
        """Run the step in view again. Its tab is marked already, so the log tells when it is done."""
        last = self.root.locator(".rebar-last-entry")
        before = last.inner_text()
        self.button(ACTIONS[title]).click()
        expect(last).not_to_have_text(before, use_inner_text=True)
        self.expect_done(title)

    def upload(self, file):
        with self.page.expect_file_chooser() as chooser:
            self.root.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files(file)

    def saved_state(self, folder):
        """Every widget's state, as the saved notebook holds it."""
        notebook = json.loads(helpers.saved_notebook(folder / "study.ipynb"))
        return notebook["metadata"]["widgets"]["application/vnd.jupyter.widget-state+json"]["state"]

    def recommend(self):
        """The one button, from the question to the review before opening."""
        self.button("Run the recommended design").click()
        review = self.root.get_by_role("heading", level=3, name="Estimate")
        expect(review.or_(self.problem).first).to_be_attached()
        self.expect_idle()
        assert self.problem.all_inner_texts() == []

    def open_outcomes(self):
        self.go("Estimate")
        self.root.get_by_role("button", name=re.compile("^(Open the outcomes|Estimate again)…")).click()
        self.root.get_by_role("button", name=re.compile("^Yes, ")).click()
        self.expect_done("Estimate")

    def expect_done(self, title):
        """Fails at once, with the guide's own message, if the step does."""
        expect(self.tab(title).filter(has_text=re.compile("[✓⚠]")).or_(self.problem).first).to_be_visible()
        self.expect_idle()
        assert self.problem.all_inner_texts() == []

    def expect_idle(self):
        expect(self.button("Cancel")).to_be_hidden()
