"""Step 2: say which column is the program, which are outcomes, and what the model may use."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from rebar_nb.choices import READING_KEYS, DataChoices
from rebar_nb.choices.plan import TOP_KEYS
from rebar_nb.errors import RebarError
from rebar_nb.guide.display import labels, markup
from rebar_nb.guide.display.blocks import BarsBlock, Block, FactsBlock, WordsBlock
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.pages.question import suggest, timing
from rebar_nb.guide.session.table_profile import TableProfile
from rebar_nb.guide.step_model import Given, StepModel
from rebar_nb.guide.widgets.fields import Choice, Field, Number, Pairs, Text, Tick
from rebar_nb.guide.widgets.picker import Picker
from rebar_nb.record import script

_LEVELS = ("success", "keep")  # Ticked as (column, level).
_PLAIN_PAIRS = ({"0", "1"}, {"no", "yes"}, {"n", "y"}, {"false", "true"})


class QuestionStep(StepModel):
    key = "data"
    intro = (
        "Who took part, and which result matters? Outcomes then stay locked until the design is final, so "
        "that the answer cannot steer your choices."
    )
    action = "Set the question"
    promise = "The roles are guessed from the columns' names. Check each one."

    @property
    def survey(self) -> TableProfile:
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
        roles = {key: value for key, value in choices.items() if key not in (*READING_KEYS, "path", "files")}
        if self.session.state is not None:
            roles |= {"direction": self.session.direction, "pretest": self.state.data.pretests}
        elif "direction" not in roles:
            roles["direction"] = suggest.around_outcomes(self.survey, roles["outcomes"], None)["direction"]
        return roles, why.removeprefix(self.session.data_why).strip()

    def defaults(self) -> Given:
        return suggest.roles(self.survey)

    def run(self, choices: Given, why: str) -> None:
        if "treatment" not in choices:
            raise RebarError("Choose the `treatment`: the one that says who took part.")
        if "outcomes" not in choices:
            raise RebarError("Tick at least one of the `outcomes`.")
        if question := self.open_question(choices):
            raise RebarError(question)
        self.session.define(_of_study(choices), why, choices.get("direction", {}))

    def open_question(self, choices: Given) -> str:
        if "baseline" in choices or self.session.state is not None:
            return ""
        return timing.open_question(self.survey, choices.get("outcomes", []))

    def code(self, choices: Given, why: str) -> str:
        table = _of_study(choices) | self.session.reading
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
        unused = [name for name in roles.covariates if name not in (*data.usable, roles.site)]
        facts = {
            "Program": [roles.treatment],
            "Outcomes, locked" if not self.state.opened else "Outcomes": roles.outcomes,
            "Pretests": list(data.pretests.values()),
            "After the program began: left out": list(roles.later),
            "Not used by the model": unused,
            f"Predictors ({len(data.usable):,})": data.usable,
        }
        named = {role: [data.label(name) for name in names] for role, names in facts.items() if names}
        return [
            BarsBlock(data.units.capitalize(), {name: int(counts[key]) for name, key in groups.items()}),
            FactsBlock("Roles", [(role, labels.some(names, 30)) for role, names in named.items()]),
        ]


def _of_study(choices: Given) -> Given:
    """The direction is a choice of the estimate."""
    return {key: value for key, value in choices.items() if key != "direction"}


def _by_column(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, level in pairs:
        found.setdefault(name, []).append(level)
    return found


def _as_pairs(levels: Mapping[str, Iterable[Any]]) -> dict[tuple[str, Any], str]:
    return {(name, level): f"{name}: {level}" for name, own in levels.items() for level in own}


class QuestionPage(Page):
    model = QuestionStep
    step: QuestionStep

    def build(self) -> Form:
        self.treatment = Choice("treatment", blank="Choose…")
        self.treated = Choice("treated", blank="Choose…")
        self.outcomes = Picker("outcomes", none="Tick at least one.")
        self.success = Picker("success", none="Tick at least one.")
        self.direction = Pairs(
            "direction", Choice("answer", {True: "Yes", False: "No"}, "Not sure", label="Answer")
        )
        self.baseline = Choice("baseline", blank="Not sure")
        self.site, self.grade = Choice("site", blank="None"), Choice("grade", blank="None")
        self.keep = Picker("keep", none="None ticked: every row.")
        self.pretest = Pairs(
            "pretest",
            Choice("column", blank="None", label="Pretest"),
        )
        self.id = Choice("id", blank="None: use the row number")
        self.cluster = Choice(
            "cluster",
            blank="None: rows were assigned",
            hint="Set this if whole schools or classes got the program.",
        )
        self.exclude = Picker("exclude", "Tick any undated column from after the program began.")
        self.before = Picker("before", "Tick any that the timeline wrongly takes for later.")
        self.after = Picker("after", "Tick any that the timeline wrongly takes for earlier.")
        self.only = Tick("only", label="List the predictors instead of what to leave out")
        self.predictors = Picker("predictors")
        self.labels = Pairs("labels", Text("label", "For the report", label="Plain name"), each="column")
        self._followed: Given = {}  # What was last suggested for the outcomes.
        self._given: Given = {}  # As loaded, since code may list levels that the survey does not.
        self._baselines_of: tuple[Any, ...] = ()
        self._levels_of: tuple[Any, ...] = ()
        main = [
            self.treatment,
            self.outcomes,
            self.treated,
            self.direction,
            self.baseline,
            self.pretest,
            self.site,
            self.grade,
            self.success,
            self.exclude,
            self.predictors,
            Text("title", "Did the program work?"),
            self.id,
            Text("unit", "student"),
        ]
        more = [self.before, self.after, self.only, self.keep, self.cluster, self.labels, Number("seed", "0")]
        return Form(main, more)

    def offer(self) -> None:
        survey = self.step.survey
        names = list(survey.columns)
        self.treatment.offer(sorted(names, key=lambda name: name not in survey.levels))
        self.outcomes.offer(self._outcomes_to_offer())
        self.id.show(not survey.accounts)
        assert isinstance(self.pretest.editor, Choice)
        self.pretest.editor.offer(survey.measures)
        for field in (self.id, self.cluster, self.labels, self.site, self.grade):
            field.offer(names)

    def load(self, choices: Given) -> None:
        self._given = choices
        choices = choices | {key: list(_as_pairs(choices.get(key, {}))) for key in _LEVELS}
        choices["only"] = "predictors" in choices
        self.outcomes.offer(self._outcomes_to_offer())
        super().load(choices)
        self._offer_dependents()
        for field in (
            self.treated,
            self.baseline,
            *self._following,
            self.predictors,
            self.success,
            self.keep,
            self.before,
            self.after,
        ):
            field.set(choices.get(field.key))
        self._followed = self._suggested()

    def adapt(self) -> None:
        untouched = [f for f in self._following if f.get() == self._followed.get(f.key)]
        baseline_untouched = self.baseline.get() == self._followed.get("baseline")
        self._offer_dependents()
        if baseline_untouched:
            self.baseline.set(self._suggested()["baseline"])
        if (suggested := self._suggested()) != self._followed:
            self._followed = suggested
            for field in untouched:
                field.set(suggested[field.key])
        levels = {level.casefold() for level in self._levels()}
        self.treated.show(self.treated.get() is not None or (bool(levels) and levels not in _PLAIN_PAIRS))
        for field in (self.pretest, self.direction):
            field.show(self.outcomes.get() is not None)
        self.success.show(bool(self._worded() or self._given.get("success")))
        self.site.show(self.cluster.get() is None)
        self.exclude.show(not self.only.get())
        self.predictors.show(bool(self.only.get()))

    def choices(self) -> Given:
        choices = super().choices()
        choices |= {key: _by_column(choices[key]) for key in _LEVELS if key in choices}
        return ({"predictors": []} if choices.pop("only", None) else {}) | choices

    def preview_html(self) -> str:
        choices, survey = self.choices(), self.step.survey
        if question := self.step.open_question(choices):
            return markup.render("timeline", block=WordsBlock(question))
        if "baseline" not in choices or "outcomes" not in choices:
            return super().preview_html()
        with_roles = [choices.get(key, "") for key in ("treatment", "site", "grade", "cluster")]
        with_roles.append(self.session.reading.get("id") or choices.get("id", ""))
        unlisted = [name for name in survey.columns if name not in choices.get("predictors", survey.columns)]
        left_out = [*choices.get("exclude", []), *self._without_role(unlisted)]
        block = timing.timeline_block(survey, choices, with_roles, left_out)
        return markup.render("timeline", block=block)

    def choices_edited(self) -> None:
        """An edit shows its timeline at once, in place of the last result."""
        self._result.value = "" if self.pending and self.baseline.get() else self.result_html()

    @property
    def _following(self) -> tuple[Field, ...]:
        """The answers that follow the outcomes and the baseline, until the analyst changes them."""
        return (self.pretest, self.exclude, self.direction)

    def _outcomes_to_offer(self) -> list[str]:
        """The latest first, since a joined table has a column for every term."""
        survey = self.step.survey
        given = [name for name in self._given.get("success", {}) if name in survey.columns]
        names = list(dict.fromkeys([*survey.measures, *suggest.worded_outcomes(survey), *given]))
        times = {name: (p.year or 0, p.month) for name, found in survey.dates.items() if (p := found.period)}
        return sorted(names, key=lambda name: times.get(name, (0, 0)), reverse=True)

    def _worded(self) -> list[str]:
        return [name for name in self.outcomes.get() or [] if name not in self.step.survey.measures]

    def _levels(self) -> list[str]:
        return self.step.survey.levels.get(self.treatment.get(), [])

    def _offer_dependents(self) -> None:
        if (self.treatment.get(), self._levels()) != self._levels_of:
            self._levels_of = (self.treatment.get(), self._levels())
            self.treated.offer(self._levels())
        survey, outcomes = self.step.survey, self.outcomes.get() or []
        self.pretest.offer(outcomes)
        self.direction.offer(outcomes)
        if (survey, outcomes) != self._baselines_of:
            self._baselines_of = (survey, outcomes)
            self.baseline.offer(list(timing.baselines(survey, outcomes))[::-1])
        arms = {self.treatment.get(): self._levels()} if self._levels()[2:] else {}
        groups = {name: levels for name, levels in (arms | survey.groups).items() if name not in outcomes}
        worded = {name: survey.groups.get(name, []) for name in self._worded()}
        for picker, levels in ((self.keep, groups), (self.success, worded)):
            picker.offer(_as_pairs(levels) | _as_pairs(self._given.get(picker.key, {})))
        for picker in (self.exclude, self.predictors):
            picker.offer(self._without_role(self.step.survey.columns))
        for picker in (self.before, self.after):  # Code may have given patterns.
            picker.offer(
                list(dict.fromkeys([*self._given.get(picker.key, []), *self._without_role(survey.columns)]))
            )

    def _without_role(self, names: Iterable[str]) -> list[str]:
        """So that a pattern such as *_2025 never catches the outcome itself."""
        taken = {self.treatment.get(), self.id.get(), self.cluster.get(), *(self.outcomes.get() or [])}
        return [name for name in names if name not in taken]

    def _suggested(self) -> Given:
        survey, outcomes = self.step.survey, self.outcomes.get() or []
        suggested = suggest.around_outcomes(survey, outcomes, self.baseline.get())
        suggested["baseline"] = timing.likely_baseline(survey, outcomes)
        suggested["exclude"] = self._without_role(suggested["exclude"])
        return {key: value or None for key, value in suggested.items()}
