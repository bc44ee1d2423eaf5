"""Rows that sum other rows. Every table is synthetic."""

import pytest

from rebar_nb.data.reader import describe
from tests.data.reader.helpers import notes, to_csv, values

SCHOOLS = "code,school,sector,treated,math\n" + "".join(
    f"0{i}1,{name},{sector},{treated},5{i}\n"
    for i, (name, sector, treated) in enumerate(
        [
            ("Total Learning Academy", "State", "yes"),
            ("State Street School", "Private", "no"),
            ("All Saints", "Statewide", "no"),
            ("Statewide Virtual Academy", "District", "yes"),
        ]
    )
)


@pytest.mark.parametrize(
    "row",
    ["Total,,,2,50", ",TOTAL:,,,50", "000,State Totals - State Totals,,,50", "777,District Total,,,50",
     ",Grand Total,,,50", "000,State,,,50", ",Adams Total,,,50", "999,Average,,,50", "777,All Schools,,,50",
     ",State of Ohio,,,50", ",,Total,,50", "777,Springfield District Total,,,50",
     ",TOTAL - ALL,,,50", "777,All Buildings,,,50", "ALL,All Column Values,,,50", ",Entire State,,,50"],
)  # fmt: skip
def test_total_rows_are_marked_and_do_not_change_types(load, row):
    table = load(SCHOOLS + row + "\n")
    assert table.total_rows.tolist() == [False] * 4 + [True]
    assert values(table, "treated") == [True, False, False, True, None]
    assert "Labelled as totals: 1 row" in notes(table)
    assert "Rows 6" in describe(table)


@pytest.mark.parametrize(
    "text",
    [
        SCHOOLS,
        "id,name,math\n1,Ann,50\n2,Total,60\n3,Bo,70\n",
        "name,number,math\nAnn,0017,50\nTotal,0018,60\nBo,0019,70\n",
        "first,last,math\nAnn,Lee,50\nSam,Total,60\nBo,Diaz,70\n",
        "name,math\nAnn Lee,50\nSam Total,60\nBo Diaz,70\n",
        "name,math\nAnn,50\nMax,60\nMin,70\nCount,80\n",
        "id,name,contest level\n1,Ann,School\n2,,District\n3,Bo,State\n4,Cy,School\n",
        "student_id,school\n1,Elm\n2,Districtwide\n3,Oak\n",
        pytest.param("rating,math\n" + "Average,50\nLow,40\nHigh,60\n" * 20, id="ratings"),
        "sector,math\nState,50\nPrivate,60\nState,70\n",
        "school,group,math\nAdams,All Students,50\nBirch,All Students,60\nCedar,All Students,70\n",
        "group,math\nAll Students,50\nAll Students,60\n",
    ],
)
def test_names_that_resemble_totals_are_kept(load, text):
    assert not load(text).total_rows.any()


@pytest.mark.parametrize(
    ("name", "levels"), [("Type", ["Statewide", "District", "School"]), ("Aggregate Level", "TDS")]
)
def test_a_level_column_marks_the_rows_above_schools(load, name, levels):
    state, district, school = levels
    text = f"code,{name},school,math\n0650,{state},,30\n0100,{district},,33\n"
    text += "".join(f"010{i},{school},{each},4{i}\n" for i, each in enumerate(["Ash", "Elm", "Oak"], 1))
    assert load(text).total_rows.tolist() == [True, True, False, False, False]


def test_a_block_of_statistics_is_marked(load):
    table = load("id,math\n1,50\n2,60\n3,70\nMean,60\nMedian,60\nSD,10\nMin,50\nMax,70\n", ids=["id"])
    assert table.total_rows.tolist() == [False] * 3 + [True] * 5


def test_an_unlabelled_total_is_pointed_out(load):
    assert "1 row with no name or id" in notes(load(SCHOOLS + ",,,,206\n"))
    assert "no name or id" not in notes(load("id,math\n998,5\n999,6\n1000,7\n"))


def test_a_total_under_numeric_ids(load):
    table = load("id,math\n1,50\n2,60\n3,70\nTotal,180\n", ids=["id"])
    assert table.total_rows.tolist() == [False, False, False, True]


def test_declaring_the_label_text_overrides_a_total(load):
    text = "school,math\nAdams,50\nBirch,55\nTotal,60\n"
    assert load(text).total_rows.sum() == 1
    assert load(text, types={"school": "text"}).total_rows.sum() == 0


def districts(header, district, school, groups=1):
    """Three districts, each with a row of its own and then four schools', once for each group."""
    rows = [
        [*(school(d, s) if s else district(d)), f"g{g}", 40 + s]
        for d in (1, 2, 3)
        for s in range(5)
        for g in range(groups)
    ]
    own = [s == 0 for _ in range(3) for s in range(5) for _ in range(groups)]
    return to_csv([[*header.split(","), "group", "math"], *rows]), own


@pytest.mark.parametrize("groups", [1, 12])
@pytest.mark.parametrize(
    ("header", "district", "school"),
    [
        (
            "District Code,School Code,School Name",
            lambda d: (d, "0000000", ""),
            lambda d, s: (d, f"60{d}{s}", f"No {d}{s}"),
        ),
        (
            "District Code,School Code,School Name",
            lambda d: (d, 0, ""),
            lambda d, s: (d, f"60{d}{s}", f"No {d}{s}"),
        ),
        (
            "ENTITY_CD,ENTITY_NAME",
            lambda d: (f"0{d}0000", f"CITY {d} SD"),
            lambda d, s: (f"0{d}000{s}", f"PS {d}{s} SCHOOL"),
        ),
        (
            "SchoolNm,SCHOOLID",
            lambda d: (f"Town {d} School District", f"{d}000"),
            lambda d, s: (f"{d}{s} High", f"{d}00{s}"),
        ),
        (
            "cds,schoolname,districtname",
            lambda d: (f"0{d}0000", "", f"d{d}"),
            lambda d, s: (f"0{d}600{s}", f"No {d}{s}", f"d{d}"),
        ),
        (
            "AggregateLevel,SchoolCode,SchoolName",
            lambda d: ("D", "0000", "District Office"),
            lambda d, s: ("S", f"6{d}{s}", f"No {d}{s}"),
        ),
    ],
)
def test_two_signs_mark_a_districts_row(load, header, district, school, groups):
    text, own = districts(header, district, school, groups)
    if groups == 1 or "Level" in header:
        assert load(text).total_rows.tolist() == own
    else:  # They could be students.
        assert not load(text).total_rows.any()
        assert f"Kept {sum(own)} rows whose level" in notes(load(text))
    assert not load(text, types=dict.fromkeys(header.split(","), "text")).total_rows.any()


@pytest.mark.parametrize("groups", [1, 12])
@pytest.mark.parametrize(
    ("header", "district", "school"),
    [
        ("District Code,School Code", lambda d: (d, "0000000"), lambda d, s: (d, f"60{d}{s}")),
        ("District,School", lambda d: (f"d{d}", ""), lambda d, s: (f"d{d}", f"No {d}{s}")),
        ("Entity", lambda d: [f"Town {d} Public Schools"], lambda d, s: [f"{d}{s} Elementary"]),
    ],
)
def test_one_sign_points_a_districts_row_out(load, header, district, school, groups):
    table = load(districts(header, district, school, groups)[0])
    assert not table.total_rows.any()
    assert f"Kept {3 * groups} rows whose level" in " ".join(n.text for n in table.notes if n.doubtful)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("district,school_id", lambda d, s=0: (d, s)),
        ("district,school_id,school", lambda d, s=0: (d, 1000 * d + s, f"{d}{s} High")),
        ("id,district,school_id,school", lambda d, s=0: (10 * d + s, d, 70 * (s % 2), "Elm High" * (s % 2))),
        ("Organization", lambda d, s=0: [f"Town {d}{s} School District" if s else f"Charter {d} Academy"]),
        ("School", lambda d, s=0: [f"{d}{s} Elementary" if s else f"Town {d} - Town {d} Schools"]),
    ],
    ids=["counted from zero", "round codes", "students with no school", "districts and charters", "plural"],
)
def test_schools_and_students_that_resemble_districts_pass_without_a_word(load, header, row):
    assert "totals" not in notes(load(districts(header, row, row)[0]))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "School ID,District,Coach Type",
            lambda i: (101 + i, f"d{i % 4}", "School" if i % 3 else "District"),
        ),
        (
            "ID,Room Code,Placement Type",
            lambda i: (i, *((f"R{i % 7}", "Campus") if i % 3 else ("", "County"))),
        ),
        (
            "STUID,SchoolID,School",
            lambda i: (i, *((7 + i % 3, f"{i % 3} High") if i % 9 else (0, "District Office"))),
        ),
        ("District,School Code,School", lambda i: ("d", 1000 + 100 * i, f"{i} High" if i != 10 else "#N/A")),
        ("name,room", lambda i: ("Dara Mean" if i == 5 else f"Pupil {i}", i)),
    ],
)
def test_real_units_are_never_left_out(load, header, row):
    assert not load(to_csv([header.split(","), *map(row, range(40))])).total_rows.any()


@pytest.mark.parametrize(
    "below",
    ["Treatment mean,,1,55\nControl mean,,0,54\n", "Mean,,,55\nSD,,,4\nN,,,3\n", "Points Possible,,,60\n"],
)
def test_an_analysts_own_summaries_are_marked(load, below):
    table = load("Student ID,name,treated,math\n101,Ann,1,50\n102,Bo,0,54\n103,Cy,1,60\n" + below)
    assert table.total_rows.tolist() == [False] * 3 + [True] * below.count("\n")


def test_excels_subtotals_of_counts_are_marked(load):
    table = load(
        "id,school,math\n101,Ash,50\n102,Ash,54\n2,Ash Count,\n103,Elm,60\n1,Elm Count,\n3,Grand Count,\n"
    )
    assert table.total_rows.tolist() == [False, False, True, False, True, True]


def test_codes_keep_their_zeros_where_only_totals_have_any(load):
    table = load("school code,school,math\n000,State Totals,50\n101,Ash,40\n102,Elm,60\n103,Oak,50\n")
    assert values(table, "school code") == ["000", "101", "102", "103"]


@pytest.mark.parametrize("scale", [["Low", "LoAvg", "Avg", "High"], ["Below Average", "Average", "Good"]])
def test_the_middle_of_a_rating_scale_is_no_total(load, scale):
    rows = [[100 + i if i > 3 else "", scale[i % len(scale)], i] for i in range(40)]
    table = load(to_csv([["StudentID", "quintile", "math"], *rows]))
    assert not table.total_rows.any()
    assert "like Total" not in notes(table)


def test_rows_for_all_grades_are_pointed_out(load):
    grades = [*map(str, range(1, 13)), "All Grades"]
    table = load(to_csv([["school", "grade", "math"], *([s, g, 50] for s in "ABC" for g in grades)]))
    assert "like Total: 3 rows" in notes(table)
    assert values(table, "grade") == grades * 3
