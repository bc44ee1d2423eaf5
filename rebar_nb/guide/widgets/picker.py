"""Ticking some of many columns. Only a screenful of boxes exists, so 600 columns cost no more than 30."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Any

import ipywidgets as widgets
from ipywidgets.widgets.widget_bool import CheckboxStyle

from rebar_nb.guide.display import labels, markup
from rebar_nb.guide.widgets import elements
from rebar_nb.guide.widgets.fields import Field, Options, as_offered, captioned

_SCREENFUL = 8
_FEW = 7  # So few need no search.


def fits(query: str, names: Iterable[str]) -> bool:
    """Whether a name holds one of the query's comma-separated parts, or fits it as a * or ? pattern."""
    patterns = [part.strip().casefold().replace("[", "[[]") for part in query.split(",") if part.strip()]
    return not patterns or any(
        fnmatchcase(name.casefold(), pattern if re.search(r"[*?]", pattern) else f"*{pattern}*")
        for pattern in patterns
        for name in names
    )


class Picker(Field):
    def __init__(
        self, key: str, hint: str = "", none: str = "None ticked.", label: str | None = None
    ) -> None:
        self._none = none
        self._captions: dict[Any, str] = {}
        self._chosen: list[Any] = []
        self._found: list[Any] = []
        self._limit = _SCREENFUL
        self._filling = False
        self.boxes: list[Any] = []
        self._looks = {"layout": widgets.Layout(), "style": CheckboxStyle()}  # Shared by the boxes.
        self.search = widgets.Text(
            description=label or labels.FIELDS[key], placeholder="Search, or a pattern such as *_2024"
        )
        self.search.observe(lambda _: self._find(), "value")
        self._list = elements.box("ticks")
        self._more = elements.button("Show more", self._show_more, "quiet")
        self.tick_all = elements.button("Tick all", lambda: self._tick_found(True), "quiet")
        self.clear = elements.button("Clear", lambda: self._tick_found(False), "quiet")
        self._tools = elements.box("tools", [self.tick_all, self.clear])
        self._summary = elements.html("hint")
        super().__init__(key, [self.search, self._list, self._tools, self._summary], hint)
        elements.styled(self.widget, "picker", f"pick-{key}")

    def offer(self, options: Options) -> None:
        captions = captioned(options)
        if captions != self._captions:
            self._captions = captions
            elements.mark(self.widget, "few", len(captions) <= _FEW)
            self.set(self._chosen)

    def get(self) -> Any:
        return list(self._chosen) or None

    def set(self, value: Any) -> None:
        named = (item if item in self._captions else as_offered(item, self._captions) for item in value or [])
        self._chosen = [item for item in dict.fromkeys(named) if item in self._captions]
        self._filling = True
        self.search.value = ""
        self._filling = False
        self._find()

    def _find(self) -> None:
        """List what fits the search. The ticked come first, but nothing moves at a tick."""
        if self._filling:
            return
        query, chosen = self.search.value, set(self._chosen)
        found = [item for item, caption in self._captions.items() if fits(query, (str(item), caption))]
        few = len(self._captions) <= _FEW
        self._found = found if few else sorted(found, key=lambda item: item not in chosen)
        self._limit = _SCREENFUL
        self._fill()

    def _show_more(self) -> None:
        self._limit += 3 * _SCREENFUL
        self._fill()

    def _fill(self) -> None:
        listed, chosen = self._found[: self._limit], set(self._chosen)
        while len(self.boxes) < len(listed):
            box = widgets.Checkbox(indent=False, description_allow_html=True, **self._looks)
            box.observe(self._ticked, "value")
            self.boxes.append(box)
        self._filling = True
        for box, item in zip(self.boxes, listed, strict=False):
            with box.hold_sync():
                box.description, box.value = markup.as_label(self._captions[item]), item in chosen
        self._filling = False
        unlisted = len(self._found) - len(listed)
        self._more.description = f"Show more ({unlisted:,} not shown)"
        self._list.children = [*self.boxes[: len(listed)], *([self._more] if unlisted else [])]
        searching = bool(self.search.value.strip())
        self.tick_all.description = f"Tick all {len(self._found):,}{' found' if searching else ''}"
        self.clear.description = "Clear those found" if searching else "Clear"
        self._summarize()

    def _ticked(self, change: Any) -> None:
        place = self.boxes.index(change.owner)
        if not self._filling and place < len(self._found):
            self._choose([self._found[place]], change.new)

    def _tick_found(self, ticked: bool) -> None:
        self._choose(self._found, ticked)
        self._fill()

    def _choose(self, items: list[Any], ticked: bool) -> None:
        dropped = set() if ticked else set(items)
        self._chosen = [item for item in dict.fromkeys([*self._chosen, *items]) if item not in dropped]
        self._summarize()
        self.on_change()

    def _summarize(self) -> None:
        count = len(self._chosen)
        names = ", ".join(
            item if isinstance(item, str) else self._captions[item] for item in self._chosen[:8]
        )
        text = f"{count:,} ticked: {names}{' …' if count > 8 else ''}" if count else self._none
        self._summary.value = markup.render(
            "hint", text="" if count and len(self._captions) <= _FEW else text
        )
