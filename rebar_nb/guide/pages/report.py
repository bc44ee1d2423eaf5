"""Step 9: save the reports, and all that is needed to repeat the study."""

from pathlib import Path
from typing import Any

from rebar_nb.guide.display import labels, markup, verdicts
from rebar_nb.guide.display.blocks import FactsBlock, LinksBlock, StepPanel
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.pages.estimate import results
from rebar_nb.guide.pages.estimate.page import EstimatePage
from rebar_nb.guide.session.kernel import address_of
from rebar_nb.guide.session.session import Session
from rebar_nb.guide.step_model import Given, StepModel
from rebar_nb.guide.widgets import elements
from rebar_nb.guide.widgets.fields import Choice, Money, Number, Text
from rebar_nb.record import script
from rebar_nb.record.state import State

_FILES = {
    "report.pdf": "To print or send.",
    "report.html": "The same, as a web page.",
    "units.csv": "Who was matched with whom. It holds ids, so keep it private.",
    "results.json": "Every figure, with no small group hidden. Keep it private.",
    "analysis.ipynb": "The study as Python.",
    "plan.toml": "The study as a plan, for rebar-nb run.",
    "study.json": "The choices and the audit log.",
}
_AUDIENCES = {
    "district": "District: brief and appendix",
    "brief": "Board: the brief alone",
    "technical": "Researcher: the technical report",
}


class ReportStep(StepModel):
    key = "report"
    needs = "data"
    intro = (
        "The report is a short brief for the board, and an appendix from which a researcher can check every "
        "number. It carries the cautions and the audit log. Add your own words if you like."
    )
    action = "Save the report"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._written: tuple[State, Path] | None = None

    @property
    def result(self) -> Path | None:
        """The folder that holds the report, while the study is as it was then."""
        return self._written[1] if self._written and self._written[0] is self.session.state else None

    @property
    def entry(self) -> None:
        return None

    @property
    def default_folder(self) -> str:
        """A memo has a folder of its own, lest it be sent as the report."""
        return f"{self.session.notebook.stem}-{'memo' if self.state.estimate is None else 'report'}"

    def warning(self) -> str:
        if self.state.estimate is not None:
            return ""
        memo = "There is no estimate yet, so this saves a design memo: the plan so far, with no outcomes."
        return (
            f"{memo} It declares the choices in step 8, and any later departure is recorded."
            if self.declares
            else memo
        )

    @property
    def declares(self) -> bool:
        return self.state.match is not None and not self.state.opened

    def starting_point(self) -> tuple[Given, str]:
        return self.state.report.stated(), ""

    def keep(self, choices: Given) -> None:
        words = {key: value for key, value in choices.items() if key != "folder"}
        if words != self.state.report.stated():
            self.session.driver.set_report(words)

    def run(self, choices: Given, why: str) -> str:
        from rebar_nb.report.bundle import write_new_bundle

        self.keep(choices)
        state = self.state
        wanted = self.session.notebook.folder / Path(choices.get("folder", self.default_folder)).expanduser()
        folder = write_new_bundle(state, wanted)
        self._written = (state, folder)
        self.session.on_change()
        return f"Saved in the folder {folder.name}."

    def code(self, choices: Given, why: str) -> str:
        return script.step_code({"report": {k: v for k, v in choices.items() if k != "folder"}}, "report")

    def panel(self) -> StepPanel:
        state, folder = self.state, self.result
        if folder is None:
            found = [
                (
                    labels.STEPS[step],
                    results.excerpt(state).headline if step == "estimate" else verdicts.line(step, result),
                )
                for step, result in state.results.items()
                if step != "data"
            ]
            return StepPanel("", [FactsBlock("What it covers", found)])
        files = [(name, address_of(folder / name), what) for name, what in _FILES.items()]
        return StepPanel("", [LinksBlock(str(folder), files)])


class ReportPage(Page):
    model = ReportStep
    step: ReportStep
    asks_why = False

    def build(self) -> Form:
        main = [
            Choice("audience", _AUDIENCES),
            Text("program", "Its name"),
            Money("cost", "Optional, such as $900"),
            Text("prepared_for", "Such as the school board"),
            Text("author"),
            Text("about", "What it is, and whom it serves", rows=2),
            Text("next_steps", rows=2),
        ]
        more = [
            Text(
                "folder",
                "Named after the notebook",
                "Nothing in it is ever replaced.",
                label="Folder to save in",
            ),
            Number("min_cell", "10", "Counts of fewer students are hidden."),
            Text("template", "None", "Your own templates, to restyle the report."),
        ]
        for field in (*main, *more):
            if isinstance(field, Text):
                field.control.continuous_update = False  # Each change is saved.
        return Form(main, more)

    def load(self, choices: Given) -> None:
        super().load(choices | {"folder": self.fields["folder"].get()})

    @property
    def action(self) -> str:
        return self.step.action if self.step.blocker() or self.step.state.estimate else "Save the design memo"

    @property
    def _estimate(self) -> EstimatePage:
        page = self.host.page("estimate")
        assert isinstance(page, EstimatePage)
        return page

    def situation(self) -> str:
        return "memo" if self.step.state.estimate is None else super().situation()

    def show_remarks(self) -> None:
        declared = []
        if not self.step.blocker() and self.step.declares:
            declared = self._estimate.step.analysis(self._estimate.choices())
        self._declared.value = (
            markup.render("facts", block=FactsBlock("What the memo declares", declared)) if declared else ""
        )
        super().show_remarks()

    def below_result(self) -> list[Any]:
        self._declared = elements.html("result")
        return [self._declared]

    def act(self) -> None:
        estimate, choices = self._estimate, self.choices()
        analysis, why = estimate.choices(), estimate.reason

        def work() -> str:
            self.step.keep(choices)  # A mistake in them must not leave a declaration behind.
            if self.step.declares:
                estimate.step.declare(analysis, why)
            return self.step.run(choices, "")

        self.host.start(self, work)

    def choices_edited(self) -> None:
        self.status = None
        self.mark_loaded()
        self.step.keep(self.choices())
