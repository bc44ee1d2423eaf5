"""`%rebar [FILE or DataFrame]`."""

import re
from pathlib import Path
from typing import Any

from IPython.core.error import UsageError
from IPython.core.magic import no_var_expand

import rebar_nb
from rebar_nb.errors import RebarError, did_you_mean


def register(shell: Any) -> None:
    @no_var_expand  # A file's name may hold `$` or braces.
    def rebar(line: str) -> Any:
        """Open the guide: `%rebar`, `%rebar FILE`, or `%rebar NAME` for a DataFrame, a Study or a path."""
        try:
            return rebar_nb.guide(_source(line.strip(), shell.user_ns))
        except RebarError as error:
            raise UsageError(str(error)) from None  # Shown without a traceback.

    shell.register_magic_function(rebar, "line", "rebar")


def _source(text: str, variables: dict[str, Any]) -> Any:
    import pandas as pd

    if not text:
        return None
    usable = (pd.DataFrame, rebar_nb.Study, Path, str)
    if text in variables:
        if not isinstance(variables[text], usable):
            kind = type(variables[text]).__name__
            raise RebarError(f"`{text}` is of type {kind}. Name a DataFrame, a Study or a file.")
        return variables[text]
    # Not shlex, which would drop the backslashes of a Windows path.
    name = quoted[2] if (quoted := re.fullmatch(r"""(["'])(.*)\1""", text)) else text
    path = Path(name).expanduser()
    if path.is_file():
        return path
    near = [key for key, value in variables.items() if isinstance(value, usable) and not key.startswith("_")]
    near += [entry.name for entry in path.parent.glob("*")]
    raise RebarError(f"There is no file or variable named '{name}'.{did_you_mean(path.name, near)}")
