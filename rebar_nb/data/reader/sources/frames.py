"""DataFrames, whatever their dtypes and index."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from rebar_nb.data.reader import limits
from rebar_nb.data.reader.cells import Cells, Column, Raw, Sheet, Values, from_objects, from_texts, text_of
from rebar_nb.data.reader.layout.naming import unique_names
from rebar_nb.errors import RebarError
from rebar_nb.wording.messages import Note


def read_frame(frame: pd.DataFrame, form: str = "DataFrame") -> Sheet:
    """Nothing returned shares memory with `frame`."""
    limits.check_shape(*frame.shape)
    if frame.empty:
        raise RebarError("The data has no rows or no columns. Check how it was made or filtered.")
    notes: list[Note] = []
    named = [(_name(name), series) for name, series in frame.items()]
    taken = {name for name, _ in named}
    for level, name in reversed(list(enumerate(frame.index.names))):
        if name is not None and _name(name) not in taken:
            named.insert(0, (_name(name), pd.Series(frame.index.get_level_values(level))))
            notes.append(Note("from_index", column=_name(name)))
    names = unique_names([name for name, _ in named], range(len(named)), notes)
    labels = frame.attrs.get("labels")
    columns = []
    for name, (original, series) in zip(names, named, strict=True):
        label = labels.get(original) if isinstance(labels, dict) else None
        categorical = isinstance(series.dtype, pd.CategoricalDtype)
        if series.dtype.kind == "m":
            series = series.astype("timedelta64[us]") / pd.Timedelta(days=1)
            notes.append(Note("durations", column=name))
        columns.append(Column(name, _raw(series), str(label) if label else None, categorical))
    keep = np.zeros(len(frame), dtype=bool)
    for column in columns:
        keep |= column.raw.filled()
    if not keep.any():
        raise RebarError("Every cell of the data is empty. Check how it was made.")
    if not keep.all():
        notes.append(Note("empty_rows", {"count": int((~keep).sum())}))
        columns = [Column(c.name, c.raw.take(keep), c.label, c.categorical) for c in columns]
    return Sheet(columns, np.flatnonzero(keep) + 1, notes, {"format": form})


def _name(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(filter(None, map(text_of, parts)))


def _raw(series: pd.Series) -> Raw:
    dtype = series.dtype
    if isinstance(dtype, pd.SparseDtype):
        return _raw(series.sparse.to_dense())
    if isinstance(dtype, pd.CategoricalDtype):
        levels = _raw(pd.Series(dtype.categories)).as_cells()
        codes = np.append(levels.codes, -1)[series.cat.codes.to_numpy()]
        return Cells(codes, levels.texts, levels.stored).take(np.ones(len(codes), dtype=bool))
    if dtype.kind == "f":
        return Values(_floats(series))
    if dtype.kind in "iu" and series.notna().any() and max(-int(series.min()), int(series.max())) <= 2**53:
        return Values(_floats(series) if series.hasnans else series.to_numpy(dtype=np.int64, copy=True))
    if types.is_datetime64_any_dtype(dtype) and not isinstance(dtype, pd.ArrowDtype):
        naive = series.dt.tz_convert(None) if series.dt.tz else series
        return Values(naive.to_numpy().astype("datetime64[us]"))
    if isinstance(dtype, pd.StringDtype):
        codes, distinct = pd.factorize(series)
        return from_texts(codes, distinct.tolist())
    if dtype.kind == "b":
        codes, distinct = pd.factorize(series)
        return from_texts(codes, map(text_of, distinct.tolist()))
    return from_objects(series.astype(object).tolist())


def _floats(series: pd.Series) -> Any:
    if series.dtype.kind != "f" or getattr(series.dtype, "itemsize", 8) != 4:
        return series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    return widen(series.to_numpy(dtype=np.float32, na_value=np.nan))


def widen(single: Any) -> Any:
    """Single precision as it prints: 0.1, not 0.10000000149."""
    distinct, positions = np.unique(single, return_inverse=True)
    return distinct.astype(str).astype(np.float64)[positions]
