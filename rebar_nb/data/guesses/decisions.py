"""The record of what each guess decided. A replay follows it, so a better guess changes no stored study."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from rebar_nb.data.guesses.guess import Guess
from rebar_nb.support import digests

Decisions = dict[str, dict[str, list[Any]]]  # By topic, then by subject: the value and its reason.
T = TypeVar("T")


@dataclass(frozen=True)
class _Recording:
    earlier: Mapping[str, Mapping[str, list[Any]]]
    made: Decisions = field(default_factory=dict)


# As with progress, so that no record need be passed through every function of the reader and the join.
_current: ContextVar[_Recording | None] = ContextVar("decisions", default=None)


@contextmanager
def recording(earlier: Decisions) -> Iterator[Decisions]:
    """Collects the decisions made within. Those in `earlier` are made again as they were."""
    current = _Recording(earlier)
    token = _current.set(current)
    try:
        yield current.made
    finally:
        _current.reset(token)


def decided(topic: str, subject: str, guess: Guess[T]) -> Guess[T]:
    """`guess`, or what was decided when the study was made.

    It goes into the log and the report's record. So its value must be made of JSON's types, with lists for
    tuples, and nothing in it may name or count units, or depend on an outcome's values.
    """
    if (current := _current.get()) is None:
        return guess
    value, reason = current.earlier.get(topic, {}).get(subject, (guess.value, guess.reason))
    current.made.setdefault(topic, {})[subject] = [digests.plain(value), reason]
    return Guess(value, reason)
