"""The guide's model: the chosen data, the study made from them, and the file where it is kept."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rebar_nb.choices import READING_KEYS, DataChoices, ReportChoices
from rebar_nb.data.example.district import EXAMPLE_FILE, as_csv, example, example_plan
from rebar_nb.data.example.exports import ROSTER, example_exports, exports_plan
from rebar_nb.data.joining import Joined
from rebar_nb.data.joining.stacking import about
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Files, Frame, Source, source_of
from rebar_nb.errors import RebarError
from rebar_nb.guide.session.autosave import Autosave, SavedStudy
from rebar_nb.guide.session.file_profile import FileProfile
from rebar_nb.guide.session.first_reading import read_first
from rebar_nb.guide.session.kernel import Notebook, frames
from rebar_nb.guide.session.proposals import FileEntry, Proposal, propose
from rebar_nb.guide.session.table_profile import TableProfile, survey_of
from rebar_nb.record import audit, storage
from rebar_nb.record.driver import Driver
from rebar_nb.record.state import State, awaited_message, logged, mark_edited
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.data.step import run_data
from rebar_nb.study import Study, driver_of, from_state
from rebar_nb.support.files import relative_to
from rebar_nb.support.mending import mend
from rebar_nb.support.progress import tick


class Session:
    def __init__(self, notebook: Notebook, on_change: Callable[[], None] = lambda: None) -> None:
        self.notebook = notebook
        self.autosave = Autosave(notebook)
        self.on_change = on_change
        self.source: Source | None = None
        self.frame_name = "data"
        self.reading: dict[str, Any] = {}  # The overrides that `survey` was read with.
        self.entries: list[
            FileEntry
        ] = []  # Of several files or a long one, even while they cannot be joined.
        self.direction: dict[str, bool] = {}  # Whether higher is better, for the outcomes where it was said.
        self.data_why = ""  # The log has one entry for the data and the question.
        self.survey: TableProfile | None = None
        self.study: Study | None = None
        self.file = self.autosave.place(None)
        self.save_problem = ""
        self.edition = 0  # Counts changes of data or study, after which no form applies any longer.
        self._surveyed: DataResult | None = None

    @property
    def state(self) -> State | None:
        return None if self.study is None else self.driver.state

    @property
    def driver(self) -> Driver:
        assert self.study is not None
        return driver_of(self.study)

    @property
    def data_file(self) -> Path | None:
        return next(iter(self.source.paths), None) if self.source else None

    def in_plan(self, table: Mapping[str, Any]) -> dict[str, Any]:
        """A [data] table with the way to the data, as seen from the notebook."""
        place = partial(relative_to, folder=self.notebook.folder)
        if self.entries and "files" in table and len(table["files"]) == len(self.entries):
            return Files(tuple(entry.parts for entry in self.entries)).in_plan(table, place)
        return dict(table) if self.source is None else self.source.in_plan(table, place)

    @property
    def reread(self) -> bool:
        """Whether the data were read again in a way that the study's roles do not fit."""
        return self.study is not None and self._surveyed is None

    @property
    def preset(self) -> dict[str, Any]:
        """The example's own choices, if these are its data."""
        if self.entries and self.entries[0].name.startswith(Path(ROSTER).stem):
            return {key: value for key, value in exports_plan().items() if key in ("title", "report")}
        plan = example_plan()
        named = self.survey is not None and self.survey.name.startswith(Path(EXAMPLE_FILE).stem)
        return (
            plan
            if self.survey and named and plan["data"]["labels"].keys() <= self.survey.columns.keys()
            else {}
        )

    def try_example(self) -> str:
        tick("Making the example")
        content = as_csv(example()).encode()
        return self.choose(self.autosave.store(EXAMPLE_FILE, content), {})

    def try_exports(self) -> str:
        tick("Making the example")
        tables = example_exports().items()
        return self.gather([self.autosave.store(name, as_csv(table).encode()) for name, table in tables])

    @property
    def parts(self) -> list[File | Frame]:
        if self.entries:
            return [part for entry in self.entries for part in entry.parts]
        return [self.source] if isinstance(self.source, File | Frame) else []

    @property
    def joined(self) -> bool:
        """Whether `survey` is of the entries as they stand."""
        rules = [{"id": self.reading.get("id")} | own for own in self.reading.get("files", [])]
        same_files = self._holds(Files(tuple(entry.parts for entry in self.entries)))
        return same_files and rules == [entry.rules for entry in self.entries]

    def gather(self, given: Sequence[object], reading: Mapping[str, Any] | None = None) -> str:
        """Propose how to join these files, and join them so. `reading` is for the last, if it is new."""
        parts = [part for part in map(source_of, given) if isinstance(part, File | Frame)]
        tick("Reading the files")
        tables, overrides = [], {}
        for part in parts:
            own = self._overrides(part) or (part is parts[-1] and reading) or {}
            with about(part.path.name if isinstance(part, File) else self.frame_name):
                table, overrides[part] = read_first(part, own)
            tables.append(table)
        entries = [entry.as_stated(overrides, self.entries) for entry in propose(parts, tables)]
        if self.study is None and (kept := self._kept_for(Files(tuple(entry.parts for entry in entries)))):
            with suppress(RebarError):
                return self.reopen(kept)
        return self.join(entries)

    def join(self, entries: Sequence[FileEntry], why: str = "") -> str:
        """Entries that cannot be joined stay, for the analyst to mend."""
        first = entries[0].rules
        if len(entries) == len(entries[0].parts) == 1 and not {"period", "measure", "repeats"} & first.keys():
            self.entries, reading = [], {key: first[key] for key in READING_KEYS if key in first}
            return self._take(entries[0].parts[0], entries[0].parts[0].read(reading), reading, why)
        source, row_id = Files(tuple(entry.parts for entry in entries)), first.get("id")
        files = [{k: v for k, v in entry.rules.items() if (k, v) != ("id", row_id)} for entry in entries]
        reading = {key: self.reading[key] for key in READING_KEYS if self.entries and key in self.reading}
        reading |= {"id": row_id, "files": files}
        self.entries = list(entries)
        try:
            return self._take(source, source.read(reading), reading, why)
        except RebarError:
            self.on_change()
            raise

    def choose(self, given: object, reading: Mapping[str, Any], why: str = "") -> str:
        """Read the data, and go on with the notebook's study of them if it has one. Returns what to say."""
        if isinstance(given, list | tuple):
            return self.gather(given)
        source = source_of(given)
        if saved := next((file for file in source.paths if file.suffix.lower() == ".json"), None):
            mend(saved.parent)
            return self.reopen(SavedStudy(saved, storage.read_saved(saved)))
        tick("Reading the data")
        # A file that cannot be read without its overrides comes back by way of its study.
        if not reading and not self._holds(source) and (kept := self._kept_for(source)):
            with suppress(RebarError):
                return self.reopen(kept, source)
        table, reading = read_first(source, reading)
        self.frame_name = next((name for name, frame in frames().items() if frame is given), "data")
        if not self._holds(source) and FileProfile((), (table,)).is_long:
            return self.gather([source], reading)
        self.entries = []
        return self._take(source, table, reading, why)

    def _overrides(self, part: Source) -> dict[str, Any]:
        """How a file that is in use already is read."""
        used = [entry.rules for entry in self.entries if any(map(part.same_as, entry.parts))]
        rules = used[0] if used else self.reading if self._holds(part) else {}
        return {key: value for key, value in rules.items() if key in READING_KEYS}

    def _take(self, source: Source, table: Table, reading: Mapping[str, Any], why: str) -> str:
        survey = survey_of(table, outcomes_known=False)
        if self.study is not None and (self._holds(source) or self._same_bytes(survey)):
            return self._read_again(self.source or source, survey, dict(reading))
        if self.study is not None and any(map(self.driver.state.source.is_at, source.paths)):
            return self._read_again(source, survey, dict(reading))  # A file was added or removed.
        message = self._resume(source, survey)
        if message:
            return f"{message} {self._read_again(source, survey, dict(reading))}" if reading else message
        left = f" The earlier study stays in {self.file.name}." if self.study is not None else ""
        self._leave()
        self.source, self.survey, self.reading, self.data_why = source, survey, dict(reading), why
        self.file = self.autosave.place(None)
        self.on_change()
        read = f"{len(self.parts)} files" if self.parts[1:] else survey.name
        return f"Read {read}.{left}"

    def reopen(self, kept: SavedStudy, source: Source | None = None) -> str:
        tick("Reopening the study")
        live = kept.live
        if live is not None and (source is None or _is_studying(live, source)):
            self.adopt(live)
            return f"Going on with the study in {kept.file.name}."
        if source is None and kept.source is None:
            return self._reopen_on_frames(kept)
        study = _restore(kept, source)
        self.adopt(study)
        state, message = self.driver.state, f"Reopened the study in {kept.file.name}."
        if state.awaited_learners:
            return f"{message} {awaited_message(state)}"
        if drift := state.drift:
            return f"{message} {drift.note(state.data.labels).text}"
        return message

    def adopt(self, study: Study) -> None:
        self._leave()
        state = driver_of(study).state
        if said := state.estimate.choices if state.estimate else state.declared:
            self.direction = dict.fromkeys(said.higher_is_better, True) | dict.fromkeys(
                said.lower_is_better, False
            )
        self._follow(study)

    def define(self, roles: Mapping[str, Any], why: str, direction: Mapping[str, bool] | None = None) -> None:
        """Start the study, or give it other roles and keep its log."""
        assert self.source is not None
        given, reason = {**roles, **self.reading}, f"{self.data_why} {why}".strip()
        self.direction = dict(direction or {})
        if self.study is None:
            study = Study(self.source, **given, why=reason)
            driver_of(study).set_report(self.preset.get("report", {}))
            self._follow(study)
        else:
            self.driver.redefine(given, reason, self.source)

    def release(self) -> None:
        """Stop following the study."""
        if self.study is not None:
            self.driver.unwatch(self._changed)

    def _leave(self) -> None:
        self.release()
        self.study, self._surveyed, self.data_why, self.save_problem = None, None, "", ""
        self.direction = {}
        self.edition += 1

    def _follow(self, study: Study) -> None:
        self.study = study
        self.driver.watch(self._changed)
        self._changed()

    def _changed(self) -> None:
        assert self.study is not None
        data = self.driver.state.data
        if data is not self._surveyed:
            self.source, self._surveyed = data.dataset.source, data
            survey, stated = survey_of(data.dataset.table, outcomes_known=True), data.logged_choices()
            # A worded outcome's levels are locked away with it, but the form still offers them.
            levels = (
                self.survey.groups if self.survey and self.survey.file_digest == survey.file_digest else {}
            )
            self.survey = replace(
                survey, groups={n: levels[n] for n in data.outcomes if n in levels} | survey.groups
            )
            self.reading = {key: stated[key] for key in _reading_keys(stated) if key in stated}
            self.entries = _entries_of(data, {entry.name: entry.proposal for entry in self.entries})
        try:
            self.file, self.save_problem = self.autosave.save(self.study), ""
        except RebarError as error:
            self.save_problem = str(error)
        self.on_change()

    def _holds(self, source: Source) -> bool:
        return self.source is not None and source.same_as(self.source)

    def _same_bytes(self, survey: TableProfile) -> bool:
        assert self.survey is not None
        present = self.data_file is not None and self.data_file.is_file()
        return present and survey.file_digest == self.survey.file_digest

    def _read_again(self, source: Source, survey: TableProfile, reading: dict[str, Any]) -> str:
        assert self.study is not None and self.survey is not None
        if reading == self.reading and survey.file_digest == self.survey.file_digest:
            return "Nothing has changed."
        entry = audit.standing(self.driver.state.log)["data"]
        roles = {key: value for key, value in entry.choices.items() if key not in (*READING_KEYS, "files")}
        try:
            self.driver.redefine(roles | reading, self.data_why or entry.why, source)
        except RebarError as error:
            self.source, self.survey, self.reading, self._surveyed = source, survey, reading, None
            self.on_change()
            return f"Read again, but the question no longer fits. {error}"
        return "Read again. The steps after the question must be run again."

    def _kept_for(self, source: Source) -> SavedStudy | None:
        """A study of the same files or, for a DataFrame, of some DataFrame."""
        earlier = self.autosave.earlier()
        return next(
            (k for k in earlier if (k.source.same_as(source) if k.source else not source.paths)), None
        )

    def _resume(self, source: Source, survey: TableProfile) -> str:
        """Find a study of these data under another name, or of this file before it was edited."""
        for kept in self.autosave.earlier():
            if kept.saved.data_digest.file == survey.file_digest:
                with suppress(RebarError):
                    return self.reopen(kept, source)
        if source.paths and (edited := self._kept_for(source)):
            with suppress(RebarError):  # Saved again, but the same table.
                return self.reopen(edited, source)
            with suppress(RebarError):
                self.adopt(_carried_over(edited.saved, source))
                return (
                    "The file has changed since this study was saved. Its log goes on; run the steps again."
                )
        return ""

    def _reopen_on_frames(self, kept: SavedStudy) -> str:
        for name, frame in frames().items():
            with suppress(RebarError):
                self.frame_name = name
                return self.reopen(kept, source_of(frame))
        raise RebarError(
            f"The study in {kept.file.name} was made from a DataFrame, which is never saved. Run the "
            "cells that make it and then this one, and the study comes back."
        )


def _reading_keys(choices: Mapping[str, Any]) -> tuple[str, ...]:
    """The keys that belong to the data step, and not to the question."""
    return (*READING_KEYS, *(("id", "files") if "files" in choices else ()))


def _entries_of(data: DataResult, proposals: Mapping[str, Proposal]) -> list[FileEntry]:
    source, table = data.dataset.source, data.dataset.table
    if not isinstance(source, Files) or not isinstance(table, Joined):
        return []
    names = [", ".join(s.name for s in table.stamps if s.entry == n) for n, _ in enumerate(source.entries)]
    return [
        FileEntry(parts, name, account.columns, {"id": data.choices.id} | rules, proposals.get(name, {}))
        for parts, name, account, rules in zip(
            source.entries, names, table.accounts, data.logged_choices()["files"], strict=True
        )
    ]


def _is_studying(study: Study, source: Source) -> bool:
    """Whether `study` holds these very data, and not a file that has been edited since."""
    dataset = driver_of(study).state.data.dataset
    return source.same_as(dataset.source) and source.file_digest() == dataset.table.file_digest


def _restore(kept: SavedStudy, source: Source | None) -> Study:
    if source is None:
        source = kept.source
        assert source is not None
        if source.file_digest() != kept.saved.data_digest.file:
            names = ", ".join(path.name for path in source.paths)
            raise RebarError(
                f"The data of the study in {kept.file.name}, '{names}', have been moved or "
                "edited. Choose the file again to go on with that study."
            )
    if not isinstance(source, Files):  # It may be one long file.
        return from_state(storage.restore_from(kept.saved, [source], kept.file.parent))
    return from_state(storage.restore(kept.saved, source, kept.file.parent))


def _carried_over(saved: storage.Saved, source: Source) -> Study:
    """A saved study's question asked of its edited file, with the log so far."""
    entry = audit.standing(saved.log)["data"]
    data = run_data(source, DataChoices.parse(entry.given))
    state = State(
        data,
        log=storage.shareable_log(saved, data),
        first_versions=saved.versions,
        report=ReportChoices.parse(saved.plan.get("report", {})),
    )
    return from_state(logged(mark_edited(state), "data", entry.why))
