"""A step's cautions, the serious ones apart and with their remedies as buttons."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rebar_nb.guide.display import markup
from rebar_nb.guide.remedies import Remedy, remedy_for
from rebar_nb.guide.widgets import elements
from rebar_nb.record.state import State
from rebar_nb.wording.messages import Caution


class CautionList:
    def __init__(self, on_remedy: Callable[[Caution, Remedy], None]) -> None:
        self._on_remedy = on_remedy
        self._shown: list[tuple[Caution, Remedy | None]] = []
        self.serious, self.minor = elements.box("cautions"), elements.box("cautions")

    @property
    def has_remedy(self) -> bool:
        return any(remedy for _, remedy in self._shown)

    def show(self, state: State | None, cautions: Sequence[Caution]) -> None:
        shown = [(caution, remedy_for(state, caution)) for caution in cautions] if state else []
        if shown != self._shown:
            self._shown = shown
            for box, minor in ((self.serious, False), (self.minor, True)):
                old, box.children = box.children, [self._box(*p) for p in shown if p[0].minor == minor]
                for widget in (part for each in old for part in (*each.children, each)):
                    widget.close()  # Or it would be saved with the notebook.

    def _box(self, caution: Caution, remedy: Remedy | None) -> Any:
        children = [elements.html("said", markup.render("caution", caution=caution))]
        if remedy is not None:
            children.append(
                elements.button(remedy.label, partial(self._press, caution, remedy), "remedy", "primary")
            )
        return elements.styled(elements.box("box", children), "minor" if caution.minor else "caution")

    def _press(self, caution: Caution, remedy: Remedy) -> None:
        if (caution, remedy) in self._shown:  # A click may arrive after the study has moved on.
            self._on_remedy(caution, remedy)
