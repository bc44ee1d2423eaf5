"""A notebook's Markdown as blocks. Structure and emphasis carry over; HTML stays text, and nothing loads."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import mistune

from rebar_nb.report.document.blocks import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    ReportTable,
    Section,
    TableColumn,
)
from rebar_nb.report.document.text import italic, strong
from rebar_nb.wording.templating import Macros

Token = dict[str, Any]


def prose_section(cells: Sequence[str], say: Macros) -> Section | None:
    parse = mistune.create_markdown(renderer=None, plugins=["table", "math"])
    tokens: list[Token] = [token for cell in cells for token in parse(cell)]  # type: ignore[misc]
    blocks: list[Block] = []
    above: list[int] = []  # The levels of the headings that are open, so that none is skipped.
    for token in tokens:
        if token["type"] != "heading":
            blocks += _blocks(token)
        elif title := _inline(token).strip():
            above = [*(level for level in above if level < token["attrs"]["level"]), token["attrs"]["level"]]
            blocks.append(Heading(title, min(len(above), 3)))
    numbers = count(1)
    for position, block in enumerate(blocks):
        if isinstance(block, ReportTable):
            number = next(numbers)
            blocks[position] = replace(block, caption=say.notebook_table(number), number=number)
    return Section("notebook", say.notebook_title(), blocks) if blocks else None


def _blocks(token: Token) -> Iterator[Block]:
    kind = token["type"]
    if kind == "list":
        yield Bullets(list(_items(token)), "numbered" if token["attrs"]["ordered"] else "plain")
    elif kind == "table":
        head, body = token["children"]
        columns = [TableColumn(_inline(cell).strip() or "Item", numeric=False) for cell in head["children"]]
        rows = [[_inline(cell) for cell in row["children"]] for row in body["children"]]
        yield ReportTable("", columns, [[first.strip() or "–", *rest] for first, *rest in rows])
    elif kind == "block_quote":
        yield from (block for child in token["children"] for block in _blocks(child))
    elif text := _inline(token).strip("\n"):
        yield Paragraph(text, "code" if kind in ("block_code", "block_math") else "body")


def _items(token: Token) -> Iterator[str]:
    for item in token["children"]:
        yield "\n".join(filter(None, map(_line, item["children"]))) or "–"


def _line(token: Token) -> str:
    return "\n".join(f"– {item}" for item in _items(token)) if token["type"] == "list" else _inline(token)


def _inline(token: Token) -> str:
    kind = token["type"]
    text = token["raw"] if "raw" in token else "".join(map(_inline, token.get("children", [])))
    url = token.get("attrs", {}).get("url", "")
    if kind == "link" and url != text and url.startswith(("http://", "https://")):
        return f"{text} ({url})"
    forms = {
        "text": html.unescape(text),
        "strong": strong(text),
        "emphasis": italic(text),
        "image": f"[Image not shown: {text}]" if text else "[Image not shown]",
        "inline_math": f"${text}$",
        "softbreak": " ",
        "linebreak": "\n",
    }
    return forms.get(kind, text)
