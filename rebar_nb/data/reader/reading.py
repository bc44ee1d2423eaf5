"""From a file or DataFrame to a `Table`."""

import hashlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.data.reader.table import ColumnReading, Kind, Table
from rebar_nb.errors import RebarError


def read_table(
    source: str | PathLike[str] | pd.DataFrame, *, ids: Sequence[str] = (), **options: Any
) -> Table:
    if isinstance(source, pd.DataFrame):
        frame, name, digest = source.reset_index(drop=True).copy(), "DataFrame", None
    else:
        path = Path(source)
        if not path.is_file():
            raise RebarError(f"There is no file '{path}'. Check the path.")
        frame = pd.read_csv(path, dtype=dict.fromkeys(ids, str), float_precision="round_trip")
        name, digest = path.name, hashlib.sha256(path.read_bytes()).hexdigest()
    columns = {}
    for column in frame:
        kind: Kind = "category"
        if column in ids:
            frame[column], kind = frame[column].map(str, na_action="ignore"), "text"
        elif frame[column].dtype.kind == "b":
            frame[column], kind = frame[column].astype("boolean"), "boolean"
        elif frame[column].dtype.kind in "iuf":
            kind = "number"
        else:
            frame[column] = frame[column].astype("category")
        columns[column] = ColumnReading(column, kind, int(frame[column].isna().sum()))
    return Table(frame, name, digest, columns, (), np.zeros(len(frame), bool), {})


def read(source: str | PathLike[str] | pd.DataFrame, **options: Any) -> pd.DataFrame:
    return read_table(source, **options).frame


def describe(table: Table) -> str:
    return "\n".join(f"{c.name}: {c.kind}, {c.missing} missing" for c in table.columns.values())
