"""Writing a fact with no more digits than it deserves, and checking written digits against a value."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from rebar_nb.report.document.facts import Fact, Value
from rebar_nb.report.document.text import tagged

_WRITTEN = re.compile(r"([<>]?)\s*([-+]?)(\d[\d,]*)(?:\.(\d+))?%?")


def digits(value: float, decimals: int, signed: bool = False) -> str:
    """Negative `decimals` round to tens and beyond, but always leave two significant digits."""
    if decimals < 0:
        value = round(value, min(0, max(decimals, decimals_for(value))))
    text = f"{abs(value):,.{max(decimals, 0)}f}"
    if not text.strip("0.,"):
        return text
    return f"−{text}" if value < 0 else f"+{text}" if signed else text


def decimals_for(size: float | None, significant: int = 2) -> int:
    """The decimals that give `size` so many significant digits."""
    if not size:
        return significant
    return significant - 1 - math.floor(math.log10(float(f"{abs(size):.{significant}g}")))


def fixed(fact: Fact, decimals: int = 2, form: str = "", signed: bool = False, suffix: str = "") -> str:
    assert fact.number is not None
    if fact.step:  # Zeros would claim digits that it has lost.
        decimals = min(decimals, max(decimals_for(_formed(fact.step, form), 1), 0))
    return tagged(fact.key, digits(_formed(fact.number, form), decimals, signed) + suffix, form)


def count(fact: Fact) -> str:
    return fixed(fact, 0)


def share(fact: Fact, decimals: int = 0) -> str:
    return fixed(fact, decimals, "percent", suffix="%")


def too_small_to_print(p: Fact) -> bool:
    return p.number is not None and p.number < 0.001


def p_value(fact: Fact) -> str:
    p = fact.number
    if too_small_to_print(fact):
        return tagged(fact.key, "<\u00a00.001")
    return fixed(fact, 3 if p is not None and p < 0.1 else 2)


def verbatim(fact: Fact) -> str:
    return tagged(fact.key, str(fact.value))


@dataclass(frozen=True)
class Scale:
    """How one outcome's values are written."""

    decimals: int
    percent: bool

    def times(self, value: float) -> float:
        return value * 100 if self.percent else value

    def as_written(self, value: float) -> float:
        """For a chart, where a mark's position must say no more than its label."""
        return float(digits(self.times(value), self.decimals).replace(",", "").replace("−", "-"))

    def blurs(self, first: float, second: float) -> bool:
        """Whether the two are written alike."""
        return digits(self.times(first), self.decimals) == digits(self.times(second), self.decimals)

    def subtracts(self, first: float, second: float) -> bool:
        """Whether the difference, as written, is that of the two as written."""
        high, low, gap = (round(self.times(v), self.decimals) for v in (first, second, first - second))
        return math.isclose(high - low, gap, rel_tol=1e-6)


def scaled(fact: Fact, scale: Scale, signed: bool = False, size: bool = False) -> str:
    """A difference in an outcome. `size` drops its sign."""
    return fixed(fact, scale.decimals, " ".join(["size"] * size + ["percent"] * scale.percent), signed)


def average(fact: Fact, scale: Scale) -> str:
    return share(fact, scale.decimals) if scale.percent else scaled(fact, scale)


def roughly(fact: Fact, percent: bool) -> str:
    """To two digits."""
    return scaled(fact, Scale(decimals_for((fact.number or 0) * (100 if percent else 1)), percent))


def money(fact: Fact) -> str:
    """To two digits, or to the cent."""
    size = fact.number or 0
    return fixed(fact, decimals_for(size) if size >= 9.995 else max(decimals_for(size), 2))


def against(fact: Fact, *limits: float) -> str:
    """With a further digit where rounding would land on a limit."""
    return fixed(fact, 3 if round(abs(fact.number or 0), 2) in limits else 2)


def decimals_of_smallest(facts: Iterable[Fact]) -> int:
    return decimals_for(min((fact.number for fact in facts if fact.number), default=None), 3)


def agrees(written: str, form: str, value: Value) -> bool:
    """Whether `written` is `value`, to the digits written. Earlier reports rely on this rule."""
    if value is None or isinstance(value, str):
        return written == value
    if (read := _read(written)) is None:
        return False
    relation, shown, step = read
    actual = _formed(value, form)
    if relation:
        return relation == "<" and actual < shown <= 0.001
    if isinstance(value, int) and step >= 1:
        return shown == actual
    return abs(shown - actual) <= step * 0.5001


def nearest(written: str, form: str, value: Value, slack: float = 0) -> float | None:
    """Of the numbers that may have been written so, the one nearest to `value`.

    `slack` is the step to which the number was rounded before it was written.
    """
    if (read := _read(written)) is None:
        return None
    shown, reach = read[1] / _formed(1, form), read[2] / _formed(1, form) / 2 + slack
    if not isinstance(value, float):
        return shown
    shown = math.copysign(shown, value) if "size" in form else shown
    return min(max(value, shown - reach), shown + reach)


def _read(written: str) -> tuple[str, float, float] | None:
    """Any "<" before a written number, its value, and the size of its last digit."""
    found = _WRITTEN.fullmatch(written.replace("−", "-").strip())
    if found is None:
        return None
    relation, sign, whole, fraction = found[1], found[2], found[3].replace(",", ""), found[4] or ""
    zeros = min(len(whole) - len(whole.rstrip("0")), max(len(whole) - 2, 0))
    return relation, float(f"{sign}{whole}.{fraction}0"), 10.0 ** (-len(fraction) if fraction else zeros)


def _formed(value: float, form: str) -> float:
    return (abs(value) if "size" in form else value) * (100 if "percent" in form else 1)
