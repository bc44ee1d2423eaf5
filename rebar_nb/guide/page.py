"""What every step's page shares."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from rebar_nb.guide import remedies
from rebar_nb.guide.caution_list import CautionList
from rebar_nb.guide.display import labels, markup, verdicts
from rebar_nb.guide.display.blocks import FactsBlock
from rebar_nb.guide.display.verdicts import Verdict
from rebar_nb.guide.session.session import Session
from rebar_nb.guide.session.worker import Status, Work
from rebar_nb.guide.step_model import Given, StepModel
from rebar_nb.guide.widgets import elements
from rebar_nb.guide.widgets.fields import Field, Text
from rebar_nb.wording.messages import Caution


class Host(Protocol):
    """What a page asks of the shell."""

    session: Session

    def start(self, page: "Page", work: Work, then: "Page | None" = None) -> None: ...

    def page(self, name: str) -> "Page": ...

    def visit(self, page: "Page") -> None: ...

    def guarded(self, callback: Callable[[], None]) -> Callable[[], None]: ...

    def update_controls(self) -> None: ...

    def scroll_to_top(self) -> None: ...


@dataclass(frozen=True)
class Form:
    main: Sequence[Field] = ()
    more: Sequence[Field] = ()
    more_title: str = "More options"


class Page:
    """A step's view: its choices on the left, and its result on the right."""

    model: ClassVar[type[StepModel]]
    asks_why: ClassVar[bool] = True

    def __init__(self, host: Host) -> None:
        self.host, self.session = host, host.session
        self.step = self.model(host.session)
        self.form = self.build()
        self.fields = {field.key: field for field in (*self.form.main, *self.form.more)}
        self.why = Text("why", "Why this choice? It goes in the log and the report.", label="Reason")
        self.status: Status | None = None
        self._loading = False
        self._loaded: tuple[Given, str] = ({}, "")
        self._basis: tuple[Any, ...] = (None, None)
        for field in self.fields.values():
            field.on_change = host.guarded(self._edited)
        self.why.on_change = host.guarded(self.reason_edited)
        self._more = elements.Fold(self.form.more_title, [field.widget for field in self.form.more])
        self._controls = elements.box("form", self.controls())
        self._alerts, self._result, self._code = (
            elements.html(name) for name in ("alerts", "result", "code")
        )
        self._preview = elements.html("result")
        self._python = elements.Fold("Python for this step", [self._code])
        intro = elements.html("intro", markup.render("intro", step=self.step))
        self._cautions = CautionList(self._remedy)
        right = [self._alerts, self._cautions.serious, self._preview, self._result, self._cautions.minor]
        columns = [
            elements.box("left", [intro, self._controls]),
            elements.box("right", [*right, *self.below_result(), self._python.widget]),
        ]
        self.widget = elements.styled(elements.box("page", columns), f"step-{self.step.name}")

    # What a step's page supplies.

    def build(self) -> Form:
        return Form()

    def offer(self) -> None:
        """Fill the controls' lists from the data."""

    def adapt(self) -> None:
        """Show only the controls that apply, given the others."""

    def controls(self) -> list[Any]:
        return [*(field.widget for field in self.form.main), *([self._more.widget] if self.form.more else [])]

    def below_result(self) -> list[Any]:
        return []

    def buttons(self) -> list[Any]:
        """To stand beside the verdict."""
        return []

    def cautions(self) -> Sequence[Caution]:
        return self.weighed(self.step.cautions)

    def weighed(self, cautions: Sequence[Caution]) -> Sequence[Caution]:
        """How serious some are depends on the estimate that will lead."""
        if not cautions:
            return cautions
        return verdicts.weighed(
            self.step.state, cautions, self.host.page("estimate").fields["primary"].get() or "rebar"
        )

    def show_cautions(self) -> None:
        self._cautions.show(self.session.state, () if self.step.blocker() else self.cautions())

    def verdict(self) -> Verdict:
        step = self.step
        if blocker := step.blocker():
            return Verdict("This step cannot run.", blocker)
        if step.skipped() and not self.edited:
            return Verdict("This step does not apply.", verdicts.next_move("done"))
        if step.result is None:
            situation = "recommend" if self.recommends else "choose" if self.waiting else "ready"
            return Verdict(
                markup.phrase("verdicts", "ask", step.name), verdicts.next_move(situation, self.action)
            )
        move = verdicts.next_move(self.situation(), self.action, step.name)
        return verdicts.of(step.name, step.result, self.cautions(), move)

    def warning(self) -> str:
        return self.step.warning()

    def situation(self) -> str:
        """Which advice follows the verdict."""
        if self.finished and self.edited and self.asks_why:
            return "edited"
        if verdicts.serious(self.cautions()):
            return "remedy" if self._cautions.has_remedy else "caution"
        return "recommend" if self.recommends else "done"

    def load(self, choices: Given) -> None:
        for key, field in self.fields.items():
            field.set(choices.get(key))

    def choices(self) -> Given:
        values = {key: field.get() for key, field in self.fields.items() if field.shown}
        return {key: value for key, value in values.items() if value is not None}

    def act(self) -> None:
        choices, why = self.choices(), self.reason
        self.host.start(self, lambda: self.step.run(choices, why))

    def result_html(self) -> str:
        panel = self.step.panel()
        return "" if panel is None else markup.render("panel", panel=panel)

    def preview_html(self) -> str:
        """Until there is a result, the choices that would run, of which some may be folded away."""
        choices = FactsBlock("Your choices so far", labels.in_words(self.choices()))
        return markup.render("waiting", step=self.step, block=choices)

    def choices_edited(self) -> None:
        """Called after the analyst changes a control."""

    def reason_edited(self) -> None:
        if not self._loading:
            self.show_remarks()

    # What the shell uses.

    @property
    def action(self) -> str:
        return self.step.action

    @property
    def reason(self) -> str:
        return self.why.get() or ""

    @property
    def edited(self) -> bool:
        return (self.choices(), self.reason) != self._loaded

    @property
    def pending(self) -> bool:
        """Whether a control differs from the choices behind the result."""
        return self.asks_why and self.choices() != self._loaded[0]

    @property
    def waiting(self) -> bool:
        """Whether the page is asking a question of its own."""
        return False

    @property
    def recommends(self) -> bool:
        """Whether the recommended design is the thing to do from here."""
        state = self.session.state
        unmatched = state is not None and state.match is None and not self.session.reread
        return unmatched and self.step.name in ("question", "match") and not self.pending

    @property
    def finished(self) -> bool:
        return not self.step.blocker() and self.step.result is not None

    def refresh(self) -> None:
        """Catch up with the study, whoever changed it."""
        blocked = bool(self.step.blocker())
        elements.show(self._controls, not blocked)
        self.why.show(self.asks_why and not blocked)
        elements.show(self._python.widget, not blocked)
        if not blocked:
            self._catch_up()
        self._result.value = "" if blocked else self.result_html()
        self.show_remarks()

    def show_remarks(self) -> None:
        blocker = self.step.blocker()
        self._alerts.value = markup.render(
            "alerts",
            problem=self.status.text if self.status and self.status.kind == "failed" else "",
            skipped="" if blocker else self.step.skipped(),
            warning="" if blocker else self.warning(),
        )
        self._preview.value = "" if blocker or self._result.value else self.preview_html()
        if not blocker:
            self._code.value = markup.render("code", code=self.step.code(self.choices(), self.reason))
            usual = self.step.recommended()
            count = sum(f.shown and f.get() not in (None, usual.get(f.key)) for f in self.form.more)
            self._more.retitle(self.form.more_title + (f" ({count} set)" if count else ""))
        self.host.update_controls()

    def fail(self, status: Status) -> None:
        """Say what went wrong, relying on nothing that may have caused it."""
        self.status = status
        self._alerts.value = markup.render("problem", problem=status.text)

    def mark_loaded(self) -> None:
        self._loaded = (self.choices(), self.reason)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Change controls without taking it for the analyst's edit."""
        before, self._loading = self._loading, True
        try:
            yield
        finally:
            self._loading = before

    def _remedy(self, caution: Caution, remedy: remedies.Remedy) -> None:
        if "estimate" in remedy.changes:
            for key, value in remedy.changes["estimate"].items():
                self.host.page("estimate").fields[key].set(value)
            return
        self.host.start(self, lambda: remedies.apply(self.session.driver, caution, remedy))

    def _catch_up(self) -> None:
        """Show the study's choices. Edits that have not been run stay, unless the study overtakes them."""
        state, entry = self.session.state, self.step.entry
        basis = (
            self.session.edition,
            entry,
            self.session.survey,
            state and state.match,
            state and state.report,
        )
        if basis == self._basis:
            return
        overtaken = basis[0] != self._basis[0] or (entry is not None and entry != self._basis[1])
        reload = overtaken or not self.edited
        self._basis = basis
        with self.quietly():
            self.offer()
            if reload:
                choices, why = self.step.starting_point()
                self.load(choices)
                self.why.set(why or None)
            self.adapt()
        if reload:
            self.mark_loaded()

    def _edited(self) -> None:
        if self._loading:
            return
        with self.quietly():
            self.adapt()
            choices, why = self._loaded
            # The reason given for one set of choices must not be logged for another.
            if self.choices() != choices and self.reason == why:
                self.why.set(None)
            elif self.choices() == choices and not self.reason:
                self.why.set(why or None)
        self.choices_edited()
        self.show_remarks()
