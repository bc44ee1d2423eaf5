"""Step 1's model: how the data were read and joined."""

from collections.abc import Sequence
from typing import Any

from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import Block, FactsBlock, StepPanel, TableBlock, cell
from rebar_nb.guide.pages.data.file_rules import files_table, reasons_fold
from rebar_nb.guide.pages.data.windows import windows_table
from rebar_nb.guide.session.proposals import FileEntry
from rebar_nb.guide.session.table_profile import TableProfile
from rebar_nb.guide.step_model import Given, StepModel
from rebar_nb.record import script
from rebar_nb.wording.messages import Note

_ROUTINE = ("named_earlier", "columns_of_rows")  # Nearly every join has these notes.


class DataStep(StepModel):
    key = "data"
    intro = (
        "Choose one table, or add your exports one by one: a roster, test results and a list of who took "
        "part. Include everyone, and earlier years too. The data stay where Jupyter runs."
    )
    action = "Read the data"

    @property
    def title(self) -> str:
        return "Data"

    @property
    def result(self) -> Any:
        return self.session.survey

    @property
    def entry(self) -> None:
        return None

    def blocker(self) -> str:
        return ""

    def starting_point(self) -> tuple[Given, str]:
        return dict(self.session.reading), self.session.data_why

    def source_code(self) -> str:
        path = self.session.in_plan({}).get("path", "your file.csv" if self.session.source is None else None)
        return self.session.frame_name if path is None else repr(path)

    def code(self, choices: Given, why: str) -> str:
        if "files" in choices:
            files = script.files_code(self.session.in_plan(choices)["files"], self.session.frame_name)
            return f"import rebar_nb as rb\n\ntable = rb.read(\n    {files},\n    id={choices['id']!r},\n)"
        arguments = [self.source_code(), *(f"{key}={value!r}" for key, value in choices.items())]
        return f"import rebar_nb as rb\n\ntable = rb.read({', '.join(arguments)})"

    def panel(self) -> StepPanel | None:
        survey, entries = self.session.survey, self.session.entries
        if entries and not self.session.joined:
            return StepPanel(
                "These files are not joined yet.", [files_table(entries, ()), reasons_fold(entries)]
            )
        if survey is None:
            return None
        remarks = _remarks(survey)
        rows = [
            [
                name,
                labels.KINDS[column.kind],
                _gaps(column.missing, survey.rows),
                " ".join(remarks.get(name, [])),
            ]
            for name, column in survey.columns.items()
        ]
        settings = "; ".join(
            f"{labels.FIELDS.get(key, key).lower()}: {value}" for key, value in survey.settings.items()
        )
        facts = [
            ("Read with", "" if entries else settings),
            *(("Note", text) for text in remarks.get(None, [])),
        ]
        remarked = remarks.keys() - {None}
        headings = ["Column", "Type", "Gaps", *(["How it was read"] if remarked else [])]
        return StepPanel(
            f"{'The joined table' if entries else survey.name} has {survey.rows:,} rows and "
            f"{len(survey.columns):,} columns.",
            [
                *(_join_blocks(entries, survey) if entries else []),
                FactsBlock("", [(name, text) for name, text in facts if text]),
                TableBlock(
                    "Columns",
                    headings,
                    [row[: len(headings)] for row in rows],
                    words=(1, 3),
                    caption="Check that numbers were read as numbers. No values are shown, so that the "
                    "outcomes stay unseen.",
                ),
            ],
        )


def _join_blocks(entries: Sequence[FileEntry], survey: TableProfile) -> list[Block]:
    blocks: list[Block] = [files_table(entries, survey.accounts), reasons_fold(entries)]
    if survey.windows:
        blocks.append(windows_table(survey))
    if amounts := [(name, cell(mean)) for name, mean in survey.amounts.items()]:
        blocks.append(FactsBlock("What those listed got, on average", amounts))
    return blocks


def _remarks(survey: TableProfile) -> dict[str | None, list[str]]:
    """The notes on each column, and under None the others, with those that need a look first."""
    remarks: dict[str | None, list[str]] = {}
    for note in sorted(survey.notes, key=lambda note: not note.doubtful or _code(note) in _ROUTINE):
        if _code(note) == "windows_from_dates":
            continue  # The table of windows says it.
        if note.column is None or note.column in survey.columns:
            remarks.setdefault(note.column, []).append(note.text)
        elif note.doubtful and not note.from_values:  # Of a file's dates, say, which are no column here.
            remarks.setdefault(None, []).append(f"'{note.column}': {note.text}")
    return {column: list(dict.fromkeys(texts)) for column, texts in remarks.items()}


def _code(note: Note) -> str:
    return str(note.values["note"].code if note.code == "in_file" else note.code)


def _gaps(missing: int, rows: int) -> str:
    share = f"{missing / rows:.0%}" if missing >= rows / 100 else "<1%"
    return f"{missing:,} ({share})" if missing else "none"
