"""Which criteria of the standards checklist apply to a study."""

from dataclasses import dataclass
from typing import Literal

from rebar_nb.data.kinds import unit_called


@dataclass(frozen=True)
class Checklist:
    units_are_people: bool
    rows_are_people: bool
    units_are_sites: bool


def checklist_of(unit: str, row: str, clustered: bool) -> Checklist:
    unit_kind, row_kind = (found.kind if (found := unit_called(word)) else None for word in (unit, row))
    people = not clustered and unit_kind in ("person", None)
    return Checklist(people, people or row_kind == "person", unit_kind == "site")


def kraft(size: float) -> Literal["small", "medium", "large"]:
    return "small" if abs(size) < 0.05 else "medium" if abs(size) < 0.20 else "large"
