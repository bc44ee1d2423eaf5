"""Step 1: choose the data, and see how they were read."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from rebar_nb.errors import RebarError
from rebar_nb.guide.display import labels, markup
from rebar_nb.guide.display.verdicts import Verdict
from rebar_nb.guide.page import Form, Page
from rebar_nb.guide.pages.data.file_list import SUFFIXES, FileList, is_folder
from rebar_nb.guide.pages.data.file_rules import RuleFields, Sheets, as_form, as_rules
from rebar_nb.guide.pages.data.model import DataStep
from rebar_nb.guide.pages.data.next_year import NextYearOffer
from rebar_nb.guide.pages.data.unfound import save_unfound
from rebar_nb.guide.session.first_reading import WORKBOOKS
from rebar_nb.guide.session.kernel import frames
from rebar_nb.guide.step_model import Given
from rebar_nb.guide.widgets import elements
from rebar_nb.guide.widgets.fields import Choice, MissingValues, Pairs, Text, ValueList
from rebar_nb.guide.widgets.picker import Picker

_TYPES = labels.KINDS | {"date_mdy": "date, month first", "date_dmy": "date, day first"}
_UPLOAD_HINT = (
    "Uploads must be under 10 MB, and are saved beside this notebook. A larger one never arrives: drag it "
    "into Jupyter's file browser, then choose it above."
)
_AUTOMATIC = "Work it out"


class DataPage(Page):
    model = DataStep

    def build(self) -> Form:
        self._shown_source: Any = None
        self.next_year = NextYearOffer(self, self._unpick)
        self.files = FileList(self.session.notebook.folder, self._file_picked, self.host.guarded)
        self._last_picked: Path | None = None
        self.new_sheet = Sheets("Sheet of this workbook")  # Which is picked, and not yet read.
        self.path = Text("path", "Pick above, or type a path", label="File")
        self.path.on_change = self.host.guarded(self._path_typed)
        self.path.control.on_msg(lambda *_: self.host.guarded(self.act)())  # Enter.
        self.frame = Choice("frame", blank="None", label="DataFrame in this notebook")
        self.frame.on_change = self.host.guarded(self._frame_picked)
        self._upload_slot = elements.box("field")
        self._renew_upload()
        self.types = Pairs("types", Choice("type", _TYPES, _AUTOMATIC, label="Type"), each="column")
        self.bands = Picker(
            "bands",
            "Ticked columns get the midpoint of a band such as 85-89.",
            "None ticked: bands are gaps.",
        )
        separators = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
        self.rules = RuleFields()
        self.entry = Choice("entry", label="File to change")
        self.entry.on_change = self.host.guarded(self._entry_picked)
        self._drafts: list[Given] = []  # Each file's rules, as edited.
        self._at = 0
        self._shown_entries: Any = None
        more = [
            *self.rules.all,
            Sheets(),
            ValueList("header", "Such as 3, or 3, 4"),
            Choice("encoding", ["utf-8", "utf-16", "windows-1252", "mac-roman"], _AUTOMATIC),
            Choice("separator", separators, _AUTOMATIC),
            Choice("decimal", {".": "Point (1.5)", ",": "Comma (1,5)"}, _AUTOMATIC),
            MissingValues("missing", "Such as -9, absent, score = 0"),
            self.types,
            self.bands,
        ]
        return Form(more=more, more_title="How to read the file")

    def controls(self) -> list[Any]:
        other = elements.Fold(
            "Upload, or use a DataFrame",
            [self._upload_slot, self.frame.widget],
            lambda: self.frame.offer(frames().keys()),
        )
        self.add = elements.button(
            "Add this file to the others", self.host.guarded(self._add), "example", "primary"
        )
        self.remove = elements.button("Remove this file", self.host.guarded(self._remove), "quiet")
        picking = [self.files.widget, self.path.widget, self.new_sheet.widget, self.add, other.widget]
        self.unfound = elements.button(
            "Save the ids that were not found", self.host.guarded(self._save_unfound)
        )
        picking.append(self.next_year.opener)
        return [*picking, self.entry.widget, self.remove, *super().controls()]

    def buttons(self) -> list[Any]:
        survey = self.session.survey
        counted = survey.accounts if survey and self.session.joined and not self.next_year.pending else ()
        return [self.unfound] if any(account.not_found for account in counted) else []

    def below_result(self) -> list[Any]:
        self.example = elements.button("Try the example", self.host.guarded(self._try_example), "example")
        self.exports = elements.button(
            "Try it as three exports", self.host.guarded(self._try_exports), "example"
        )
        return [self.next_year.widget, elements.box("buttons", [self.example, self.exports])]

    def offer(self) -> None:
        survey, source = self.session.survey, self.session.source
        entries = self.session.entries
        self._at = min(self._at, max(len(entries) - 1, 0))
        self.entry.offer({number: entry.name for number, entry in enumerate(entries)})
        self.entry.set(self._at if entries else None)
        self.entry.show(len(entries) > 1)
        elements.show(self.remove, len(entries) > 1)
        self.rules.offer(entries, self._at)
        for field in (self.types, self.bands):
            field.offer(
                entries[self._at].columns.keys() if entries else list(survey.columns if survey else ())
            )
            field.show(survey is not None or bool(entries))
        if source is not self._shown_source or not self.files.control.options:
            self._shown_source = source
            file = self.session.data_file
            # The first file may lie elsewhere than the one that was added last.
            last = (
                self._last_picked
                if self._last_picked and source and source.is_at(self._last_picked)
                else file
            )
            self.files.open(last.parent if last else self.files.folder)
            self.path.set(None if entries else file and self._spelled(file))
            self.frame.set(None if source is None or file or entries else self.session.frame_name)
            self._renew_upload()

    def refresh(self) -> None:
        entries = self.session.entries
        if entries is not self._shown_entries:  # Even if they could not be joined.
            self._shown_entries, self._drafts = entries, [entry.rules for entry in entries]
            with self.quietly():
                self.offer()
                self.load(self.session.reading)
                if entries:
                    self.path.set(None)
                    self.frame.set(None)
            self.mark_loaded()
        super().refresh()

    def show_remarks(self) -> None:
        path = self._path()
        new_workbook = path is not None and path.suffix.lower() in WORKBOOKS and self._other_data()
        self.new_sheet.show(new_workbook)
        elements.show(self.add, self._may_add())
        self.next_year.show(in_place_of=[self._result, self.example, self.exports])
        with suppress(RebarError):  # The list's own button says why.
            self.files.update()
        super().show_remarks()

    def verdict(self) -> Verdict:
        return self.next_year.verdict() or super().verdict()

    def warning(self) -> str:
        return "" if self.next_year.pending else super().warning()

    def situation(self) -> str:
        return "add" if self._may_add() or self.next_year.pending else super().situation()

    def load(self, choices: Given) -> None:
        choices = as_form(self._drafts[self._at]) if self._drafts else choices
        filled = [name for name, how in choices.get("bands", {}).items() if how == "midpoint"]
        super().load(choices | {"bands": filled})

    def choices(self) -> Given:
        choices = super().choices()
        if "bands" in choices:
            choices["bands"] = dict.fromkeys(choices["bands"], "midpoint")
        if not self._drafts:
            return choices
        files = [as_rules(choices, own) if n == self._at else own for n, own in enumerate(self._drafts)]
        return {"id": files[0].get("id"), "files": files}

    @property
    def action(self) -> str:
        if self._may_add():
            return "Use this file instead"
        return "Open the folder" if (path := self._path()) and is_folder(path) else self.step.action

    @property
    def edited(self) -> bool:
        if self._drafts:
            edited = self.choices()["files"] != [entry.rules for entry in self.session.entries]
            return edited or not self.session.joined or self._other_data()
        return self.choices() != self.session.reading or self._other_data()

    @property
    def pending(self) -> bool:
        return self.edited if self._drafts else super().pending

    @property
    def waiting(self) -> bool:
        return self._path() is None and self.frame.get() is None and self.session.survey is None

    def act(self) -> None:
        path, name, reading, why = self._path(), self.frame.get(), self.choices(), self.reason
        if path is not None and is_folder(path):
            with self.quietly():
                self.files.open(path)
                self.path.set(None)
            self.show_remarks()
            return
        if self._drafts and not self._other_data():
            edited = [
                replace(e, rules=r) for e, r in zip(self.session.entries, reading["files"], strict=True)
            ]
            self.host.start(self, lambda: self.session.join(edited, why))
            return
        source = path or frames().get(name)
        if source is None and name is not None and not self._other_data():
            source = self.session.source
        if source is None:
            raise RebarError("Pick a file from the list or type its path, or try the example.")
        # Overrides that were made for other data do not carry over.
        if self._drafts or (self._other_data() and reading == self.session.reading):
            reading = {}
        reading, self._last_picked = reading | self._new_reading(), path
        self.host.start(self, lambda: self.session.choose(source, reading, why))

    def result_html(self) -> str:
        elements.mark(self.example, "primary", self.session.survey is None)
        return markup.render("welcome") if self.step.panel() is None else super().result_html()

    def reason_edited(self) -> None:
        if not self._loading and not self._other_data():
            self.session.data_why = self.reason

    def point_at(self, file: Path) -> None:
        """Show a file that is about to be read, so that a failure leaves it ready for another try."""
        with self.quietly():
            self.path.set(self._spelled(file))
            self.frame.set(None)

    def _unpick(self) -> None:
        with self.quietly():
            file = None if self.session.entries else self.session.data_file
            self.path.set(file and self._spelled(file))
            self.frame.set(None if file or self.session.entries else self.session.frame_name)

    def _may_add(self) -> bool:
        path = self._path()
        is_data = not (path and (is_folder(path) or path.suffix == ".json"))
        return bool(self.session.parts) and is_data and self._other_data()

    def _other_data(self) -> bool:
        file, path = self.session.data_file, self._path()
        if self._drafts:
            return (
                not any(part.is_at(path) for part in self.session.parts) if path else bool(self.frame.get())
            )
        if path is not None:
            return file is None or self.path.get() != self._spelled(file)
        return self.frame.get() is not None and (bool(file) or self.frame.get() != self.session.frame_name)

    def _path(self) -> Path | None:
        typed = self.path.get()
        # Windows' "Copy as path" adds quotes.
        return None if typed is None else self.session.notebook.folder / os.path.expanduser(typed.strip('"'))  # noqa: PTH111

    def _spelled(self, path: Path) -> str:
        folder = self.session.notebook.folder
        return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)

    def _file_picked(self, path: Path) -> None:
        self.path.set(self._spelled(path))

    def _new_reading(self) -> Given:
        sheet = self.new_sheet.get() if self.new_sheet.shown else None
        return {} if sheet is None else {"sheet": sheet}

    def _path_typed(self) -> None:
        self.new_sheet.set(None)
        self._drop_other(self.frame)

    def _frame_picked(self) -> None:
        self._drop_other(self.path)

    def _drop_other(self, other: Text | Choice) -> None:
        if not self._loading:
            with self.quietly():
                other.set(None)
            self.show_remarks()

    def _try_example(self) -> None:
        self.host.start(self, self.session.try_example)

    def _try_exports(self) -> None:
        self.host.start(self, self.session.try_exports)

    def _add(self) -> None:
        self._last_picked, reading = self._path(), self._new_reading()
        files = [*self.session.parts, self._path() or frames().get(self.frame.get())]
        self.host.start(self, lambda: self.next_year.gather(files, reading))

    def _save_unfound(self) -> None:
        self.host.start(self, lambda: save_unfound(self.session))

    def _remove(self) -> None:
        self._gather(
            [part for part in self.session.parts if part not in self.session.entries[self._at].parts]
        )

    def _gather(self, files: list[Any]) -> None:
        self.host.start(self, lambda: self.next_year.gather(files))

    def _entry_picked(self) -> None:
        if not self._loading and self._drafts:
            self._drafts, self._at = self.choices()["files"], self.entry.get()
            with self.quietly():
                self.offer()
                self.load({})

    def _renew_upload(self) -> None:
        """A widget's state is saved with the notebook, so one that has held a file is closed, not emptied."""
        for child in self._upload_slot.children:
            child.close()
        self.upload = widgets.FileUpload(
            description="Upload a file", accept=",".join(SUFFIXES), multiple=True
        )
        self.upload.observe(lambda _: self.host.guarded(self._uploaded)(), "value")
        self._upload_slot.children = [
            self.upload,
            elements.html("hint", markup.render("hint", text=_UPLOAD_HINT)),
        ]

    def _uploaded(self) -> None:
        files = self.upload.value
        self._renew_upload()
        paths = [self.session.autosave.store(file["name"], bytes(file["content"])) for file in files]
        if len(paths) > 1:
            self._gather(paths)
        elif paths:
            self.point_at(paths[0])
            if self.session.parts and self.session.study is None:
                self.show_remarks()  # It may be meant to replace the others, or to join them.
            else:
                self.host.start(self, lambda: self.session.choose(paths[0], {}))
