"""The summary's decisions, each at its boundary."""

from dataclasses import replace
from functools import cache

import pytest

from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.differences import GroupDifferences
from rebar_nb.report.summary.essa import EssaFinding, sites_verdict, size_verdict
from rebar_nb.report.summary.estimates import Estimate, cost_of
from rebar_nb.report.summary.headline import fit_findings, headline_of
from rebar_nb.report.summary.placebos import PlaceboSummary
from rebar_nb.report.summary.standards import Checklist, EssaObstacles
from tests.report import studies
from tests.report.helpers import summary_of

HIDDEN = Fact("", None, True)
STUDENTS, SCHOOLS = Checklist(True, True, False), Checklist(False, False, True)


@cache
def summary():
    return summary_of(studies.for_whom())


def fact(value):
    return Fact("", value, False)


def estimate(value, low, high, p=0.01):
    return Estimate(fact(value), fact(low), fact(high), fact(0.1), fact(p), "t", None)


def impact(**changes):
    """A clear benefit, where 0.5 would matter."""
    usual = {"primary": estimate(1, 0.6, 1.4), "doubted": False, "withheld": (), "p_adjusted": fact(None)}
    return replace(summary().outcomes[0].impact, **usual | changes)


def outcome(**changes):
    return replace(summary().outcomes[0], impact=impact(**changes))


KINDS = {
    "helped": {},
    "unclear": {"primary": estimate(0, -1, 1)},
    "negligible": {"primary": estimate(0, -0.4, 0.4)},
    "withheld": {"withheld": ("no_overlap",)},
    "hidden": {"primary": replace(estimate(None, None, None), value=HIDDEN)},
}


def headline(kinds):
    return headline_of([outcome(**KINDS[kind]) for kind in kinds.split()])


@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        ("helped", "one_change"),
        ("helped unclear", "changes"),
        ("helped helped helped", "changes"),
        ("helped unclear unclear unclear", "count"),
        ("unclear unclear unclear unclear", "unclear"),
        ("negligible negligible", "negligible"),
        ("negligible unclear", "unclear"),
        ("withheld", "withheld"),
        ("hidden", "hidden"),
        ("hidden withheld", "unclear"),
    ],
)
def test_which_headline_applies(kinds, expected):
    assert headline(kinds).kind == expected


@pytest.mark.parametrize(
    ("others", "expected"),
    [("unclear", "unclear"), ("negligible", "small"), ("negligible withheld", "small_or_unclear")],
)
def test_what_the_headline_says_of_the_other_outcomes(others, expected):
    assert headline(f"helped {others}").rest == expected


@pytest.mark.parametrize(
    ("main", "asked", "merged", "cards"),
    [
        (["a", "b"], ["", "", ""], False, "abst"),
        (["a", "b"], ["x", "", ""], False, "absx"),
        (["a", "b"], ["x", "y", ""], False, "abxy"),
        (["a", "b"], ["x", "y", "z"], True, "xyz"),
        (["", "b"], ["x", "y", "z"], False, "bxyz"),
    ],
)
def test_which_key_findings_fit(main, asked, merged, cards):
    fitted = fit_findings(main, asked, ["s", "t"])
    assert (fitted.merged, fitted.cards) == (merged, list(cards))


@pytest.mark.parametrize(
    ("p", "level", "lost"),
    [(None, 0.95, False), (0.05, 0.95, False), (0.051, 0.95, True), (0.09, 0.9, False), (0.02, 0.99, True)],
)
def test_multiplicity_is_judged_at_the_study_s_level(p, level, lost):
    found = impact(p_adjusted=fact(p), level=level)
    assert found.lost_to_multiplicity == found.tentative == lost


def test_a_doubted_change_is_tentative_and_has_no_robustness():
    doubted = impact(doubted=True, tilt=fact(0.8))
    assert doubted.tentative and not doubted.lost_to_multiplicity
    assert doubted.robustness is None
    assert impact(**KINDS["unclear"], tilt=fact(0.8)).robustness is None


@pytest.mark.parametrize(
    ("limit", "below", "at"),
    [
        (0.525, "slight", "weak"),
        (0.6, "weak", "moderate"),
        (0.7, "moderate", "strong"),
        (0.99, "strong", None),
    ],
)
def test_the_strength_of_a_sensitivity_result(limit, below, at):
    assert impact(tilt=fact(limit - 1e-6)).robustness == below
    assert impact(tilt=fact(limit)).robustness == at


@pytest.mark.parametrize(
    ("gamma", "p", "expected"),
    [
        (None, 0.01, "never_overturned"),
        (fact(1.5), 0.01, "overturned"),
        (fact(None), 0.051, "not_significant"),
        (fact(None), 0.05, None),
    ],
)
def test_what_hidden_bias_does_to_an_estimate(gamma, p, expected):
    found = impact(sensitivity={"rebar": gamma}, estimates={"rebar": estimate(1, 0, 2, p)})
    assert found.sensitivity_of("rebar") == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"primary": estimate(1, 0.5, 1.5)}, "enough"),
        ({"primary": estimate(1, 0.5, 1.5), "doubted": True}, "perhaps_enough"),
        ({"primary": estimate(0.5, 0.1, 0.9)}, "perhaps_enough"),
        ({"primary": estimate(0.49, 0.1, 0.9)}, "perhaps_short"),
        ({"primary": estimate(0.2, -0.1, 0.5)}, "possible"),
        ({"primary": estimate(0.2, -0.1, 0.49)}, "short"),
    ],
)
def test_whether_an_effect_matters(changes, expected):
    assert impact(**changes).importance == expected


@pytest.mark.parametrize(
    ("changes", "obstacles", "expected"),
    [
        ({"primary": estimate(1, 0.1, 2, p=0.049)}, ([], []), "met"),
        ({"primary": estimate(1, 0.1, 2, p=0.05), "level": 0.9}, ([], []), "not_met"),
        ({"p_adjusted": fact(0.05)}, ([], []), "not_met"),
        ({"lower_is_better": True}, ([], []), "not_met"),
        ({"primary": estimate(-1, -2, -0.1), "lower_is_better": True}, ([], []), "met"),
        ({"primary": estimate(-1, -2, -0.1), "directed": False}, ([], ["direction"]), "not_assessed"),
        ({}, (["caution"], ["no_baseline"]), "not_met"),
        ({"primary": estimate(1, None, None, p=None)}, ([], []), "undefined"),
    ],
)
def test_essa_s_finding(changes, obstacles, expected):
    assert EssaFinding(impact(**changes), EssaObstacles(*obstacles)).verdict == expected


@pytest.mark.parametrize(
    ("rows", "checklist", "expected"),
    [
        (fact(349), STUDENTS, "not_met"),
        (fact(350), STUDENTS, "met"),
        (HIDDEN, STUDENTS, "hidden"),
        (fact(350), SCHOOLS, "not_assessed"),
    ],
)
def test_essa_s_size(rows, checklist, expected):
    assert size_verdict(replace(summary().flow.matched, rows=rows), checklist) == expected


@pytest.mark.parametrize(
    ("treated", "checklist", "sites", "single", "expected"),
    [
        (50, STUDENTS, fact(1), False, "not_met"),
        (50, STUDENTS, fact(2), False, "met"),
        (50, STUDENTS, fact(2), True, "single_site"),
        (50, STUDENTS, HIDDEN, False, "hidden"),
        (50, STUDENTS, None, False, "not_assessed"),
        (2, SCHOOLS, None, False, "met_if_units_count"),
        (1, SCHOOLS, None, False, "not_assessed"),
    ],
)
def test_essa_s_sites(treated, checklist, sites, single, expected):
    matched = replace(summary().flow.matched, treated=fact(treated))
    assert sites_verdict(matched, checklist, sites, single) == expected


@pytest.mark.parametrize(
    ("verdict", "low", "reassures"), [("passed", 0, True), ("passed", 0.01, False), ("untested", -1, False)]
)
def test_a_placebo_reassures_only_beside_a_verdict(verdict, low, reassures):
    placebo = PlaceboSummary("old", False, estimate(0.5, low, 1), fact(0.1), fact(verdict))
    study = replace(summary(), placebos=(placebo,), outcomes=(outcome(),))
    assert bool(study.reassuring_placebos) == reassures
    assert not replace(study, outcomes=(outcome(**KINDS["withheld"]),)).reassuring_placebos


def test_the_chart_of_groups_takes_what_fits():
    part = impact().by[0]
    parts = [replace(part, groups=part.groups[:1] * rows) for rows in (10, 9, 8, 1)]
    differences = GroupDifferences(tuple(parts))
    assert differences.charted == [parts[0], parts[2]]
    assert differences.uncharted == [parts[1], parts[3]]


@pytest.mark.parametrize(("low", "high", "kind"), [(0.1, 1, "priced"), (0, 1, "unknown"), (-1, 0, "no_gain")])
def test_whether_a_gain_has_a_price(low, high, kind):
    assert cost_of(100, estimate((low + high) / 2, low, high), False, Ledger()).kind == kind


@pytest.mark.parametrize(("points", "told"), [(0.5, False), (0.51, True), (-0.51, True), (None, False)])
def test_a_move_in_rank_is_told_if_it_rounds_to_a_point(points, told):
    assert outcome(improvement=fact(points)).moves_rank == told
