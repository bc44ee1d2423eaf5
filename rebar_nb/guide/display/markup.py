"""The guide's HTML, from autoescaped templates."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import address_of, cell
from rebar_nb.steps.balance.cautions import IMBALANCE
from rebar_nb.steps.data.result import DataResult
from rebar_nb.support import tokens
from rebar_nb.support.files import templates_folder
from rebar_nb.wording.messages import number

_NAMES = labels.FIELDS | labels.ESTIMATORS | labels.STEPS


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(**values)


def phrase(template: str, macro: str, *arguments: Any) -> Markup:
    """A macro's sentence, without the template's line breaks."""
    said = getattr(_environment(trim=False).get_template(f"{template}.html").module, macro)(*arguments)
    return Markup(" ".join(said.split()))


def stylesheet() -> str:
    return f"<style>{(templates_folder() / 'guide' / 'guide.css').read_text(encoding='utf-8')}</style>"


def with_field_names(message: str) -> Markup:
    """A study's message, with each `key` under the name that its control has here."""
    if isinstance(message, Markup):
        return message
    parts = re.split(r"`([a-z_]+(?: = [^`]+)?)`", message)
    return Markup().join(_as_control(part) if place % 2 else part for place, part in enumerate(parts))


def _as_control(setting: str) -> str:
    """Of "key" or "key = value"."""
    key, equals, value = setting.partition(" = ")
    return Markup("<b>{}</b>{}{}").format(_NAMES[key], equals, value) if key in _NAMES else f"`{setting}`"


def as_label(text: str) -> str:
    """HTML for a control's label. Labels are typeset, but never across the end of an element."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", str(escape(text)))


@cache
def _environment(trim: bool = True) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(templates_folder() / "guide"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=trim,
        lstrip_blocks=trim,
        auto_reload=False,
    )
    environment.filters["named"] = with_field_names
    environment.filters["kind"] = lambda block: type(block).__name__.removesuffix("Block").lower()
    environment.filters |= {
        "cell": cell,
        "amount": _amount,
        "address": address_of,
        "shortened": tokens.shortened,
    }
    environment.globals |= {"IMBALANCE": IMBALANCE, "RECOMMEND": labels.RECOMMEND}
    return environment


def _amount(size: float, data: DataResult, outcome: str) -> str:
    """A rough size in an outcome's units."""
    if outcome in data.dataset.outcomes.two_valued:
        return f"{_rounded(100 * size)} percentage points"
    return _rounded(size)


def _rounded(value: float) -> str:
    return number(float(f"{value:.2g}")).replace("-", "−")
