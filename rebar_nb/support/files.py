"""Writing files whole or not at all, and finding the bundled templates."""

import glob
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import count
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


def write_together(contents: Mapping[Path, str | bytes | None]) -> None:
    """Replace every file or none, even if the disk fills up or one is held open. `None` removes a file."""
    drafts: dict[Path, Path] = {}
    earlier: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for path, content in contents.items():
            drafts |= {} if content is None else {path: _beside(path)}
            _prepare(path, drafts.get(path), content)
        # Windows may refuse only when a file is moved, so each earlier one is kept until all are in place.
        for path in contents:
            if len(contents) > 1 and path.exists():
                earlier[path] = path.replace(_beside(path))
            if path in drafts:
                placed.append(drafts[path].replace(path))
    except BaseException as error:
        _put_back(placed, earlier)
        if not isinstance(error, OSError):
            raise
        raise RebarError(
            f"Cannot write '{path}': {error.strerror or error}. "
            "Close any program that has it open, or choose another place."
        ) from error
    finally:
        _discard(drafts.values())
    _discard(earlier.values())


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.tmp")


def _prepare(path: Path, draft: Path | None, content: str | bytes | None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        path.open("ab").close()  # Fails now for a folder, or a file that is read-only.
    if draft is not None and content is not None:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def _put_back(placed: list[Path], earlier: dict[Path, Path]) -> None:
    for path in set(placed) - earlier.keys():
        path.unlink()
    for path, kept in earlier.items():
        kept.replace(path)


def numbered(folder: Path, stem: str, suffix: str = "") -> Iterator[Path]:
    yield folder / f"{stem}{suffix}"
    for number in count(2):
        yield folder / f"{stem}-{number}{suffix}"


def templates_folder() -> Path:
    """The Jinja templates: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    inside = package / "templates"
    return inside if inside.is_dir() else package.parent / "templates"
