"""Reading files as districts save them.

A source module (`delimited`, `workbook`, `markup`, `typed_files`, `frames`) yields a `Sheet` of untyped
columns, with `header` and `body` finding the table in a grid. `columns` then decides what each one holds.
"""

from rebar_nb.data.reader.description import describe
from rebar_nb.data.reader.reading import read, read_table
from rebar_nb.data.reader.table import ColumnReading, Note, Table

__all__ = ["ColumnReading", "Note", "Table", "describe", "read", "read_table"]
