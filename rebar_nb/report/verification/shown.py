"""Reading what an HTML report shows: its texts, its tagged numbers and its figures."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

_INLINE = {"span", "strong", "em", "a", "code"}
_UNSEEN = {"style", "script"}


@dataclass
class Shown:
    key: str
    form: str
    text: str = ""


@dataclass
class Drawing:
    labels: list[str] = field(default_factory=list)
    positions: list[float] = field(default_factory=list)


class ShownPage(HTMLParser):
    def __init__(self, markup: str) -> None:
        super().__init__()
        self.numbers: list[Shown] = []
        self.drawings: list[Drawing] = []
        self._texts = [""]
        self._spans: list[Shown | None] = []
        self._unseen = self._in_drawing = self._in_notebook = False
        self.feed(markup)
        self.close()

    @property
    def texts(self) -> list[str]:
        """One for each paragraph, heading, cell and text alternative, other than a notebook's own prose."""
        return [" ".join(text.split()) for text in self._texts if text.strip()]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        self._unseen = tag in _UNSEEN
        self._in_notebook |= tag == "section" and given.get("id") == "notebook"
        if tag == "svg":
            self._in_drawing = True
            self.drawings.append(Drawing())
            self._texts.append(given.get("aria-label", ""))
        if self._in_drawing:
            geometry = " ".join(given.get(name, "") for name in ("d", "x", "y", "transform"))
            self.drawings[-1].positions += map(float, re.findall(r"-?\d+(?:\.\d+)?", geometry))
        elif tag == "span":
            shown = Shown(given["data-fact"], given.get("data-form", "")) if "data-fact" in given else None
            self._spans.append(shown)
            self.numbers += [shown] if shown else []
        if tag not in _INLINE:
            self._texts.append("")

    def handle_endtag(self, tag: str) -> None:
        self._unseen = False
        self._in_drawing &= tag != "svg"
        self._in_notebook &= tag != "section"
        if tag == "span" and self._spans:
            self._spans.pop()
        if tag not in _INLINE:
            self._texts.append("")

    def handle_data(self, data: str) -> None:
        if self._in_drawing:
            self.drawings[-1].labels += data.split()
        elif not self._unseen:
            self._texts[-1] += "" if self._in_notebook else data
            for shown in filter(None, self._spans):
                shown.text += data
