"""What a column's cells are taken to mean."""

import pandas as pd
import pytest

from rebar_nb.data.reader import describe, read_table
from rebar_nb.errors import RebarError
from tests.data.reader.helpers import notes, read_column, read_text, values

T = pd.Timestamp


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("45%", 45), ("45.5 %", 45.5), ("$1,200", 1200), ("-$1,200.50", -1200.5), ("$(3.50)", -3.5),
        ("($3.50)", -3.5), ("(3.5)", -3.5), ("(3.5%)", -3.5), ("−3.5", -3.5), ("3.5-", -3.5), ("+3", 3),
        ("  92.9 ", 92.9), ("\u00a07\u00a0", 7), (".0", 0), ("13.6 to 1", 13.6), ("13.6:1", 13.6),
        ("1,234,567.5", 1234567.5), ("1 234.5", 1234.5), ("1'234.5", 1234.5), ("1.5E+3", 1500), ("85*", 85),
        ("１２", 12), ('="12.5"', 12.5),
    ],
)  # fmt: skip
def test_number_spellings(tmp_path, cell, number):
    assert values(read_column(tmp_path, ["2.5", cell, "7"])) == [2.5, number, 7]


@pytest.mark.parametrize(
    "cell",
    ["", "N/A", "NA", ".", "*", "--", "†", "#DIV/0!", "#N/A", "#VALUE!", "###### to 1",
     "NULL", "PS", "n<10",
     "<10", ">95%", "GE50", "LT50", "85-89", "≤5", "inf", "-Infinity", "1e999",
     "absent", "1.2.3", "(3", "1_0"],
)  # fmt: skip
def test_cells_that_are_no_number_become_noted_gaps(tmp_path, cell):
    table = read_column(tmp_path, ["20.5", cell, "70"])
    assert values(table) == [20.5, None, 70]
    assert table.columns["x"].missing == 1
    assert ("1 cell" in notes(table)) == bool(cell)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x;y\n1,5;a\n2;b\n", [1.5, 2]),
        ("x;y\n1.234,5;a\n2.000;b\n", [1234.5, 2000]),
        ("x;y\n1.234;0,5\n2.000;1\n", [1234, 2000]),
        ("x\ty\n1.234\t0,5\n2\t1\n", [1234, 2]),
        ("x;y\n1,234;0,5\n2;1\n", [1.234, 2]),
        ("x;y\n1.234;0.5\n2;1\n", [1.234, 2]),
        ("x;y\n1.234;2.5\n2;1\n", [1.234, 2]),
        ("x;y\n1,234;2.5\n2;1\n", [1234, 2]),
        ('x,y\n"1,234",a\n2,b\n', [1234, 2]),
        ('x,y\n"1,25",a\n2,b\n', [1.25, 2]),
        ("x,y\n1.234,a\n2,b\n", [1.234, 2]),
    ],
)
def test_the_decimal_mark_follows_the_evidence(tmp_path, text, expected):
    assert values(read_text(tmp_path, text)) == expected


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_an_undecidable_decimal_mark_is_asked_for(tmp_path, cell, point, comma):
    text = f"x;y\n{cell};a\n2;b\n"
    with pytest.raises(RebarError, match=r"'x'.*`decimal`"):
        read_text(tmp_path, text)
    assert values(read_text(tmp_path, text, decimal=".")) == [point, 2]
    assert values(read_text(tmp_path, text, decimal=",")) == [comma, 2]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["1,5", "2.5", "3,5", "4.5"], {}, "mixes decimal"),
        (["1.5", "2.5", "3.5"], {"decimal": ","}, "other mark"),
        (["45%", "0.5", "0.25"], {}, "mixes percentages"),
        (["<5%", "45%", "0.25"], {"bands": {"x": "midpoint"}}, "mixes percentages"),
        (["13/01/2024", "01/13/2024"], {}, "date_dmy"),
        (["red", "blue"], {"types": {"x": "number"}}, "none of its cells"),
    ],
)
def test_contradictions_are_refused(tmp_path, cells, options, message):
    with pytest.raises(RebarError, match=message):
        read_column(tmp_path, cells, **options)


def test_a_stray_word_is_quoted_to_the_analyst_alone(tmp_path):
    table = read_column(tmp_path, ["Marker Name", "1", "2", "3"])
    assert values(table) == [None, 1, 2, 3]
    assert "Stray text in 1 cell" in notes(table)
    assert "Marker" not in notes(table)
    assert "Marker Name" in describe(table)


def test_a_frequent_word_among_scores_leaves_them_numbers(tmp_path):
    assert read_column(tmp_path, [*range(400, 430), *["Absent"] * 20]).columns["x"].kind == "number"


@pytest.mark.parametrize(
    "cell",
    ["TFS", "RV", "- -", "Suppressed: N<10", "* n < 11", "*<10", "< 10 students", "No Students", "n/A", "<5*",
     "5 or less", "95 and above", "SUPP", "LOWCOV"],
)  # fmt: skip
def test_a_mostly_suppressed_column_is_numeric(tmp_path, cell):
    assert values(read_column(tmp_path, [cell] * 9 + ["40"])) == [None] * 9 + [40]


@pytest.mark.parametrize(
    ("numbers", "words"), [([1, 2, 3], ["Absent"] * 3), ([1.5, 2, 3], ["Absent", "Moved", "Moved"])]
)
def test_statuses_beside_few_values_leave_them_numbers(tmp_path, numbers, words):
    assert values(read_column(tmp_path, numbers + words)) == [*numbers, None, None, None]


def test_a_frequent_word_among_grades_is_a_level(tmp_path):
    cells = ["3", "4", "5", "All Grades"] * 3
    assert values(read_column(tmp_path, cells, "Grade"), "Grade") == cells


def test_a_padded_measure_is_told_from_a_code_by_its_name(tmp_path):
    assert values(read_column(tmp_path, ["07", "21"], "act_score"), "act_score") == [7, 21]
    assert values(read_column(tmp_path, ["07", "21"], "score_code"), "score_code") == ["07", "21"]


def test_bands_become_numbers_only_on_request(tmp_path):
    cells = ["<10", "85-89", "GE50", ">95%", "91", "PS", "N<10", "10 - 14%"]
    table = read_column(tmp_path, cells)
    assert values(table) == [None] * 4 + [91] + [None] * 3
    assert "Privacy bands in 5 cells" in notes(table)
    assert values(read_column(tmp_path, cells, bands={" X": "midpoint"})) == [
        5,
        87,
        75,
        97.5,
        91,
        None,
        None,
        12,
    ]


def test_bands_in_percent_take_the_scale_of_the_fractions_beside_them(tmp_path):
    table = read_column(tmp_path, ["Below 5%", "0.5", "0.25", "Above 95%"], bands={"x": "midpoint"})
    assert values(table) == [0.025, 0.5, 0.25, 0.975]
    assert "became fractions" in notes(table)
    assert values(read_column(tmp_path, [">95%", "0.5", "25"], bands={"x": "midpoint"})) == [97.5, 0.5, 25]


def test_a_trailing_minus_on_the_least_number_is_a_band(tmp_path):
    incomes = ["31,000", "45,000", "52,000"]
    table = read_column(tmp_path, ["2,500-", *incomes])
    assert values(table) == [None, 31000, 45000, 52000]
    assert "Privacy bands in 1 cell" in notes(table)
    assert values(read_column(tmp_path, ["2,500-", *incomes], bands={"x": "midpoint"}))[0] == 1250
    for other in ("900", "900-"):
        table = read_column(tmp_path, ["2,500-", other, *incomes])
        assert values(table)[0] == -2500
        assert "read as negative" in notes(table)


def test_an_open_band_of_counts_has_no_midpoint(tmp_path):
    table = read_column(tmp_path, [">20", "<4", "12"], bands={"x": "midpoint"})
    assert values(table) == [None, 2, 12]
    assert "no known end" in notes(table)


@pytest.mark.parametrize("cells", [["GE50", "PS", "."], ["PS", "."], ["GE80", "60-79"], ["<10", "<10"]])
def test_a_wholly_suppressed_column_is_numeric(tmp_path, cells):
    table = read_column(tmp_path, cells)
    assert (table.columns["x"].kind, table.columns["x"].missing) == ("number", len(cells))


@pytest.mark.parametrize(
    "cells",
    [
        ["K", *map(str, range(1, 13))] + ["3"] * 50,
        ["3", "4", "5"] * 10 + ["HS"],
        ["PK", "KG", "01", "02"],
        ["6-8", "9-12", "K-5"],
        ["6-8", "9-12", "9"],
        ["2014-15", "2015-16"],
        ["2009-10", "2010-11", "2011-12"],
        ["18-24", "25-34", "65+"],
        ["0123", "0124", "1234"],
        ["12345678901234567891", "12345678901234567892"],
        ["1.10", "1.1", "1.1a", "1.2b"],
        ["None", "Some", "Unknown"],
        ["Yes", "No", "Unknown"],
        ["F", "F"],
        ["S", "U"],
        ["Nan", "Null", "Na"],
        ["1 11", "11 1"],
        ["A", "A+", "A-"],
        ["2-", "2", "2+", "3-", "3", "4"],
        ["1", "2", "NP"] * 3,
        ["08:30", "09:15"],
        ["Black, non-Hispanic", "White"],
    ],
)
def test_categories_are_kept_as_written(tmp_path, cells):
    table = read_column(tmp_path, cells)
    assert (table.columns["x"].kind, values(table)) == ("category", cells)


def test_mostly_numeric_ids_are_not_numbers_with_strays(tmp_path):
    cells = [*map(str, range(1000, 1200)), *(f"A{i}" for i in range(10))]
    assert values(read_column(tmp_path, cells)) == cells


def test_a_lettered_code_among_padded_ones_is_kept(tmp_path):
    cells = [f"{i:04d}" for i in range(30)] + ["00A1"]
    assert values(read_column(tmp_path, cells)) == cells


def test_yes_and_no_in_any_case(tmp_path):
    table = read_column(tmp_path, ["Yes", " yes", "NO", "n", "TRUE", "false", "", "1"])
    assert values(table) == [True, True, False, False, True, False, None, True]
    assert table.frame["x"].dtype == "boolean"


def test_the_winning_spelling_ignores_row_order(tmp_path):
    cells = ["rural", "Rural", "Small  Town", "small town ", "small town", "SmallTown", "O’Neil", "O'Neil"]
    for order in (cells, cells[::-1]):
        table = read_column(tmp_path, order)
        assert list(table.frame["x"].cat.categories) == ["O'Neil", "Rural", "small town"]
        assert "merged" in notes(table)


def test_ids_stay_as_written(tmp_path):
    cells = ["a1", "A1", " 007 ", '="0123"', "7.0", "1e5", "1.10", "-9", "NA"]
    table = read_column(tmp_path, cells, ids=["X", "no such column"], missing=[-9])
    assert values(table) == ["a1", "A1", "007", "0123", "7", "1e5", "1.10", "-9", None]


def test_ids_rounded_by_a_spreadsheet_are_pointed_out(tmp_path):
    assert "cut off" in notes(read_column(tmp_path, ["1.00005E+11", "1.00006E+11"], ids=["x"]))
    assert "cut off" not in notes(read_column(tmp_path, ["1e+05", "100001"], ids=["x"]))


def test_a_day_padded_with_a_space(tmp_path):
    assert values(read_column(tmp_path, ["Jan  1 2010 12:00AM"] * 2)) == [T("2010-01-01")] * 2


@pytest.mark.parametrize(
    "cell",
    ["2016-11-26", "2016/11/26", "11/26/2016", "11/26/16", "26/11/2016", "26.11.2016", "26NOV16", "26-Nov-16",
     "26 November 2016", "Nov 26, 2016", "Saturday, November 26, 2016", "2016-11-26T00:00:00Z",
     "11/26/2016 12:00:00 AM", "2016-11-25 19:00:00-05:00", "26NOV2016:00:00:00",
     "Nov 26 2016 12:00AM", "2016 Nov 26 12:00:00 AM", "2016/11/25 7:00:00 PM EST"],
)  # fmt: skip
def test_date_spellings(tmp_path, cell):
    table = read_column(tmp_path, [cell, "", cell])
    assert (table.columns["x"].kind, values(table)) == ("date", [T("2016-11-26"), None, T("2016-11-26")])


def test_day_and_month_order(tmp_path):
    assert values(read_column(tmp_path, ["01/02/2024", "13/02/2024"]))[0] == T("2024-02-01")
    assert values(read_text(tmp_path, "x,y\n01/02/2024,25/12/2024\n01/03/2024,\n"))[0] == T("2024-02-01")
    assumed = read_column(tmp_path, ["01/02/2024", "03/04/2024"])
    assert values(assumed)[0] == T("2024-01-02")
    assert "date_dmy" in notes(assumed)
    assert values(read_column(tmp_path, ["01/02/2024"] * 2, types={"x": "date_dmy"}))[0] == T("2024-02-01")
    with pytest.raises(RebarError, match="date_dmy"):
        read_text(tmp_path, "x;y\n01/02/2024;1,5\n01/03/2024;2\n")


def test_numbers_are_dates_only_by_name_or_request(tmp_path):
    assert values(read_column(tmp_path, [20240131] * 2)) == [20240131] * 2
    assert values(read_column(tmp_path, [20240131] * 2, "birth_date"), "birth_date") == [T("2024-01-31")] * 2
    assert values(read_column(tmp_path, [45183] * 2, types={"x": "date"})) == [T("2023-09-14")] * 2


@pytest.mark.parametrize("day", ["1900-01-01", "9999-12-31"])
def test_placeholder_dates_are_pointed_out(tmp_path, day):
    table = read_column(tmp_path, ["2024-01-31", day, ""])
    assert day in notes(table)
    assert day in notes(read_table(table.frame))
    assert values(read_column(tmp_path, ["2024-01-31", day], missing=[day])) == [T("2024-01-31"), None]


def test_agency_codes_are_pointed_out_and_recoded_only_on_request(tmp_path):
    cells = ["55", "-3", "80", "-9.0", "71"]
    table = read_column(tmp_path, cells)
    assert values(table) == [55, -3, 80, -9, 71]
    assert [note.from_values for note in table.notes if "-9, -3" in note.text] == [True]
    assert values(read_column(tmp_path, cells, missing=[-9, "-3"])) == [55, None, 80, None, 71]
    assert not read_column(tmp_path, ["-1.5", "-3", "2", "4.5"]).notes


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ([5, 80, -9, -11], "Has -11, -9,"),
        ([5, 80, *[-3, -5, -9, -11, -13] * 3], "Has -13, -11, -9, -5, -3,"),
        ([-10, -10], "Has -10,"),
        ([41000, 52000, -666666666], "Has -666666666,"),
        ([3, -1.5, -666666666], "Has -666666666,"),
        ([0, 1, -1, -2], "Has -2, -1,"),
        (["Yes", "No", "Yes", "No", -9, -9], "Has '-9' among words"),
        ([30, 12, -2, -5, -6, -8, -9], ""),
        ([-1, 0, 1], ""),
        ([-2, -1, 0, 1, 2], ""),
        ([-120, -85, -97], ""),
    ],
)
def test_codes_are_told_from_gains_and_scales(tmp_path, cells, said):
    found = notes(read_column(tmp_path, cells))
    assert found.startswith(said) if said else not found


def test_a_date_of_zeros_is_a_gap(tmp_path):
    assert values(read_column(tmp_path, ["0/0/0", "0/0/0", "6/14/2024"])) == [None, None, T("2024-06-14")]


def test_missing_applies_to_words_dates_and_dressed_numbers(tmp_path):
    text = 'x,y,z\nDeclined,"-9,999",1900-01-01\na,$5,2020-01-02\n'
    table = read_text(tmp_path, text, missing=["declined", -9999, "1900-01-01"])
    assert table.frame.isna().to_numpy().tolist() == [[True] * 3, [False] * 3]


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("number", ["007", "K", "12"], [7, None, 12]),
        ("category", ["1", "2.0", "1.50"], ["1", "2", "1.50"]),
        ("text", ["NA", "na", "1.0"], ["NA", "na", "1.0"]),
        ("boolean", ["1", "0", "2"], [True, False, None]),
    ],
)
def test_types_override_the_guess(tmp_path, kind, cells, expected):
    table = read_column(tmp_path, cells, types={"X ": kind})
    assert (table.columns["x"].kind, values(table)) == (kind, expected)


@pytest.mark.parametrize(
    "options",
    [{"sheet": 0}, {"header": 0}, {"header": "a"}, {"header": []}, {"header": True}, {"encoding": "klingon"},
     {"encoding": "hex"}, {"separator": "ab"}, {"decimal": ";"}, {"types": {"x": "float"}}, {"types": ["x"]},
     {"types": {"nope": "number"}}, {"bands": {"x": "mean"}}, {"bands": {"nope": "midpoint"}},
     {"missing": [[1]]}],
)  # fmt: skip
def test_a_bad_option_is_named(options):
    with pytest.raises(RebarError, match=f"`{next(iter(options))}`"):
        read_table(pd.DataFrame({"x": [1, 2]}), **options)


def test_one_padded_score_does_not_make_codes(tmp_path):
    assert values(read_column(tmp_path, [*range(100), "05"])) == [*range(100), 5]
    assert values(read_column(tmp_path, [*range(100, 200), "050"]))[-1] == "050"
