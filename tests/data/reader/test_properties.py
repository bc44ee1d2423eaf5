"""Seeded random tables in random dialects, and random bytes."""

import csv
import datetime as dt
import random

import pandas as pd
import pytest

from rebar_nb.data.reader import Table, describe, read_table
from rebar_nb.data.reader.sources import parsing
from rebar_nb.errors import RebarError
from tests.data.reader.helpers import WORKBOOKS, read_text, rows_of, to_csv, values

WORDS = ["city", "Black, non-Hispanic", 'the "Annex"', "a;b", "x|y", "École", "None", "Total Learning", "K-8"]
DATE_FORMATS = ["%Y-%m-%d", "%d%b%Y", "%b %d, %Y", "%Y/%m/%d 00:00"]


def random_column(rng, rows, comma):
    """The true values, and a function that spells one."""
    kind = rng.choice(["whole", "real", "money", "percent", "flag", "word", "date", "code"])
    mark = (lambda text: text.translate(str.maketrans(".,", ",."))) if comma else str
    date_format = rng.choice(DATE_FORMATS)
    draw, spell = {
        "whole": (lambda: rng.randint(-500, 5000), lambda v: rng.choice(["{}", " {} "]).format(v)),
        "real": (lambda: rng.gauss(0, 10 ** rng.randint(-6, 6)), lambda v: mark(repr(v))),
        "money": (
            lambda: round(rng.uniform(-9e4, 9e6), 2),
            lambda v: mark(f"${v:,.2f}" if v >= 0 else rng.choice(["(${:,.2f})", "-{:,.2f}"]).format(-v)),
        ),
        "percent": (lambda: round(rng.uniform(0, 100), 1), lambda v: mark(f"{v}%")),
        "flag": (
            lambda: rng.random() < 0.5,
            lambda v: rng.choice([["no", "N", "FALSE"], ["Yes", "y", "true"]][v]),
        ),
        "word": (lambda: rng.choice(WORDS), lambda v: v + rng.choice(["", " "])),
        "date": (
            lambda: dt.datetime(2000, 1, 1) + dt.timedelta(days=rng.randint(0, 9000)),
            lambda v: v.strftime(date_format),
        ),
        "code": (lambda: f"{rng.randint(20, 999):05d}", lambda v: rng.choice([v, f'="{v}"'])),
    }[kind]
    share, gaps = (
        rng.choice([0, 0, 0.2]),
        rng.sample(["", "NA", "N/A", ".", "*", "--", "#N/A"], rng.randint(1, 2)),
    )
    truth = [None if rng.random() < share else draw() for _ in range(rows)]
    return truth, [rng.choice(gaps) if value is None else spell(value) for value in truth]


@pytest.mark.parametrize("seed", range(120))
def test_a_random_table_reads_back(tmp_path, seed):
    rng = random.Random(seed)
    n, separator = rng.choice([3, 8, 30, 260]), rng.choice(",;\t|")
    comma = separator != "," and rng.random() < 0.4
    ids = [f"s{i}" for i in range(n)]
    columns = {"id": (ids, ids)} | {
        f"col {j}": random_column(rng, n, comma) for j in range(rng.randint(1, 6))
    }
    names = rng.sample(list(columns), len(columns))
    rows = [names, *map(list, zip(*(columns[name][1] for name in names), strict=True))]
    if rng.random() < 0.2:
        rows.insert(rng.randint(2, n), [])
    if rng.random() < 0.3:
        rows = [["Results by school, spring"], *[[]] * rng.randint(0, 2), *rows]
    if rng.random() < 0.3:
        rows += [*[[]] * rng.randint(0, 1), ["Note: small groups are hidden."]]
    if rng.random() < 0.2:
        rows = [["", *row, *[""] * (len(names) - len(row))] for row in rows]
    ending = rng.choice(["\n", "\r\n", "\r"])
    text = to_csv(
        rows, separator, lineterminator=ending, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    )
    text = rng.choice(["", "", f"sep={separator}{ending}"]) + text.removesuffix(rng.choice(["", ending]))
    table = read_text(tmp_path, text, saved_as=rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    assert list(table.frame) == names
    assert {name: values(table, name) for name in names} == {name: columns[name][0] for name in names}
    assert not table.total_rows.any()


def gives_table_or_error(folder, data):
    try:
        table = read_text(folder, data)
    except RebarError:
        return
    assert isinstance(table, Table)
    assert len(table.frame) == len(table.total_rows) > 0
    assert table.frame.columns.is_unique
    assert describe(table)


PIECES = [
    *',,,;;\t|\n\n\n\r"" .-%$()<>=*#:\x00\x01\\é²٣',
    *[
        "1",
        "0",
        "007",
        "1.5",
        "1,5",
        "2024",
        "1e999",
        "9" * 30,
        "a",
        "b c",
        "Total",
        "K",
        "yes",
        "NA",
        "sep=",
        "GE5",
    ],
    *[
        "1/2/2024",
        "5-9",
        "date",
        "id",
        "name",
        "Note: x",
        "<table>",
        "<tr>",
        "<td>",
        "</table>",
        "\ufeff",
        "\u2028",
    ],
]


@pytest.mark.parametrize("seed", range(4))
def test_arbitrary_bytes_give_a_table_or_an_error(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(40):
        gives_table_or_error(tmp_path, rng.randbytes(rng.randint(0, 60)))
        soup = "".join(rng.choices(PIECES, k=rng.randint(1, 60)))
        gives_table_or_error(tmp_path, soup.encode(rng.choice(["utf-8", "utf-8", "utf-16"])))
        width = rng.randint(1, 4)
        cells = [["".join(rng.choices(PIECES, k=rng.randint(0, 2))) for _ in range(width)] for _ in range(6)]
        gives_table_or_error(tmp_path, to_csv([["id", "date", "name", "x"][:width], *cells]).encode())


ODD_CELLS = [
    "007",
    '"01"',
    " 5",
    "NA",
    "",
    "True",
    "1e3",
    "9" * 17,
    "-0",
    '"a,01"',
    '"a\nb"',
    '5"',
    "1,2",
    "x 02",
]


def outcome_of(folder, data):
    try:
        table = read_text(folder, data)
    except RebarError as error:
        return str(error)
    return table.frame.to_csv(), table.columns, table.notes


@pytest.mark.parametrize("seed", range(60))
def test_handing_pandas_the_path_changes_nothing(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    prefix = rng.choice(["", "S"])
    rows = [[f"{prefix}{i:04d}", str(i % 7), f"{i / 8}", "town"] for i in range(rng.choice([5, 400]))]
    for _ in range(rng.randint(0, 2)):
        rng.choice(rows)[rng.randrange(4)] = rng.choice(ODD_CELLS)
    if rng.random() < 0.2:
        rows[250:] = [[*row[:3], "1.50"] for row in rows[250:]]
    if rng.random() < 0.2:
        rng.choice(rows).pop()
    above = rng.choice([[], [], ["Results", ""], ['"Results\nby school"'], ["sep=,"]])
    ending = rng.choice(["\n", "\r\n"])
    data = (ending.join([*above, "id,n,x,place", *map(",".join, rows)]) + rng.choice(["", ending])).encode()
    direct = outcome_of(tmp_path, data)
    monkeypatch.setattr(parsing, "tally_plain", lambda *args: None)
    assert direct == outcome_of(tmp_path, data)


def sample_file(folder, form):
    frame = pd.DataFrame({"id": ["a", "b", "c"], "x": [1.5, None, 3], "y": [4, 5, 6]})
    path = folder / f"sample.{form}"
    if form in WORKBOOKS:
        WORKBOOKS[form](path, {"Data": rows_of(frame)})
    elif form == "parquet":
        frame.to_parquet(path)
    else:
        import pyreadstat

        getattr(pyreadstat, f"write_{form}")(frame, path)
    assert len(read_table(path).frame) == 3
    return path.read_bytes()


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
    return bytes(data[: rng.choice([len(data), len(data), rng.randrange(len(data))])])


@pytest.mark.parametrize("form", [*WORKBOOKS, "parquet", "sav", "dta", "xport"])
def test_damaged_files_give_a_table_or_an_error(tmp_path, form):
    rng, data = random.Random(form), sample_file(tmp_path, form)
    for _ in range(40):
        gives_table_or_error(tmp_path, damaged(rng, data))
