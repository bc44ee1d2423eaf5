"""A step's cautions, the serious ones apart and with their remedies as buttons."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rebar_nb.guide.display import markup
from rebar_nb.guide.remedies import Remedy, remedies_for
from rebar_nb.guide.widgets import elements
from rebar_nb.record.state import State
from rebar_nb.wording.messages import Caution


class CautionList:
    def __init__(self, on_remedy: Callable[[Caution, Remedy], None]) -> None:
        self._on_remedy = on_remedy
        self._shown: list[tuple[Caution, list[Remedy]]] = []
        self.serious, self.minor = elements.box("cautions"), elements.box("cautions")

    @property
    def has_remedy(self) -> bool:
        return any(remedies and not caution.minor for caution, remedies in self._shown)

    def show(self, state: State | None, cautions: Sequence[Caution]) -> None:
        shown = [(caution, remedies_for(state, caution)) for caution in cautions] if state else []
        if shown != self._shown:
            self._shown = shown
            for box, minor in ((self.serious, False), (self.minor, True)):
                old, box.children = box.children, [self._box(*p) for p in shown if p[0].minor == minor]
                for widget in (part for each in old for part in (*each.children, each)):
                    widget.close()  # Or it would be saved with the notebook.

    def _box(self, caution: Caution, remedies: list[Remedy]) -> Any:
        is_question = len(remedies) > 1
        said = elements.html("said", markup.render("question" if is_question else "caution", caution=caution))
        # Neither answer to a question is the suggested one.
        style = ("remedy",) if is_question else ("remedy", "primary")
        buttons = [elements.button(r.label, partial(self._press, caution, r), *style) for r in remedies]
        box = elements.styled(elements.box("box", [said, *buttons]), "minor" if caution.minor else "caution")
        return elements.styled(box, "question") if is_question else box

    def _press(self, caution: Caution, remedy: Remedy) -> None:
        # A click may arrive after the study has moved on.
        if any(shown == caution and remedy in remedies for shown, remedies in self._shown):
            self._on_remedy(caution, remedy)
