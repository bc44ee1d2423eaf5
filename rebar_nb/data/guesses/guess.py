"""The record that every guess returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T", covariant=True)


@dataclass(frozen=True)
class Guess(Generic[T]):
    """What a rule decided, and why. It is true when its value is, so it can stand in a condition."""

    value: T
    reason: str  # Such as "'growth' suggests a gain".

    def __bool__(self) -> bool:
        return bool(self.value)


def suggests(evidence: Iterable[str], meaning: str) -> str:
    """The reason for a guess that rests on these words, or on there being none."""
    quoted = [f"'{word}'" for word in dict.fromkeys(evidence)]
    if not quoted:
        return f"nothing suggests {meaning}"
    verb = "suggests" if len(quoted) == 1 else "suggest"
    return f"{' and '.join(quoted)} {verb} {meaning}"


def rules_out(word: str, meaning: str) -> str:
    """The reason for a guess that one word turned down."""
    return f"'{word}' rules out {meaning}"
