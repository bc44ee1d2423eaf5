"""The tags of a section's template, and the blocks that they become.

A tag is marked where it stands in a template's source, so nothing that a template prints can be one.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from jinja2 import TemplateSyntaxError
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream

from rebar_nb.report.document import text
from rebar_nb.report.document.blocks import (
    Block,
    Bullets,
    Figure,
    Heading,
    Panel,
    Paragraph,
    ReportTable,
    Section,
    TableColumn,
)
from rebar_nb.wording.templating import SPACE, settled

_BREAK = "\ufdea"
_INLINE = {"b": text.STRONG, "i": text.ITALIC, "br": _BREAK}
_WITHIN = {
    "section": ("h1", "h2", "p", "ul", "ol", "table", "figure"),
    "ul": ("li",),
    "ol": ("li",),
    "table": ("caption", "th", "tr", "note"),
    "tr": ("td",),
    "figure": ("caption",),
}
_KNOWN = [*_INLINE, *dict.fromkeys(tag for tags in _WITHIN.values() for tag in tags)]
_WRITTEN = re.compile(r'<(/?)([a-z]\w*)((?:\s+(?:class="[a-z]+"|width="\d*\.?\d+"))*)\s*(>?)')
_MARKED = re.compile(f"{text.TAG}(/?)(\\w+)(.*?){text.TAG}")


class Tags(Extension):
    priority = 50  # Before white space is rewritten.

    def filter_stream(self, stream: TokenStream) -> Iterable[Token]:
        for token in stream:
            yield self._marked(token, stream) if token.type == "data" else token

    @staticmethod
    def _marked(token: Token, stream: TokenStream) -> Token:
        def mark(found: re.Match[str]) -> str:
            closing, tag, attributes, end = found.groups()
            if tag not in _KNOWN or not end:
                line = token.lineno + token.value.count("\n", 0, found.start())
                cause = f"<{tag}> takes only a fixed class and width"
                if tag not in _KNOWN:
                    cause = f"there is no tag <{tag}>. The tags are {', '.join(_KNOWN)}"
                raise TemplateSyntaxError(cause, line, stream.name, stream.filename)
            return _INLINE.get(tag) or f"{text.TAG}{closing}{tag}{attributes}{text.TAG}"

        return Token(token.lineno, "data", _WRITTEN.sub(mark, token.value).replace("&nbsp;", "\u00a0"))


def chart_tag(number: int) -> str:
    """Stands for a panel, in a figure."""
    return f'{text.TAG}chart number="{number}"{text.TAG}'


@dataclass
class _Node:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    raw: str = ""
    children: list["_Node"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return settled(re.sub(f"[ {SPACE}]*{_BREAK}[ {SPACE}]*", "\n", self.raw))

    def all(self, tag: str) -> list["_Node"]:
        return [child for child in self.children if child.tag == tag]

    def first(self, tag: str) -> str:
        return next((child.text for child in self.all(tag)), "")


def section_of(name: str, rendered: str, panels: Sequence[Panel]) -> Section:
    """Whatever is empty is left out, so a template needs no condition around it. Raises ValueError."""
    root = _tree(rendered)
    blocks = [block for node in root.children if (block := _block(node, panels))]
    kept = [
        block
        for block, following in zip_longest(blocks, blocks[1:])
        if not isinstance(block, Heading) or not (following is None or isinstance(following, Heading))
    ]
    if kept and not root.first("h1"):
        raise ValueError("it needs a title, between <h1> and </h1>")
    return Section(name, root.first("h1"), kept)


def _tree(rendered: str) -> _Node:
    opened = [_Node("section")]
    for before, closing, tag, attributes in _pieces(rendered):
        inner = opened[-1]
        if inner.tag in _WITHIN and settled(before).strip():
            raise ValueError(f"the text '{text.plain(settled(before))[:40]}' is in no <p>, <li> or <td>")
        inner.raw += before
        node = _Node(tag, dict(re.findall(r'(\w+)="(.*?)"', attributes)))
        if (closing or not tag) and (tag or "section") != inner.tag:
            raise ValueError(
                f"<{inner.tag}> is not closed" if len(opened) > 1 else f"</{tag}> closes nothing"
            )
        if closing:
            opened.pop()
        elif (inner.tag, tag) == ("figure", "chart"):
            inner.children.append(node)
        elif tag in _WITHIN.get(inner.tag, ()):
            inner.children.append(node)
            opened.append(node)
        elif tag:
            raise ValueError(f"<{tag}> cannot stand within <{inner.tag}>")
    return opened[0]


def _pieces(rendered: str) -> Iterator[tuple[str, ...]]:
    """Each tag's three parts, after the text before it. The last text has an empty tag."""
    parts = [*_MARKED.split(rendered), "", "", ""]
    return (tuple(parts[start : start + 4]) for start in range(0, len(parts), 4))


def _block(node: _Node, panels: Sequence[Panel]) -> Block | None:
    style = node.attributes.get("class")
    if node.tag == "h2" and node.text:
        return Heading(node.text)
    if node.tag == "p" and node.text:
        return Paragraph(node.text, style or "body")
    if items := [item.text for item in node.all("li") if item.text]:
        return Bullets(items, style or ("numbered" if node.tag == "ol" else "plain"))
    if charts := node.all("chart"):
        return Figure(node.first("caption"), [panels[int(chart.attributes["number"])] for chart in charts])
    return _table(node) if node.all("tr") else None


def _table(node: _Node) -> ReportTable:
    columns = [
        TableColumn(th.text, _width(th.attributes.get("width", "1")), th.attributes.get("class") != "words")
        for th in node.all("th")
    ]
    rows = [[cell.text for cell in row.children] for row in node.all("tr")]
    if any(len(row) != len(columns) for row in rows):
        raise ValueError("each <tr> of a table needs as many <td> as the table has <th>")
    return ReportTable(node.first("caption"), columns, rows, node.first("note"))


def _width(written: str) -> float:
    return float(written) if "." in written else int(written)
