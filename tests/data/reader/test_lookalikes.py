"""Cells and files that resemble something else."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.choices.formats import BEHAVIORS
from rebar_nb.data.reader import read_table


@pytest.mark.parametrize("codes", [["GT4", "LE4"], ["LT2", "2-4", "GT4"], ["<=50%", ">50%"]])
def test_a_few_codes_are_a_category_except_in_format_1(codes):
    frame = pd.DataFrame({"household": codes * 5})
    assert set(rb.read(frame)["household"]) == set(codes)
    assert read_table(frame, behavior=BEHAVIORS[1]).frame["household"].isna().all()


@pytest.mark.parametrize("ratings", [["Weak", "Average", "Strong"], ["Struggling", "Average"]])
def test_an_average_rating_is_no_total(ratings):
    frame = pd.DataFrame({"school_id": range(501, 537), "safety": np.resize(ratings, 36)})
    assert rb.read(frame).attrs["notes"] == []


@pytest.mark.parametrize("dropped", [[], ["T"], ["CD"]])
def test_district_rows_with_terse_names_get_a_note(dropped):
    rows = [
        ("S", f"Larkfield {d}{s}", f"19{d}64{s}7", 50) if s else ("D", None, f"19{d}0000", 50)
        for d in range(1, 5)
        for s in range(7)
    ]
    table = read_table(pd.DataFrame(rows, columns=["T", "SN", "CD", "score"]).drop(columns=dropped))
    assert [(note.code, note.values["count"]) for note in table.notes] == [("higher_rows", 4)]


def test_an_old_stata_file_may_have_any_padding_byte(tmp_path):
    pytest.importorskip("pyreadstat")
    path = tmp_path / "old.dta"
    pd.DataFrame({"x": [1.5, 2.5]}).to_stata(path, version=114, write_index=False)
    content = path.read_bytes()
    path.write_bytes(content[:3] + b"Z" + content[4:])
    assert rb.read(path)["x"].tolist() == [1.5, 2.5]


def test_a_transport_file_from_windows_is_read_with_a_note(tmp_path):
    path = tmp_path / "schools.xpt"
    pytest.importorskip("pyreadstat").write_xport(pd.DataFrame({"name": ["St Mary~s", "Elm"]}), str(path))
    path.write_bytes(path.read_bytes().replace(b"Mary~s", b"Mary\x92s"))
    frame = rb.read(path)
    assert frame["name"][0] == "St Mary’s" and "Windows-1252" in frame.attrs["notes"][0]
