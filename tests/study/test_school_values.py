"""Values as schools write them: absentees' zeros, Lexiles, percentile ends, grades, bands and initials."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.reader.values.codes import detached_codes
from rebar_nb.guide import remedies
from rebar_nb.guide.widgets.fields import MissingValues
from rebar_nb.study import driver_of
from tests.guide.helpers import Analyst
from tests.helpers import codes, fitted, study, table

LETTERS = np.array(list("ABCDEFGHJKLMNPRST"))


def read(cells, name="x", **options):
    return rb.read(pd.DataFrame({name: cells, "n": range(len(cells))}), **options)[name].tolist()


def with_absentees(column, code=0):
    frame = table(effect=1)
    frame[column] = (200 + 10 * frame[column]).round().mask(frame.index % 25 == 0, code)
    return frame.assign(absences=frame.index % 4)


def caution(made, code):
    return next(found for found in driver_of(made).state.cautions if found.code == code)


@pytest.mark.parametrize(("column", "code"), [("y", 0), ("a", 0), ("y", 1)])
def test_the_advice_on_absentees_blanks_their_column_alone(column, code):
    frame, roles = with_absentees(column, code), {"pretest": {"y": "a"}}
    advice = caution(fitted(frame, **roles), "suspect_values").wording.advice
    given = tomllib.loads(advice[advice.rindex("`missing`") :].replace("`", "").rstrip("."))
    mended = fitted(frame, **roles, **given)
    assert given == {"missing": {column: [code]}}
    assert "suspect_values" not in codes(mended)
    assert driver_of(mended).state.data.dataset.table.frame["absences"].notna().all()
    assert "suspect_values" not in codes(fitted(frame, **roles, format=2))


def test_the_remedy_for_zeros_works_on_joined_files_and_is_saved(tmp_path):
    frame = with_absentees("y")
    frame.drop(columns="y").to_csv(tmp_path / "roster.csv", index=False)
    frame[["id", "y"]].to_csv(tmp_path / "scores.csv", index=False)
    files = [tmp_path / "roster.csv", tmp_path / "scores.csv"]
    made = rb.Study(files=files, id="id", treatment="z", outcomes=["y"], missing=[-9])
    made.match(on=["a", "b"], controls=1)
    made.fit(["ridge"])
    driver, found = driver_of(made), caution(made, "suspect_values")
    remedies.apply(driver, found, remedies.remedies_for(driver.state, found)[0])
    assert "suspect_values" not in codes(made)
    assert rb.load(made.save(tmp_path / "study.json")).results()["counts"]["excluded"] == 12
    box = MissingValues("missing")
    box.set(driver.state.data.choices.missing)
    assert box.get() == [-9, {"y": [0]}]


def test_missing_for_a_column_that_is_not_there_is_refused():
    with pytest.raises(rb.RebarError, match="`missing` names the column 'score'"):
        read([0, 1], missing={"score": [0]})


def test_only_a_code_off_the_scale_is_suspect():
    rng = np.random.default_rng(0)
    assert detached_codes(np.append(rng.normal(480, 40, 300).round(), [999] * 5)) == [999]
    ordinary = [
        rng.poisson(6, 500),
        rng.integers(1, 100, 500),
        rng.beta(5, 2, 5000).round(2) * 100,
        rng.lognormal(10, 0.6, 500) * (rng.random(500) < 0.7),
        rng.normal(2.8, 0.8, 2000).clip(0, 4).round(2),
        rng.choice([0, 5, 6], 500),
    ]
    assert not any(detached_codes(values.astype(float)) for values in ordinary)


def test_lexiles_and_quantiles_are_numbers():
    assert read(["650L", "BR100L", "1,050L", "0L", "BR 40L", "720"]) == [650, -100, 1050, 0, -40, 720]
    assert read(["465Q", "EM100Q", "5Q"]) == [465, -100, 5]
    assert read(["5L", "BR10L"], types={"x": "number"}) == [5, -10]
    for words in (["1L", "2L", "3L"], ["101L", "101R", "102L", "102R"], ["410L-510L", "375L-475L"]):
        assert read(words) == words
    assert read(["650L", "700L"], types={"x": "category"}) == ["650L", "700L"]


def test_the_ends_of_a_percentile_rank_are_kept():
    assert read(["<1", "1", "50", "99", ">99"], "pct") == [0.5, 1, 50, 99, 99.5]
    assert np.isnan(read(["<1", "50", "60"], bands={"x": "missing"})[0])
    for hidden in (["<1", "50", "85-89"], ["<1", "50", "640"], [">99", "50", "<10"]):
        assert np.isnan(read(hidden)[0])


def test_older_formats_read_values_as_they_did():
    frame = table().assign(y=lambda f: ["<1", *(f.index[1:] % 99 + 1)], grade=["01", "1", "K"] * 100)
    old, new = (driver_of(study(frame, format=number)).state.data for number in (2, 3))
    assert (old.excluded, new.excluded) == (1, 0)
    assert [data.dataset.column("grade").nunique() for data in (old, new)] == [3, 2]


def test_spellings_of_a_grade_are_merged():
    cells = ["00", "K", "KG", "01", "1", "Grade 1", "2nd", "Pre-K", "PK", "TK"]
    assert read(cells, "grade") == ["K", "K", "K", "1", "1", "1", "2", "PK", "PK", "TK"]
    assert read(["KG", "01", "02"], "grade") == ["KG", "01", "02"]
    assert read(["01", "1", "02", "2"], "room") == ["01", "1", "02", "2"]


def test_the_grade_is_merged_under_any_name_and_kept_under_any_spelling():
    frame = table().assign(stage=["03", "3", "3rd", "04", "Fourth"] * 60).drop(columns="grade")
    made = study(frame, grade="stage", keep={"stage": ["3rd"]})
    assert made.results()["counts"]["excluded"] == 120


@pytest.mark.parametrize("grades", [["PK", "K", "1", "2", "10"], [1, 2, 9, 10, 11]])
def test_grades_are_listed_in_order(grades):
    made = study(table(600, 150).assign(grade=grades * 120), grade="grade")
    made.match(on=["a", "grade"], exact=["grade"], controls=1)
    made.fit(["ridge"])
    made.estimate(by="grade", permutations=19)
    found, expected = made.results(), list(map(str, grades))
    assert list(found["outcomes"]["y"]["subgroups"]) == expected
    listed = [name for name in made.balance().table.index if name.startswith("grade")]
    assert [name.removeprefix("grade: ") for name in listed] == expected


def placed(n=1500):
    """Students placed on their score `a`, with a band of it and a band of a similar test."""
    frame, rng = table(n), np.random.default_rng(1)
    frame["z"] = (rng.random(n) < 0.7 / (1 + np.exp(5 * (frame["a"] + 0.6)))).astype(int)
    for name, noise in (("Placement", 0), ("Domain", 0.6)):
        frame[name] = "Level " + pd.qcut(frame["a"] + rng.normal(0, noise, n), 14, labels=False).astype(str)
    return frame.assign(school=rng.choice(list("uvwxyz"), n))


@pytest.mark.parametrize("roles", [{}, {"site": "school"}, {"exclude": ["Placement", "Domain"]}])
def test_a_band_of_a_score_is_no_group(roles):
    assert "clustered_treatment" not in codes(study(placed(), **roles))
    assert "clustered_treatment" in codes(study(placed(), **roles, format=2))


@pytest.mark.parametrize("roles", [{}, {"exclude": ["pod"]}])
def test_real_groups_are_still_found(roles):
    frame = table(1500).assign(pod=lambda f: "P" + (f.index % 30).astype(str), size=lambda f: f.index % 30)
    frame["z"] = ((frame.index % 30 < 10) & (frame["b"] > 0)).astype(int)
    assert "clustered_treatment" in codes(study(frame, **roles))


def test_tracked_classes_within_schools_are_groups():
    frame = placed().drop(columns="Domain")
    frame["pod"] = frame["school"] + frame.pop("Placement")
    assert "clustered_treatment" in codes(study(frame, site="school"))


def test_an_initial_is_no_predictor_and_no_subgroup_but_a_reading_level_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame, rng = table(), np.random.default_rng(0)
    frame["x7"], frame["StudentMI"] = rng.choice(LETTERS, 300), rng.choice(LETTERS[:4], 300)
    frame["Initial level"] = LETTERS[pd.qcut(frame["a"] + rng.normal(0, 0.5, 300), 17, labels=False)]
    made = study(frame)
    assert {"x7", "StudentMI", "Initial level"} & {*driver_of(made).state.data.usable} == {"Initial level"}
    assert "x7" in driver_of(study(frame, predictors=["a", "x7"])).state.data.usable
    made.match(on=["a"])
    analyst = Analyst(made)
    analyst.go("Estimate")
    analyst.unfold()
    offered = analyst.picker("Subgroups")
    assert analyst.labeled("grade", offered) and not analyst.labeled("StudentMI", offered)
