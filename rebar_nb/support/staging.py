"""Replacing a set of files so that, wherever the program is killed, the next one can finish the job.

A change is a folder that holds the files to `put` in place, and an empty file for each one to `drop`. Its
name says how far it has come, and each file leaves it when done, so the folder is its own journal.
"""

import filecmp
import os
import shutil
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rebar_nb.errors import RebarError
from rebar_nb.support.paths import earlier_name, is_inside, unused

STAGING = ".rebar-nb.writing"
_DRAFT, _BACKUP = "draft", "backup"  # Being prepared, and thrown away after a kill.
_DO, _UNDO = "do", "undo"  # The same two once decided on, and carried out after a kill.
_PUT, _DROP = "put", "drop"


@dataclass(frozen=True)
class Staging:
    """Whoever uses it holds the folder's lock."""

    folder: Path

    @property
    def root(self) -> Path:
        return self.folder / STAGING

    def write(self, contents: Mapping[Path, str | bytes | None]) -> None:
        """Replace every file or none."""
        if os.path.lexists(self.root):
            raise RebarError(
                f"Cannot write in '{self.folder}': an interrupted run left '{STAGING}' there, and this "
                "account may not change it. Choose another place."
            )
        with _blaming(next(iter(contents))):
            self.root.mkdir()
        try:
            for path, content in contents.items():
                with _blaming(path):
                    self._prepare(path, content, backup=len(contents) > 1)
            if len(contents) == 1:  # One rename needs no journal.
                self._carry_out(_DRAFT)
            else:
                self._commit()
        finally:
            if not any(self._entries(self._decided())):
                self._clear()

    def finish(self) -> None:
        """Complete what a killed writer had decided on, and remove the rest."""
        if not self.root.is_dir() or self.root.is_symlink():
            return
        change = self._decided()
        for entry, target in list(self._entries(change)):
            with _blaming(target):
                if not is_inside(target.parent, self.folder):
                    entry.unlink()
                elif change == _DO:
                    self._spare_if_changed(target)
        self._carry_out(change)
        self._clear()

    def _spare_if_changed(self, path: Path) -> None:
        """Someone may have worked on it between the kill and now."""
        if path.is_file() and not _same(path, self._entry(_BACKUP, _PUT, path)):
            kept = shutil.copy2(path, unused(*earlier_name(path)))
            warnings.warn(
                f"'{path}' was changed after a run was interrupted. The run's file replaces it, and the "
                f"changed one is kept as '{kept}'.",
                stacklevel=2,
            )

    def _prepare(self, path: Path, content: str | bytes | None, backup: bool) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            path.open("ab").close()  # Fails now for a folder, or a file that is read-only.
        draft = self._new_entry(_DRAFT, _DROP if content is None else _PUT, path)
        draft.write_bytes(content.encode() if isinstance(content, str) else content or b"")
        # Windows may refuse only when a file is moved. A copy, since the file itself must never be missing.
        if backup and os.path.lexists(path):
            shutil.copy2(path, self._new_entry(_BACKUP, _PUT, path), follow_symlinks=False)
        elif backup:
            self._new_entry(_BACKUP, _DROP, path).touch()

    def _commit(self) -> None:
        try:
            with _blaming(self.folder):
                (self.root / _DRAFT).replace(self.root / _DO)
            self._carry_out(_DO)
        except BaseException:
            if (self.root / _DO).is_dir():
                self._undo()
            raise

    def _undo(self) -> None:
        with _blaming(self.folder):
            (self.root / _BACKUP).replace(self.root / _UNDO)
        self._carry_out(_UNDO)

    def _decided(self) -> str:
        return _UNDO if (self.root / _UNDO).is_dir() else _DO

    def _carry_out(self, change: str) -> None:
        # What was never replaced needs no undoing, and may be the very file that is held open.
        untouched = {target for _, target in self._entries(_DO)} if change == _UNDO else set()
        for entry, target in list(self._entries(change)):
            with _blaming(target):
                if target in untouched:
                    entry.unlink()
                elif entry.is_relative_to(self.root / change / _PUT):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    entry.replace(target)
                else:
                    target.unlink(missing_ok=True)
                    entry.unlink()

    def _entries(self, change: str) -> Iterator[tuple[Path, Path]]:
        """Each file of a change, and its place in the folder."""
        for top in (self.root / change / _PUT, self.root / change / _DROP):
            # A folder may come from anyone, and a link must not lead to files elsewhere.
            if not any(part.is_symlink() for part in (top, top.parent, self.root)):
                files = (Path(parent, name) for parent, _, names in os.walk(top) for name in names)
                yield from ((file, self.folder / file.relative_to(top)) for file in sorted(files))

    def _entry(self, change: str, action: str, path: Path) -> Path:
        return self.root / change / action / path.relative_to(self.folder)

    def _new_entry(self, change: str, action: str, path: Path) -> Path:
        entry = self._entry(change, action, path)
        entry.parent.mkdir(parents=True, exist_ok=True)
        return entry

    def _clear(self) -> None:
        # This first, or a kill could leave a change that was undone to be done again.
        shutil.rmtree(self.root / _DO, ignore_errors=True)
        if not (self.root / _DO).exists():
            shutil.rmtree(self.root, ignore_errors=True)


def _same(first: Path, second: Path) -> bool:
    return second.is_file() and filecmp.cmp(first, second, shallow=False)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RebarError(
            f"Cannot write '{path}': {error.strerror or error}. "
            "Close any program that has it open, or choose another place."
        ) from error
