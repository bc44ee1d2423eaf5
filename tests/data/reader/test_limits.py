"""Past a limit the reader refuses before spending the memory."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from rebar_nb.data.reader import limits, read_table
from rebar_nb.errors import RebarError
from tests.data.reader.helpers import read_text, write_ods, write_xlsx

DATA = {"Data": [["id", "x"], ["a", 1], ["b", 2]]}
CAPPED = """
import json, re, resource, sys
from rebar_nb.data.reader import read_table
from rebar_nb.errors import RebarError
used = int(re.search(r"VmData:\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (used + 500 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(resource.getrusage(resource.RUSAGE_SELF).ru_utime) + 20,) * 2)
for path in sys.argv[1:]:
    try:
        read_table(path)
        print(json.dumps("read"))
    except RebarError as error:
        print(json.dumps(str(error)))
"""


def edited(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new, 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def oversized_files(folder):
    """Each file, and the limit that its refusal names."""
    sheet = "xl/worksheets/sheet1.xml"

    def text(name, data):
        (folder / name).write_bytes(data)
        return folder / name

    with (folder / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)  # sparse, so it takes no disk
    yield folder / "huge.csv", "bytes in a file"
    yield text("long.csv", b"a,b\n" + b"1,2\n" * (limits.ROWS + 10)), "rows"
    yield text("wide.csv", b"a," * limits.COLUMNS + b"z\n1\n"), "columns"
    yield text("late.csv", b"a,b\n" + b"1,2\n" * 300 + b"1," * 2 * limits.COLUMNS), "columns"
    yield text("sparse.csv", b"a," * 9000 + b"z\n" + b"1,2\n" * 100_000), "cells"
    yield text("line.csv", b"a" * 2 * limits.LINE_CHARACTERS), "characters in a line"
    yield text("span.html", b"<table><tr><td colspan=2000000000>a"), "cells in a sheet"
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    yield edited(write_xlsx(folder / "far.xlsx", DATA), sheet, b"</sheetData>", far), "cells in a sheet"
    padding = b" " * (limits.WORKBOOK_SMALL_BYTES + 1) + b"</sheetData>"
    yield edited(write_xlsx(folder / "packed.xlsx", DATA), sheet, b"</sheetData>", padding), "bytes unpacked"
    repeated = b'<table:table-row table:number-rows-repeated="1000000000">'
    ods = edited(write_ods(folder / "repeats.ods", DATA), "content.xml", b"<table:table-row>", repeated)
    yield ods, "cells in a sheet"


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with Linux's resource limits")
def test_refusals_fit_in_500_mb_and_20_seconds(tmp_path):
    cases = dict(oversized_files(tmp_path))
    done = subprocess.run([sys.executable, "-c", CAPPED, *cases], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    for (path, limit), line in zip(cases.items(), done.stdout.splitlines(), strict=True):
        message = json.loads(line)
        assert "over the limit of" in message and limit in message, (path.name, message)


def test_formatting_far_from_the_table_is_no_cell(tmp_path):
    far = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    xlsx = edited(write_xlsx(tmp_path / "a.xlsx", DATA), "xl/worksheets/sheet1.xml", b"</sheetData>", far)
    blank = (
        b'<table:table-row table:number-rows-repeated="1048000">'
        b'<table:table-cell table:number-columns-repeated="1024"/></table:table-row></table:table>'
    )
    ods = edited(write_ods(tmp_path / "a.ods", DATA), "content.xml", b"</table:table>", blank)
    assert read_table(xlsx).frame.shape == read_table(ods).frame.shape == (2, 2)


def test_levels(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LEVELS", 3)
    text = "x,y\n" + "a,1\nb,1\nc,1\nd,1\n" * 3
    assert read_text(tmp_path, text).columns["x"].kind == "text"
    with pytest.raises(RebarError, match="3 levels in 'x'"):
        read_text(tmp_path, text, types={"x": "category"})


def test_a_dataframe_has_the_same_limits():
    with pytest.raises(RebarError, match="10,000 columns"):
        read_table(pd.DataFrame(np.zeros((1, limits.COLUMNS + 1))))
