"""A study's changing state. `Study` is its public face, and the guide drives it directly."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rebar_nb.choices import ReportChoices
from rebar_nb.data.source import Source
from rebar_nb.record.state import State, advance, declare, start

Observer = Callable[[], None]


class Driver:
    def __init__(self, state: State) -> None:
        self.state = state
        self._observers: list[Observer] = []
        self._lock = threading.Lock()

    def run_step(self, step: str, given: Mapping[str, Any], why: str | None) -> Any:
        return self._change(lambda state: advance(state, step, given, why)).results[step]

    def declare(self, given: Mapping[str, Any], why: str | None = None) -> None:
        self._change(lambda state: declare(state, given, why))

    def redefine(
        self, given: Mapping[str, Any], why: str | None = None, source: Source | None = None
    ) -> None:
        """Give the data other roles, or add a file to them. Opened outcomes stay on record in the log."""
        self._change(lambda state: start(source or state.source, given, why, earlier=state))

    def set_report(self, given: Mapping[str, Any]) -> None:
        """Replace the plan's [report] table."""
        choices = ReportChoices.parse(given)
        if choices.template is not None:
            choices = choices.model_copy(
                update={"template": str(Path(choices.template).expanduser().absolute())}
            )
        self._change(lambda state: replace(state, report=choices))

    def watch(self, observer: Observer) -> None:
        """Call `observer` after each change, on the thread that made it."""
        self._observers.append(observer)

    def unwatch(self, observer: Observer) -> None:
        self._observers = [other for other in self._observers if other != observer]

    def _change(self, change: Callable[[State], State]) -> State:
        with self._lock:
            state = self.state = change(self.state)
        for observer in self._observers:
            observer()
        return state
