"""Saving a notebook's studies as they go, and finding them again, without ever replacing another file."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakValueDictionary

from rebar_nb.data.source import Source, planned_source
from rebar_nb.errors import RebarError
from rebar_nb.guide.session.kernel import Notebook
from rebar_nb.record import storage
from rebar_nb.study import Study, driver_of
from rebar_nb.support.files import write_whole
from rebar_nb.support.locks import locked
from rebar_nb.support.paths import numbered, unused

# Running a guide's cell again then costs no replay, and both guides drive the same object.
_LIVE: WeakValueDictionary[Path, Study] = WeakValueDictionary()


@dataclass(frozen=True)
class SavedStudy:
    """A saved study."""

    file: Path
    saved: storage.Saved

    @property
    def source(self) -> Source | None:
        return planned_source(self.saved.plan.get("data", {}), self.file.parent)

    @property
    def live(self) -> Study | None:
        study = _LIVE.get(self.file)
        return study if study is not None and self.leads_to(study) else None

    def leads_to(self, study: Study) -> bool:
        """Whether `study` is this one, now or further on. Each hash covers the whole log before it."""
        return self.saved.log[-1].hash in {entry.hash for entry in driver_of(study).state.log}


class Autosave:
    """Keeps studies in NOTEBOOK.study.json, NOTEBOOK.study-2.json and so on."""

    def __init__(self, notebook: Notebook) -> None:
        self.notebook = notebook

    def earlier(self) -> list[SavedStudy]:
        """The notebook's saved studies, the latest first. Without its name, none is known to be its own."""
        if self.notebook.name is None:
            return []
        files = sorted(self._own_files(), key=lambda file: file.stat().st_mtime_ns, reverse=True)
        return list(_readable(files)) or list(_readable(self.notebook.named_studies()))

    def place(self, study: Study | None) -> Path:
        """The file that holds an earlier moment of `study`, or else one that does not exist."""
        if study is not None:
            for kept in _readable(self._own_files()):
                if kept.leads_to(study):
                    return kept.file
        return unused(self.notebook.folder, f"{self.notebook.stem}.study", ".json")

    def save(self, study: Study) -> Path:
        """Only if there is something new, so that opening a study never rewrites it."""
        with locked(self.notebook.folder):  # Or two guides could choose the same file.
            file, state = self.place(study), driver_of(study).state
            if not any(storage.holds(kept.saved, state, file.parent) for kept in _readable([file])):
                study.save(file)
        _LIVE[file] = study
        return file

    def store(self, name: str, content: bytes) -> Path:
        """Put a data file beside the notebook, under another name if this one holds something else."""
        plain = Path(re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name).lstrip(". ") or "upload")
        files = numbered(self.notebook.folder, plain.stem, plain.suffix)
        with locked(self.notebook.folder):
            file = next(file for file in files if not os.path.lexists(file) or _holds(file, content))
            return file if file.exists() else write_whole(file, content)

    def _own_files(self) -> list[Path]:
        pattern = re.compile(re.escape(self.notebook.stem) + r"\.study(-\d+)?\.json")
        try:
            return sorted(
                file
                for file in self.notebook.folder.iterdir()
                if pattern.fullmatch(file.name) and file.is_file()
            )
        except OSError:
            return []


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.stat().st_size == len(content) and file.read_bytes() == content


def _readable(files: list[Path]) -> Iterator[SavedStudy]:
    for file in files:
        with suppress(RebarError):
            yield SavedStudy(file, storage.read_saved(file))
