"""The list of a folder's data files, from which the analyst picks."""

from collections.abc import Callable
from pathlib import Path

import ipywidgets as widgets

from rebar_nb.errors import RebarError
from rebar_nb.guide.display import markup
from rebar_nb.guide.session.first_reading import WORKBOOKS
from rebar_nb.guide.widgets import elements

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", *WORKBOOKS),
    *(".parquet", ".sav", ".zsav", ".por", ".dta", ".sas7bdat", ".xpt"),
)
Guard = Callable[[Callable[[], None]], Callable[[], None]]


class FileList:
    def __init__(self, folder: Path, on_pick: Callable[[Path], None], guarded: Guard) -> None:
        self.folder, self._on_pick, self._filling = folder, on_pick, False
        self.control = widgets.Select(rows=6, description_allow_html=True)
        self.control.observe(lambda _: guarded(self._picked)(), "value")
        # Nothing tells a kernel that a file has arrived.
        again = elements.button("Look for new files", guarded(self.update), "quiet")
        self.widget = elements.styled(elements.box("field", [self.control, again]), "file-list")

    def open(self, folder: Path) -> None:
        """With nothing picked."""
        self._fill(folder.resolve(), entries(folder.resolve()), None)

    def update(self) -> None:
        """List the same folder as it is now, or the nearest one that is left."""
        folder = next(each for each in (self.folder, *self.folder.parents) if is_folder(each))
        if (options := entries(folder.resolve())) != list(self.control.options):
            self._fill(folder.resolve(), options, self.control.value)

    def _fill(self, folder: Path, options: list[tuple[str, Path]], picked: Path | None) -> None:
        paths = [path for _, path in options]
        self.folder, self._filling = folder, True
        self.control.description = markup.as_label(f"In the folder {folder.name or folder}")
        self.control.options = options
        self.control.index = paths.index(picked) if picked in paths else None
        self._filling = False

    def _picked(self) -> None:
        if not self._filling and self.control.value is not None:
            self._on_pick(self.control.value)


def entries(folder: Path) -> list[tuple[str, Path]]:
    """A folder's data files and saved studies, then its folders."""
    try:
        # Excel keeps a file "~$NAME" while NAME is open.
        shown = (path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
        found = sorted(shown, key=lambda path: path.name.casefold())
        folders = [(f"{path.name}/", path) for path in found if path.is_dir()]
    except OSError as error:
        raise RebarError(f"Cannot list the folder '{folder}': {error.strerror}. Choose another.") from None
    files = [(path.name, path) for path in found if path.suffix.lower() in SUFFIXES]
    studies = [(f"{path.name} (saved study)", path) for path in found if path.match("*study*.json")]
    above = [("../ (up one folder)", folder.parent)] if folder.parent != folder else []
    return [*files, *studies, *folders, *above]


def is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False
