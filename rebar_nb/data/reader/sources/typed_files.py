"""Parquet, SPSS, Stata and SAS files, which need an optional package."""

import importlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Sheet
from rebar_nb.data.reader.sources.formats import library_errors
from rebar_nb.data.reader.sources.frames import read_frame, widen
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note

_READERS = {
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
FORMATS = ("Parquet", *_READERS)


def _optional(module: str, form: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise RebarError(
            f"Reading {form} files needs {package} (the `{extra}` extra). Run `pip install {package}`, "
            "or save the data as CSV."
        ) from None


def read_typed(path: Path, form: str, encoding: str | None) -> Sheet:
    return _read_parquet(path) if form == "Parquet" else _read_statistical(path, form, encoding)


def _read_parquet(path: Path) -> Sheet:
    parquet = _optional("pyarrow.parquet", "Parquet", "parquet")
    with library_errors("Parquet"), parquet.ParquetFile(path) as file:
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check(unpacked, limits.FILE_BYTES, "bytes unpacked")
        frame = file.read(use_pandas_metadata=True).to_pandas(integer_object_nulls=True)
        return read_frame(frame, "Parquet")


def _read_statistical(path: Path, form: str, encoding: str | None) -> Sheet:
    """A transport file does not say its encoding, and SAS on Windows writes its own."""
    try:
        return _read_encoded(path, form, encoding)
    except RebarError:
        if encoding or form == "SPSS portable":
            raise
        with suppress(RebarError):
            sheet = _read_encoded(path, form, "windows-1252")
            return replace(sheet, notes=[Note("assumed_windows", doubtful=True), *sheet.notes])
        raise


def _read_encoded(path: Path, form: str, encoding: str | None) -> Sheet:
    read = getattr(_optional("pyreadstat", form, "stats"), _READERS[form])
    options: dict[str, Any] = {"encoding": encoding} if encoding and form != "SPSS portable" else {}
    notes = []
    with library_errors(form):
        _, about = read(str(path), metadataonly=True, **options)
        limits.check_shape(about.number_rows or 0, about.number_columns)
        if form in ("SPSS", "Stata", "SAS"):
            options["user_missing"] = True
        if form == "SAS" and (catalog := _catalog(path)):
            options |= {"catalog_file": str(catalog), "formats_as_category": False}
            notes.append(Note("catalog"))
        frame, about = read(str(path), **options)
    declared = {}
    for name in frame:
        gaps = _declared_missing(frame[name], about, name)
        declared[name] = int(gaps.sum())
        values = frame[name].mask(gaps).infer_objects()
        if about.readstat_variable_types.get(name) == "float" and values.dtype.kind == "f":
            values = widen(values.to_numpy(dtype=np.float32))
        frame[name] = values
    frame.attrs["labels"] = about.column_names_to_labels
    sheet = read_frame(frame, form)
    columns = []
    for column, name in zip(sheet.columns, frame, strict=True):
        columns.append(replace(column, value_labels=about.variable_value_labels.get(name, {})))
        if declared[name]:
            notes.append(Note("declared_gaps", {"count": declared[name]}, column.name))
    return replace(sheet, columns=columns, notes=sheet.notes + notes)


def _catalog(path: Path) -> Path | None:
    beside = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
    return next((catalog for catalog in beside if catalog.is_file()), None)


def _declared_missing(values: pd.Series, about: Any, name: str) -> pd.Series:
    """SPSS declares values and ranges; Stata and SAS have letters such as .a."""
    gaps = values.isin(about.missing_user_values.get(name, []))
    for span in about.missing_ranges.get(name, []):
        if span["lo"] == span["hi"]:
            gaps |= values == span["lo"]
        else:
            gaps |= values.between(span["lo"], span["hi"])
    return gaps
