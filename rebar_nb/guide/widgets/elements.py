"""Small widgets that the whole guide is built from. The stylesheet sizes them by class."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

_HIDDEN = "rebar-hidden"


def styled(widget: Any, *names: str) -> Any:
    for name in names:
        widget.add_class(f"rebar-{name}")
    return widget


def box(name: str, children: Sequence[Any] = ()) -> Any:
    return widgets.Box(list(children), _dom_classes=(f"rebar-{name}",))


def html(name: str, value: str = "") -> Any:
    return widgets.HTML(value, _dom_classes=("rebar-html", f"rebar-{name}"))


def button(text: str, on_click: Callable[[], None], *names: str) -> Any:
    made = widgets.Button(description=text, _dom_classes=tuple(f"rebar-{name}" for name in names))
    made.on_click(lambda _: on_click())
    return made


def mark(widget: Any, name: str, on: bool) -> None:
    (widget.add_class if on else widget.remove_class)(f"rebar-{name}")


def show(widget: Any, visible: bool) -> None:
    mark(widget, "hidden", not visible)


def is_shown(widget: Any) -> bool:
    return _HIDDEN not in widget._dom_classes


class Fold:
    """Content that opens on request. ipywidgets' own accordion cannot be reached by keyboard."""

    def __init__(
        self, title: str, children: Sequence[Any], on_open: Callable[[], None] = lambda: None
    ) -> None:
        self._title, self._children, self._on_open = title, list(children), on_open
        self._content = box("folded")
        self._button = button(f"▸ {title}", self._toggle, "fold-button")
        self.widget = box("fold", [self._button, self._content])

    def retitle(self, title: str) -> None:
        self._title = title
        self._button.description = f"{'▾' if self._content.children else '▸'} {title}"

    def open(self) -> None:
        self._on_open()
        self._content.children = self._children
        self.retitle(self._title)

    def _toggle(self) -> None:
        if not self._content.children:
            self.open()
            return
        self._content.children = []
        self.retitle(self._title)
