"""What every step shares."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from rebar_nb import audit, script
from rebar_nb.choices import STEP_CHOICES
from rebar_nb.errors import RebarError
from rebar_nb.guide import labels, markup, parts
from rebar_nb.guide.blocks import Block, Facts, Panel, tables_of
from rebar_nb.guide.fields import Field, Text
from rebar_nb.guide.session import Session
from rebar_nb.guide.worker import Status, Work
from rebar_nb.steps.state import State

Given = dict[str, Any]
MOST_PICTURED = 6  # Outcomes. The tables hold them all.


class Step:
    """A step's model."""

    key: ClassVar[str]  # Its name in a plan and in the log.
    intro: ClassVar[str]
    action: ClassVar[str]
    promise: ClassVar[str]  # What will appear once it has run.
    needs: ClassVar[str] = "match"

    def __init__(self, session: Session) -> None:
        self.session = session

    @property
    def title(self) -> str:
        return labels.STEPS[self.key]

    @property
    def state(self) -> State:
        state = self.session.state
        assert state is not None
        return state

    @property
    def result(self) -> Any:
        return None if self.session.state is None else getattr(self.state, self.key)

    @property
    def entry(self) -> audit.Entry | None:
        """The log's entry for the result that stands."""
        return None if self.result is None else audit.standing(self.state.log)[self.key]

    def blocker(self) -> str:
        if self.session.survey is None:
            return "No data have been chosen. Start at step 1, Data."
        if self.session.state is None:
            return "The question has not been set. Go to step 2, Question."
        if self.session.reread:
            return "The data are now read differently. Set the question again in step 2, Question."
        if self.needs == "match" and self.state.match is None:
            return "There is no match yet. Make one in step 3, Match."
        return ""

    def skipped(self) -> str:
        """Why the study goes on without this step, if it does."""
        return ""

    def warning(self) -> str:
        if self.session.state is None or not self.state.opened:
            return ""
        return "The outcomes are open. A change here is logged, and the report will say so."

    def starting_point(self) -> tuple[Given, str]:
        """The choices and reason to show: the last ones made, even if since cleared, or else the defaults."""
        log = () if self.session.state is None else self.state.log
        for entry in reversed(log):
            if entry.step == self.key:
                return dict(entry.choices), entry.why
        choices = dict(self.session.preset.get(self.key) or self.defaults())
        return choices, choices.pop("why", "")

    def defaults(self) -> Given:
        return {}

    def run(self, choices: Given, why: str) -> str | None:
        getattr(self.session.study, self.key)(**choices, why=why)
        return None

    def code(self, choices: Given, why: str) -> str:
        with suppress(RebarError):
            choices = STEP_CHOICES[self.key].parse(choices).stated()
        return script.step_code({self.key: choices | ({"why": why} if why else {})}, self.key)

    def panel(self) -> Panel | None:
        result = self.result
        return (
            None if result is None else Panel(result.headline, self.blocks(), result.cautions, result.notes)
        )

    def blocks(self) -> list[Block]:
        return tables_of(self.result)

    def covariates(self, *kinds: str) -> dict[str, str]:
        """The columns that may be used while the outcomes are locked, with their captions."""
        data = self.state.data
        columns = data.dataset.table.columns
        return {
            name: _caption(name, data.label(name))
            for name in data.dataset.roles.covariates
            if not kinds or columns[name].kind in kinds
        }


def _caption(name: str, label: str) -> str:
    return (
        name
        if label.casefold() in (name.casefold(), name.casefold().replace("_", " "))
        else f"{name} ({label})"
    )


class Host(Protocol):
    """What a page asks of the shell."""

    session: Session

    def start(self, page: "Page", work: Work) -> None: ...

    def guarded(self, callback: Callable[[], None]) -> Callable[[], None]: ...

    def update_controls(self) -> None: ...


@dataclass(frozen=True)
class Form:
    main: Sequence[Field] = ()
    more: Sequence[Field] = ()
    more_title: str = "More options"


class Page:
    """A step's view: its choices on the left, and its result on the right."""

    model: ClassVar[type[Step]]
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
        self._more = parts.Fold(self.form.more_title, [field.widget for field in self.form.more])
        self._controls = parts.box("form", self.controls())
        self._alerts, self._result, self._code = (parts.html(name) for name in ("alerts", "result", "code"))
        self._preview = parts.html("result")
        self._python = parts.Fold("Python for this step", [self._code])
        intro = parts.html("intro", markup.render("intro", step=self.step))
        right = [self._alerts, self._preview, self._result, *self.below_result(), self._python.widget]
        columns = [parts.box("left", [intro, self._controls]), parts.box("right", right)]
        self.widget = parts.box("page", columns)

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
        choices = Facts("Your choices so far", labels.in_words(self.choices()))
        return markup.render("waiting", step=self.step, action=self.action, block=choices)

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
    def finished(self) -> bool:
        return not self.step.blocker() and self.step.result is not None

    def refresh(self) -> None:
        """Catch up with the study, whoever changed it."""
        blocked = bool(self.step.blocker())
        parts.show(self._controls, not blocked)
        self.why.show(self.asks_why and not blocked)
        parts.show(self._python.widget, not blocked)
        if not blocked:
            self._catch_up()
        self._result.value = "" if blocked else self.result_html()
        self.show_remarks()

    def show_remarks(self) -> None:
        blocker = self.step.blocker()
        self._alerts.value = markup.render(
            "alerts",
            problem=self.status.text if self.status and self.status.kind == "failed" else "",
            blocker=blocker,
            skipped="" if blocker else self.step.skipped(),
            warning="" if blocker else self.step.warning(),
            stale=self.finished and self.edited and self.asks_why,
            action=self.action,
        )
        self._preview.value = "" if blocker or self._result.value else self.preview_html()
        if not blocker:
            self._code.value = markup.render("code", code=self.step.code(self.choices(), self.reason))
            count = sum(field.shown and field.get() is not None for field in self.form.more)
            self._more.retitle(self.form.more_title + (f" ({count} set)" if count else ""))
        self.host.update_controls()

    def fail(self, status: Status) -> None:
        """Say what went wrong, relying on nothing that may have caused it."""
        self.status = status
        self._alerts.value = markup.render("problem", problem=status.text)

    def scroll_to_top(self) -> None:
        """Python cannot scroll a widget, but one that is put back starts at the top."""
        left, right = self.widget.children
        self.widget.children = [left]
        self.widget.children = [left, right]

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
