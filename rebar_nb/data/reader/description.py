"""How a file was read, as text for the analyst's own terminal."""

import textwrap

from rebar_nb.data.reader.table import ColumnReading, Table, counted
from rebar_nb.wording.messages import Note

_WIDTH = 100


def describe(table: Table) -> str:
    """Unlike the notes that go into reports, this may quote stray cells and give row numbers."""
    rows, columns = table.frame.shape
    lines = [f"{table.name}: {counted(rows, 'row')}, {counted(columns, 'column')}"]
    lines += [f"  {key}: {value}" for key, value in table.settings.items()]
    notes: dict[str | None, list[Note]] = {}
    for note in table.notes:
        notes.setdefault(note.column, []).append(note)
    lines += [_bullet(note) for note in notes.get(None, [])]
    width = min(50, max(len(name) for name in ["Column", *table.columns]))
    lines += ["", f"{'Column':<{width}}  {'Type':<8}  {'Missing':>9}"]
    for name, column in table.columns.items():
        lines.append(
            f"{name:<{width}}  {column.kind:<8}  {column.missing:>9,}  {_about(table, column)}".rstrip()
        )
        lines += [_bullet(note) for note in notes.get(name, [])]
    # A file's text must not be able to drive the terminal.
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in "\n".join(lines))


def _about(table: Table, column: ColumnReading) -> str:
    parts = [column.label] if column.label else []
    if column.kind == "category":
        parts.insert(0, counted(len(table.frame[column.name].cat.categories), "level"))
    return "; ".join(parts)


def _bullet(note: Note) -> str:
    text = f"{note.text} {note.detail}".strip()
    return textwrap.fill(text, _WIDTH, initial_indent="  - ", subsequent_indent="    ")
