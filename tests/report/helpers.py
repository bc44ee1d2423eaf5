"""Reading reports with parsers other than the package's own, and editing them as a user might."""

import io
import json
import re

from bs4 import BeautifulSoup
from pypdf import PdfReader

from rebar_nb.choices import ReportChoices
from rebar_nb.report import render, writing
from rebar_nb.report.composing.sections import compose
from rebar_nb.report.document.facts import Ledger
from rebar_nb.report.document.text import plain
from rebar_nb.report.record import EMBEDDED, sealed
from rebar_nb.report.template_folder import look_of


def written(study, kind="html", prose=(), **choices):
    report = render(study._state, ReportChoices.parse(choices), kind, prose)
    return report.decode() if kind == "html" else report


def summary_of(study, ledger=None, **choices):
    state, choices = study._state, ReportChoices.parse(choices)
    return writing.summary_of(state, choices, look_of(choices.template), ledger or Ledger())


def document_of(study, **choices):
    return compose(summary_of(study, **choices), look_of(choices.get("template")))


def words_of(study, **choices):
    """All that a report says, without the cost of drawing it."""
    return " ".join(" ".join(map(plain, document_of(study, **choices).texts())).split())


def rows_of(study, caption, **choices):
    """The first table with `caption` in its own, by the rows' headers."""
    tables = (b for b in document_of(study, **choices).blocks() if b.kind == "table")
    table = next(table for table in tables if caption in plain(table.caption))
    rows = [[" ".join(plain(cell).split()) for cell in row] for row in table.rows]
    return {first: rest for first, *rest in rows}


def soup(markup):
    return BeautifulSoup(markup, "html.parser")


def visible(markup):
    return " ".join(soup(markup).body.get_text().split())


def record_of(markup):
    return json.loads(soup(markup).find("script").string)


def pages(pdf):
    return [page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages]


def squeezed(text):
    """Without the spaces that a line break may add or remove."""
    return re.sub(r"\s", "", text)


def replaced(markup, pattern, new):
    edited, count = re.subn(pattern, new, markup, count=1)
    assert count == 1 and edited != markup
    return edited


def resealed(markup, change=None):
    """With seals that fit again, so that only recomputing the study can show a change."""
    fields = record_of(markup)
    del fields["seals"]
    if change:
        change(fields)
    return sealed(EMBEDDED.sub("", markup), fields)
