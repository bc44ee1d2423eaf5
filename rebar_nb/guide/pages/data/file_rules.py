"""The controls for how one of several files is joined, and the table that says so."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rebar_nb.data.joining import Account
from rebar_nb.guide.display import labels, markup
from rebar_nb.guide.display.blocks import FactsBlock, FoldBlock, TableBlock
from rebar_nb.guide.session.proposals import MARKS, FileEntry, Rules
from rebar_nb.guide.widgets.fields import Choice, Field, Number, Pairs, Text, ValueList
from rebar_nb.guide.widgets.picker import Picker

_ADDED = {"Subject": "measure", "Period": "period"}
_RULES = labels.FIELDS | {"marks": "Lists who took part", "add": "Subject or period"}


class Sheets(ValueList):
    """One sheet, or a list of them."""

    def __init__(self, label: str | None = None) -> None:
        super().__init__("sheet", "A name or number, several, or * for all", label=label)

    def parse(self, text: str) -> Any:
        sheets = super().parse(text)
        return sheets[0] if len(sheets) == 1 else sheets


class CellList(ValueList):
    """Two quotation marks stand for an empty cell."""

    def parse(self, text: str) -> Any:
        return ["" if item == '""' else item for item in super().parse(text)]

    def spell(self, value: Any) -> str:
        return super().spell(
            ['""' if item == "" else item for item in value] if isinstance(value, list) else value
        )


class Meanings(Text):
    """A line for each cell, such as "PM1 = Fall". Anything else is passed on, for the join to refuse."""

    def parse(self, text: str) -> Any:
        with suppress(tomllib.TOMLDecodeError):  # Pasted from an error's advice.
            if text.startswith("{"):
                return tomllib.loads(f"periods = {text}")["periods"]
        pairs = [line.rpartition("=") for line in text.splitlines() if line.strip()]
        return (
            {cell.strip(): meaning.strip() for cell, _, meaning in pairs}
            if all(p[0] for p in pairs)
            else text
        )

    def spell(self, value: Any) -> str:
        return (
            "\n".join(f"{c} = {meaning}" for c, meaning in value.items())
            if isinstance(value, dict)
            else str(value)
        )


class RuleFields:
    def __init__(self) -> None:
        self.id = Choice("id", blank="Choose…")
        self.join_on = Choice(
            "join_on", blank="Its id", hint="Another kind of id or, for a table of schools, the school."
        )
        self.period = Picker(
            "period", "A term, a year and a window, or the date of the test.", "None: one row for all time."
        )
        self.measure = Choice("measure", blank="None")
        self.values = Picker("values", none="None ticked: every measurement that changes.")
        self.date = Choice("date", blank="None")
        self.keep = Pairs(
            "keep",
            CellList("values", 'Such as yes, or 3, 4. "" is an empty cell', label="Values"),
            each="column",
        )
        self.at_least = Pairs("at_least", Number("amount", "Any amount", label="Amount"), each="column")
        self.all: list[Field] = [
            self.id,
            self.join_on,
            Text("marks", f"Such as {MARKS}", "Only for a list of those who took part."),
            self.at_least,
            self.period,
            Meanings(
                "periods", "Such as Round A = Fall", "A line for each window that was not understood.", rows=3
            ),
            Text("Period", "Such as Spring 2024-2025", label="Period, if no column says"),
            self.measure,
            Text("Subject", "Such as Math", label="Subject, if no column says"),
            self.values,
            Choice("repeats", labels.REPEATS, "None: refuse repeats"),
            self.date,
            self.keep,
        ]

    def offer(self, entries: Sequence[FileEntry], at: int) -> None:
        columns = entries[at].columns if entries else {}
        self.join_on.offer(list(entries[0].columns if entries else ()))
        for field in (self.id, self.period, self.measure, self.values, self.keep):
            field.offer(list(columns))
        self.date.offer(name for name, kind in columns.items() if kind in ("date", "number"))
        self.at_least.offer(name for name, kind in columns.items() if kind == "number")
        for each in self.all:
            each.show(bool(entries))
        self.join_on.show(at > 0)


def as_form(rules: Rules) -> Rules:
    """An added subject or period has a box of its own."""
    added = {name: text for name, text in rules.get("add", {}).items() if name in _ADDED}
    return {key: value for key, value in rules.items() if key not in map(_ADDED.get, added)} | added


def as_rules(form: Rules, earlier: Rules) -> Rules:
    """`earlier` has any other added columns, which only code can give."""
    rules = {key: value for key, value in form.items() if key not in _ADDED}
    added = {name: text for name, text in earlier.get("add", {}).items() if name not in _ADDED}
    rules |= {
        key: earlier[key] for key in _ADDED.values() if key in earlier and _names_any(earlier[key], added)
    }
    for name in (name for name in _ADDED if name in form):
        added[name] = form[name]
        rules[_ADDED[name]] = [*rules.get("period", []), name] if name == "Period" else name
    return rules | ({"add": added} if added else {})


def _names_any(value: str | list[str], names: dict[str, str]) -> bool:
    return any(name in names for name in ([value] if isinstance(value, str) else value))


def files_table(entries: Sequence[FileEntry], accounts: Sequence[Account]) -> TableBlock:
    """Without `accounts`, the files could not be joined."""
    counts = [[f"{n:,}" for n in (a.rows, a.found, a.not_found, a.repeated)] for a in accounts]
    return TableBlock(
        "Files",
        ["File", *(["Rows", "Ids found", "Not found", "Repeated"] if counts else [])],
        [[entry.name, *own] for entry, own in zip(entries, counts or [[]] * len(entries), strict=True)],
        details=[
            markup.phrase("files", "rules", entry.rules, number == 0, labels.REPEATS)
            for number, entry in enumerate(entries)
        ],
    )


def reasons_fold(entries: Sequence[FileEntry]) -> FoldBlock:
    """Of the rules that the guide proposed and the analyst has not changed."""
    blocks = [
        FactsBlock(entry.name, [(_RULES[key], reason) for key, reason in entry.reasons.items()])
        for entry in entries
        if entry.reasons
    ]
    return FoldBlock("Why the guide proposed this", blocks)
