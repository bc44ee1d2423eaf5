"""Reading files as districts save them.

A module of `sources` yields a `Sheet` of untyped columns, with `layout` finding the table in a grid. `values`
then decides what each column holds.
"""

from rebar_nb.data.reader.description import describe
from rebar_nb.data.reader.reading import read_table
from rebar_nb.data.reader.table import ColumnReading, Table

__all__ = ["ColumnReading", "Table", "describe", "read_table"]
