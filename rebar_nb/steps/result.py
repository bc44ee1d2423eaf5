"""What every step's result shares: tables, cautions, notes, and a way to show them."""

import html
import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rebar_nb.choices import Choices


@dataclass(frozen=True)
class Caution:
    code: str
    finding: str  # In plain words and without counts, so that any report can print it.
    advice: str  # For the analyst.
    detail: str = ""  # Figures for the analyst; they may describe a small group.

    @property
    def message(self) -> str:
        return " ".join(part for part in (self.finding, self.detail, self.advice) if part)


@dataclass(frozen=True, repr=False, eq=False)
class Result(ABC):
    choices: Choices
    cautions: tuple[Caution, ...]
    notes: tuple[str, ...]

    @property
    @abstractmethod
    def headline(self) -> str:
        """The result in a sentence."""

    @property
    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by title. Each call makes new ones."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Headline figures for the audit log."""

    def record(self) -> Any:
        """What the audit log's digest of this result covers."""
        return self.summary()

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return next(iter(self.tables.values()))

    def __repr__(self) -> str:
        parts = [self.headline]
        parts += [
            f"{title}\n{table.to_string(float_format=number, na_rep='', max_rows=60)}"
            for title, table in self.tables.items()
        ]
        return "\n\n".join([*parts, *(textwrap.fill(remark, 100) for remark in self._remarks())])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self.headline)}</strong></p>"]
        for title, table in self.tables.items():
            parts.append(f"<p>{html.escape(title)}</p>")
            parts.append(table.to_html(float_format=number, na_rep="", max_rows=60, border=0))
        parts += [f"<p>{html.escape(remark)}</p>" for remark in self._remarks()]
        # Notebooks would typeset whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _remarks(self) -> list[str]:
        cautions = [f"Caution ({caution.code}): {caution.message}" for caution in self.cautions]
        return [*cautions, *(f"Note: {note}" for note in self.notes)]


def number(value: float | None) -> str:
    if value is None:
        return "undefined"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def listed(names: list[str], most: int = 4) -> str:
    """Names in a sentence, cut short if there are many."""
    quoted = [f"'{name}'" for name in names]
    if len(quoted) > most + 1:
        quoted = [*quoted[:most], f"{len(quoted) - most} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


def plural(word: str) -> str:
    irregular = {"child": "children", "person": "people", "staff": "staff"}
    if word in irregular:
        return irregular[word]
    if word.endswith(("ss", "us", "x", "ch", "sh")):
        return f"{word}es"
    if word.endswith("y") and word[-2:-1] not in "aeiou":
        return f"{word[:-1]}ies"
    return word if word.endswith("s") else f"{word}s"


def tabulate(rows: list[Any], index: list[str], columns: list[str]) -> pd.DataFrame:
    """A table from rows that start with their index values, with NaN for `None`."""
    filled = [[float("nan") if cell is None else cell for cell in row] for row in rows]
    return pd.DataFrame(filled, columns=[*index, *columns]).set_index(index)
