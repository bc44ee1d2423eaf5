"""Choosing a name that replaces nothing, and telling where a path leads."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path


def numbered(folder: Path, stem: str, suffix: str = "") -> Iterator[Path]:
    yield folder / f"{stem}{suffix}"
    for number in count(2):
        yield folder / f"{stem}-{number}{suffix}"


def unused(folder: Path, stem: str, suffix: str) -> Path:
    return next(path for path in numbered(folder, stem, suffix) if not os.path.lexists(path))


def earlier_name(file: Path) -> tuple[Path, str, str]:
    """For `numbered` or `unused`. It never ends in `.study.json`, by which the guide's studies are found."""
    return file.parent, f"earlier-{file.stem.replace('.', '-')}", file.suffix


def is_inside(path: Path, folder: Path) -> bool:
    """Also once every link is followed."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
