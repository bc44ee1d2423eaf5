"""Writing files whole or not at all, and finding the bundled templates."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path

from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.locks import locked
from rebar_nb.support.staging import Staging

StrPath = str | os.PathLike[str]


def read_bytes(path: Path, what: str) -> bytes:
    """The content of a small file, such as a plan; `what` names it in an error."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        siblings = [entry.name for entry in path.parent.glob(f"*{glob.escape(path.suffix)}")]
        raise RebarError(f"There is no {what} at '{path}'.{did_you_mean(path.name, siblings)}") from None
    except OSError as error:
        raise RebarError(f"Cannot read the {what} '{path}': {error.strerror or error}.") from error


def relative_to(path: Path, folder: Path) -> str:
    """`path` as seen from `folder`, so that the two can move together, also between systems."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # Another drive.
        return path.resolve().as_posix()


def write_whole(path: StrPath, content: str | bytes) -> Path:
    """Write one file, leaving any earlier one untouched on failure."""
    target = Path(path).expanduser()
    write_together({target: content})
    return target


def write_together(contents: Mapping[Path, str | bytes | None]) -> None:
    """Replace every file or none, even if the disk fills up or one is held open. `None` removes a file.

    The paths start from one folder. If the program is killed, the next writer there finishes the job.
    """
    if not contents:
        return
    parents = {path.parent for path in contents}
    folder = parents.pop() if len(parents) == 1 else Path(os.path.commonpath(parents))
    with locked(folder) as held:
        staging = Staging(folder)
        if held:
            staging.finish()
        staging.write(contents)


def templates_folder() -> Path:
    """The Jinja templates: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    inside = package / "templates"
    return inside if inside.is_dir() else package.parent / "templates"
