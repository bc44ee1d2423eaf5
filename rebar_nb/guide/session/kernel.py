"""What a kernel can learn about the notebook it serves."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from IPython.core.getipython import get_ipython
from jupyter_core.paths import jupyter_runtime_dir

METADATA_KEY = "rebar_nb"


@dataclass(frozen=True)
class Notebook:
    folder: Path
    name: str | None  # Unknown outside Jupyter's own server.

    @property
    def stem(self) -> str:
        return "rebar" if self.name is None else self.name.removesuffix(".ipynb")

    def named_studies(self) -> list[Path]:
        """The studies that the notebook's saved outputs name. They outlast a change of its name."""
        try:
            cells = json.loads((self.folder / f"{self.stem}.ipynb").read_bytes())["cells"]
            notes = [output.get("metadata", {}) for cell in cells for output in cell.get("outputs", [])]
            return [self.folder / name for note in notes if (name := note.get(METADATA_KEY, {}).get("study"))]
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return []


def this_notebook() -> Notebook:
    name = os.environ.get("JPY_SESSION_NAME") or _namespace().get("__vsc_ipynb_file__")
    if not name:
        return Notebook(Path.cwd(), None)
    path = Path(name)
    return Notebook(path.parent if path.is_absolute() and path.parent.is_dir() else Path.cwd(), path.name)


def frames() -> dict[str, pd.DataFrame]:
    """The DataFrames that the notebook's cells have named."""
    named = list(_namespace().items())
    return {name: item for name, item in named if isinstance(item, pd.DataFrame) and not name.startswith("_")}


def address_of(file: Path) -> str | None:
    """Where the server that started this kernel serves `file`, if it does."""
    parent = os.environ.get("JPY_PARENT_PID")
    if parent is None:
        return None
    # On Windows that is a handle and no process id, so the latest server that serves the file stands in.
    servers = Path(jupyter_runtime_dir()).glob("jpserver-*.json")
    found = []
    for about in servers:
        with suppress(OSError, ValueError, LookupError):
            server = json.loads(about.read_bytes())
            relative = file.resolve().relative_to(Path(server["root_dir"]).resolve())
            address = f"{server['base_url']}files/{quote(relative.as_posix())}"
            found.append((about.stem == f"jpserver-{parent}", about.stat().st_mtime_ns, address))
    return max(found)[-1] if found else None


def _namespace() -> dict[str, Any]:
    shell = get_ipython()
    return {} if shell is None else dict(shell.user_ns)
