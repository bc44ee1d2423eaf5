"""Matched studies of school programs, reinforced by a model of the unmatched controls (the remnant).

Start with `guide()` in a notebook, or `Study` in a script. `run` takes a whole plan, `load` reopens a saved
study, `read` reads files, `example` is a synthetic district, and `simulate` runs the paper's simulations.

Only the names in `__all__` are public. Each is imported on first use, so that importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rebar_nb.errors import RebarError
from rebar_nb.guide import guide  # The function takes its package's name.
from rebar_nb.version import __version__ as __version__

if TYPE_CHECKING:
    from rebar_nb.data.example.district import example
    from rebar_nb.data.reading import read
    from rebar_nb.study import Study, load, run
    from rebar_nb.teaching.simulation import simulate

__all__ = ["RebarError", "Study", "example", "guide", "load", "read", "run", "simulate"]

_HOMES = {
    "Study": "study",
    "load": "study",
    "run": "study",
    "read": "data.reading",
    "example": "data.example.district",
    "simulate": "teaching.simulation",
}


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext rebar_nb` adds the `%rebar` magic."""
    import_module("rebar_nb.jupyter.magic").register(shell)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rebar_nb' has no attribute '{name}'")
    return getattr(import_module(f"rebar_nb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
