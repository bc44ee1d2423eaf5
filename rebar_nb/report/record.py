"""The record that an HTML report carries for `verify`, and the seals that tie it to the page.

This is a stored format: the fields and the seals of each format must be read the same way for good.
"""

import hashlib
import json
import re
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib

from rebar_nb.record import audit
from rebar_nb.report.document.facts import Value
from rebar_nb.report.summary import Provenance
from rebar_nb.support import digests
from rebar_nb.support.files import templates_folder

_OPENING = '<script type="application/json" id="rebar-record">'
EMBEDDED = re.compile(f"{_OPENING}(.*?)</script>", re.DOTALL)
_FIGURE = re.compile(r"<svg\b.*?</svg>", re.DOTALL)


@dataclass(frozen=True)
class Record:
    format: int
    edition: str  # Of the code that worded and drew the report.
    standard_page: bool  # No template that words or orders the page was replaced.
    source: Provenance
    plan: dict[str, Any]
    steps: tuple[str, ...]  # Those with a result when the report was written.
    log: audit.Log
    results: dict[str, Value]


@cache
def edition() -> str:
    """A digest of all that decides a report's words and figures. A version misses unreleased changes."""
    package, templates = Path(__file__).parents[1], templates_folder()
    files = [*package.rglob("*.py"), *templates.glob("report/**/*.*"), *templates.glob("messages/**/*.j2")]
    contents = sorted(hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for file in files)
    return digests.digest([contents, matplotlib.__version__])


def embed(page: str, record: Record) -> str:
    return sealed(
        page, json.loads(json.dumps(asdict(record) | {"log": [entry.stored() for entry in record.log]}))
    )


def sealed(page: str, fields: dict[str, Any]) -> str:
    """`page` with the record, as data that no browser runs."""
    text = json.dumps(fields | {"seals": seals(page, fields)}, indent=1).replace("<", "\\u003c")
    end = page.rfind("</body>") if "</body>" in page else len(page)
    return f"{page[:end]}{_OPENING}{text}</script>{page[end:]}"


def seals(page: str, fields: dict[str, Any]) -> dict[str, str]:
    """Digests of a page without its record, and of the record. Other line endings or indents change none."""
    page = re.sub(r"[ \t\r\n]+", " ", page).strip()
    text = re.sub(r"<style\b.*?</style>|<[^>]*>", "", _FIGURE.sub("", page))
    return {
        "text": digests.digest(text.split()),
        "figures": digests.digest(_FIGURE.findall(page)),
        "page": digests.digest(page),
        "record": digests.digest(fields),
    }
