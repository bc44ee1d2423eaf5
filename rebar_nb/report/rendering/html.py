"""A document as one self-contained HTML page."""

import base64
import re

from markupsafe import Markup, escape

from rebar_nb.report.document.blocks import Document, Panel
from rebar_nb.report.document.text import Span, clean, plain, spans
from rebar_nb.report.template_folder import LOGO_TYPES, Look


def page_of(document: Document, look: Look) -> str:
    environment = look.sandbox(autoescape=True, finalize=_marked_up)
    environment.filters |= {"plain": plain, "svg": _inline_svg}
    logo = look.logo and f"data:{LOGO_TYPES[look.logo[0]]};base64,{base64.b64encode(look.logo[1]).decode()}"
    return look.fill(environment, "html/report.html", document=document, logo=logo)


def _marked_up(value: object) -> object:
    """Whatever a template prints is escaped, and its facts are tagged for `verify`."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return Markup("".join(map(_span, spans(value))))


def _span(span: Span) -> str:
    text = str(escape(span.text))
    if span.key:
        form = f' data-form="{span.form}"' if span.form else ""
        text = f'<span data-fact="{escape(span.key)}"{form}>{text}</span>'
    text = f"<em>{text}</em>" if span.italic else text
    return f"<strong>{text}</strong>" if span.strong else text


def _inline_svg(panel: Panel) -> Markup:
    box = re.search(r'viewBox="[^"]*"', panel.svg)
    assert box is not None
    size = f"--width: {panel.width:g}"
    opening = f'<svg role="img" aria-label="{escape(clean(panel.alt))}" {box[0]} style="{size}">'
    return Markup(opening + panel.svg[panel.svg.index(">") + 1 :])
