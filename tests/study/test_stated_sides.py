"""What is stated wins, and a guess about a column's time that could move the answer is asked about."""

import json

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.guesses import timing
from rebar_nb.report import verify
from tests.guide.helpers import Analyst

FALL, SPRING = "math Fall 2024", "math Spring 2025"


def district(seed=0, n=600):
    """Low scorers and poorer students are tutored, which adds 5 points. `second` is a test from after."""
    rng = np.random.default_rng(seed)
    poor = rng.random(n) < 0.4
    level = rng.normal(0, 10, n) - 4 * poor
    fall = level + rng.normal(0, 4, n)
    tutored = rng.random(n) < 1 / (1 + np.exp(2.2 + fall / 12 - 0.6 * poor))
    luck = rng.normal(0, 5, n)
    return pd.DataFrame(
        {
            "id": np.arange(n),
            "tutored": tutored,
            "poor": poor,
            "age": rng.normal(10, 0.4, n).round(1),
            FALL: np.round(200 + fall),
            "reading Fall 2024": np.round(200 + 0.7 * level + rng.normal(0, 7, n)),
            "second": np.round(203 + level + luck + 3 * tutored + rng.normal(0, 2, n)),
            SPRING: np.round(206 + level + luck + 5 * tutored + rng.normal(0, 3, n)),
        }
    )


def study(frame, outcome=SPRING, **choices):
    return rb.Study(
        frame,
        **{"id": "id", "treatment": "tutored", "outcomes": [outcome], "baseline": "Fall 2024"} | choices,
    )


def checked(frame, on=None, **choices):
    made = study(frame, **choices)
    made.match(method="auto", on=on)
    if made["match"].can_fit:
        made.fit(["ridge"])
    return made


def asked(made, level="serious"):
    found = [c for c in made._state.cautions if c.code == "unconfirmed_column" and c.level == level]
    return [name for caution in found for name in caution.values["columns"]]


def roles(made):
    return made["data"].table["role"].to_dict()


SOUND = district().drop(columns="second")
# The only pretest has no date, and a word that suggests a gain.
MISNAMED = SOUND.rename(columns={FALL: "growth screener"})


def test_a_word_that_the_outcome_shares_is_part_of_the_tests_name():
    frame = SOUND.rename(columns=lambda name: f"MAP Growth {name}" if "20" in name else name)
    frame["MAP Growth math growth index Fall 2024"] = (
        frame[f"MAP Growth {SPRING}"] - frame[f"MAP Growth {FALL}"]
    )
    made = study(frame, f"MAP Growth {SPRING}")
    assert made["data"].pretests == {f"MAP Growth {SPRING}": f"MAP Growth {FALL}"}
    assert roles(made)["MAP Growth reading Fall 2024"] == "predictor"
    assert roles(made)["MAP Growth math growth index Fall 2024"] == "after the baseline"


@pytest.mark.parametrize(("first", "last"), [("September", "May"), ("Sep", "May"), ("Oct", "Mar")])
def test_may_and_short_months_are_months_beside_others(first, last):
    frame = district().rename(
        columns={FALL: f"{first}_score", SPRING: f"{last}_score", "second": f"{last}_rank"}
    )
    made = study(frame.drop(columns="reading Fall 2024"), f"{last}_score", baseline=first)
    assert made["data"].pretests == {f"{last}_score": f"{first}_score"}
    assert roles(made)[f"{last}_rank"] == "after the baseline"


def test_may_alone_is_a_word():
    assert roles(study(SOUND.rename(columns={"age": "may_walk_home"})))["may_walk_home"] == "predictor"


def test_an_undated_later_test_is_asked_about_and_either_answer_settles_it():
    assert asked(checked(district())) == ["second"]
    assert asked(checked(SOUND)) == []
    assert asked(checked(district(), before=["second"])) == []
    answered = checked(district(), after=["second"])
    assert asked(answered) == [] and roles(answered)["second"] == "after the baseline"
    assert answered.estimate("auto").table.equals(checked(SOUND).estimate("auto").table)


@pytest.mark.parametrize(
    "said",
    [
        {"before": ["growth screener"]},
        {"before": ["GROWTH*"]},
        {"pretest": {SPRING: "growth screener"}},
        {"predictors": ["growth screener", "poor"]},
        {"on": ["growth screener"]},
    ],
    ids=lambda said: next(iter(said)),
)
def test_what_is_stated_puts_back_a_column_that_a_word_set_aside(said):
    made = checked(MISNAMED, **said)
    assert asked(made) == [] and "growth screener" in made["fit"].predictors


def test_a_column_set_aside_for_a_word_is_asked_about_if_it_matters():
    assert asked(checked(MISNAMED)) == ["growth screener"]
    assert asked(checked(MISNAMED, exclude=["growth screener"])) == []


def test_one_that_says_nothing_of_the_outcome_is_a_minor_question_and_only_if_the_match_might_have_used_it():
    frame = SOUND.rename(columns={"age": "usage"})
    assert (asked(made := checked(frame)), asked(made, "minor")) == ([], ["usage"])
    assert "unconfirmed_column" not in json.dumps(checked(frame, on=[FALL]).results())


def test_the_question_does_not_depend_on_the_matched_units_later_values():
    made = checked(district(), on=[FALL], after=[])
    matched = made.units()["role"].isin(["treated", "control"]).to_numpy()
    other = district().assign(**{SPRING: lambda f: f[SPRING] + 40 * matched})
    assert checked(other, on=[FALL]).results()["cautions"] == made.results()["cautions"]


def test_with_too_small_a_remnant_each_guessed_score_is_asked_about():
    made = study(district())
    made.match(on=[FALL], method="full")
    assert asked(made) == ["age", "second"]


def test_a_later_period_refuses_a_pretest_until_before_says_otherwise():
    frame = district().rename(columns={"second": "math Winter 2025"})
    with pytest.raises(rb.RebarError, match="list this one in `before`"):
        study(frame, pretest={SPRING: "math Winter 2025"})
    made = checked(frame, pretest={SPRING: "math Winter 2025"}, before=["math Winter 2025"])
    assert "possible_leak" not in [caution.code for caution in made._state.cautions]


def test_a_pattern_wins_over_a_later_period_but_not_in_silence():
    made = checked(district().rename(columns={"second": "math Winter 2025"}), before=["math*"])
    assert roles(made)["math Winter 2025"] == "predictor"
    assert [c.values["late"] for c in made._state.cautions if c.code == "possible_leak"] == [
        ["math Winter 2025"]
    ]


def test_after_works_without_a_baseline_and_a_name_beats_a_pattern():
    made = study(district(), baseline=None, after=["*"], before=[FALL, "poor"])
    assert [name for name, role in roles(made).items() if role == "predictor"] == ["poor", FALL]


@pytest.mark.parametrize(
    ("said", "error"),
    [
        ({"before": ["poor"], "after": ["Poor"]}, "'poor' is in both"),
        ({"before": [SPRING]}, "is an outcome"),
        ({"after": ["winter*"]}, "fits no column"),
        ({"after": ["secnod"]}, "Did you mean 'second'"),
        ({"after": [FALL], "pretest": {SPRING: FALL}}, "which is in `after`"),
    ],
)
def test_statements_that_cannot_hold_are_errors(said, error):
    with pytest.raises(rb.RebarError, match=error):
        study(district(), **said)


def test_a_replay_follows_the_logged_guesses_and_not_better_ones(tmp_path, monkeypatch):
    SOUND.rename(columns={"age": "usage"}).to_csv(tmp_path / "data.csv", index=False)
    made = checked(tmp_path / "data.csv")
    assert made.log()["guesses"][1]["side"]["usage"] == ["dose", "'usage' suggests a dose"]
    saved, report = made.save(tmp_path / "study.json"), made.report(tmp_path / "memo.html", audience="brief")
    monkeypatch.setattr(timing, "_DOSES", set())
    assert roles(study(tmp_path / "data.csv"))["usage"] == "predictor"
    assert rb.load(saved).results() == made.results()
    assert verify(report, tmp_path / "data.csv") == []


def test_a_study_of_format_2_keeps_its_misreading_and_says_so(tmp_path):
    named = SOUND.rename(columns=lambda name: f"Growth {name}" if "20" in name else name)
    named.to_csv(tmp_path / "data.csv", index=False)
    made = checked(tmp_path / "data.csv", outcome=f"Growth {SPRING}", format=2)
    assert roles(made)[f"Growth {FALL}"] == "after the baseline"
    with pytest.warns(UserWarning, match=f"differs on the time or the values of 'Growth {FALL}'"):
        again = rb.load(made.save(tmp_path / "study.json"))
    (difference,) = verify(again.report(tmp_path / "memo.html", audience="brief"), tmp_path / "data.csv")
    assert not difference.fails and "reads them differently" in difference.text
    advised = {key: table for key, table in again.plan().items() if key != "format"}
    assert "misread_data" not in json.dumps(rb.run(advised).results())
    assert "misread_data" not in json.dumps(checked(SOUND, format=2).results())


@pytest.mark.parametrize(
    ("button", "key"), [("After it began", "after"), ("Before the program began", "before")]
)
def test_the_guide_asks_with_two_buttons_and_runs_the_steps_again(button, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analyst = Analyst(checked(district()))
    analyst.go("Model")
    assert "When was “second” measured?" in analyst.text
    finished = analyst.finished
    analyst.press(button)
    assert analyst.study.plan()["data"][key] == ["second"]
    assert analyst.finished == finished and asked(analyst.study) == []
    analyst.run("Question", {"Title": "The answer is kept"})
    assert analyst.study.plan()["data"][key] == ["second"]


WORDS = ["growth", "usage", "progress", "gain", "minutes", "change", "index", "star", "level", "map", "total"]


def renamed(seed):
    """Each measure and each undated column gets one or two words at random."""
    rng = np.random.default_rng(seed)
    new = {old: f"{' '.join(rng.choice(WORDS, rng.integers(1, 3), replace=False))} {old[0] * 3}"
           for old in ("math", "reading", "poor", "age")}  # fmt: skip
    return lambda name: " ".join(new.get(word, word) for word in name.split())


@pytest.mark.parametrize("on_the_pretest", [False, True])
@pytest.mark.parametrize("runs", [3, pytest.param(20, marks=pytest.mark.slow)])
def test_renaming_leaves_the_estimate_or_asks(runs, on_the_pretest):
    def estimated(made):
        result = made.estimate("auto", permutations=19)
        return result.table.droplevel(0).loc[result.primary]

    for seed in range(runs, 2 * runs):
        frame, rename = district(seed).drop(columns="second"), renamed(seed)
        on = [rename(FALL)] if on_the_pretest else None
        made = checked(frame.rename(columns=rename), on, outcome=rename(SPRING))
        assert made["data"].pretests == {rename(SPRING): rename(FALL)}
        if not asked(made) and not asked(made, "minor"):
            plain = estimated(checked(frame, on and [FALL]))
            assert abs(estimated(made)["estimate"] - plain["estimate"]) <= plain["se"] / 2, seed


def test_naming_a_column_as_the_dose_answers_the_question():
    made = study(SOUND.assign(sessions=SOUND.index % 30 * (SOUND["tutored"] | (SOUND.index % 50 == 1))))
    made.match(on=[FALL, "age"], method="full")
    assert asked(made) == ["sessions"]
    made.declare(dose="Sessions")
    assert asked(made) == []


def test_format_2_says_so_where_only_the_outcome_was_misread():
    sittings = pd.concat(
        [SOUND.assign(Taken=12102024), SOUND.assign(Taken=1152025, **{SPRING: SOUND[SPRING] + 9})]
    )
    files = [
        {"path": SOUND.drop(columns=SPRING)},
        {"path": sittings[["id", "Taken", SPRING]], "repeats": "latest", "date": "Taken"},
    ]
    (caution,) = study(None, files=files, format=2)["data"].cautions
    assert (caution.code, caution.values["columns"]) == ("misread_data", [SPRING])


@pytest.mark.parametrize(
    ("first", "middle", "last"),
    [("Score (1)", "Score (2)", "Score (Most Recent)"), ("StartRIT", "MidRIT", "EndRIT")],
)
def test_counted_sittings_are_asked_about_without_a_baseline(first, middle, last):
    frame = district().rename(columns={FALL: first, "second": middle, SPRING: last})
    choices = {"outcome": last, "baseline": None, "pretest": {last: first}}
    assert asked(checked(frame, on=[first], **choices)) == [middle]
    assert not asked(checked(frame, on=[first], after=[middle], **choices))


def test_grades_count_no_sittings():
    frame = district().rename(columns={FALL: "grade 3 math", SPRING: "grade 4 math"}).drop(columns="second")
    assert not asked(checked(frame, outcome="grade 4 math", baseline=None))
