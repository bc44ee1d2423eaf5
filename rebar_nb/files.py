"""Writing files whole or not at all, and finding the bundled templates."""

import glob
import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from rebar_nb.errors import RebarError, did_you_mean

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


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Write drafts of every file first, so that a full disk or a locked file replaces none of them."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                path.open("ab").close()  # Fails now for a folder, or a file that a spreadsheet holds open.
            drafts[path] = path.with_name(f".{uuid.uuid4().hex}.tmp")
            drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise RebarError(
            f"Cannot write '{path}': {error.strerror or error}. "
            "Close any program that has it open, or choose another place."
        ) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def templates_folder() -> Path:
    """The Jinja templates: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    inside = package / "templates"
    return inside if inside.is_dir() else package.parent / "templates"
