"""Step 6: test the model where it will be used."""

from functools import partial

from rebar_nb import terms
from rebar_nb.guide.blocks import Block, Picture, draw, tables_of
from rebar_nb.guide.fields import Number
from rebar_nb.guide.steps.base import MOST_PICTURED, Form, Page, Step
from rebar_nb.guide.steps.match import overlap

_CAPTIONS = {
    "Proximal validation": "The model passes if it predicts the proximal part about as well as the distal "
    "part, or about as well as if it had learned from both."
}


class ValidationStep(Step):
    key = "validate"
    intro = (
        "The model learned from the unmatched, who may be unlike those in the program. So it is tested on "
        "the unmatched who resemble them most."
    )
    action = "Validate"
    promise = "You will see whether the model still predicts well for those most like the treated."
    terms = ("remnant", "proximal", "r2")

    def blocker(self) -> str:
        if blocker := super().blocker():
            return blocker
        assert self.state.match is not None
        if self.state.fit is None and not self.state.match.can_fit:
            return (
                "The remnant is too small for a model, so there is none to validate. Go on to step 7, Bias "
                "bounds."
            )
        return ""

    def blocks(self) -> list[Block]:
        result, label = self.result, self.state.data.label
        pictures: list[Block] = [
            Picture(
                draw(result, f"proximal {name}", partial(result.plot, outcome=name), 2.7),
                f"Actual against predicted {label(name)} for the unmatched who are most like the treated.",
                "Each dot is a group of them. Dots along the dashed line mean that the model holds up; dots "
                "to one side mean that it is off.",
            )
            for name in list(result.checks)[:MOST_PICTURED]
        ]
        return pictures

    def details(self) -> list[Block]:
        return [*tables_of(self.result, _CAPTIONS), overlap(self.state, split=True)]


class ValidationPage(Page):
    model = ValidationStep

    def build(self) -> Form:
        more = [
            Number("controls", "Automatic", "More than in the match."),
            Number("caliper", "Automatic", "Wider than in the match."),
            Number("bins", "Automatic", "Fewer than in the match."),
        ]
        return Form(more=more, more_title="The looser match")

    def adapt(self) -> None:
        match = self.step.state.match
        assert match is not None
        self.fields["controls"].show("controls" in terms.METHODS[match.rules.method].keys)
        self.fields["caliper"].show(match.rules.caliper is not None)
        self.fields["bins"].show(match.rules.method == "cem")
