"""The one button, verdicts, remedies, the design memo, and the result in the brief's words."""

import re

import ipywidgets as widgets
import numpy as np
import pytest

import rebar_nb as rb
from rebar_nb import terms
from rebar_nb.guide.remedies import _REMEDIES
from rebar_nb.support.progress import Cancelled
from tests.benchmarks.situations import OLD, POST, PRE, SITUATIONS
from tests.guide.helpers import Analyst, matched, plain, visible
from tests.helpers import fitted, study, table

RECOMMEND = "Run the recommended design"
CHECKS = ["Match", "Balance", "Model", "Validation", "Bias bounds"]


def verdict(analyst):
    return plain(analyst.guide._verdict.value)


def remedies(analyst):
    return [w.description for w in visible(analyst.guide) if "rebar-remedy" in w._dom_classes]


def serious(analyst):
    return {c["code"] for c in analyst.study.results()["cautions"] if c["level"] == "serious"}


def at_first_sight(analyst):
    """The text without what is one click deeper."""
    shown = " ".join(w.value for w in visible(analyst.guide) if isinstance(w, widgets.HTML))
    return plain(re.sub(r"<details>.*?</details>", "", shown, flags=re.DOTALL))


def district(name, **match):
    """An analyst at step 8, after a plain match in one of the everyday situations."""
    case = SITUATIONS[name](900)
    made = rb.Study(case.table, treatment="program", outcomes=list(case.outcomes))
    made.match(**{"on": case.on} | match)
    if made.results()["counts"]["remnant"] >= 20:
        made.fit(["ridge"], why="Quick.")
    analyst = Analyst(made)
    analyst.go("Estimate")
    return analyst


def test_one_button_runs_the_recommended_design_and_every_check_and_opens_nothing():
    analyst, typed = Analyst(study()), study()
    analyst.press(RECOMMEND)
    typed.match(method="auto")
    typed.bounds()
    assert analyst.study.results()["outcomes"] == typed.results()["outcomes"]
    assert analyst.study.units().equals(typed.units())
    assert analyst.finished[2:] == CHECKS
    assert "Outcomes locked" in analyst.text
    assert verdict(analyst).startswith("Estimate")
    assert "What the checks found Match ✓All 30 students in the program are matched" in analyst.text
    assert analyst.control("Headline estimate").value == "auto"

    for title in CHECKS:
        analyst.go(title)
        assert not re.search("R²|Γ|proximal|distal", at_first_sight(analyst), re.IGNORECASE)
    for title, deeper in [
        ("Match", "Designs tried"),
        ("Balance", "Omnibus test"),
        ("Model", "Bias that the model may have left"),
        ("Validation", "Proximal, distal Near and far"),
        ("Bias bounds", "Γ (gamma) The strength of a hidden difference"),
    ]:
        analyst.go(title)
        assert deeper in analyst.text


def test_a_cancelled_run_keeps_the_steps_that_it_finished(monkeypatch):
    def cancel(*_):
        raise Cancelled

    monkeypatch.setattr("rebar_nb.record.state.run_fit", cancel)
    analyst = Analyst(study())
    analyst.press(RECOMMEND)
    assert analyst.finished[2:] == ["Match", "Balance"]
    assert "Cancelled." in analyst.text


def test_the_recommended_design_can_be_taken_over_by_hand():
    analyst = Analyst(study())
    analyst.run("Match")
    assert analyst.study.plan()["match"] == {"method": "auto"}
    recommended = analyst.study.units()
    analyst.press("Adjust this design by hand")
    analyst.run("Match")
    assert analyst.study.plan()["match"].get("method") != "auto"
    assert analyst.study.units().equals(recommended)


def test_without_a_remnant_the_cross_fitted_estimate_leads_unless_another_is_chosen():
    analyst = district("most_take_part", method="full")
    assert "Headline estimate Cross-fitted rebar" in analyst.text
    assert "No remnant to learn from (a minor caution)" in analyst.text
    analyst.fill({"Headline estimate": "matching"})
    assert "⚠ No remnant to learn from." in analyst.text
    analyst.press("Lead with the cross-fitted estimate")
    assert remedies(analyst) == []
    analyst.run("Estimate", {"Permutations": "99"})
    assert analyst.study.results()["primary"] == "crossfit"
    assert "small_remnant" not in serious(analyst)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code", "button"),
    [
        ("some_schools", "clustered_treatment", "Allow for good and bad years"),
        ("midyear_test", "possible_leak", "Leave out"),
        ("grades_and_gaps", "mixed_grades", "Match within each grade"),
        ("newcomers", "missing_pretest", "Leave out those who lack"),
        ("most_take_part", "treated_dropped", "Match again"),
    ],
)
def test_a_remedy_removes_its_caution_and_runs_the_steps_again(name, code, button):
    analyst = district(name)
    assert code in serious(analyst)
    assert "Its button applies the remedy" in verdict(analyst)
    before, fit = analyst.finished, analyst.study.plan().get("fit")
    analyst.press(next(label for label in remedies(analyst) if label.startswith(button)))
    assert analyst.problem == ""
    assert code not in serious(analyst)
    assert (analyst.finished, analyst.study.plan().get("fit")) == (before, fit)
    assert analyst.study.log()["why"].str.startswith("To answer the caution").any()
    assert "Outcomes locked" in analyst.text


def test_the_remedies_for_codes_and_repeated_rows():
    frame = table().assign(y=lambda f: np.where((f.index % 25 == 0) & (f["z"] == 0), -999, 50 + 5 * f["y"]))
    analyst = Analyst(fitted(frame))
    analyst.press("Read -999 as missing, in every column")
    assert analyst.study.plan()["data"]["missing"] == [-999]
    assert "suspect_values" not in serious(analyst)

    twice = table().loc[np.repeat(range(300), 2)].rename(columns={"id": "student_id"})
    analyst = Analyst(study(twice, id=None))
    analyst.press("Average the rows of each “student_id”")
    assert analyst.study.results()["counts"]["treated"] == 30


@pytest.mark.slow
def test_no_button_silences_a_failed_placebo_or_acts_after_opening():
    assert _REMEDIES.keys() <= terms.CAUTIONS.keys()
    analyst = district("referral", on=[PRE])
    analyst.run("Validation", {"Placebo outcomes": [OLD]})
    assert "The placebo failed" in verdict(analyst)
    assert remedies(analyst) == []
    analyst.run("Estimate", {"Permutations": "99"})
    assert "cannot show whether" in verdict(analyst)

    analyst = district("some_schools")
    assert remedies(analyst)
    analyst.study.estimate(permutations=99, higher_is_better=[POST])
    assert "Participants come in groups" in analyst.text
    assert remedies(analyst) == []


def test_a_memo_declares_the_analysis_and_a_departure_is_warned_of(folder):
    analyst = matched()
    analyst.study.fit(["ridge"])
    analyst.go("Estimate")
    analyst.fill({"Subgroups": ["grade"], "Higher is better": ["y"], "Reason": "Agreed."})
    analyst.press("Design memo first (optional)")
    analyst.press("Save the design memo")
    declared = {"primary": "auto", "by": "grade", "higher_is_better": ["y"]}
    assert analyst.study._state.declared.stated() == declared
    assert "Outcomes locked" in analyst.text
    assert (folder / "work-memo" / "report.pdf").exists()

    analyst.attempt("Estimate")
    assert "departs" not in analyst.text
    analyst.attempt("Estimate", {"Subgroups": []})
    assert "departs from what the design memo declared: Subgroups." in analyst.text
    analyst.press("Yes, open the outcomes")
    assert analyst.study.results()["outcomes"]["y"]["subgroups"] == {}
    assert list(analyst.study._state.departures) == ["by"]


def test_a_cross_fitted_estimate_shows_progress_and_a_cancelled_one_opens_nothing(monkeypatch):
    made = fitted()
    made.bounds()
    analyst, shown = Analyst(made), []

    def cancel_while_fitting(label, fraction):
        shown.append(label)
        if "fit" in label.lower():
            analyst.guide._worker.cancel()

    monkeypatch.setattr(analyst.guide._worker, "_on_progress", cancel_while_fitting)
    analyst.attempt("Estimate")
    analyst.press("Yes, open the outcomes")
    assert shown
    assert "Cancelled." in analyst.text
    assert "Outcomes locked" in analyst.text


def test_a_subgroup_added_after_opening_is_exploratory_and_no_change_of_plan():
    analyst = Analyst(fitted(table(600, 90)))
    analyst.run("Estimate", {"Permutations": "99"})
    analyst.run("Estimate", {"Subgroups": ["grade"]})
    assert "are exploratory" in at_first_sight(analyst)
    assert "changed_after_opening" not in serious(analyst)


def test_the_direction_follows_step_2_even_past_a_declaration():
    analyst = Analyst(study())
    for higher, key in ((True, "higher_is_better"), (False, "lower_is_better")):
        analyst.run("Question", {"Is higher better?": higher})
        analyst.run("Match")
        analyst.go("Report")
        analyst.press("Save the design memo")
        assert analyst.study._state.declared.stated() == {"primary": "auto", key: ["y"]}


def test_the_result_is_in_the_words_of_the_brief(folder):
    frame = table(900, 150, effect=1).rename(columns={"y": "math_score"})
    frame["english_learner"] = np.where(frame.index % 3 == 0, "Y", "N")
    frame["minutes"] = np.where(frame["z"] == 1, 100 + frame.index % 400, np.nan)
    analyst = Analyst(fitted(frame, outcomes=["math_score"]))
    asked = {"Subgroups": ["english_learner", "grade"], "How much each one got": "minutes"}
    analyst.run("Estimate", asked | {"Higher is better": ["math_score"], "Permutations": "99"})
    analyst.run("Report", {"Program": "tutoring", "Cost per participant": "$500"})
    brief = plain((folder / "work-report" / "report.html").read_text(encoding="utf-8"))
    analyst.go("Estimate")
    said = re.findall(r'<p class="rebar-brief-\w+">(.*?)</p>', analyst.guide._page._result.value, re.DOTALL)
    headline = verdict(analyst).removeprefix("Estimate ").split(" Press")[0]
    assert headline.startswith("Tutoring")
    assert len(said) >= 4
    assert [text for text in (headline, *map(plain, said)) if text not in brief] == []
    for part in ("For whom", "chose their own dose", "500"):
        assert part in at_first_sight(analyst)
