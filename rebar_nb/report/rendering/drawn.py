"""The figures that were drawn lately, so that a report's second format does not draw them again.

A figure is found by a digest of all that it is drawn from. Only text is kept, never a study or its data.
"""

import hashlib
import io
import pickle
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rebar_nb.wording.templating import Macros


@dataclass(frozen=True)
class ChartPhrase:
    """A call that a chart made to one of its macros, and the answer."""

    macro: str
    args: tuple[Any, ...]
    text: str


@dataclass(frozen=True)
class DrawnFigure:
    svg: str
    phrases: tuple[ChartPhrase, ...]

    def agrees_with(self, words: Macros) -> bool:
        """A template may word the same chart differently, or may have been edited since."""
        return all(getattr(words, phrase.macro)(*phrase.args) == phrase.text for phrase in self.phrases)


class NotedWords(Macros):
    """Stands in for a chart's macros, and notes what they say."""

    def __init__(self, words: Macros) -> None:
        self._words = words
        self.phrases: list[ChartPhrase] = []

    def __getattr__(self, name: str) -> Callable[..., str]:
        macro = getattr(self._words, name)

        def noted(*args: Any) -> str:
            text: str = macro(*args)
            self.phrases.append(ChartPhrase(name, args, text))
            return text

        return noted


class RecentFigures:
    """Keeps the `most` figures that were last asked for. Not safe for threads without a lock."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._figures: OrderedDict[bytes, DrawnFigure] = OrderedDict()

    def svg(self, inputs: object, words: Macros, draw: Callable[[Macros], str]) -> str:
        """`inputs` must hold everything that `draw` depends on, apart from its words."""
        key = _digest(inputs)
        if key is None:
            return draw(words)
        figure = self._figures.pop(key, None)
        if figure is None or not figure.agrees_with(words):
            noted = NotedWords(words)
            svg = draw(noted)
            figure = DrawnFigure(svg, tuple(noted.phrases))
        self._figures[key] = figure
        if len(self._figures) > self._most:
            self._figures.popitem(last=False)
        return figure.svg


def _digest(inputs: object) -> bytes | None:
    """Pickle spells out functions, their arguments and arrays in full. Nothing is ever unpickled."""
    out = io.BytesIO()
    pickler = pickle.Pickler(out)
    pickler.fast = True  # Equal values then give equal bytes, whether or not they are one object.
    try:
        pickler.dump(inputs)
    except Exception:  # A custom template can hand a chart anything.
        return None
    return hashlib.sha256(out.getvalue()).digest()
