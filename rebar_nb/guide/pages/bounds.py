"""Step 7: see how large the bias could be, and how small an effect the design could detect."""

from functools import partial

from rebar_nb.guide.display import markup
from rebar_nb.guide.display.blocks import Block, FactsBlock, PictureBlock, draw, tables_of
from rebar_nb.guide.page import Page
from rebar_nb.guide.step_model import MOST_PICTURED, StepModel
from rebar_nb.record.state import State

_CAPTIONS = {
    "Smallest detectable effect": "In the outcome's units. If the effect you hope for is smaller, this study "
    "will probably not be able to tell.",
    "Largest possible bias, in SDs": "The figures behind the picture. They are worst cases, not forecasts.",
}


class BoundsStep(StepModel):
    key = "bounds"
    intro = (
        "Something unmeasured may still set the groups apart. This step works out how far that could push "
        "the estimate at worst, and the smallest effect that the design could detect. It is the last look "
        "before the outcomes open."
    )
    action = "Work out the bounds"
    promise = "You will see the worst-case bias and the smallest detectable effect, with and without rebar."
    terms = ("sd", "gamma", "r2", "proximal", "power")

    def blocks(self) -> list[Block]:
        items = [("What the model missed", bias_left(self.state))] if bias_left(self.state) else []
        return [
            FactsBlock(
                "What could still mislead",
                [*items, ("What was never measured", markup.phrase("verdicts", "hidden"))],
            )
        ]

    def details(self) -> list[Block]:
        result, label = self.result, self.state.data.label
        several = len(result.bounds) > 1
        pictures: list[Block] = [
            PictureBlock(
                draw(result, name, partial(result.plot, outcome=name), 2.7),
                f"The largest possible bias in {label(name)} as hidden differences grow.",
                f"{label(name) + '. ' if several else ''}Further right, hidden differences are "
                "stronger: at Γ = 2, one member of a set had twice the odds of taking part. Lower lines are "
                "safer.",
            )
            for name in list(result.bounds)[:MOST_PICTURED]
        ]
        return [*pictures, *tables_of(result, _CAPTIONS)]


def bias_left(state: State) -> str:
    return "" if state.fit is None else markup.phrase("verdicts", "bias_left", state.fit)


class BoundsPage(Page):
    model = BoundsStep
