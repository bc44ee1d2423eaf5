"""The Data step's offer to start next year's study, while its files are gathered."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rebar_nb.data.source import File, Frame, source_of
from rebar_nb.guide.display import markup
from rebar_nb.guide.display.verdicts import Verdict
from rebar_nb.guide.page import Page
from rebar_nb.guide.session.next_year import NextYear
from rebar_nb.guide.session.years import spelled_year
from rebar_nb.guide.widgets import elements
from rebar_nb.support.progress import tick


class NextYearOffer:
    def __init__(self, page: Page, on_taken: Callable[[], None]) -> None:
        """`on_taken` is called when a picked file has gone to the offer, and not to the study."""
        self._page, self._session, self._on_taken = page, page.session, on_taken
        self._offer: NextYear | None = None
        self._edition = -1
        guarded = page.host.guarded
        self.opener = elements.button("Start next year’s study…", guarded(self._open), "example")
        self._text = elements.html("result")
        self._start = elements.button("Start the new study", guarded(self._begin), "primary")
        self._instead = elements.button("Add them to this study instead", guarded(self._add_to_study))
        dismiss = elements.button("Not now", guarded(self._dismiss), "quiet")
        buttons = elements.box("buttons", [self._start, self._instead, dismiss])
        self.widget = elements.box("form", [self._text, buttons])

    @property
    def pending(self) -> NextYear | None:
        """An offer lapses when the guide moves to another study."""
        return self._offer if self._edition == self._session.edition else None

    def gather(self, given: Sequence[object], reading: Mapping[str, Any] | None = None) -> str:
        """Adding next year's files to an opened study would change its plan, so they are held here."""
        state, offer = self._session.state, self.pending
        if state is None or not (offer or state.opened):
            return self._session.gather(given, reading)
        parts = [part for part in map(source_of, given) if isinstance(part, File | Frame)]
        if all(any(map(part.same_as, self._session.parts)) for part in parts):
            return self._session.gather(given, reading)  # One was removed.
        tick("Reading the files")
        grown = (offer or NextYear.after(state)).adding(parts)
        if offer is None and not grown.seems_meant:
            return self._session.gather(given, reading)
        self._on_taken()
        return self._hold(grown)

    def show(self, in_place_of: Sequence[Any]) -> None:
        offer = self.pending
        elements.show(self.opener, offer is None and self._session.state is not None)
        elements.show(self.widget, offer is not None)
        for widget in in_place_of:
            elements.show(widget, offer is None)
        if offer is not None:
            self._text.value = markup.render("next_year", offer=offer, file=self._session.file.name)
            self._start.disabled = bool(offer.awaited)
            elements.show(self._instead, bool(offer.new))

    def verdict(self) -> Verdict | None:
        if (offer := self.pending) is None:
            return None
        year = spelled_year(offer.year + 1) if offer.year else "next year"
        move = "Add the files that are still needed." if offer.awaited else "Check the files, then start it."
        return Verdict(f"Start a new study for {year}?", move)

    def _hold(self, offer: NextYear) -> str:
        self._offer, self._edition = offer.with_those_beside(), self._session.edition
        return "This study is unchanged."

    def _open(self) -> None:
        state = self._session.driver.state
        self._page.host.start(self._page, lambda: self._hold(NextYear.after(state)))

    def _dismiss(self) -> None:
        self._offer = None
        self._page.show_remarks()

    def _add_to_study(self) -> None:
        assert self.pending is not None
        parts, self._offer = [*self._session.parts, *(own.part for own in self.pending.new)], None
        self._page.host.start(self._page, lambda: self._session.gather(parts))

    def _begin(self) -> None:
        offer, session = self.pending, self._session
        assert offer is not None

        def work() -> str:
            earlier = session.file.name
            # The study may have gone on since the offer was made.
            study, said = offer.as_of(session.driver.state).start(session.autosave.store)
            session.adopt(study)
            return f"{said} The earlier study stays in {earlier}."

        host = self._page.host
        host.start(self._page, work, then=host.page("question"))
