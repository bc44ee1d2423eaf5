"""Each wording of the answer, from intervals given by hand."""

import re
from dataclasses import replace
from functools import cache

import pytest

from rebar_nb.report.composing.sections import compose
from rebar_nb.report.document.facts import Fact
from rebar_nb.report.document.text import plain
from rebar_nb.report.template_folder import look_of
from tests.helpers import fitted, table
from tests.report import studies
from tests.report.helpers import summary_of, words_of

HIGHER = {"label": "Math score"}
LOWER = {"label": "Days absent", "lower": True}
PASSED = {"label": "Passed", "percent": True}
DROPPED = {"label": "Dropped out", "percent": True, "lower": True}
HELPED, HARMED = "There is evidence that tutoring helped: it", "There is evidence that tutoring did harm: it"
UNCLEAR = "This study cannot tell whether tutoring helped or hurt: its best estimate of the effect on"
SMALL = "Any effect of tutoring is too small to matter: the best estimate for"


@cache
def base():
    return summary_of(studies.plain(), program="tutoring", audience="brief")


def given(values, label, meaningful=None, lower=False, percent=False, p_adjusted=None, **changes):
    value, low, high = (Fact("/x", number, False) for number in values)
    outcome = base().outcomes[0]
    impact = replace(
        outcome.impact,
        primary=replace(outcome.impact.primary, value=value, low=low, high=high, se=Fact("/x", 1.0, False)),
        meaningful=meaningful,
        lower_is_better=lower,
        p_adjusted=Fact("/x", p_adjusted, False),
        **changes,
    )
    outcome = replace(outcome, label=label, labeled=True, percent=percent, two_valued=percent, impact=impact)
    return replace(base(), outcomes=(outcome,)), outcome


def finding(summary, outcome):
    return compose(summary, look_of(None)).parts[0].sections[0].blocks


def question(summary, outcome):
    return finding(summary, outcome)[1].text


def answer(summary, outcome):
    return finding(summary, outcome)[2].text


def explained(*args, **kwargs):
    blocks = [block for block in finding(*given(*args, **kwargs))[3:] if block.kind != "figure"]
    return " ".join(plain(text) for block in blocks for text in getattr(block, "items", None) or [block.text])


def headline(*args, **kwargs):
    return plain(compose(given(*args, **kwargs)[0], look_of(None)).headline)


@pytest.mark.parametrize(
    ("kind", "values", "meaningful", "expected"),
    [
        (
            HIGHER,
            (4, 2, 6),
            3,
            f"{HELPED} raised “Math score” by about 4.0 points (likely range: 2.0 to 6.0).",
        ),
        (
            HIGHER,
            (-4, -6, -2),
            3,
            f"{HARMED} lowered “Math score” by about 4.0 points (likely range: 2.0 to 6.0).",
        ),
        (HIGHER, (1, -2, 4), 3, f"{UNCLEAR} “Math score” is +1.0 points (likely range: −2.0 to +4.0)."),
        (HIGHER, (1, -8, 10), None, f"{UNCLEAR} “Math score” is +1 point (likely range: −8 to +10)."),
        (
            HIGHER,
            (0.5, -1, 2),
            3,
            f"{SMALL} “Math score” is +0.5 points (likely range: −1.0 to +2.0), short of the 3 points that "
            "would matter.",
        ),
        (
            LOWER,
            (-4, -6, -2),
            3,
            f"{HELPED} lowered “Days absent” by about 4.0 days (likely range: 2.0 to 6.0).",
        ),
        (LOWER, (4, 2, 6), 3, f"{HARMED} raised “Days absent” by about 4.0 days (likely range: 2.0 to 6.0)."),
        (LOWER, (-1, -4, 2), 3, f"{UNCLEAR} “Days absent” is −1.0 days (likely range: −4.0 to +2.0)."),
        (
            LOWER,
            (0.1, -0.5, 0.7),
            1,
            f"{SMALL} “Days absent” is +0.1 days (likely range: −0.5 to +0.7), short of the 1 day that "
            "would matter.",
        ),
        (
            PASSED,
            (0.12, 0.04, 0.2),
            None,
            f"{HELPED} raised the rate of “Passed” by about 12 percentage points (likely range: 4 to 20).",
        ),
        (
            PASSED,
            (-0.12, -0.2, -0.04),
            None,
            f"{HARMED} lowered the rate of “Passed” by about 12 percentage points (likely range: 4 to 20).",
        ),
        (
            PASSED,
            (0.02, -0.06, 0.1),
            0.05,
            f"{UNCLEAR} the rate of “Passed” is +2 percentage points (likely range: −6 to +10).",
        ),
        (
            PASSED,
            (0.01, -0.01, 0.03),
            0.05,
            f"{SMALL} the rate of “Passed” is +1.0 percentage points (likely range: −1.0 to +3.0), short of "
            "the 5 percentage points that would matter.",
        ),
        (
            DROPPED,
            (-0.12, -0.2, -0.04),
            None,
            f"{HELPED} lowered the rate of “Dropped out” by about 12 percentage points (likely range: 4 to "
            "20).",
        ),
        (
            DROPPED,
            (0.12, 0.04, 0.2),
            None,
            f"{HARMED} raised the rate of “Dropped out” by about 12 percentage points (likely range: 4 to "
            "20).",
        ),
        (
            HIGHER,
            (4, 2, None),
            3,
            f"{HELPED} raised “Math score” by about 4.0 points (likely range: 2.0 or more).",
        ),
        (
            LOWER,
            (-4, None, -2),
            3,
            f"{HELPED} lowered “Days absent” by about 4.0 days (likely range: 2.0 or more).",
        ),
        (HIGHER, (1, None, 2), 3, f"{UNCLEAR} “Math score” is +1.0 points (likely range: +2.0 or below)."),
        (HIGHER, (2, 0, 4), None, f"{UNCLEAR} “Math score” is +2.0 points (likely range: 0.0 to +4.0)."),
    ],
)
def test_the_answer(kind, values, meaningful, expected):
    assert plain(answer(*given(values, meaningful=meaningful, **kind))) == expected


def test_no_interval_or_no_estimate_is_never_a_finding():
    assert plain(answer(*given((9, None, None), **HIGHER, meaningful=30))).startswith(UNCLEAR)
    assert "no estimate" in answer(*given((None, None, None), **HIGHER))


def test_the_question_follows_the_direction():
    assert question(*given((1, 0, 2), **HIGHER)) == "Did tutoring raise “Math score”?"
    assert question(*given((1, 0, 2), **DROPPED)) == "Did tutoring lower the rate of “Dropped out”?"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((6, 4, 8), "The whole range is at least that large."),
        ((4, 2, 6), "The best estimate reaches that size, but"),
        ((2, 0.5, 3.5), "The best estimate falls short of that size, but"),
        ((1.5, 1, 2), "The data do point to a small benefit."),
        ((-1.5, -2, -1), "The data do point to a small harm."),
        ((0, -4, 4), "both remain possible"),
        ((1, -2, 4), "A benefit of that size remains possible; a harm of that size is unlikely."),
        ((-1, -4, 2), "A benefit of that size is unlikely; a harm of that size remains possible."),
    ],
)
def test_whether_it_matters_is_the_same_for_a_mirrored_outcome(values, expected, sign):
    value, *ends = (sign * number for number in values)
    assert expected in explained((value, *sorted(ends)), "y", meaningful=3, lower=sign < 0)


@pytest.mark.parametrize("meaningful", [None, 3])
def test_not_significant_is_never_no_effect(meaningful):
    assert "not the same as showing" in explained((1, -2, 4), "y", meaningful=meaningful)


def test_a_finding_that_fails_the_adjustment_for_several_outcomes_says_so():
    assert "could be due to chance" in explained((4, 0.2, 8), "y", p_adjusted=0.09)
    assert "could be due to chance" not in explained((4, 0.2, 8), "y", p_adjusted=0.04)


@pytest.mark.parametrize(
    ("values", "meaningful", "expected"),
    [
        ((0.9937, 0.3412, 1.6698), None, "1.0 (likely range: 0.3 to 1.7)"),
        ((5123.4, 2010.9, 8377.7), None, "5,100 (likely range: 2,000 to 8,400)"),
        ((0.00412, 0.00207, 0.00633), None, "0.0041 (likely range: 0.0021 to 0.0063)"),
        ((2.021, 0.021, 4.021), None, "2.02 (likely range: 0.02 to 4.02)"),
        ((2.96, 1, 5), 3, "2.96 (likely range: 1.00 to 5.00)"),
    ],
)
def test_digits_follow_the_interval_and_never_blur_a_line(values, meaningful, expected):
    assert expected in plain(answer(*given(values, "y", meaningful)))


def test_the_wording_follows_a_real_study_of_three_kinds_of_outcome():
    words = words_of(studies.three_outcomes(), audience="brief")
    assert re.search("helped[^“]* it raised “Math score”", words)
    assert re.search("helped[^“]* it lowered “Days absent”", words)
    assert "helped or hurt: its best estimate of the effect on the rate of “Passed the course”" in words


def test_two_values_other_than_0_and_1_are_not_called_a_rate():
    frame = table(400, 80)
    study = fitted(frame.assign(y=1 + 4 * (frame["y"] > 0)))
    study.estimate()
    assert "percentage points" not in words_of(study)


@pytest.mark.parametrize(
    "study", [studies.every_caution, studies.three_outcomes, studies.pilot, studies.for_whom]
)
def test_the_brief_has_no_jargon_and_always_warns_of_the_unmeasured(study):
    words = words_of(study(), audience="brief")
    jargon = (
        r"[\u0370-\u03ff²]|\b(SD|p-value|rebar|remnant|proximal|propensity|covariate|significant|residual)"
    )
    assert not re.findall(jargon, words, re.IGNORECASE)
    assert "cannot rule out differences that were not measured" in words


@pytest.mark.parametrize(("values", "moved"), [((4, 2, 6), "raised"), ((-4, -6, -2), "lowered")])
def test_without_a_declared_direction_nothing_helps_or_harms(values, moved):
    summary, outcome = given(values, "Days absent", meaningful=3, directed=False)
    assert plain(answer(summary, outcome)).startswith(
        f"There is evidence that tutoring {moved} “Days absent” by"
    )
    assert question(summary, outcome) == "Did tutoring change “Days absent”?"


@pytest.mark.parametrize("values", [(4, 2, 6), (-4, -6, -2), (1, -2, 4), (-1.5, -2, -1), (1.5, 1, 2)])
@pytest.mark.parametrize("doubted", [False, True])
def test_no_word_of_good_or_bad_slips_into_an_undirected_brief(values, doubted):
    summary, _ = given(values, "Days absent", meaningful=3, directed=False, doubted=doubted)
    words = " ".join(map(plain, compose(summary, look_of(None)).texts()))
    assert not re.findall(r"\b(help|harm|hurt|benefit|better|worse)", words)


@pytest.mark.parametrize(
    ("values", "changes", "expected"),
    [
        ((4, 2, 6), {}, "Tutoring raised “Math score” by about 4.0 points"),
        ((-4, -6, -2), {}, "Tutoring lowered “Math score” by about 4.0 points"),
        ((4, 2, 6), {"doubted": True}, "Tutoring may have raised “Math score”, but the result is in doubt"),
        ((1, -2, 4), {}, "This study cannot tell whether tutoring changed “Math score”"),
        ((0.5, -1, 2), {}, "Any effect of tutoring on “Math score” is too small to matter"),
        (
            (4, 2, 6),
            {"withheld": ("no_overlap",)},
            "These data cannot show whether tutoring changed “Math score”",
        ),
    ],
)
def test_the_headline_is_the_finding(values, changes, expected):
    assert headline(values, "Math score", meaningful=3, **changes) == expected


def test_a_serious_caution_tempers_the_answer():
    said = plain(answer(*given((-4, -6, -2), **HIGHER, doubted=True)))
    assert said.startswith(
        "Tutoring may have done harm, but that is not established. Taken at face value, it"
    )
