"""Step 2: say which column is the program, which are outcomes, and what the model may use."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from rebar_nb import script
from rebar_nb.choices import READING_KEYS, DataChoices
from rebar_nb.errors import RebarError
from rebar_nb.guide import labels, suggest
from rebar_nb.guide.blocks import Bars, Block, Facts
from rebar_nb.guide.fields import Choice, Number, Pairs, Text, Tick
from rebar_nb.guide.picker import Picker
from rebar_nb.guide.steps.base import Form, Given, Page, Step
from rebar_nb.guide.survey import Survey
from rebar_nb.plan import TOP_KEYS

_PLAIN_PAIRS = ({"0", "1"}, {"no", "yes"}, {"n", "y"}, {"false", "true"})


class QuestionStep(Step):
    key = "data"
    intro = (
        "Did the program change the outcome? Say which column marks who took part and which holds the "
        "result. Outcomes then stay locked until the design is final, so that the answer cannot steer your "
        "choices."
    )
    action = "Set the question"
    promise = "The roles are guessed from the columns' names. Check each one."

    @property
    def survey(self) -> Survey:
        assert self.session.survey is not None
        return self.session.survey

    @property
    def result(self) -> Any:
        return None if self.session.reread else super().result

    def blocker(self) -> str:
        return super().blocker() if self.session.survey is None else ""

    def starting_point(self) -> tuple[Given, str]:
        choices, why = super().starting_point()
        if self.session.state is None:
            choices |= {key: value for key, value in self.session.preset.items() if key in TOP_KEYS}
        roles = {key: value for key, value in choices.items() if key not in (*READING_KEYS, "path")}
        return roles, why.removeprefix(self.session.data_why).strip()

    def defaults(self) -> Given:
        return suggest.roles(self.survey)

    def run(self, choices: Given, why: str) -> None:
        if "treatment" not in choices:
            raise RebarError("Choose the `treatment`: the one that says who took part.")
        if "outcomes" not in choices:
            raise RebarError("Tick at least one of the `outcomes`.")
        self.session.define(choices, why)

    def code(self, choices: Given, why: str) -> str:
        table = choices | self.session.reading
        with suppress(RebarError):
            table = DataChoices.parse(table).stated()
        table = self.session.in_plan(table)
        if reason := f"{self.session.data_why} {why}".strip():
            table["why"] = reason
        return script.step_code({"data": table}, "data", self.session.frame_name)

    def blocks(self) -> list[Block]:
        data = self.state.data
        roles, counts = data.dataset.roles, data.summary()
        groups = {"In the program": "treated", "Not in the program": "controls", "Left out": "excluded"}
        unused = [name for name in roles.covariates if name not in data.usable]
        facts = {
            "Program": [roles.treatment],
            "Outcomes, locked" if not self.state.opened else "Outcomes": roles.outcomes,
            "Pretests": list(data.pretests.values()),
            "Not used by the model": unused,
            f"Predictors ({len(data.usable):,})": data.usable,
        }
        named = {role: [data.label(name) for name in names] for role, names in facts.items() if names}
        return [
            Bars(data.units.capitalize(), {name: int(counts[key]) for name, key in groups.items()}),
            Facts("Roles", [(role, labels.some(names, 30)) for role, names in named.items()]),
        ]


class QuestionPage(Page):
    model = QuestionStep
    step: QuestionStep

    def build(self) -> Form:
        self.treatment = Choice("treatment", blank="Choose…")
        self.treated = Choice("treated", blank="Choose…")
        self.outcomes = Picker(
            "outcomes",
            "Numbers or yes/no. Recode words such as Pass and Fail as Yes and No.",
            none="Tick at least one.",
        )
        self.pretest = Pairs(
            "pretest",
            Choice("column", blank="None", label="Pretest"),
            "The same measure, before the program.",
        )
        self.id = Choice("id", blank="None: use the row number")
        self.cluster = Choice(
            "cluster",
            blank="None: rows were assigned",
            hint="Set this if whole schools or classes got the program.",
        )
        self.exclude = Picker("exclude", "Tick anything measured after the program began.")
        self.only = Tick("only", label="List the predictors instead of what to leave out")
        self.predictors = Picker("predictors")
        self.labels = Pairs("labels", Text("label", "For the report", label="Plain name"), each="column")
        self._followed: Given = {}  # What was last suggested for the outcomes.
        self._levels_of: tuple[Any, ...] = ()
        main = [
            Text("title", "Did the program work?"),
            self.treatment,
            self.treated,
            self.outcomes,
            self.pretest,
            self.exclude,
            self.predictors,
            self.id,
            Text("unit", "student"),
        ]
        more = [self.only, self.cluster, self.labels, Number("seed", "0")]
        return Form(main, more)

    def offer(self) -> None:
        survey = self.step.survey
        names = list(survey.columns)
        self.treatment.offer(sorted(names, key=lambda name: name not in survey.levels))
        self.outcomes.offer(survey.measures)
        assert isinstance(self.pretest.editor, Choice)
        self.pretest.editor.offer(survey.measures)
        for field in (self.id, self.cluster, self.labels):
            field.offer(names)

    def load(self, choices: Given) -> None:
        choices = choices | {"only": "predictors" in choices}
        super().load(choices)
        self._offer_dependents()
        for field in (self.treated, self.pretest, self.exclude, self.predictors):
            field.set(choices.get(field.key))
        self._followed = self._suggested()

    def adapt(self) -> None:
        untouched = [f for f in (self.pretest, self.exclude) if f.get() == self._followed.get(f.key)]
        self._offer_dependents()
        if (suggested := self._suggested()) != self._followed:
            self._followed = suggested
            for field in untouched:
                field.set(suggested[field.key])
        levels = {level.casefold() for level in self._levels()}
        self.treated.show(self.treated.get() is not None or (bool(levels) and levels not in _PLAIN_PAIRS))
        self.pretest.show(self.outcomes.get() is not None)
        self.exclude.show(not self.only.get())
        self.predictors.show(bool(self.only.get()))

    def choices(self) -> Given:
        choices = super().choices()
        return ({"predictors": []} if choices.pop("only", None) else {}) | choices

    def _levels(self) -> list[str]:
        return self.step.survey.levels.get(self.treatment.get(), [])

    def _offer_dependents(self) -> None:
        if (self.treatment.get(), self._levels()) != self._levels_of:
            self._levels_of = (self.treatment.get(), self._levels())
            self.treated.offer(self._levels())
        self.pretest.offer(self.outcomes.get() or [])
        for picker in (self.exclude, self.predictors):
            picker.offer(self._without_role(self.step.survey.columns))

    def _without_role(self, names: Iterable[str]) -> list[str]:
        """So that a pattern such as *_2025 never catches the outcome itself."""
        taken = {self.treatment.get(), self.id.get(), self.cluster.get(), *(self.outcomes.get() or [])}
        return [name for name in names if name not in taken]

    def _suggested(self) -> Given:
        suggested = suggest.around_outcomes(self.step.survey, self.outcomes.get() or [])
        suggested["exclude"] = self._without_role(suggested["exclude"])
        return {key: value or None for key, value in suggested.items()}
