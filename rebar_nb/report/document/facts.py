"""Facts: the values that a report takes from the data, each under a key by which `verify` finds it again.

Keys are part of the report's stored format. Add new ones freely, but never rename one or change its meaning.
"""

from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import quote

from rebar_nb.support import digests

Value = int | float | str | None


@dataclass(frozen=True)
class Fact:
    key: str
    value: Value  # None if hidden or undefined.
    hidden: bool
    step: float = 0  # If it was rounded to protect a few students.

    @property
    def number(self) -> float | None:
        return None if isinstance(self.value, str) else self.value


@dataclass(frozen=True)
class Ledger:
    """Issues facts under one path. Every ledger derived from it writes to the same books."""

    everything: dict[str, Value] = field(default_factory=dict)  # For `verify`; never written to a report.
    published: dict[str, Value] = field(default_factory=dict)
    withheld: set[str] = field(default_factory=set)  # The keys of what is hidden or was rounded.
    steps: dict[str, float] = field(default_factory=dict)
    path: str = ""
    hides: bool = False
    publishes: bool = True

    def __truediv__(self, part: str | int) -> "Ledger":
        return replace(self, path=f"{self.path}/{quote(str(part), safe=':', errors='replace')}")

    def hiding(self, condition: bool) -> "Ledger":
        return replace(self, hides=self.hides or condition)

    def rounded_only(self, condition: bool) -> "Ledger":
        """For values that may be printed, but whose further digits would give a hidden count away."""
        return replace(self, publishes=self.publishes and not condition)

    @property
    def embedded(self) -> dict[str, Value]:
        """What the record holds. Once anything is withheld, no figure has more digits than the page's."""
        if not self.withheld:
            return self.published
        return {key: value for key, value in self.published.items() if not isinstance(value, float)}

    def fact(self, name: str, value: Any, hide: bool = False, step: float = 0) -> Fact:
        key, value = (self / name).path, digests.plain(value)
        if step and value is not None:
            value, self.steps[key] = float(f"{step * round(value / step):.12g}"), step
            self.withheld.add(key)
        self.everything[key] = value
        if self.hides or hide:
            self.withheld.add(key)
            return Fact(key, None, True)
        if self.publishes:
            self.published[key] = digests.plain(value, 6)
        return Fact(key, value, False, step)
