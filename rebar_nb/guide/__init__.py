"""The step-by-step guide. `import rebar_nb` imports this file, so it imports nothing heavy."""

from typing import Any


def guide(source: Any = None) -> Any:
    """Open the guide on a `Study`, a DataFrame, a file, a list of files, or nothing yet."""
    from rebar_nb.guide.shell import open_guide

    return open_guide(source)
