"""DataFrames, Parquet, SPSS, Stata and SAS."""

import datetime as dt
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from rebar_nb import read
from rebar_nb.data.reader import read_table
from rebar_nb.errors import RebarError
from tests.data.reader.helpers import assert_same, notes, read_text, values

TEXT = "id,n,x,flag,group,day\n007,1,0.1,yes,a,2024-01-02\n008,,2.5,no,B,\n009,3,,,b,2024-03-04\n"
PLAIN = pd.DataFrame(
    {
        "id": ["007", "008", "009"],
        "n": [1, None, 3],
        "x": [0.1, 2.5, np.inf],
        "flag": [True, False, None],
        "group": ["a", "B", " b"],
        "day": pd.to_datetime(["2024-01-02", None, "2024-03-04"]),
    }
)


@pytest.mark.parametrize(
    "convert",
    [
        lambda f: f,
        lambda f: f.astype(object),
        lambda f: f.astype({"id": "string", "n": "Int8", "x": "Float64", "flag": "boolean"}),
        lambda f: pa.table(f).to_pandas(types_mapper=pd.ArrowDtype),
        lambda f: f.astype(dict.fromkeys(["id", "x", "flag", "group", "day"], "category")),
        lambda f: f.astype({"x": "float32", "n": "Float32"}),
        lambda f: f.astype({"n": pd.SparseDtype(float)}),
        lambda f: f.assign(x=[Decimal("0.1"), "2.5", pd.NA], day=[dt.date(2024, 1, 2), pd.NaT, "3/4/2024"]),
        lambda f: f.assign(day=f["day"].dt.tz_localize("UTC")),
        lambda f: f.set_axis([7, 2, 2]),
        lambda f: f.set_index("id"),
    ],
)
def test_any_dtype_or_index_reads_as_the_csv(tmp_path, convert):
    frame = convert(PLAIN)
    before = frame.copy(deep=True)
    assert_same(read_table(frame), read_text(tmp_path, TEXT))
    pd.testing.assert_frame_equal(frame, before)


def test_later_edits_do_not_reach_the_table():
    floats, whole = np.array([1.5, 2.5]), np.array([1, 2])
    table = read_table(pd.DataFrame({"x": floats, "y": whole}, copy=False))
    floats[0], whole[0] = 9, 9
    assert table.frame.to_dict("list") == {"x": [1.5, 2.5], "y": [1, 2]}


def test_read_returns_an_editable_frame_that_reads_the_same_again(tmp_path):
    table = read_text(tmp_path, TEXT, types={"n": "category"})
    frame = read(tmp_path / "data.csv", types={"n": "category"})
    assert_same(read_table(frame), table)
    assert any(note.startswith("group: Levels") for note in frame.attrs["notes"])
    for each in (frame, read(frame)):
        for position in range(each.shape[1]):
            each.iloc[0, position] = each.iloc[:, position].dropna().iloc[-1]
        assert each.iloc[0].notna().all()


def test_odd_names_and_cells():
    frame = pd.DataFrame([[1, [1, 2], 2**63 + 1, b"a"], [2, {"a": 1}, 5, 1j]], columns=[2019, "a", "a", None])
    table = read_table(frame)
    assert list(table.frame) == ["2019", "a", "a_2", "column_4"]
    assert values(table, "a_2") == [str(2**63 + 1), "5"]
    grouped = pd.DataFrame([[1, 2]], columns=pd.MultiIndex.from_tuples([("Math", "N"), ("id", "")]))
    assert list(read_table(grouped).frame) == ["Math N", "id"]


@pytest.mark.parametrize("dtype", ["timedelta64[ns]", "duration[s][pyarrow]"])
def test_durations_are_days(dtype):
    spans = pd.Series(pd.to_timedelta([36, None, 48], unit="h")).astype(dtype)
    assert values(read_table(pd.DataFrame({"id": [1, 2, 3], "x": spans}))) == [1.5, None, 2]


def test_numeric_ids_lose_their_point():
    assert values(read_table(pd.DataFrame({"x": [7.0, 123456789012.0]}), ids=["x"])) == ["7", "123456789012"]


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame({"x": []}), pd.DataFrame({"x": [None]})])
def test_an_empty_frame_is_refused(frame):
    with pytest.raises(RebarError, match=r"no rows|empty"):
        read_table(frame)


def test_parquet(tmp_path):
    PLAIN.set_index("id").to_parquet(tmp_path / "data.bin")
    assert_same(read_table(tmp_path / "data.bin"), read_text(tmp_path, TEXT))


CODED = pd.DataFrame({"sex": [1.0, 2, 9], "scale": [1.0, 3, 5], "tutored": [0.0, 1, 1]})
LABELS = {
    "sex": {1: "Girl", 2: "Boy", 9: "Refused"},
    "scale": {1: "Low", 5: "High"},
    "tutored": {0: "No", 1: "Yes"},
}


def test_spss_labels_and_declared_gaps(tmp_path):
    path = tmp_path / "data.sav"
    pyreadstat.write_sav(
        CODED.assign(x=[50, -8, -99], word=["a", "zz", ""]),
        path,
        column_labels={"x": "Math score"},
        variable_value_labels=LABELS,
        missing_ranges={"sex": [9], "x": [{"lo": -99, "hi": -1}], "word": ["zz"]},
    )
    table = read_table(path)
    assert {name: values(table, name) for name in table.frame} == {
        "sex": ["Girl", "Boy", None],
        "scale": [1, 3, 5],
        "tutored": [False, True, True],
        "x": [50, None, None],
        "word": ["a", None, None],
    }
    assert table.columns["x"].label == read(path).attrs["labels"]["x"] == "Math score"
    assert "as the file declares (2 cells)" in notes(table)
    assert values(read_table(path, types={"sex": "number"}), "sex") == [1, 2, None]


def test_stata_labels_and_lettered_gaps(tmp_path):
    path = tmp_path / "data.dta"
    frame = CODED.assign(x=[50.5, "a", 7.0])
    pyreadstat.write_dta(frame, path, variable_value_labels=LABELS, missing_user_values={"x": ["a"]})
    table = read_table(path, missing=[9])
    assert (values(table), values(table, "sex")) == ([50.5, None, 7], ["Girl", "Boy", None])
    assert "as the file declares (1 cell)" in notes(table)


@pytest.mark.parametrize("version", [114, 118])
def test_stata_single_precision(tmp_path, version):
    pd.DataFrame({"x": np.float32([0.1, 2.7])}).to_stata(
        tmp_path / "a.dta", write_index=False, version=version
    )
    assert values(read_table(tmp_path / "a.dta")) == [0.1, 2.7]


@pytest.mark.parametrize("write", [pyreadstat.write_xport, pyreadstat.write_por])
def test_transport_files(tmp_path, write):
    write(pd.DataFrame({"X": [1.5, None], "Y": ["a", "b"]}), tmp_path / "data", column_labels={"X": "Score"})
    table = read_table(tmp_path / "data")
    assert (values(table, "X"), table.columns["X"].label) == ([1.5, None], "Score")


@pytest.mark.parametrize(
    ("start", "module", "package"),
    [
        (b"PAR1\x15", "pyarrow.parquet", "pyarrow"),
        (b"$FL2@(#)", "pyreadstat", "pyreadstat"),
        (bytes(12) + b"\xc2\xea\x81\x60", "pyreadstat", "pyreadstat"),
    ],
)
def test_a_missing_extra_gets_its_command(tmp_path, monkeypatch, start, module, package):
    with pytest.raises(RebarError, match="damaged"):
        read_text(tmp_path, start)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(RebarError, match=f"pip install {package}"):
        read_text(tmp_path, start)
