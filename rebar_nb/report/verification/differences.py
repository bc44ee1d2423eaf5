"""What `verify` can find, and how it is told."""

from dataclasses import dataclass
from enum import Enum
from urllib.parse import unquote

from rebar_nb.report.document.facts import Value

_MOST = 25  # Differences of one kind.


class Cause(Enum):
    EDITED = "Edited report"
    OTHER_DATA = "Different data"
    OTHER_RESULTS = "Different results"
    VERSIONS = "Different versions"
    UNCHECKED = "Not checked"
    SMALL = "Small difference"
    CORRECTED = "Since corrected"


@dataclass(frozen=True)
class Difference:
    cause: Cause
    text: str

    @property
    def fails(self) -> bool:
        return self.cause not in (Cause.SMALL, Cause.CORRECTED)

    def __str__(self) -> str:
        return f"{self.cause.value}: {self.text}"


def edited(text: str) -> Difference:
    return Difference(Cause.EDITED, text)


def capped(differences: list[Difference]) -> list[Difference]:
    """The gravest kinds first."""
    kept = []
    for cause in Cause:
        own = list(dict.fromkeys(difference for difference in differences if difference.cause is cause))
        more = Difference(cause, f"{len(own) - _MOST} more differences of this kind.")
        kept += own if len(own) <= _MOST + 1 else [*own[:_MOST], more]
    return kept


def name_of(key: str) -> str:
    return brief(unquote(key).strip("/"), 160)


def brief(value: Value, most: int = 90) -> str:
    if not isinstance(value, str):
        return "nothing" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    text = "".join(character if character.isprintable() else " " for character in value)
    return f"'{text[:most]}{'…' if len(text) > most else ''}'" if text else "nothing"
