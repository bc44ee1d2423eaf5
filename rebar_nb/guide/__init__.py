"""The step-by-step guide. `import rebar_nb` imports this file, so it imports nothing heavy."""

from typing import Any


def guide(source: Any = None) -> Any:
    """Open the step-by-step guide in a notebook.

    Args:
        source: A `Study`, a DataFrame, a file or a list of files. Default: the guide asks.

    Returns:
        The guide's widget. Make it the last line of a cell.

    Examples:
        >>> guide = rb.guide("synthetic_district.csv")
    """
    from rebar_nb.guide.shell import open_guide

    return open_guide(source)
