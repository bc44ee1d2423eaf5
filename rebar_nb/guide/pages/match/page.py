"""Step 3: match, and compare the designs tried."""

from typing import Any

from rebar_nb import terms
from rebar_nb.guide.display import labels, markup
from rebar_nb.guide.display.blocks import Block, PictureBlock, draw, tables_of
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.pages.match.tried import comparison, designs, return_to
from rebar_nb.guide.step_model import Given, StepModel
from rebar_nb.guide.widgets import elements
from rebar_nb.guide.widgets.fields import Choice, Number
from rebar_nb.guide.widgets.picker import Picker
from rebar_nb.record.state import State

_CAPTIONS = {
    "Designs tried": "No outcome was looked at. The winner keeps the most participants that can be "
    "compared fairly."
}


class MatchStep(StepModel):
    key = "match"
    needs = "data"
    intro = (
        "Each one in the program is matched with similar others outside it. Those left unmatched will teach "
        "the model."
    )
    action = "Match"
    promise = "You will see who is matched, how the groups overlap, and every design you have tried."
    terms = ("treated", "remnant", "sd", "caliper")

    def recommended(self) -> Given:
        return {"method": terms.AUTO}

    def blocks(self) -> list[Block]:
        return [overlap(self.state)]

    def details(self) -> list[Block]:
        return tables_of(self.result, _CAPTIONS)


def overlap(state: State, split: bool = False) -> PictureBlock:
    assert state.match is not None
    caption = (
        "Further right, the records made taking part more likely. The two matched groups should have "
        "the same shape. The remnant is everyone else. Each row has its own scale, so height is not size."
    )
    if state.validate is None or not split:
        address = draw(state.match, "overlap", state.match.plot, 2.0)
    else:
        address = draw(state.validate, "overlap", state.validate.plot_overlap, 2.3)
        caption += " The proximal remnant is the part that lies nearest to them."
    return PictureBlock(address, f"The spread of the score in each group. {state.match.headline}", caption)


class MatchPage(Page):
    model = MatchStep

    def build(self) -> Form:
        self.method = Choice("method", labels.METHODS, default="optimal")
        self.on = Picker(
            "on",
            "The few columns from before the program on which the groups must be alike.",
            "None ticked: the recommended method chooses them, and any other takes every predictor.",
        )
        self.sets = Choice("sets", blank="Choose…")
        self.exact = Picker("exact", "Such as grade or school.")
        self.complete = Picker("complete", "Such as the pretest. Those without it are not matched.")
        self.distance = Choice("distance", labels.DISTANCES)
        self.score = Choice(
            "score", blank="None: fit one", hint="A column to match on instead of a fitted score."
        )
        controls = Number("controls", "Automatic", "More add precision, but shrink the remnant.")
        caliper = Number("caliper", "None", "The largest gap allowed in the score, in SDs. 0.2 is strict.")
        bins = Number("bins", "5", "Each column is cut into this many ranges.")
        return Form(
            [self.method, self.on],
            [controls, self.sets, bins, caliper, self.exact, self.complete, self.distance, self.score],
        )

    def below_result(self) -> list[Any]:
        self.design = Choice("design", label="Earlier design")
        self.back = elements.button("Return to this design", self.host.guarded(self._return))
        self._returning = elements.box("return", [self.design.widget, self.back])
        self._designs = elements.html("result")
        self._by_hand = elements.button(
            "Adjust this design by hand", self.host.guarded(self._take_over), "aside"
        )
        return [self._by_hand, self._designs, self._returning]

    def offer(self) -> None:
        columns = self.step.covariates()
        self.sets.offer(columns)
        self.score.offer(self.step.covariates("number"))
        for picker in (self.on, self.exact, self.complete):
            picker.offer(columns)

    def load(self, choices: Given) -> None:
        self.distance.offer(labels.DISTANCES)
        super().load(choices)

    def adapt(self) -> None:
        method = self.method.get() or "optimal"
        for key in self.fields.keys() - {"on", "method"}:
            self.fields[key].show(key in terms.METHODS[method].keys)
        distances = dict(labels.DISTANCES)
        if self.score.get() is not None:
            distances = {"bayes_logit": "Your own score", "mahalanobis": distances["mahalanobis"]}
        if method == "given":
            del distances["mahalanobis"]
        self.distance.offer(distances)

    def refresh(self) -> None:
        tried = [] if self.step.blocker() else designs(self.step.state.log)
        others = {design.number: f"{design.number}: {design.words}" for design in tried if not design.current}
        self.design.offer(others)
        elements.show(self._returning, bool(others))
        self._designs.value = markup.render("table", block=comparison(tried)) if others else ""
        elements.show(self._by_hand, self.finished and bool(self.step.result.tried))
        super().refresh()

    def _take_over(self) -> None:
        """Put the plain choices that the recommended method made into the form."""
        with self.quietly():
            self.load(self.step.result.chosen.stated())
        self._more.open()
        self._edited()

    def _return(self) -> None:
        study, why = self.session.study, self.reason if self.edited else ""
        assert study is not None
        design = designs(self.step.state.log)[self.design.get() - 1]
        self.host.start(self, lambda: return_to(study, design, why))
