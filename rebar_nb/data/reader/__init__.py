"""Reading files as districts save them."""

from rebar_nb.data.reader.reading import describe, read, read_table
from rebar_nb.data.reader.table import ColumnReading, Note, Table

__all__ = ["ColumnReading", "Note", "Table", "describe", "read", "read_table"]
