"""What a reader who has only the HTML can work out. It uses none of the package's code."""

import re
from dataclasses import dataclass

from scipy import stats

from tests.report.helpers import record_of, soup

_NUMBER = re.compile(r"[-+]?\d+(?:\.(\d+))?")


@dataclass(frozen=True)
class Known:
    """A figure, and how far it may be from the truth if only the digits written were dropped."""

    value: float
    reach: float

    def allows(self, value):
        return abs(value - self.value) <= self.reach * (1 + 1e-9)


def figures_in(markup):
    """The finest form of each figure, from the page or from the record."""
    found = {}
    for span in soup(markup).select("[data-fact]"):
        form, text = span.get("data-form", ""), span.text.replace("−", "-").replace(",", "").rstrip("%")
        if (number := _NUMBER.fullmatch(text)) and "size" not in form:
            unit = 0.01 if "percent" in form else 1
            known = Known(float(text) * unit, unit * 10.0 ** -len(number[1] or "") / 2)
            found[span["data-fact"]] = min(known, found.get(span["data-fact"], known), key=lambda k: k.reach)
    for key, value in record_of(markup)["results"].items():
        if isinstance(value, int | float):
            found[key] = Known(value, abs(value) * 5e-6 * isinstance(value, float))
    return found


def sizes_by_degrees_of_freedom(figures, key, sizes):
    """The numbers of pairs that explain the width of a t interval, in standard errors."""
    low, high, se = (figures.get(f"{key}/{part}") for part in ("ci/low", "ci/high", "se"))
    if None in (low, high, se):
        return set(sizes)
    ratio = (high.value - low.value) / 2 / se.value
    slack = ratio * ((low.reach + high.reach) / (high.value - low.value) + se.reach / se.value)
    return {size for size in sizes if abs(stats.t.ppf(0.975, size - 1) - ratio) <= slack} or set(sizes)


def sizes_by_denominator(figures, keys, sizes):
    """The sizes for which each of these rates is a whole number of students."""
    rates = [figures[key] for key in keys if key in figures]
    fitting = {n for n in sizes if all(rate.allows(round(rate.value * n) / n) for rate in rates)}
    return fitting or set(sizes)


def mean_of_the_rest(figures, whole, size, parts):
    """By subtraction. `parts` has each part's key and size: the reader is granted every count."""
    if any(key not in figures for key in (whole, *parts)):
        return None
    rest = size * figures[whole].value - sum(count * figures[key].value for key, count in parts.items())
    return rest / (size - sum(parts.values()))
