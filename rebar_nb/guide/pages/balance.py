"""Step 4: see how alike the matched groups are."""

from rebar_nb.charts.canvas import rows_height
from rebar_nb.charts.rows import MOST_ROWS
from rebar_nb.guide.display.blocks import Block, PictureBlock, draw, tables_of
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.step_model import StepModel
from rebar_nb.guide.widgets.picker import Picker

_CAPTIONS = {
    "Balance": "A gap is the treated mean minus the control mean, in standard deviations.",
    "Omnibus test": "All the matching columns at once. A small p after matching means that the groups differ "
    "more than chance would explain.",
}


class BalanceStep(StepModel):
    key = "balance"
    intro = (
        "A fair comparison needs groups that were alike before the program. This step measures the gaps "
        "between them, before and after matching. If one stays large, go back and try another design."
    )
    action = "Check balance"
    promise = "You will see the gap on each column, before and after matching."
    terms = ("treated", "sd", "p")

    def blocks(self) -> list[Block]:
        result = self.result
        height = rows_height([result.data.label(term) for term in result.rows][:MOST_ROWS])
        picture = PictureBlock(
            draw(result, "love", result.plot, height),
            f"The gap on each column before and after matching. {result.headline}",
            "Diamonds inside the shaded band are close enough; nearer zero is better.",
        )
        return [picture]

    def details(self) -> list[Block]:
        return tables_of(self.result, _CAPTIONS)


class BalancePage(Page):
    model = BalanceStep

    def build(self) -> Form:
        self.also = Picker("also", "The matching columns and pretests are always checked.", none="")
        return Form(more=[self.also])

    def offer(self) -> None:
        self.also.offer(self.step.covariates())
