"""A board's next questions: for whom, how much, at what cost, and as agreed?"""

import re
from dataclasses import replace

import numpy as np
import pytest

from rebar_nb.data.guesses.labels import subject_of, trait_of
from rebar_nb.report import verify
from rebar_nb.report.composing.sections import compose
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.document.text import plain
from rebar_nb.report.summary.estimates import cost_of
from rebar_nb.report.template_folder import look_of
from tests.benchmarks.situations import SITUATIONS, studied
from tests.helpers import codes, fitted, study, table
from tests.report import studies
from tests.report.helpers import (
    pages,
    replaced,
    resealed,
    rows_of,
    soup,
    squeezed,
    summary_of,
    words_of,
    written,
)


def brief(made, **choices):
    return words_of(made, audience="brief", **choices)


def test_the_first_page_stands_alone_and_three_hold_everything():
    about = "Small groups met twice a week.\n\nMore detail follows."
    first, *rest = pages(written(studies.for_whom(), "pdf", audience="brief", cost=900, about=about))
    for part in (
        "The program raised",
        "Small groups met twice a week.",
        "percentile points",
        "The smallest effect that would matter",
        "for English learners",
        "A larger dose went with a larger effect",
        "At $900 per participant",
        "Expected",
        "cannot rule out differences that were not measured",
    ):
        assert squeezed(part) in squeezed(first)
    assert len(rest) == 2 and rest[0].startswith("For whom")
    assert "More detail follows." in rest[1] and "Small groups met" not in "".join(rest)


def test_only_the_groups_that_truly_differ_are_said_to():
    words = brief(studies.for_whom())
    assert "The effect differed by English learner status" in words
    assert "no clear difference by disability or grade" in words
    assert "Students chose their own dose" in words and "exploratory" not in words


def test_the_tables_of_groups_and_doses_hold_the_studys_results():
    made = studies.for_whom()
    found = made.results()["outcomes"]["y"]
    for caption, groups in (("by “ELL”", found["subgroups"]), ("by band", found["dose"]["bands"])):
        rows = rows_of(made, caption)
        assert set(rows) == set(groups)
        for name, group in groups.items():
            count, *_ = rows[name]
            estimate = rows[name][2 if "ELL" in caption else 1]
            assert int(count) == group["treated"]
            assert float(estimate) == pytest.approx(group["estimates"]["crossfit"]["estimate"], abs=0.05)
    tests = rows_of(made, "Whether the subgroups differ")
    assert float(tests["IEP"][1]) == pytest.approx(found["subgroup_tests"]["IEP"]["p"], abs=0.005)


def test_one_chart_has_every_group_and_its_text_alternative_has_their_ranges():
    (chart,) = soup(written(studies.for_whom(), audience="brief")).select("#groups svg")
    for name in ("English learners", "With a disability", "Grade 6", "Grade 8"):
        assert name in chart.text and re.search(rf"{name}: \+[\d.]+ \(\+[\d.]+ to", chart["aria-label"])


def test_a_group_asked_for_after_opening_is_exploratory_and_taints_nothing():
    made = fitted(table(400, 90, effect=1.0))
    made.estimate(higher_is_better=["y"], permutations=199)
    made.estimate(higher_is_better=["y"], permutations=199, by="grade")
    words = brief(made)
    assert "are exploratory" in words and "There is evidence that the program helped" in words
    assert "The plan changed" not in words and "The first estimate seen" not in words


def test_the_brief_compares_the_pretest_first_then_what_a_board_asks_about():
    rows = list(rows_of(studies.for_whom(), "The two groups"))
    assert rows == ["b", "Grade 6", "Grade 7", "Grade 8", "English learners (ELL)", "With a disability (IEP)"]


def test_the_account_of_the_gap_adds_up():
    estimates = studies.plain().results()["outcomes"]["y"]["estimates"]
    gap, effect = (estimates[kind]["estimate"] for kind in ("matching", "rebar"))
    expected, side = re.search(r"expected to come out ([\d.]+) (\w+)", brief(studies.plain())).groups()
    assert float(expected) * (1 if side == "higher" else -1) == pytest.approx(gap - effect, abs=0.005)


def priced(values, falls=False, **outcome):
    summary = summary_of(studies.plain(), audience="brief")
    impact = summary.outcomes[0].impact
    value, low, high = (Fact("/x", number, False) for number in values)
    primary = replace(impact.primary, value=value, low=low, high=high)
    cost = cost_of(1200, primary, falls, Ledger())
    impact = replace(impact, primary=primary, lower_is_better=falls, meaningful=None, cost=cost)
    outcome = replace(summary.outcomes[0], impact=impact, **{"label": "Math score"} | outcome)
    return " ".join(map(plain, compose(replace(summary, outcomes=(outcome,)), look_of(None)).texts()))


@pytest.mark.parametrize(
    ("values", "falls", "expected"),
    [
        ((4, 2, 6), False, "About $300 per point.*each point gained. The likely range is $200 to $600."),
        ((-4, -6, -2), True, "About $300 per point.*each point less. The likely range is $200 to $600."),
        ((4, 2, None), False, "The likely range is up to $600."),
        ((1, -2, 4), False, "best estimate is $1,200 for each point.*starts at $300 and has no upper end"),
        ((-1, -4, 2), False, "best estimate is no gain.*would cost $600. The range has no upper end"),
        ((-4, -6, -2), False, "No gain for the money"),
        ((400, 300, 600), False, "About $3.00 per point"),
    ],
)
def test_cost_per_unit_of_effect(values, falls, expected):
    assert re.search(expected.replace("$", r"\$"), priced(values, falls), re.DOTALL)


def test_the_cost_of_a_yes_or_no_outcome_is_per_student_affected():
    words = priced((0.1, 0.05, 0.15), label="Passed", percent=True, two_valued=True)
    assert "About $12,000 per student affected" in words and "$8,000 to $24,000" in words


def test_a_cutoff_gets_no_verdict_no_size_and_no_cost():
    frame = table(600, 0)
    frame["z"] = 1 * (frame["a"] < -0.8)
    made = study(frame, pretest={"y": "a"})
    made.match(method="auto", on=["a"])
    made.fit(learners=["ridge"])
    made.estimate(higher_is_better=["y"], by="grade", permutations=199)
    words = brief(made, cost=900)
    assert "no_overlap" in codes(made) and "This study gives no verdict" in words
    assert not re.search(r"likely range|helped|harm|\$|For whom|percentile", words)
    assert "These estimates support no verdict" in words_of(made, audience="technical")


def test_a_minor_caution_stays_in_the_appendix():
    (caution,) = studies.pilot()._state.cautions
    assert caution.minor and caution.wording.title not in brief(studies.pilot())
    assert caution.wording.title in words_of(studies.pilot())


def test_a_placebo_is_told_in_plain_words():
    assert "run on “old”, which the program cannot have changed. It rightly" in brief(studies.for_whom())
    frame = table(600, 120, effect=0.3)
    made = fitted(frame.assign(old=frame["d"] + np.random.default_rng(1).normal(size=600) + 2 * frame["z"]))
    made.fit(learners=["mean"])
    made.validate(placebo=["old"])
    made.estimate(permutations=199)
    size = float(re.search(r"false “effect” on “old” was \+([\d.]+)", brief(made))[1])
    assert size == pytest.approx(2, abs=0.5) and "It rightly" not in brief(made)
    assert rows_of(made, "Placebo tests")["old"][-1] == "Failed"


def test_the_appendix_tells_how_the_design_and_the_estimator_were_chosen():
    made = studies.for_whom()
    tried = rows_of(made, "designs that were tried")
    assert len(tried) == len(made["match"].tried) and sum("chosen" in row[-1] for row in tried.values()) == 1
    words = words_of(made)
    assert "Cross-fitted rebar (primary)" in words and "each fold was predicted from" in words
    assert "Cochran, W. G." in words and "leaves a bias of about" in words


@pytest.mark.slow
@pytest.mark.parametrize("name", SITUATIONS)
def test_every_situation_gets_a_report_that_lists_each_design_tried(name):
    made = studied(SITUATIONS[name](900), informed=True, learners=["ridge"])
    tried = rows_of(made, "designs that were tried")
    assert len(tried) == len(made["match"].tried)
    assert any("caliper of 0.2" in row for row in tried) == any(
        trial.choices.get("caliper") == 0.2 for trial in made["match"].tried
    )


def test_the_memo_prints_the_declaration_and_the_report_its_departures():
    made = studies.declared()
    assert rows_of(made, "as declared") == {
        "The estimate that will lead": ["Cross-fitted rebar (the recommended one)"],
        "Which direction is better": ["Higher"],
        "The smallest effect that matters": ["0.5"],
        "Groups to report on": ["ELL, IEP and grade"],
        "Measure of dose": ["minutes"],
        "Confidence in the likely range": ["95%"],
    }
    made.estimate(primary="rebar")
    assert "departs from the one declared beforehand, in which estimate leads" in brief(made)
    assert rows_of(made, "Departures") == {"primary": ["auto", "rebar"]}
    assert "departs" not in words_of(studies.for_whom())


def test_it_verifies_and_no_new_figure_or_word_can_be_edited(tmp_path):
    studies.for_whom_table().to_csv(tmp_path / "data.csv", index=False)

    def differences(markup):
        (tmp_path / "report.html").write_bytes(markup.encode())
        return " ".join(map(str, verify(tmp_path / "report.html", tmp_path / "data.csv")))

    markup = written(studies.for_whom(), cost=900, audience="brief")
    assert differences(markup) == ""
    edits = {
        "<h1>The program raised": "<h1>The program doubled",
        r'(cost/best">)[\d,]+': r"\g<1>1",
        ">Grade 7</text>": ">Grade 9</text>",
        "no clear difference": "a stark difference",
        ">Design [0-9a-f]{12}": ">Design 000000000000",
    }
    for edit in edits.items():
        markup = replaced(markup, *edit)
    found = differences(resealed(markup))
    assert [s for s in ("doubled", "cost/best", "chart 3", "stark", "000000000000") if s not in found] == []


@pytest.mark.parametrize(
    ("label", "subject"),
    [
        ("Mathematics Spring 2024-2025", "spring mathematics"),
        ("reading_2025", "reading"),
        ("Math course grade", ""),
        ("Math %", ""),
        ("math_z", ""),
        ("Reading and math", ""),
    ],
)
def test_a_plain_name_is_given_only_where_the_label_leaves_no_doubt(label, subject):
    assert subject_of(label).value == subject


def test_a_course_grade_is_not_a_grade_level():
    traits = [trait_of(name).value for name in ("Grade", "course_grade_2024", "FRL")]
    assert traits == [
        "grade",
        None,
        "poverty",
    ]


@pytest.mark.parametrize(("lost", "told"), [(15, True), (4, False), (37, False)])
def test_the_brief_says_how_many_participants_had_no_result_unless_either_part_is_small(lost, told):
    frame = table(900, treated=90)
    gone = [*frame.index[frame["z"] == 1][:lost], *frame.index[frame["z"] == 0][: 40 - lost]]
    frame.loc[gone, "y"] = np.nan
    made = fitted(frame)
    assert ("of them were in the program" in brief(made)) == told
    assert rows_of(made, "Flow of")["Of those, treated"] == ["15" if told else "hidden"]
