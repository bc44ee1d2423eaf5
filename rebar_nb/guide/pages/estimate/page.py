"""Step 8: review the checks, make the design final, open the outcomes and estimate."""

from collections.abc import Sequence
from typing import Any

from rebar_nb import terms
from rebar_nb.choices import DataChoices, EstimateChoices, ValidateChoices
from rebar_nb.data.matrix import is_unasked_initial
from rebar_nb.guide import remedies
from rebar_nb.guide.display import labels, markup, verdicts
from rebar_nb.guide.display.blocks import Block, FactsBlock
from rebar_nb.guide.display.verdicts import Verdict
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.pages.bounds import bias_left
from rebar_nb.guide.pages.estimate import results
from rebar_nb.guide.step_model import Given, StepModel
from rebar_nb.guide.widgets import elements
from rebar_nb.guide.widgets.fields import Choice, Number, Pairs
from rebar_nb.guide.widgets.picker import Picker
from rebar_nb.record import audit
from rebar_nb.record.state import applies
from rebar_nb.steps.estimate.analysis import plan_analysis
from rebar_nb.terms import CROSSFIT
from rebar_nb.wording.messages import Caution

_DEFAULTS = "Defaults."
_CONFIRM = "Yes, open the outcomes"
_MOST_GROUPS = 30


class EstimateStep(StepModel):
    key = "estimate"
    also_logged_as = audit.DECLARED
    intro = "Say what you will look at before you look. That is what makes the answer defensible."
    action = "Open the outcomes…"
    promise = "Nothing opens until you have seen the whole design, and confirmed it."
    terms = (CROSSFIT, "se", "p", "r2", "gamma")

    @property
    def entry(self) -> audit.Entry | None:
        state = self.session.state
        return super().entry or (None if state is None else audit.declaration(state.log))

    def recommended(self) -> Given:
        direction = self.session.direction
        better = {
            "higher_is_better": [name for name, higher in direction.items() if higher],
            "lower_is_better": [name for name, higher in direction.items() if not higher],
        }
        return {"primary": terms.AUTO} | {key: names for key, names in better.items() if names}

    def warning(self) -> str:
        return "" if self.result is not None else super().warning()

    def in_full(self, choices: Given) -> Given:
        """`estimate` takes what it is not given from the declaration, so a cleared control must say so."""
        declared = {} if self.state.declared is None else self.state.declared.stated()
        cleared: Given = EstimateChoices().model_dump() | {"by": []}
        return {key: declared[key] if cleared[key] is None else cleared[key] for key in declared} | choices

    def run(self, choices: Given, why: str) -> str | None:
        return super().run(self.in_full(choices), why)

    def declare(self, choices: Given, why: str) -> None:
        if EstimateChoices.parse(choices) != self.state.declared:
            self.session.driver.declare(choices, why)

    def analysis(self, choices: Given) -> list[tuple[str, str]]:
        """The choices in words, with the estimate that they make the headline."""
        leads = verdicts.leading(self.state, choices.get("primary", "rebar"))
        return labels.in_words({"primary": leads.key} | {k: v for k, v in choices.items() if k != "primary"})

    def departs(self, choices: Given) -> list[str]:
        """The names of the choices that differ from a memo's. A further subgroup is no departure."""
        if self.state.declared is None:
            return []
        then, now = (
            self.state.declared.model_dump(),
            EstimateChoices.parse(self.in_full(choices)).model_dump(),
        )
        added = audit.BREAKDOWN_KEYS if audit.breakdowns(then) <= audit.breakdowns(now) else ()
        return [labels.FIELDS[key] for key in then if then[key] != now[key] and key not in added]

    def to_be_final(self, choices: Given) -> FactsBlock:
        """Raises now for choices that the estimate would refuse."""
        state = self.state
        data, match, entries = state.data, state.match, audit.standing(state.log)
        assert match is not None
        parsed = EstimateChoices.parse(self.in_full(choices))
        plan_analysis(match, parsed)

        def described(step: str) -> str:
            if step in entries and getattr(state, step) is not None:
                return _settings(labels.in_words(stated)) if (stated := entries[step].choices) else _DEFAULTS
            if step == "fit" and not match.can_fit:
                return "None, because too few are left unmatched."
            if step == "validate" and not match.can_fit and not applies(state, step, ValidateChoices()):
                return "None, because there is nothing to validate."
            return "Not run yet. It will run now, with its defaults."

        outcomes = ", ".join(map(data.label, data.outcomes))
        items = [("Question", f"The effect of {data.label(data.dataset.roles.treatment)} on {outcomes}.")]
        items.append(("Predictors", _predictors(data.choices)))
        chosen = [note.text for note in match.remarks if note.code == "design_chosen"]
        items += [
            ("Match", " ".join(chosen) or described("match")),
            ("Who is compared", verdicts.line("match", match)),
        ]
        checks = [(labels.STEPS[step], described(step)) for step in ("balance", "fit", "validate")]
        items += [check for check in checks if check[1] != _DEFAULTS]
        if plain := [name for name, text in checks if text == _DEFAULTS]:  # One row leaves room for cautions.
            items.append(("Left at defaults", f"{', '.join(plain)}."))
        items.append(("Estimate", _settings(self.analysis(parsed.stated()))))
        return FactsBlock("", items)

    def blocks(self) -> list[Block]:
        return results.plain_blocks(self.state, self.session.preset)

    def details(self) -> list[Block]:
        return results.statistics(self.state)


def _settings(items: list[tuple[str, str]]) -> str:
    return "; ".join(f"{name}: {value}" for name, value in items) + "."


def _predictors(choices: DataChoices) -> str:
    if choices.predictors is not None:
        return f"Only {labels.some(choices.predictors)}."
    dated = f" up to {choices.baseline}" if choices.baseline else ""
    return (
        f"All{dated} but {labels.some(choices.exclude)}."
        if choices.exclude
        else f"Every other column{dated}."
    )


class EstimatePage(Page):
    model = EstimateStep
    step: EstimateStep

    def build(self) -> Form:
        self._asked: Any = None  # The state and choices that await confirmation.
        self._direction: dict[str, bool] = {}  # As step 2 last gave it.
        self.confirm = elements.button(_CONFIRM, self.host.guarded(self._open), "primary")
        self.withdraw = elements.button("Not yet", self.host.guarded(self._dismiss))
        self._memo = elements.button(
            "Design memo first (optional)",
            self.host.guarded(lambda: self.host.visit(self.host.page("report"))),
        )
        self.meaningful = Pairs(
            "meaningful",
            Number("size", "Optional", label="Size"),
            "In the outcome's own units: the least that would justify the program.",
        )
        self.by = Picker(
            "by", "For whom did it work? Any added after opening are marked exploratory.", none=""
        )
        self.dose = Choice(
            "dose", blank="None", hint="Such as minutes. Only columns that the model does not use."
        )
        self.higher = Picker("higher_is_better", none="")
        self.lower = Picker(
            "lower_is_better", "With neither, the report says “raised”, never “helped”.", none=""
        )
        self.adjust = Picker("adjust", "Also corrects for these within the matched sets.")
        primary = Choice("primary", labels.PRIMARIES, default="rebar")
        more = [
            primary,
            self.higher,
            self.lower,
            self.adjust,
            Number("level", "0.95"),
            Number("permutations", "9999"),
        ]
        return Form([self.meaningful, self.dose, self.by], more)

    def offer(self) -> None:
        state, columns = self.step.state, self.step.covariates()
        data, match = state.data, state.match
        assert match is not None
        for field in (self.meaningful, self.higher, self.lower):
            field.offer(data.outcomes)
        self.adjust.offer(columns)
        levels = {name: data.dataset.column(name).nunique() for name in columns}
        groups = [name for name in columns if 1 < levels[name] <= _MOST_GROUPS or name in match.exact]
        groups = [
            name for name in groups if name in match.exact or not is_unasked_initial(data.dataset, name)
        ]
        self.by.offer({name: columns[name] for name in sorted(groups, key=levels.__getitem__)})
        # A dose follows the program, so it is none of the predictors.
        roles, table = data.dataset.roles, data.dataset.table
        used = {*data.usable, *match.on, *match.exact, *data.outcomes, roles.treatment, roles.id}
        amounts = [n for n in roles.columns if n not in used and table.columns[n].kind == "number"]
        self.dose.offer(sorted(amounts, key=lambda name: table.frame[name].count()))  # Controls have none.

    def load(self, choices: Given) -> None:
        by = choices.get("by")
        super().load(choices | {"by": [by] if isinstance(by, str) else by})

    def choices(self) -> Given:
        choices = super().choices()
        return choices | {"by": choices["by"][0]} if len(choices.get("by", ())) == 1 else choices

    def buttons(self) -> list[Any]:
        if self.waiting:
            self.confirm.description = "Yes, estimate again" if self.step.state.opened else _CONFIRM
            return [self.confirm, self.withdraw]
        return [] if self.step.blocker() or self.step.state.opened else [self._memo]

    def cautions(self) -> Sequence[Caution]:
        """Every step's, since this is where they are weighed."""
        return self.weighed(self.step.state.cautions)

    def verdict(self) -> Verdict:
        if self.step.blocker():
            return super().verdict()
        state, cautions = self.step.state, self.cautions()
        if self.waiting:
            move = verdicts.next_move("confirm_again" if state.opened else "confirm")
            return Verdict(markup.phrase("verdicts", "confirm", state.opened), move)
        serious, unchecked = len(verdicts.serious(cautions)), state.bounds is None
        if state.estimate is not None:
            move = verdicts.next_move(self.situation(), self.action, "estimate")
            return Verdict(results.excerpt(state).headline, move, "doubtful" if serious else "plain")
        line = markup.phrase("verdicts", "review", state, serious, unchecked)
        move = verdicts.next_move(self.situation() if serious else "review", self.action)
        return Verdict(line, move, "plain" if unchecked and not serious else verdicts.tone_of(cautions))

    def preview_html(self) -> str:
        """Each check's verdict, for an analyst who has come here at one press."""
        state = self.step.state
        checks = [
            (labels.STEPS[step], verdicts.of(step, result, self.weighed(result.cautions)))
            for step, result in state.results.items()
            if step in remedies.DESIGN
        ]
        items, directed = (
            self.step.analysis(self.choices()),
            (self.higher.get() or []) + (self.lower.get() or []),
        )
        if set(state.data.outcomes) - set(directed):
            items.append(("Is higher better?", markup.phrase("verdicts", "undirected")))
        block = FactsBlock("What you will look at", items)
        return markup.render("review", checks=checks, bias=bias_left(state), block=block, step=self.step)

    @property
    def action(self) -> str:
        opened = self.session.state is not None and self.step.state.opened
        return "Estimate again…" if opened else self.step.action

    @property
    def waiting(self) -> bool:
        return self._asked is not None

    def act(self) -> None:
        self.step.to_be_final(self.choices())
        self._asked, self.status = (self.step.state, self.choices()), None
        self.refresh()
        self.host.scroll_to_top()

    def result_html(self) -> str:
        if self._asked is None:
            return super().result_html()
        choices = self._asked[1]
        return markup.render(
            "confirm", block=self.step.to_be_final(choices), departs=self.step.departs(choices)
        )

    def refresh(self) -> None:
        if self._is_overtaken():
            self._asked = None
        super().refresh()
        if not self.step.blocker() and self._direction != self.session.direction:
            self._follow_direction()

    def _follow_direction(self) -> None:
        """A new answer in step 2 outranks what is declared or typed here, lest a harm be called a help."""
        self._direction, answers = dict(self.session.direction), self.step.recommended()
        with self.quietly():
            for field in (self.higher, self.lower):
                field.set(answers.get(field.key))
        self.show_remarks()

    def show_remarks(self) -> None:
        if self._is_overtaken():
            self.refresh()
        else:
            super().show_remarks()

    def _is_overtaken(self) -> bool:
        """A confirmation holds only for the design and the choices that it listed."""
        return self.waiting and (
            bool(self.step.blocker()) or self._asked != (self.session.state, self.choices())
        )

    def _dismiss(self) -> None:
        self._asked = None
        self.refresh()

    def _open(self) -> None:
        confirmed = self.waiting and not self._is_overtaken()
        self._dismiss()
        if confirmed:
            super().act()
