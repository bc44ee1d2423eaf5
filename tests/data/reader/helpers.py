"""Small synthetic files for the reader's tests."""

import csv
import datetime as dt
import io

import numpy as np
import pandas as pd

from rebar_nb.data.reader import read_table


def read_text(folder, text, name="data.csv", saved_as="utf-8", **options):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode(saved_as))
    return read_table(path, **options)


def to_csv(rows, separator=",", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **dialect).writerows(rows)
    return out.getvalue()


def read_column(folder, cells, name="x", **options):
    """A table of an id and one column of these cells."""
    return read_text(folder, to_csv([["id", name], *([f"s{i}", c] for i, c in enumerate(cells))]), **options)


def values(table, name="x"):
    return [None if pd.isna(value) else value for value in table.frame[name].tolist()]


def notes(table):
    return " ".join(note.text for note in table.notes)


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table.frame, expected.frame, check_exact=True)
    assert [c.kind for c in table.columns.values()] == [c.kind for c in expected.columns.values()]
    np.testing.assert_array_equal(table.total_rows, expected.total_rows)


def rows_of(frame):
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [list(frame.columns), *cells]


def write_xlsx(path, sheets, formats=None):
    """`formats` gives a number format for a column of every sheet."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row):
                cell = sheet.cell(r, c + 1, value)
                if c in (formats or {}):
                    cell.number_format = formats[c]
    book.save(path)
    return path


def write_xls(path, sheets, formats=None):
    import xlwt

    book = xlwt.Workbook()
    styles = {c: xlwt.easyxf(num_format_str=code) for c, code in (formats or {}).items()}
    dated, plain = xlwt.easyxf(num_format_str="yyyy-mm-dd"), xlwt.easyxf()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value, dated if isinstance(value, dt.date) else styles.get(c, plain))
    book.save(path)
    return path


def write_ods(path, sheets, formats=None):
    from odf import number, opendocument, style, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for c, code in (formats or {}).items():
        digits = number.NumberStyle(name=f"N{c}")
        digits.addElement(
            number.Number(decimalplaces=0, minintegerdigits=code.count("0") * ("%" not in code))
        )
        book.styles.addElement(digits)
        book.automaticstyles.addElement(style.Style(name=f"c{c}", family="table-cell", datastylename=f"N{c}"))

    def cell(c, value):
        code = (formats or {}).get(c, "")
        if value is None:
            return table.TableCell()
        if isinstance(value, bool):
            return table.TableCell(valuetype="boolean", booleanvalue=value)
        if isinstance(value, dt.date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if not isinstance(value, str):
            styled = {"stylename": f"c{c}"} if code else {}
            return table.TableCell(valuetype="percentage" if "%" in code else "float", value=value, **styled)
        words = table.TableCell(valuetype="string")
        words.addElement(text.P(text=value))
        return words

    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for c, value in enumerate(row or [None]):
                line.addElement(cell(c, value))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


WORKBOOKS = {"xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}
