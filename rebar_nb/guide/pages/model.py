"""Step 5: fit the model to the remnant."""

from functools import partial

from rebar_nb import prediction
from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import BarsBlock, Block, PictureBlock, draw, tables_of
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.step_model import MOST_PICTURED, Given, StepModel
from rebar_nb.guide.widgets.fields import Choice, Number, Pairs, Tick
from rebar_nb.guide.widgets.picker import Picker
from rebar_nb.record.state import awaited_message

_CAPTIONS = {
    "Cross-validation": "Each learner is scored on rows that it did not see. R² is the share of the "
    "variation that it predicts: 0 is no better than the average, and 1 is perfect.",
    "Predictors the model leans on": "Every one of these must date from before the program. If one does not, "
    "leave it out in step 2, Question.",
    "Bias that the model may have left": "In the outcome's units, as far as the remnant can tell.",
    "Balance of the prediction": "The gap that the groups were expected to show without the program. "
    "Rebar subtracts it.",
}


class ModelStep(StepModel):
    key = "fit"
    intro = (
        "A model learns from those left unmatched what result to expect without the program. The estimate "
        "later subtracts what was expected anyway, which corrects for differences that the match missed."
    )
    action = "Fit the model"
    promise = (
        "You will see how well the model predicts, and which columns it leans on. The defaults suit most "
        "studies."
    )
    terms = ("remnant", "r2", "cv", "sd")

    def skipped(self) -> str:
        match = self.state.match
        assert match is not None
        if self.state.awaited_learners:
            return awaited_message(self.state)
        if match.can_fit or self.result is not None:
            return ""
        return (
            f"Only {match.least_remnant} {match.data.units} are left unmatched, and this model needs "
            f"{prediction.MIN_REMNANT}. When the outcomes open, the recommended estimate learns from the "
            "matched controls instead, if there are enough; otherwise matching alone leads. For a model now, "
            "match again with fewer controls or a caliper, or give `predictions`."
        )

    def starting_point(self) -> tuple[Given, str]:
        choices, why = super().starting_point()
        if "learners" in choices:  # The log only describes a scikit-learn learner.
            described = choices["learners"]
            choices["learners"] = (
                self.result.choices.learners if self.result else [n for n in described if isinstance(n, str)]
            )
        return choices, why

    def blocks(self) -> list[Block]:
        result, label = self.result, self.state.data.label
        return [
            BarsBlock(
                f"What the model of {label(name)} leans on most, in percent",
                {label(c): round(100 * share) for c, share in model.importance.items() if share >= 0.03},
            )
            for name, model in list(result.models.items())[:MOST_PICTURED]
            if any(share >= 0.03 for share in model.importance.values())
        ]

    def details(self) -> list[Block]:
        result, label = self.result, self.state.data.label
        pictures: list[Block] = [
            PictureBlock(
                draw(result, name, partial(result.plot, outcome=name), 2.7),
                f"Actual against predicted {label(name)} in the remnant. {result.headline}",
                "Each dot is a group of the remnant. Dots near the dashed line, with short bars, mean good "
                "predictions.",
            )
            for name in list(result.models)[:MOST_PICTURED]
        ]
        return [*pictures, *tables_of(result, _CAPTIONS)]


class ModelPage(Page):
    model = ModelStep

    def build(self) -> Form:
        self.learners = Picker("learners", none="None ticked: a blend that suits the size of the data.")
        self.column = Choice("column", blank="None: fit a model", label="Column")
        self.predictions = Pairs("predictions", self.column, "A column of predictions from another model.")
        folds = Number("folds", "10", "The parts into which cross-validation splits the remnant.")
        interactions = Tick("interactions", "Helps if validation finds that the model extrapolates badly.")
        fill = Choice("fill", labels.FILLS, "The default", "For gaps in the predictors. No outcome is used.")
        return Form(more=[self.learners, folds, interactions, fill, self.predictions])

    def offer(self) -> None:
        result = self.step.result
        learners = [] if result is None else result.choices.learners or []
        own = {item: f"{type(item).__name__} (from code)" for item in learners if not isinstance(item, str)}
        self.learners.offer(labels.LEARNERS | own)
        self.column.offer(self.step.covariates("number"))
        self.predictions.offer(self.step.state.data.outcomes)

    def adapt(self) -> None:
        learns = len(self.predictions.get() or {}) < len(self.step.state.data.outcomes)
        for key in ("learners", "folds", "interactions", "fill"):
            self.fields[key].show(learns)
