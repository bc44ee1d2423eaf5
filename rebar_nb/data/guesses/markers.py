"""Names that tell one test's sittings apart by their order alone: "Score (2)", "StartRIT"."""

from collections.abc import Iterable

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.guesses.subjects import names_test
from rebar_nb.data.names import words

Marker = tuple[str, ...]

_ORDER = {
    *"123456789",
    *("first", "second", "third", "fourth", "last", "latest", "most", "recent"),
    *("start", "starting", "begin", "beginning", "initial", "mid", "middle", "end", "ending", "final"),
}
_GRADE = {"grade", "gr", "g"}  # The 3 of "Grade 3" counts no sitting.


def marker_in(column: str) -> Guess[Marker]:
    marker, _ = _split(column)
    return Guess(marker, suggests(marker, "one of several sittings"))


def markers_of_test(score: str, columns: Iterable[str]) -> Guess[frozenset[Marker]]:
    """The markers under which the columns repeat a score, with its own. None unless there are several."""
    own, measure = _split(score)
    found = {own, *(marker for marker, other in map(_split, columns) if marker and other == measure)}
    markers = frozenset(found if own and len(found) > 1 and names_test(score) else ())
    return Guess(markers, suggests(sorted(map(" ".join, markers)), "several sittings of one test"))


def _split(column: str) -> tuple[Marker, list[str]]:
    """The marker, and the other words."""
    parts = words(column)
    marking = [w in _ORDER and before not in _GRADE for before, w in zip(["", *parts], parts, strict=False)]
    pairs = list(zip(parts, marking, strict=True))
    return tuple(word for word, marks in pairs if marks), sorted(word for word, marks in pairs if not marks)
