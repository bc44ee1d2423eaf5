"""The guide's HTML, from autoescaped templates."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from rebar_nb.files import templates_folder
from rebar_nb.guide import labels

_NAMES = labels.FIELDS | labels.ESTIMATORS | labels.STEPS


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(**values)


def stylesheet() -> str:
    return f"<style>{(templates_folder() / 'guide' / 'guide.css').read_text(encoding='utf-8')}</style>"


def with_field_names(message: str) -> Markup:
    """A study's message, with each `key` under the name that its control has here."""
    parts = re.split(r"`([a-z_]+)`", message)
    return Markup().join(
        part
        if place % 2 == 0
        else Markup("<b>{}</b>").format(_NAMES[part])
        if part in _NAMES
        else f"`{part}`"
        for place, part in enumerate(parts)
    )


def as_label(text: str) -> str:
    """HTML for a control's label. Labels are typeset, but never across the end of an element."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", str(escape(text)))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(templates_folder() / "guide"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters["named"] = with_field_names
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    return environment
