"""Mending a folder in which a writer was killed, whether of this release or of an earlier one."""

import filecmp
import json
import os
import re
import warnings
from contextlib import suppress
from pathlib import Path

from rebar_nb.errors import RebarError
from rebar_nb.support.locks import LOCK_FILES, locked
from rebar_nb.support.paths import unused
from rebar_nb.support.staging import STAGING, Staging

# Earlier releases hid both drafts and the files that they replaced under a random UUID, and noted no name.
_NAMELESS = re.compile(r"\.[0-9a-f]{12}4[0-9a-f]{3}[89ab][0-9a-f]{15}\.tmp")
_SUFFIXES = {b"%PDF": ".pdf", b"<!doctype html": ".html", b'{\n "cells"': ".ipynb", b"{": ".json"}


def mend(folder: Path) -> None:
    """Writes nothing in a folder that needs no mending, and only warns if it cannot be mended."""
    if not any(name in (STAGING, *LOCK_FILES) or _NAMELESS.fullmatch(name) for name in _names(folder)):
        return
    try:
        with locked(folder) as held:
            if held:
                Staging(folder).finish()
                _recover_nameless(folder)
            elif (folder / STAGING).exists():
                _warn_unmended(folder, "It cannot be written to. Copy it elsewhere, and open the copy.")
    except (RebarError, OSError) as error:
        _warn_unmended(folder, str(error))


def _warn_unmended(folder: Path, cause: str) -> None:
    warnings.warn(
        f"Writing in '{folder}' was not finished, so its files may be of two different runs. {cause}",
        stacklevel=4,
    )


def _names(folder: Path) -> list[str]:
    with suppress(OSError):
        return [path.name for path in folder.iterdir()]
    return []


def _recover_nameless(folder: Path) -> None:
    """Any of them may be the only copy of a file, so only an empty one or a duplicate is removed."""
    hidden = [folder / name for name in _names(folder) if _NAMELESS.fullmatch(name)]
    shown = []
    for file in sorted(filter(Path.is_file, hidden), key=lambda file: -file.stat().st_mtime_ns):
        if file.stat().st_size == 0 or _has_visible_copy(file):
            file.unlink()
        else:
            shown.append(file.replace(_visible_name(file)).name)
    if shown:
        warnings.warn(
            f"An earlier rebar-nb was stopped while writing in '{folder}', so the files there may be of two "
            f"different runs. What it left hidden is now {', '.join(shown)}. Write the reports again, and "
            "delete what you do not need.",
            stacklevel=4,
        )


def _has_visible_copy(file: Path) -> bool:
    others = (file.parent / name for name in _names(file.parent) if not name.startswith("."))
    return any(other.is_file() and filecmp.cmp(file, other, shallow=False) for other in others)


def _visible_name(file: Path) -> Path:
    content, folder = file.read_bytes(), file.parent
    if not _is_study(content):
        suffix = next((s for start, s in _SUFFIXES.items() if content.lower().startswith(start.lower())), "")
        return unused(folder, "recovered", suffix or ".txt")
    # The newest comes first, and it is the one that belongs to the results beside it.
    if (folder / "results.json").exists() and not os.path.lexists(folder / "study.json"):
        return folder / "study.json"
    return unused(folder, "recovered-study", ".json")


def _is_study(content: bytes) -> bool:
    with suppress(ValueError, RecursionError):
        document = json.loads(content)
        return isinstance(document, dict) and {"log", "seal"} <= document.keys()
    return False
