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

    @property
    def number(self) -> float | None:
        return None if isinstance(self.value, str) else self.value


@dataclass(frozen=True)
class Ledger:
    """Issues facts under one path. Every ledger derived from it writes to the same two books."""

    everything: dict[str, Value] = field(default_factory=dict)  # For `verify`; never written to a report.
    published: dict[str, Value] = field(default_factory=dict)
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

    def fact(self, name: str, value: Any, hide: bool = False) -> Fact:
        key, value = (self / name).path, digests.plain(value)
        self.everything[key] = value
        if self.hides or hide:
            return Fact(key, None, True)
        if self.publishes:
            self.published[key] = digests.plain(value, 6)
        return Fact(key, value, False)
