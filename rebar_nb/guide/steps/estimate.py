"""Step 8: make the design final, open the outcomes and estimate."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from rebar_nb import audit
from rebar_nb.choices import DataChoices, EstimateChoices
from rebar_nb.data.example import TRUE_EFFECT
from rebar_nb.guide import labels, markup, parts, remedies, verdicts
from rebar_nb.guide.blocks import Block, Facts, Picture, cell, draw, tables_of
from rebar_nb.guide.fields import Choice, Number, Pairs
from rebar_nb.guide.picker import Picker
from rebar_nb.guide.steps.base import MOST_PICTURED, Form, Given, Page, Step
from rebar_nb.guide.verdicts import Verdict
from rebar_nb.messages import Caution
from rebar_nb.steps.analysis import plan_analysis

_DEFAULTS = "Defaults."
_CAPTIONS = {
    "Estimates": "“From” and “To” are the ends of the interval. A dash there means that it has no end. A "
    "shuffle test asks how often chance would give this result if the program were reassigned within sets.",
    "Further figures": "Matched R² is how well the model predicted the matched controls. Sensitivity Γ is "
    "how strong a hidden difference would have to be to explain the finding away.",
}


class EstimateStep(Step):
    key = "estimate"
    intro = (
        "Say what you will look at before you look: that is what makes the answer defensible. Then open the "
        "outcomes."
    )
    action = "Open the outcomes…"
    promise = "Nothing opens until you have seen the whole design, and confirmed it."
    terms = ("se", "p", "r2", "gamma")

    def warning(self) -> str:
        return "" if self.result is not None else super().warning()

    def to_be_final(self, choices: Given) -> Facts:
        """Raises now for choices that the estimate would refuse."""
        state = self.state
        data, match, entries = state.data, state.match, audit.standing(state.log)
        assert match is not None
        parsed = EstimateChoices.parse(choices)
        plan_analysis(match, parsed)

        def settings(stated: Given) -> str:
            return "; ".join(f"{name}: {value}" for name, value in labels.in_words(stated))

        def described(step: str) -> str:
            if step in entries and getattr(state, step) is not None:
                return f"{settings(stated)}." if (stated := entries[step].choices) else _DEFAULTS
            if step in ("fit", "validate") and state.fit is None and not match.can_fit:
                return "None, because the remnant is too small. Matching alone will lead."
            return "Not run yet. It will run now, with its defaults."

        outcomes = ", ".join(map(data.label, data.outcomes))
        items = [("Question", f"The effect of {data.label(data.dataset.roles.treatment)} on {outcomes}.")]
        items.append(("Predictors", _predictors(data.choices)))
        items += [("Match", described("match")), ("Who is compared", match.headline)]
        checks = [(labels.STEPS[step], described(step)) for step in ("balance", "fit", "validate")]
        items += [check for check in checks if check[1] != _DEFAULTS]
        if plain := [name for name, text in checks if text == _DEFAULTS]:  # One row leaves room for cautions.
            items.append(("Left at defaults", f"{', '.join(plain)}."))
        items.append(("Estimate", settings({"primary": parsed.primary} | parsed.stated()) + "."))
        return Facts("", items)

    def blocks(self) -> list[Block]:
        result, label = self.result, self.state.data.label
        pictures: list[Block] = [
            Picture(
                draw(result, name, partial(self._chart, name), 1.1 + 0.35 * len(finding.estimates)),
                f"Each estimate of the effect on {label(name)}, with its interval. {result.headline}",
                "Each line is the range of effects that fit the data. If it crosses “No effect”, the study "
                "cannot tell whether the program helped, which is not to say that it did nothing.",
            )
            for name, finding in list(result.findings.items())[:MOST_PICTURED]
        ]
        return [*pictures, *self._arithmetic()]

    def details(self) -> list[Block]:
        return tables_of(self.result, _CAPTIONS)

    def _arithmetic(self) -> list[Block]:
        """The subtraction that is rebar, for the first outcome."""
        name, finding = next(iter(self.result.findings.items()))
        gap, rebar = finding.estimates["matching"].estimate, finding.estimates.get("rebar")
        if gap is None or rebar is None or rebar.estimate is None:
            return []
        items = [
            (labels.ESTIMATORS["matching"], f"{cell(gap)}, the gap between the treated and their controls"),
            ("Expected anyway", f"{cell(gap - rebar.estimate)}, the gap in the model's predictions"),
            ("Rebar", f"{cell(rebar.estimate)}, the first less the second, before rounding"),
        ]
        example, roles = self.session.preset.get("data"), self.state.data.dataset.roles
        if example and (roles.treatment, name) == (example["treatment"], example["outcomes"][0]):
            items.append(("The truth", f"{cell(TRUE_EFFECT)}, known only because the example is synthetic"))
        return [Facts(f"How rebar gets its answer for {self.state.data.label(name)}", items)]

    def _chart(self, outcome: str, ax: Axes) -> None:
        self.result.plot(ax, outcome)
        kinds = [text.get_text() for text in ax.get_yticklabels()]
        names = [
            labels.ESTIMATORS.get(kind, kind) + " (headline)" * (kind == self.result.primary)
            for kind in kinds
        ]
        ax.set_yticks(ax.get_yticks(), names)


def _predictors(choices: DataChoices) -> str:
    if choices.predictors is not None:
        return f"Only {labels.some(choices.predictors)}."
    return f"All but {labels.some(choices.exclude)}." if choices.exclude else "Every other column."


class EstimatePage(Page):
    model = EstimateStep
    step: EstimateStep

    def build(self) -> Form:
        self._asked: Any = None  # The state and choices that await confirmation.
        self.confirm = parts.button("Yes, open the outcomes", self.host.guarded(self._open), "primary")
        self.withdraw = parts.button("Not yet", self.host.guarded(self._dismiss))
        self.meaningful = Pairs(
            "meaningful",
            Number("size", "Optional", label="Size"),
            "In the outcome's own units: the least that would justify the program.",
        )
        self.lower = Picker("lower_is_better", "Tick outcomes such as absences.", none="")
        self.adjust = Picker("adjust", "Also corrects for these within the matched sets.")
        self.by = Choice("by", blank="None", hint="Only a column that must agree exactly in the match.")
        primary = Choice("primary", labels.ESTIMATORS, hint="Rebar is matching, less the predicted gap.")
        more = [self.adjust, self.by, Number("level", "0.95"), Number("permutations", "9999")]
        return Form([primary, self.meaningful, self.lower], more)

    def buttons(self) -> list[Any]:
        return [self.confirm, self.withdraw] if self.waiting else []

    def cautions(self) -> Sequence[Caution]:
        """Every step's, since this is where they are weighed. The confirmation lists them itself."""
        return () if self.waiting else self.step.state.cautions

    def verdict(self) -> Verdict:
        if self.step.blocker() or (self.step.result is not None and not self.waiting):
            return super().verdict()
        state = self.step.state
        if self.waiting:
            move = verdicts.next_move("confirm_again" if state.opened else "confirm")
            return Verdict(markup.phrase("verdicts", "confirm", state.opened), move)
        serious, unchecked = len(verdicts.serious(state.cautions)), state.bounds is None
        line = markup.phrase("verdicts", "review", state, serious, unchecked)
        move = verdicts.next_move(self.situation() if serious else "review", self.action)
        return Verdict(line, move, "plain" if unchecked and not serious else verdicts.tone_of(state.cautions))

    def preview_html(self) -> str:
        """Each check's verdict, for an analyst who has come here at one press."""
        results = self.step.state.results
        checks = [
            (
                labels.STEPS[step],
                Verdict(verdicts.line(step, results[step]), "", verdicts.tone_of(results[step].cautions)),
            )
            for step in remedies.DESIGN
            if step in results
        ]
        return markup.render("review", checks=checks, step=self.step)

    def offer(self) -> None:
        state, columns = self.step.state, self.step.covariates()
        assert state.match is not None
        for field in (self.meaningful, self.lower):
            field.offer(state.data.outcomes)
        self.adjust.offer(columns)
        sure = state.match.choices.method not in ("given", "cem")  # Those can be exact on any column.
        self.by.offer({name: columns[name] for name in state.match.exact} if sure else columns)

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
        state = self.step.state
        facts = self.step.to_be_final(self._asked[1])
        return markup.render("confirm", block=facts, cautions=state.cautions)

    def refresh(self) -> None:
        if self._is_overtaken():
            self._asked = None
        super().refresh()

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
