"""Workbooks, and the web pages that portals pass off as workbooks."""

import datetime as dt

import openpyxl
import pytest

from rebar_nb.data.reader import read_table
from rebar_nb.errors import RebarError
from tests.data.reader.helpers import WORKBOOKS, assert_same, notes, read_text, values, write_xlsx

DATA = [["id", "x", "y"], ["a", 1.5, 3], ["b", 2, 4]]


@pytest.fixture(params=WORKBOOKS)
def save(request, tmp_path):
    return lambda *args: WORKBOOKS[request.param](tmp_path / f"book.{request.param}", *args)


def test_typed_and_text_cells_read_as_their_csv(save, tmp_path):
    rows = [
        ["Title"],
        [],
        [None, "code", 2019, "grade", "flag", "day"],
        [None, "0012", "  92.9", "K", True, dt.date(2024, 1, 2)],
        [None, 1013, 1.234, 1, "no", "1/13/2024"],
        [None, "0014", "N/A", 2.0, False, None],
    ]
    text = "code,2019,grade,flag,day\n0012,92.9,K,yes,2024-01-02\n1013,1.234,1,no,2024-01-13\n0014,,2,no,\n"
    assert_same(read_table(save({"Data": rows})), read_text(tmp_path, text))


def test_cells_read_as_they_are_shown(save):
    rows = [["id", "x"], [123, 0.453], [45678, 0.07], [9, ">95%"]]
    table = read_table(save({"Data": rows}, {0: "00000", 1: "0.0%"}), bands={"x": "midpoint"})
    assert table.frame.to_dict("list") == {"id": ["00123", "45678", "00009"], "x": [45.3, 7, 97.5]}


def test_typed_numbers_ignore_the_decimal_comma(save):
    assert values(read_table(save({"Data": [["id", "x"], ["a", 1.234], ["b", "2,5"]]}))) == [1.234, 2.5]


def test_notes_and_empty_sheets_give_way(save):
    codebook = [["Column", "Meaning", "Width"], ["x", "Score", 3], ["y", "Days", 2]]
    table = read_table(
        save({"Cover": [["Results"]], "Data": DATA, "Data Dictionary": codebook, "Sheet3": []})
    )
    assert table.settings["sheet"] == "Data"
    assert "4 sheets" in notes(table)


def test_two_tables_need_a_choice(save):
    path = save({"2023": DATA, "Grade 8": [*DATA, ["c", 3, 5]]})
    for sheet in (None, "Nope", 3):
        with pytest.raises(RebarError, match=r"`sheet`.*'2023', 'Grade 8'|'2023', 'Grade 8'.*`sheet`"):
            read_table(path, sheet=sheet)
    assert [len(read_table(path, sheet=sheet).frame) for sheet in (1, 2, "grade 8", 2023)] == [2, 3, 3, 2]


@pytest.mark.parametrize("other", [[["id", "x"], ["a", 1], ["b", 2]], [["id", "school"], *[["a", "b"]] * 30]])
def test_a_narrow_or_wordy_second_table_is_not_taken_for_notes(save, other):
    with pytest.raises(RebarError, match="`sheet`"):
        read_table(save({"Fall": other, "Spring": DATA}))


def test_the_format_comes_from_the_content(save, tmp_path):
    assert values(read_table(save({"Data": DATA}).rename(tmp_path / "export.csv"))) == [1.5, 2]


def test_a_damaged_workbook(save):
    path = save({"Data": DATA})
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(RebarError, match="damaged"):
        read_table(path)


def test_hidden_sheets_are_passed_over(tmp_path):
    path = write_xlsx(tmp_path / "book.xlsx", {"Old": DATA, "New": DATA})
    book = openpyxl.load_workbook(path)
    book["Old"].sheet_state, book.active = "hidden", 1
    book.save(path)
    assert read_table(path).settings["sheet"] == "New"


def test_error_values_are_counted(tmp_path):
    table = read_table(write_xlsx(tmp_path / "book.xlsx", {"Data": [*DATA, ["c", "#DIV/0!", 5]]}))
    assert values(table) == [1.5, 2, None]
    assert "1 cell" in notes(table)


def test_formulas_without_results_are_refused(tmp_path):
    with pytest.raises(RebarError, match=r"formulas.*row 4"):
        read_table(write_xlsx(tmp_path / "book.xlsx", {"Data": [*DATA, ["c", "=B2+B3", 5]]}))


def test_ids_guarded_by_an_uncalculated_formula(tmp_path):
    path = write_xlsx(tmp_path / "book.xlsx", {"Data": [["x", "y"], ['="0123"', 1], ['="0124"', 2]]})
    assert values(read_table(path)) == ["0123", "0124"]


def test_a_web_page_named_xls(tmp_path):
    page = """<html><style>td {color: red}</style><table>
        <tr><th rowspan=2>School<th colspan=2>Math<th colspan=2>ELA
        <tr><th>N<th>%<th>N<th>%
        <tr><td>A &amp; B</td><td>1,200</td><td>5.5</td><td>7</td><td>&nbsp;</td></tr>
        <tr><td><a>C</a><br>East</td><td>3</td><td>6</td><td>8</td><td>9</td></tr></table></html>"""
    text = "School,Math N,Math %,ELA N,ELA %\nA & B,1200,5.5,7,\nC East,3,6,8,9\n"
    assert_same(read_text(tmp_path, page, name="export.xls"), read_text(tmp_path, text))


def test_excel_2003_xml(tmp_path):
    def row(*cells):
        return "<Row>" + "".join(f'<Cell ss:Index="{i}"><Data>{v}</Data></Cell>' for i, v in cells) + "</Row>"

    rows = row((1, "id"), (2, "x"), (3, "y")) + row((1, "a"), (3, 5)) + row((1, "b"), (2, 1), (3, 6))
    xml = (
        f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="S"><Table>{rows}</Table></Worksheet></Workbook>'
    )
    assert_same(read_text(tmp_path, xml, name="export.xls"), read_text(tmp_path, "id,x,y\na,,5\nb,1,6\n"))


MERGED = [["x", "school", "n"], ["North", "a", 1], [None, "b", 2], ["South", "c", 3], [None, "d", 4]]


def merged_xlsx(path):
    book = openpyxl.load_workbook(write_xlsx(path, {"Data": MERGED}))
    book.active.merge_cells("A2:A3")
    book.active.row_dimensions[4].hidden = True
    book.save(path)


def merged_xls(path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for r, row in enumerate(MERGED):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    sheet.write_merge(1, 2, 0, 0, "North")
    sheet.row(3).hidden = True
    book.save(path)


def merged_ods(path):
    from odf import opendocument, table

    book = opendocument.load(WORKBOOKS["ods"](path, {"Data": MERGED}))
    rows = book.getElementsByType(table.TableRow)
    rows[1].firstChild.setAttribute("numberrowsspanned", 2)
    rows[3].setAttribute("visibility", "filter")
    book.save(str(path))


@pytest.mark.parametrize("write", [merged_xlsx, merged_xls, merged_ods])
def test_merged_cells_are_repeated_and_hidden_rows_pointed_out(tmp_path, write):
    write(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx")
    assert values(table) == ["North", "North", "South", None]
    assert "repeated in 1 cell" in notes(table)
    assert "1 hidden or filtered row" in notes(table)


def test_a_web_page_cell_that_spans_rows_is_repeated(tmp_path):
    page = "<table><tr><th>x<th>n<tr><td rowspan=2>North<td>1<tr><td>2<tr><td>South<td>3</table>"
    assert values(read_text(tmp_path, page)) == ["North", "North", "South"]


def test_a_sheet_of_student_info_does_not_give_way_to_a_summary(save):
    roster = [["id", "name", "school", "sex", "x"], *([f"s{i}", "a", "b", "c", i] for i in range(30))]
    with pytest.raises(RebarError, match="Several sheets"):
        read_table(save({"Student Info": roster, "Summary": DATA}))
