"""What a template may do with a value. These print every statistic, and tag it for `verify`."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

from jinja2 import Undefined, pass_context

from rebar_nb.choices.plan import plan_text
from rebar_nb.report.document import numbers, text
from rebar_nb.report.document.facts import Fact
from rebar_nb.support import tokens
from rebar_nb.wording.templating import SPACE, settled


def printed(value: object) -> object:
    """Applied to whatever a template prints."""
    if isinstance(value, str):
        return value.strip(SPACE)
    if isinstance(value, int | Undefined):
        return value
    if isinstance(value, Fact | float):
        raise TypeError("a statistic is printed through a filter, such as `| count` or `| fixed`")
    raise TypeError(f"a {type(value).__name__} cannot be printed")


def _or_why_not(write: Callable[..., str]) -> Callable[..., str]:
    @pass_context
    def filtered(context: Any, fact: Fact, *args: Any, **kwargs: Any) -> str:
        if fact.value is None:
            return str(context["say"].hidden() if fact.hidden else context["say"].undefined())
        return write(fact, *args, **kwargs)

    return filtered


def typed(value: Any) -> str:
    """A choice as the analyst gave it."""
    if isinstance(value, dict):
        return ", ".join(tokens.shortened(f"{key} = {item}") for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(typed, value))
    return str(value).lower() if isinstance(value, bool) else tokens.shortened(str(value))


def toml(plan: dict[str, Any]) -> str:
    """With each list on one line, and without the report's own table."""
    written = plan_text({key: table for key, table in plan.items() if key != "report"})
    return (
        tokens.shortened(written)
        .replace(",\n]", "]")
        .replace("[\n    ", "[")
        .replace(",\n    ", ", ")
        .strip()
    )


def paragraphs(prose: str) -> list[str]:
    return [part.strip() for part in re.split(r"\n\s*\n", prose) if part.strip()]


_STATISTICS = (
    "fixed",
    "count",
    "share",
    "p_value",
    "verbatim",
    "scaled",
    "average",
    "roughly",
    "against",
    "money",
)
FILTERS: dict[str, Callable[..., Any]] = {
    name: _or_why_not(getattr(numbers, name)) for name in _STATISTICS
} | {
    "each": lambda items, macro: [
        settled(said) if isinstance(said := macro(i), str) else said for i in items
    ],
    "settled": settled,
    "typed": typed,
    "toml": toml,
    "paragraphs": paragraphs,
    "day": lambda time: date.fromisoformat(time[:10]),
    "amount": lambda value: f"{value:,.2f}".removesuffix(".00"),
    "digits": "{:,.10g}".format,
    "plain": text.plain,
    "capital": lambda words: words[:1].upper() + words[1:],
    "too_small_to_print": numbers.too_small_to_print,
    "decimals": numbers.decimals_of_smallest,
}
