"""Step 6: test the model where it will be used."""

from functools import partial

from rebar_nb import terms
from rebar_nb.choices import ValidateChoices
from rebar_nb.guide.display import markup
from rebar_nb.guide.display.blocks import Block, FactsBlock, PictureBlock, WordsBlock, draw, tables_of
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.pages.match.page import overlap
from rebar_nb.guide.step_model import MOST_PICTURED, StepModel
from rebar_nb.guide.widgets.fields import Number
from rebar_nb.guide.widgets.picker import Picker
from rebar_nb.record.state import applies

_CAPTIONS = {
    "Proximal validation": "The model passes if it predicts the proximal part about as well as the distal "
    "part, or about as well as if it had learned from both."
}


class ValidationStep(StepModel):
    key = "validate"
    intro = (
        "The model learned from the unmatched, who may be unlike those in the program. So it is tested on "
        "the unmatched who resemble them most. The whole analysis is also tried on a placebo, such as an "
        "older test, where it should find nothing."
    )
    action = "Validate"
    promise = "You will see whether the model still predicts well for those most like the treated."
    terms = ("remnant", "proximal", "r2", "placebo", "p")

    def skipped(self) -> str:
        state = self.state
        assert state.match is not None
        if self.result is not None or state.match.can_fit or applies(state, "validate", ValidateChoices()):
            return ""
        return "With no model and no older test, there is none to validate. You can still choose a `placebo`."

    def blocks(self) -> list[Block]:
        result, label = self.result, self.state.data.label
        pictures: list[Block] = [
            PictureBlock(
                draw(result, f"proximal {name}", partial(result.plot, outcome=name), 2.7),
                f"Actual against predicted {label(name)} for the unmatched who are most like the treated.",
                "Each dot is a group of the unmatched who resemble the treated. Along the dashed line the "
                "model holds up; to one side, it is off.",
                "Does the model hold up?",
            )
            for name in list(result.checks)[:MOST_PICTURED]
        ]
        placebos = [
            (label(name), markup.phrase("verdicts", "placebo", found, result.data, name))
            for name, found in result.tested.items()
        ]
        title = "Placebo: did the program “change” what it cannot have?"
        return [
            FactsBlock(title, placebos) if placebos else WordsBlock(markup.phrase("verdicts", "no_placebo")),
            *pictures,
        ]

    def details(self) -> list[Block]:
        split = [overlap(self.state, split=True)] if self.result.checks else []
        return [*tables_of(self.result, _CAPTIONS), *split]


class ValidationPage(Page):
    model = ValidationStep

    def build(self) -> Form:
        self.placebo = Picker(
            "placebo",
            "Columns that the program cannot have changed.",
            "None ticked: the earliest test of the outcome's subject, if there is one.",
        )
        more = [
            self.placebo,
            Number("controls", "Automatic", "For the looser match that picks the unmatched to test on."),
            Number("caliper", "Automatic", "Wider than in the match."),
            Number("bins", "Automatic", "Fewer than in the match."),
        ]
        return Form(more=more)

    def offer(self) -> None:
        match = self.step.state.match
        assert match is not None
        columns = self.step.covariates("number", "boolean")
        self.placebo.offer({n: text for n, text in columns.items() if n not in (*match.on, *match.exact)})

    def adapt(self) -> None:
        match = self.step.state.match
        assert match is not None
        self.fields["controls"].show("controls" in terms.METHODS[match.rules.method].keys)
        self.fields["caliper"].show(match.rules.caliper is not None)
        self.fields["bins"].show(match.rules.method == "cem")
