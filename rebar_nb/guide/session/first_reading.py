"""Reading a file that the analyst has just picked, before anything is known of it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rebar_nb.data.reader import Table
from rebar_nb.data.source import Source
from rebar_nb.errors import RebarError

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_first(source: Source, overrides: Mapping[str, Any]) -> tuple[Table, dict[str, Any]]:
    """The table, and the overrides that it took: a workbook with a tab for each school has them stacked."""
    try:
        return source.read(overrides), dict(overrides)
    except RebarError:
        if "sheet" not in overrides and any(path.suffix.lower() in WORKBOOKS for path in source.paths):
            stacked = {**overrides, "sheet": "*"}
            with suppress(RebarError):
                return source.read(stacked), stacked
        raise
