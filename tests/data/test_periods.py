"""Periods in names and cells, and their order."""

import pytest

from rebar_nb import RebarError
from rebar_nb.data.guesses.periods import date_name, read_period
from rebar_nb.data.timeline import earlier_measures, timeline, too_recent

IN_ORDER = [  # Each line is one time, and later than the line above.
    ["2022_2023", "2022-23", "SY2223", "2023", "SY23", "22-23", "202223", "Spring 2023", "EOY 2022/2023"],
    ["Summer 2023", "SU23", "July 2023"],
    ["2023-09-15"],
    ["Fall 2023-2024", "2023-2024 Fall", "Fall 2023", "F23", "FA2023", "BOY SY 23-24", "2023-24 Beginning"],
    ["Q1 2023-24", "Quarter 1 2024"],
    ["2023-2024 Winter (November 16 - March 1)", "MOY 2023-24", "W24", "Middle of Year 2324"],
    ["2023-2024 Spring (March 2 - End of Year)", "S24", "spring24", "2023-2024"],
]


def test_spellings_of_one_time_agree_and_times_are_in_order():
    times = [{(p.year, p.month) for p in (read_period(cell).value for cell in line)} for line in IN_ORDER]
    assert [len(found) for found in times] == [1] * len(IN_ORDER)
    firsts = [found.pop() for found in times]
    assert firsts == sorted(set(firsts))


@pytest.mark.parametrize(
    "name",
    ["x_21", "grade_10_11", "age_15_16", "last_name", "pre_k", "rainfall", "may_apply", "item_17", "s"],
)
def test_other_numbers_and_words_are_no_periods(name):
    assert date_name(name).value.period is None


@pytest.mark.parametrize(
    ("outcome", "earlier", "others"),
    [
        ("math_2025", ["math_2023", "Math 2024"], ["reading_2024", "math_2026", "math"]),
        ("math_spring", ["math_prior_spring", "fall_math", "math_winter"], ["reading_fall"]),
        ("math_S25", ["math_S24", "math_F24", "math_W25"], ["math_F25"]),
        ("MathSpring2025", ["MathFall2024"], []),
        ("math_25", ["math_23", "math_24"], []),
        ("posttest", ["pretest"], ["age"]),
        ("score", [], ["score_2024"]),
    ],
)
def test_earlier_measures(outcome, earlier, others):
    assert earlier_measures(outcome, [*others, outcome, *reversed(earlier)]) == earlier


@pytest.mark.parametrize(
    ("outcome", "recent", "fine"),
    [
        ("math_spring", ["math_winter", "reading_spring"], ["math_fall", "math_last_spring", "income"]),
        (
            "math_2025",
            ["attendance_2024_25", "math_W25", "ela_2026"],
            ["math_2024", "math_F24", "grade_2025"],
        ),
        ("math_fall", ["reading_fall"], ["math_spring"]),
        ("score", [], ["math_2025", "math_winter"]),
    ],
)
def test_too_recent(outcome, recent, fine):
    assert too_recent([outcome], [*fine, *recent]) == recent


def test_a_timeline_gives_each_later_column_its_reason():
    before = ["Attendance 2023-2024", "Growth 2023-2024", "Math Spring 2023-2024", "Math Fall 2024-2025"]
    later = {
        "Math Winter 2024-2025": "later",
        "Attendance 2024-2025": "spans",
        "Diagnostic Gain Fall 2024-2025": "gain",
        "FallToSpringGrowth": "later",
        "Minutes Attended": "dose",
        "Minutes Fall 2024-2025": "dose",
    }
    found = timeline([*later, "Race", *before], ["Math Spring 2024-2025"], "Fall 2024")
    assert (list(found.before), found.later, found.undated) == (before, later, ("Race",))
    assert found.earlier == {"Math Spring 2024-2025": before[2:]}


@pytest.mark.parametrize(
    ("baseline", "outcome", "before", "later", "unclear"),
    [
        ("fall", "math_spring", ["math_fall"], ["math_winter"], []),
        ("BOY", "math_S25", ["math_S24", "math_F24", "math_W24"], ["math_W25"], []),
        ("F24", "math_S25", ["math_F24"], [], ["math_W24"]),
        ("Winter 2025", "math_S25", ["math_F24", "math_W25"], [], []),
        ("spring", "math_fall", ["math_spring"], ["ela_fall"], ["math_winter"]),
        ("2024", "graduated", ["gpa_2024", "prior_gpa"], ["gpa_2025"], ["math_fall"]),
        ("pre", "math_post", ["math_pre"], ["ela_post"], []),
        ("2024", "math_25", ["math_24"], ["ela_25"], []),
    ],
)
def test_sides_of_the_baseline(baseline, outcome, before, later, unclear):
    found = timeline([*before, *later, *unclear], [outcome], baseline)
    assert (set(found.before), list(found.later), list(found.unclear)) == (set(before), later, unclear)


@pytest.mark.parametrize(
    ("baseline", "said"),
    [("fall", "fits both 'math_F23' and 'math_F24'"), ("soon", "no period"), ("2025", "not from after")],
)
def test_a_baseline_that_cannot_be_placed_is_refused(baseline, said):
    with pytest.raises(RebarError, match=said):
        timeline(["math_F23", "math_F24"], ["math_S25"], baseline)
