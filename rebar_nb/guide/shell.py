"""The guide's frame: the row of steps, the audit log, progress, and the buttons that every step shares."""

import threading
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from rebar_nb.data.source import source_of
from rebar_nb.guide import remedies
from rebar_nb.guide.display import labels, markup, verdicts
from rebar_nb.guide.page import Page
from rebar_nb.guide.pages.balance import BalancePage
from rebar_nb.guide.pages.bounds import BoundsPage
from rebar_nb.guide.pages.data.page import DataPage
from rebar_nb.guide.pages.estimate.page import EstimatePage
from rebar_nb.guide.pages.match.page import MatchPage
from rebar_nb.guide.pages.model import ModelPage
from rebar_nb.guide.pages.question.page import QuestionPage
from rebar_nb.guide.pages.report import ReportPage
from rebar_nb.guide.pages.validation import ValidationPage
from rebar_nb.guide.session.kernel import METADATA_KEY, this_notebook
from rebar_nb.guide.session.session import Session
from rebar_nb.guide.session.worker import Status, Work, Worker, failure
from rebar_nb.guide.widgets import elements
from rebar_nb.record import audit
from rebar_nb.study import Study
from rebar_nb.support.files import relative_to

_PAGES = (
    *(DataPage, QuestionPage, MatchPage, BalancePage, ModelPage),
    *(ValidationPage, BoundsPage, EstimatePage, ReportPage),
)


def open_guide(source: Any = None) -> "Guide":
    if source is not None and not isinstance(source, Study):
        for part in source if isinstance(source, list | tuple) and source else [source]:
            source_of(part)  # Refuses what is no data at all, in the cell that passed it.
    guide = Guide()
    guide._open(source)
    return guide


class Guide(widgets.Box):
    """Takes an analyst from a file to a report. `study` is the `Study` that it drives."""

    def __init__(self) -> None:
        super().__init__(_dom_classes=("rebar-guide", "tex2jax_ignore", "mathjax_ignore"))
        self._lock = threading.RLock()  # Clicks, the worker and the notebook's cells all reach the widgets.
        self._display_id, self._named_file = uuid.uuid4().hex, ""
        self._worker = Worker(self._show_progress)
        self.session = Session(this_notebook(), self._refresh)
        self._pages: list[Page] = [page(self) for page in _PAGES]
        self._page = self._pages[0]
        self._tabs = [
            elements.button("", self.guarded(partial(self.visit, page)), "tab") for page in self._pages
        ]
        self._header, self._status = elements.html("header"), elements.html("status")
        self._last_entry, self._log = elements.html("last-entry"), elements.html("log")
        self._body = elements.box("body", [self._page.widget])
        self._reason = elements.box("reason", [self._page.why.widget])
        self._log_button = elements.button("Show the audit log", self.guarded(self._toggle_log), "quiet")
        self._back = elements.button("Back", self.guarded(partial(self._move, -1)))
        self._next = elements.button("Next", self.guarded(partial(self._move, 1)))
        self._cancel = elements.button("Cancel", self.guarded(self._stop))
        self._run = elements.button("", self.guarded(self._act), "run")
        self._recommend = elements.button(labels.RECOMMEND, self.guarded(self._run_recommended))
        self._verdict, self._buttons = elements.html("verdict"), elements.box("buttons")
        # Python's one way to scroll a page is to give a control the focus.
        self._top = elements.styled(widgets.Button(description="Top of the step", tabbable=False), "anchor")
        elements.show(self._log, False)
        footer = elements.box("footer", [self._reason, self._run, self._cancel, self._back, self._next])
        log_line = elements.box("log-line", [self._log_button, self._last_entry, self._status])
        self.children = [
            elements.html("style", markup.stylesheet()),
            elements.box("top", [self._header, elements.box("tabs", self._tabs)]),
            elements.box("lead", [self._top, self._verdict, self._buttons]),
            self._body,
            self._log,
            elements.box("bottom", [footer, log_line]),
        ]
        self._refresh()

    @property
    def study(self) -> Study | None:
        """The study, once the question is set. Waits for any step that is running."""
        self._worker.wait()
        return self.session.study

    def close(self) -> None:
        if hasattr(self, "session"):
            self._worker.cancel()
            self.session.release()
        super().close()

    def __repr__(self) -> str:
        return "The rebar guide. Run this cell in JupyterLab or Notebook 7 to use it."

    # What pages ask for.

    def guarded(self, callback: Callable[[], None]) -> Callable[[], None]:
        """ipywidgets sends a callback's error to a log that nobody sees, which looks like a dead button."""

        def call() -> None:
            with self._lock:
                try:
                    callback()
                except Exception as error:
                    self._page.fail(failure(error))

        return call

    def start(self, page: Page, work: Work, then: Page | None = None) -> None:
        """`then` is the page to show once the work has succeeded."""

        def before() -> None:
            page.status = None
            self._show_progress("Working", 0)
            page.show_remarks()

        self._worker.start(work, before, partial(self._finish, page, then, self.session.edition))
        self.scroll_to_top()

    def page(self, name: str) -> Page:
        return next(page for page in self._pages if page.step.name == name)

    def visit(self, page: Page) -> None:
        self._go(page)
        page.show_remarks()  # It may depend on another page's form.
        self.scroll_to_top()

    def scroll_to_top(self) -> None:
        self._show_log(False)
        self._top.focus()

    def update_controls(self) -> None:
        page, busy = self._page, self._worker.busy
        page.show_cautions()
        place, blocked = self._pages.index(page), bool(page.step.blocker())
        settled = blocked or (not page.edited and (page.finished or bool(page.step.skipped())))
        self._run.description, self._run.disabled = page.action, busy or blocked
        self._back.disabled, self._next.disabled = place == 0, place == len(self._pages) - 1
        situation = None if blocked else page.situation()
        remedied = situation == "remedy"
        led = page.waiting or page.recommends or situation in ("remedy", "add")  # By a button elsewhere.
        elements.mark(self._run, "primary", not settled and not led)
        elements.mark(self._next, "primary", settled and not (blocked or led or self._next.disabled))
        elements.mark(self._recommend, "primary", page.recommends and not remedied)
        offered = page.recommends or (isinstance(page, MatchPage) and not blocked)
        self._buttons.children = [self._recommend] if offered else page.buttons()
        # Half a job's verdict would mislead.
        verdict = verdicts.Verdict("Working…", verdicts.next_move("busy")) if busy else page.verdict()
        self._verdict.value = markup.render("verdict", title=page.step.title, verdict=verdict)
        elements.mark(self, "busy", busy)
        elements.show(self._cancel, busy)
        for number, (tab, each) in enumerate(zip(self._tabs, self._pages, strict=True), start=1):
            cautioned = each.finished and bool(verdicts.serious(each.cautions()))
            sign, meaning = (" ⚠", "Done, with cautions") if cautioned else (" ✓", "Done")
            if each.finished and each.pending:
                sign, meaning = " ✎", "Has changes that have not been run"
            tab.description = f"{number}. {each.step.title}{sign if each.finished else ''}"
            tab.tooltip = meaning if each.finished else "Not done"
            elements.mark(tab, "current", each is page)
        if not busy:
            self._status.value = markup.render("status", status=page.status, label="", fraction=0)

    # The rest is the shell's own.

    def _open(self, source: Any) -> None:
        session, first = self.session, self._pages[0]
        assert isinstance(first, DataPage)
        if isinstance(source, Study):
            session.adopt(source)
            self._go_on()
            return
        if source is not None:
            for file in () if isinstance(source, list | tuple) else source_of(source).paths:
                first.point_at(file)
            work = partial(session.choose, source, {})
        elif earlier := session.autosave.earlier():
            session.file = earlier[0].file
            work = partial(session.reopen, earlier[0])
        else:
            return
        self.start(first, work)

    def _go_on(self) -> None:
        """Show the furthest step that a study has reached."""
        self._go([page for page in self._pages if page.finished][-1])

    def _go(self, page: Page) -> None:
        self._page = page
        self._body.children, self._reason.children = [page.widget], [page.why.widget]
        self.update_controls()

    def _run_recommended(self) -> None:
        self.start(self._page, partial(remedies.recommend, self.session.driver), then=self.page("estimate"))

    def _move(self, by: int) -> None:
        self.visit(self._pages[min(max(self._pages.index(self._page) + by, 0), len(self._pages) - 1)])

    def _act(self) -> None:
        if not self._worker.busy and not self._page.step.blocker():
            self._page.act()

    def _stop(self) -> None:
        if self._worker.busy:
            self._worker.cancel()
            self._show_progress("Cancelling", 0)

    def _toggle_log(self) -> None:
        self._show_log(not elements.is_shown(self._log))
        self._top.focus()

    def _show_log(self, shown: bool) -> None:
        """In the step's place, so that it needs no scroll bar of its own."""
        elements.show(self._log, shown)
        elements.show(self._body, not shown)
        self._log_button.description = f"{'Hide' if shown else 'Show'} the audit log"

    def _show_progress(self, label: str, fraction: float) -> None:
        self._status.value = markup.render("status", status=None, label=label, fraction=fraction)

    def _finish(self, page: Page, then: Page | None, edition: int, status: Status) -> None:
        with self._lock:
            if self.session.edition != edition and self.session.study is not None:  # One was reopened.
                self._go_on()
                page = self._page
            if status.kind == "failed":
                self._go(page)
            elif status.kind == "done" and then is not None:
                self._go(page := then)
            page.status = page.status or status
            self.guarded(page.show_remarks)()

    def _refresh(self) -> None:
        """Draw every page now, so that moving between them costs nothing. The one in view comes first."""
        with self._lock:
            session, state = self.session, self.session.state
            log = () if state is None else state.log
            self._header.value = markup.render("header", state=state, session=session)
            self._last_entry.value = markup.render(
                "last_entry", log=log, changes=audit.changes(log), labels=labels
            )
            self._log.value = markup.render("log", log=log, changes=audit.changes(log), labels=labels)
            for page in sorted(self._pages, key=lambda page: page is not self._page):
                page.status = None
                try:
                    page.refresh()
                except Exception as error:
                    page.fail(failure(error))
            if self._named_file not in ("", self._file_name()):
                self._publish(update=True)

    def _file_name(self) -> str:
        return relative_to(self.session.file, self.session.notebook.folder)

    def _ipython_display_(self) -> None:
        self._publish(update=False)

    def _publish(self, update: bool) -> None:
        """The cell's output names the saved study, which is how the exporters find it."""
        self._named_file = self._file_name()
        metadata = {METADATA_KEY: {"study": self._named_file}}
        display(
            self._repr_mimebundle_(), raw=True, metadata=metadata, display_id=self._display_id, update=update
        )
