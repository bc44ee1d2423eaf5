"""Finding the table in a grid. Each layout is tried as text and as a workbook."""

import pytest

from rebar_nb.errors import RebarError
from tests.data.reader.helpers import assert_same, notes, values

HEADER = "school,type,math,ela\n"
ROWS = "Adams,city,51.5,60\nBirch,town,48,55\nCedar,city,62,71\nDale,town,40,45\n"
TABLE = HEADER + ROWS


@pytest.mark.parametrize(
    "above",
    [
        "Results\n",
        "Results,,,\n,,,\n",
        "\n\nResults\n2024\n\n",
        '"All Districts, ELA"\n',
        "All Districts, ELA and Math, All Grades\n\n",
        "All Districts, ELA and Math, All Grades\n",
        "Results, by school, for math, and ELA, in spring\n\n",
        "Year:,2024\nGrade:,8\n",
        "District,Springfield,Year,2024\n\n",
        "Report,Scores,\nRun by,Research,Office\nRun on,1/2/2024,\n\n",
        "# Exported: 2025-09-21\n# Source: portal\n",
        "Details,,Scores,\n",
        "District:,Springfield,Year:,2024\n",
        "1,2,3,4\n",
        "A,B,C,D\n",
        "".join(f"Remark number {i}\n" for i in range(60)),
    ],
)
def test_titles_are_skipped(load, above):
    table = load(above + TABLE)
    assert_same(table, load(TABLE))
    assert "header" in notes(table)


@pytest.mark.parametrize(
    "below",
    [
        "\n\n",
        ",,,\n,,,\n",
        "* Suppressed to protect privacy\n",
        "\nSource: state portal\nPrepared by the research office\n",
        "Note: counts, rates and means are rounded\n",
        "Note: counts, rates, means, and so on, and so on, are rounded\n",
        "Data are preliminary and may be revised,,,\n",
        "\nRun date:,1/2/2024\n",
        "\n(4 rows affected)\n",
        "\nConfidential\n2024\n",
        "\nLegend\n*,Suppressed\nN/A,Not tested\n",
        "\nN/A,Not tested,,\n<10,Fewer than ten students,,\n",
        "\n1,Includes charter schools,,\n",
        "Record Count: 4,,,\n",
        "Number of records,4,,\n",
    ],
)
def test_footnotes_are_skipped(load, below):
    assert_same(load(TABLE + below), load(TABLE))


@pytest.mark.parametrize(
    "last", ["Elm,,,\n", "Elm Street,,,\n", "Elm,city,,\n", "Elm,city,*,*\n", "Key Academy,,,\n"]
)
def test_a_last_row_with_gaps_is_no_footnote(load, last):
    assert len(load(TABLE + last).frame) == 5


@pytest.mark.parametrize(
    "first", ["Elm,city,absent,absent\n", "Elm,city,absent,moved\n", "Elm,,,\n", ",,,5\n"]
)
def test_a_first_row_with_words_or_gaps_is_no_header(load, first):
    table = load(HEADER + first + ROWS)
    assert (list(table.frame), len(table.frame)) == (["school", "type", "math", "ela"], 5)


@pytest.mark.parametrize("header", ["id,math,ela,art", "id,score,score,score", ",math,ela,art"])
def test_a_first_student_with_no_scores_is_no_header(load, header):
    table = load(f"{header}\nS1,Absent,Exempt,Refused\nS2,4,5,6\nS3,7,8,9\nS4,5,5,5\n")
    assert table.frame.iloc[:, 0].tolist() == ["S1", "S2", "S3", "S4"]


def test_a_first_school_with_only_suppression_words_is_no_header(load):
    table = load("school,a,b,c\nAbbey,SUPP,NE,NP\nBirch,4,5,6\nCedar,7,8,9\n")
    assert values(table, "school") == ["Abbey", "Birch", "Cedar"]


@pytest.mark.parametrize(
    "header",
    [
        "GEO_ID,NAME,B1\nGeography,Area Name,Median income\n",
        "Geography,Area Name,Median income\nGEO_ID,NAME,B1\n",
    ],
)
@pytest.mark.parametrize("prefix", ["97US", "00"])
def test_descriptions_over_few_numbers_become_labels(load, header, prefix):
    table = load(header + "".join(f"{prefix}0{i},Town {i},{i}00\n" for i in range(1, 5)))
    assert (values(table, "B1"), table.columns["B1"].label) == ([100, 200, 300, 400], "Median income")


@pytest.mark.parametrize("header", ["Student ID,Student Name,Score", "STUDENT_ID,NAME,SCORE"])
@pytest.mark.parametrize("first", ["Pending,Zed Young,Absent", "TBD,Zed,Exempt"])
def test_a_first_student_with_no_id_is_no_header(load, header, first):
    table = load(f"{header}\n{first}\n" + "".join(f"1000{i},Pupil {i},{i}0\n" for i in range(1, 5)))
    assert (list(table.frame), len(table.frame)) == (header.split(","), 5)


@pytest.mark.parametrize("last", ["Pupil with a long name,Ash School,,\n", "\nPupil 9,Ash School,,\n"])
def test_a_last_student_with_a_school_and_no_scores_is_no_footnote(load, last):
    rows = "".join(f"Pupil {i},Ash School,{i},{i}0\n" for i in range(1, 5))
    assert len(load("name,school,pre,post\n" + rows + last).frame) == 5


def test_an_outline_is_pointed_out_and_not_filled_in(load):
    table = load("district,school,math\nAsh,a,1\n,b,2\nElm,c,3\n,d,4\n")
    assert values(table, "district") == ["Ash", None, "Elm", None]
    assert [note.column for note in table.notes if note.doubtful and "as above" in note.text] == ["district"]
    assert "as above" not in notes(load(TABLE + ",town,1,2\n"))


def test_a_first_row_that_happens_to_count_is_kept(load):
    assert values(load("x,y,z\n1,2,3\n5,absent,7\n8,9,1\n4,4,4\n")) == [1, 5, 8, 4]


def test_a_title_as_wide_as_a_narrow_table(load):
    assert list(load("Results,2024\n\nschool,math\nAdams,1\nBirch,2\n").frame) == ["school", "math"]


def test_a_survey_tool_gives_names_then_questions_then_keys(load):
    table = load(
        "id,Q1,Q2,Q3\nResponse ID,How old?,How far?,How long?\n{id},{one},{two},{three}\n"
        "R_a,1,2,0\nR_b,3,4,0\nR_c,5,6,1\n"
    )
    assert (values(table, "Q1"), table.columns["Q1"].label) == ([1, 3, 5], "How old?")


def test_a_table_at_b4_with_empty_rows_and_columns(load):
    lines = ["," + line.replace(",", ",,", 1) for line in TABLE.splitlines()]
    table = load("\n".join([",,", "", "", *lines[:3], "", ",,,,,", *lines[3:]]))
    assert_same(table, load(TABLE))
    assert table.settings["header"] == "4"
    assert "2 empty rows" in notes(table)


@pytest.mark.parametrize("extra", [HEADER, "\n" + HEADER, HEADER.upper()])
def test_a_repeated_header_is_skipped(load, extra):
    assert_same(load(TABLE + extra + ROWS), load(TABLE + ROWS))


@pytest.mark.parametrize(
    "second",
    [
        "------,----,----,---\n",
        ",,%,%\n",
        ",,points,points\n",
        ",,(%),(pts)\n",
        "1,2,3,4\n",
        "(1),(2),(3),(4)\n",
    ],
)
def test_rules_and_units_under_the_header(load, second):
    assert_same(load(HEADER + second + ROWS), load(TABLE))


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",Math,,ELA,\nSchool,N,%,N,%\n", ["School", "Math N", "Math %", "ELA N", "ELA %"]),
        ("School,Math,,ELA,\n,N,%,N,%\n", ["School", "Math N", "Math %", "ELA N", "ELA %"]),
        ("Title\n,Math,Math,ELA,ELA\nSchool,N,%,N,%\n", ["School", "Math N", "Math %", "ELA N", "ELA %"]),
        (",2023,,2024,\nSchool,N,%,N,%\n", ["School", "2023 N", "2023 %", "2024 N", "2024 %"]),
        (
            "School,Math,,ELA,\n,2023,2024,2023,2024\n",
            ["School", "Math 2023", "Math 2024", "ELA 2023", "ELA 2024"],
        ),
        ("School,Size,Math,,Cost\n,,Pre,Post,\n", ["School", "Size", "Pre", "Post", "Cost"]),
        ("School Name,Math N,Math Mean,ELA N,ELA Mean\nSCH,MN,MM,EN,EM\n", ["SCH", "MN", "MM", "EN", "EM"]),
        ("School,Size,Cost,Passed,\n,,,N,%\n", ["School", "Size", "Cost", "Passed N", "Passed %"]),
        ("School,Size,Cost,Level,\n,,,1,2\n", ["School", "Size", "Cost", "Level 1", "Level 2"]),
        ("School,Size,Cost,Math,\n,,,2023,2024\n", ["School", "Size", "Cost", "Math 2023", "Math 2024"]),
        (",,,Absent,\nSchool,Size,Cost,Count,%\n", ["School", "Size", "Cost", "Absent Count", "Absent %"]),
        (",,Results,,\nSchool,Size,Cost,Count,%\n", ["School", "Size", "Cost", "Count", "%"]),
        (
            "Report,,Page 1,,Printed 1/2/24\nSchool,N,Size,Cost,Rate\n",
            ["School", "N", "Size", "Cost", "Rate"],
        ),
        (",,,63,62\nSchool,Size,Cost,Count,Rate\n", ["School", "Size", "Cost", "Count", "Rate"]),
        ("Teacher,,Room 12,,\n#,Size,Cost,Pre,Post\n", ["#", "Size", "Cost", "Pre", "Post"]),
        (",Math,,,\nSchool,N,%,Size,2024\n", ["School", "Math N", "Math %", "Size", "2024"]),
        (
            "School,Size,Age,Rate us,\n,Open-Ended Response,Response,Pre,Post\n",
            ["School", "Size", "Age", "Pre", "Post"],
        ),
        ("School,%,%,%_2,\n", ["School", "%", "%_3", "%_2", "column_5"]),
        (",a,b,c,d\n", ["column_1", "a", "b", "c", "d"]),
        ("School,2021,2022,2023,2024\n", ["School", "2021", "2022", "2023", "2024"]),
        ("School,2020-21,2021-22,2022-23,2023-24\n", ["School", "2020-21", "2021-22", "2022-23", "2023-24"]),
        ("School,1,2,3,4\n", ["School", "1", "2", "3", "4"]),
        ("School,<10,10-19,20-29,30+\n", ["School", "<10", "10-19", "20-29", "30+"]),
        ("School,N,Y,T,S\n", ["School", "N", "Y", "T", "S"]),
    ],
)
def test_column_names(load, header, names):
    table = load(header + "Adams,10,51.5,11,60\nBirch,20,48,21,55\nCedar,30,62,31,71\n")
    assert (list(table.frame), len(table.frame)) == (names, 3)


def test_header_can_be_given(load):
    text = "a,b,c\n1,2,3\n,Math,\nid,pre,post\n7,8,9\n"
    assert load(text, header=4).frame.to_dict("list") == {"id": [7], "pre": [8], "post": [9]}
    assert list(load(text, header=[3, 4]).frame) == ["id", "Math pre", "Math post"]


def test_a_table_of_words(load):
    table = load("Roster\n\nname,school,\nAnn,Adams,x\nBo,Birch,y\nCy,Cedar,z\n")
    assert (list(table.frame), len(table.frame)) == (["name", "school", "column_3"], 3)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ROWS, {}, "No column names"),
        (HEADER, {}, "no rows"),
        (TABLE + "school,type,ela,math\n" + ROWS, {}, "Row 6 repeats the column names"),
        (TABLE, {"header": 9}, "`header` names row 9"),
        (TABLE + "\nStaff\nteacher,room,age,years\nAnn,a,30,5\nBo,b,40,9\n", {}, "second table.*row 8"),
        (TABLE + "\nteacher,room,age,years\nAnn,a,30,5\nBo,b,40,9\n", {}, "second table.*row 7"),
    ],
)
def test_unusable_layouts_are_refused(load, text, options, message):
    with pytest.raises(RebarError, match=message):
        load(text, **options)
