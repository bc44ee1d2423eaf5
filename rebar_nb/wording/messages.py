"""Cautions and notes are a code with values. `Voice` puts them in the words of templates/messages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from rebar_nb import terms
from rebar_nb.wording.templating import Flowing, Macros, Sandbox

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Note:
    """`code` names a macro of notes.j2, reading.j2 or files.j2, with `values`. None names a unit."""

    code: str
    values: Values = field(default_factory=dict)
    column: str | None = None
    from_values: bool = False  # Depends on more than the column's type and gaps: hide it for outcomes.
    doubtful: bool = False  # Only the analyst can tell whether it is right, so a study repeats it.
    detail: str = ""  # May quote cells and row numbers: for the analyst's own terminal only.

    @property
    def text(self) -> str:
        return analyst().note(self)


@dataclass(frozen=True)
class Wording:
    title: str
    finding: str  # In plain words and without counts, so that any report can print it.
    detail: str  # Figures for the analyst; they may describe a small group.
    advice: str


@dataclass(frozen=True)
class Caution:
    """A reason to doubt a study. `code` is stable, and `message` says what was found and what to do."""

    code: str
    values: Values = field(default_factory=dict)  # What any report may say.
    figures: Values = field(default_factory=dict)  # For the analyst alone.
    minor: bool = False  # Else it is serious: the headline may well be wrong.
    # What the study has chosen, so that the advice is open to it and not yet followed.
    chosen: Values = field(default_factory=dict, compare=False, repr=False)

    @property
    def level(self) -> str:
        return "minor" if self.minor else "serious"

    @property
    def wording(self) -> Wording:
        return analyst().caution(self)

    @property
    def message(self) -> str:
        said = self.wording
        return " ".join(filter(None, (said.finding, said.detail, said.advice)))

    @property
    def line(self) -> str:
        return f"Caution ({self.code}): {self.message}{' This is minor.' * self.minor}"

    def __add__(self, other: "Caution") -> "Caution":
        values, figures = _joined(self.values, other.values), _joined(self.figures, other.figures)
        return Caution(self.code, values, figures, self.minor and other.minor, other.chosen)


def merged(cautions: Sequence[Caution]) -> tuple[Caution, ...]:
    """One caution for each code."""
    by_code: dict[str, Caution] = {}
    for caution in cautions:
        by_code[caution.code] = by_code[caution.code] + caution if caution.code in by_code else caution
    return tuple(by_code.values())


def _joined(first: Values, second: Values) -> Values:
    """Lists run on, and other values give way to the later one."""
    lists = [key for key in first.keys() & second.keys() if isinstance(first[key], list)]
    return {**first, **second} | {key: list(dict.fromkeys(first[key] + second[key])) for key in lists}


class Voice:
    """Every template sees `context`. `in_report` sets the quotation marks, and `private` the counts."""

    def __init__(self, sandbox: Sandbox, *phrases: str, **context: Any) -> None:
        self.sandbox = sandbox
        self.context = {"in_report": False, "private": False, "terms": terms} | context
        self.say = self.context["say"] = Macros(sandbox, [*phrases, "messages/words.j2"], self.context)
        self.headline = Macros(sandbox, ["messages/headlines.j2"], self.context)
        self.chart = Macros(sandbox, ["messages/charts.j2"], self.context)
        self._notes = Macros(
            sandbox, [f"messages/{name}.j2" for name in ("notes", "reading", "files")], self.context
        )

    def note(self, note: Note) -> str:
        values = {key: self.note(v) if isinstance(v, Note) else v for key, v in note.values.items()}
        return getattr(self._notes, note.code)(**values)

    def caution(self, caution: Caution) -> Wording:
        about = {"found": caution.values, "figures": caution.figures, "chosen": caution.chosen}
        context = self.context | {name: _Lenient(values) for name, values in about.items()}
        parts = Macros(self.sandbox, [f"messages/cautions/{caution.code}.j2"], context)
        detail = parts.detail() if caution.figures else ""
        return Wording(parts.title(), parts.finding(), detail, parts.advice())


class _Lenient(dict):
    """A caution has several causes, and its template asks after each."""

    def __missing__(self, key: str) -> None:
        return None


def sandbox_for_words(folder: Path | None, *extensions: type, **options: Any) -> Sandbox:
    sandbox = Sandbox(folder, extensions=[*extensions, Flowing], **options)
    sandbox.filters |= {
        "number": number,
        "plural": plural,
        "commas": "{:,}".format,
        "percent": "{:.0%}".format,
    }
    return sandbox


@cache
def analyst() -> Voice:
    """The standard words, with nothing hidden."""
    return Voice(sandbox_for_words(None))


def number(value: float | None) -> str:
    if value is None:
        return "undefined"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def plural(word: str) -> str:
    irregular = {"child": "children", "person": "people", "staff": "staff"}
    if word in irregular:
        return irregular[word]
    if word.endswith(("ss", "us", "x", "ch", "sh")):
        return f"{word}es"
    if word.endswith("y") and word[-2:-1] not in "aeiou":
        return f"{word[:-1]}ies"
    return word if word.endswith("s") else f"{word}s"
