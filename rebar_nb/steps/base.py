"""What every step's result shares: tables, cautions, notes, and a way to show them."""

import html
import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rebar_nb.choices import Choices
from rebar_nb.wording.messages import Caution, Note, analyst, number


@dataclass(frozen=True, repr=False, eq=False)
class Result(ABC):
    """What every step returns. It is frozen, and displays in a notebook and as text.

    Attributes:
        cautions: Reasons to doubt the study. Each has a stable `code`, a `level` ("serious" or "minor")
            and a `message` that says what was found and what to do.

    Examples:
        >>> serious = [c.message for c in study.balance().cautions if c.level == "serious"]
    """

    choices: Choices
    cautions: tuple[Caution, ...]
    remarks: tuple[Note, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the step did or noticed that is no cause for doubt."""
        return tuple(note.text for note in self.remarks)

    @property
    def headline(self) -> str:
        """The result in a sentence."""
        return getattr(analyst().headline, self.choices.step)(self)

    @property
    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by title. Each call makes new ones."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Headline figures for the audit log."""

    def logged_choices(self) -> dict[str, Any]:
        return self.choices.stated()

    def details(self) -> Any:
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
        return "\n\n".join([*parts, *(textwrap.fill(remark, 100) for remark in self._footnotes())])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self.headline)}</strong></p>"]
        for title, table in self.tables.items():
            parts.append(f"<p>{html.escape(title)}</p>")
            parts.append(table.to_html(float_format=number, na_rep="", max_rows=60, border=0))
        parts += [f"<p>{html.escape(remark)}</p>" for remark in self._footnotes()]
        # Notebooks would typeset whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _footnotes(self) -> list[str]:
        cautions = [caution.line for caution in self.cautions]
        return [*cautions, *(f"Note: {note}" for note in self.notes)]


def tabulate(rows: list[Any], index: list[str], columns: list[str]) -> pd.DataFrame:
    """A table from rows that start with their index values, with NaN for `None`."""
    filled = [[float("nan") if cell is None else cell for cell in row] for row in rows]
    return pd.DataFrame(filled, columns=[*index, *columns]).set_index(index)
