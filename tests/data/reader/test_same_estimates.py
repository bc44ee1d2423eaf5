"""The example district gives the same results however it is saved."""

import csv

import pandas as pd
import pyreadstat
import pytest

import rebar_nb as rb
from rebar_nb.data.example.district import example, example_plan
from tests.data.reader.helpers import WORKBOOKS, rows_of, to_csv

DISTRICT = example(students=500).replace({"school": {"School A": "École Añasco"}})
ROWS = rows_of(DISTRICT)


def results(source):
    plan = example_plan()
    data = {key: value for key, value in plan["data"].items() if key != "path"}
    study = rb.Study(source, **data, seed=1)
    study.match(**plan["match"])
    study.fit(learners=["ridge"], folds=3)
    study.estimate(permutations=199)
    found = study.results()
    return {key: found[key] for key in ("counts", "match", "balance", "outcomes")}


@pytest.fixture(scope="module")
def expected():
    found = results(DISTRICT)
    assert found["outcomes"]["math_2025"]["estimates"]["rebar"]["estimate"] is not None
    return found


def respelled(spell):
    return [
        ROWS[0],
        *([spell(name, cell) for name, cell in zip(ROWS[0], row, strict=True)] for row in ROWS[1:]),
    ]


def european(name, cell):
    return str(cell).replace(".", ",") if isinstance(cell, float) else cell


def dressed(name, cell):
    if cell is None:
        return "*" if "math" in name else "N/A"
    if name == "student_id":
        return f'="{cell}"'
    if cell in ("Yes", "No"):
        return cell.upper() if name == "tutored" else cell[0].lower()
    return f"{cell}%" if "attendance" in name else f"  {cell} "


def framed(rows):
    """Titles, a row of groups, a table that starts at B5, a gap and a footnote."""
    groups = ["Student", *[None] * 7, "History"]
    table = [[None, *row] for row in [groups, *rows[:100], [], *rows[100:]]]
    return [["Example district, 2025"], [], [], *table, [], ["* Not tested"]]


def text(rows, separator=",", encoding="utf-8", start="", **dialect):
    return lambda path: path.write_bytes((start + to_csv(rows, separator, **dialect)).encode(encoding))


def labelled_codes(write):
    codes = {"gender": {1: "Female", 2: "Male"}, "tutored": {0: "No", 1: "Yes"}}
    coded = {name: DISTRICT[name].map({v: k for k, v in labels.items()}) for name, labels in codes.items()}
    return lambda path: write(DISTRICT.assign(**coded), path, variable_value_labels=codes)


FORMS = {
    "csv": text(ROWS, lineterminator="\n"),
    "bom, quoted": text(ROWS, encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
    "utf-16, tabs": text(ROWS, "\t", "utf-16"),
    "windows-1252, decimal commas": text(respelled(european), ";", "cp1252"),
    "bars, sep line, cr": text(ROWS, "|", start="sep=|\r", lineterminator="\r"),
    "dressed and framed": text(framed(respelled(dressed))),
    "rows reversed": text([ROWS[0], *ROWS[:0:-1]]),
    "xlsx": lambda path: WORKBOOKS["xlsx"](path, {"Notes": [["Synthetic"]], "Data": framed(ROWS)}),
    "xls": lambda path: WORKBOOKS["xls"](path, {"Data": ROWS}),
    "ods": lambda path: WORKBOOKS["ods"](path, {"Data": ROWS}),
    "parquet": DISTRICT.to_parquet,
    "spss": labelled_codes(pyreadstat.write_sav),
    "stata": labelled_codes(pyreadstat.write_dta),
    "sas transport": lambda path: pyreadstat.write_xport(DISTRICT, path),
}


@pytest.mark.parametrize("form", FORMS)
def test_files(tmp_path, expected, form):
    FORMS[form](tmp_path / "district")
    assert results(tmp_path / "district") == expected


def test_dataframes(expected):
    assert results(DISTRICT.convert_dtypes(dtype_backend="pyarrow")) == expected
    assert results(rb.read(DISTRICT.astype(object))) == expected


def test_a_total_row_is_excluded_and_changes_no_estimate(expected):
    total = {"student_id": "District Total", "tutored": "41", **DISTRICT.mean(numeric_only=True)}
    found = results(pd.concat([DISTRICT, pd.DataFrame([total])]))
    assert found["counts"]["excluded"] == expected["counts"]["excluded"] + 1
    assert found["outcomes"] == expected["outcomes"]
