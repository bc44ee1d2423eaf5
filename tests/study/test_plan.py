import re

import pytest

import rebar_nb as rb
from rebar_nb.choices.plan import plan_text, read_plan
from tests.helpers import fitted, study, table

PLAN = """title = "Café"
[data]
path = "files/data.csv"
id = "ID"
treatment = "z"
outcomes = ["y"]
[match]
on = [" A ", "b"]
"""


def data(**changes):
    return {"data": {"path": table(), "treatment": "z", "outcomes": ["y"]} | changes}


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (data(path="nowhere.csv"), "nowhere.csv"),
        (data(path=3), "path or a pandas DataFrame"),
        (data(treatment="grad"), "Did you mean 'grade'?"),
        (data(treatment=None), "needs `treatment`"),
        (data(treatment="grade"), "3 different values"),
        (data(outcomes=["grade"]), "'grade' holds text"),
        (data(outcomes=["z"]), "two roles"),
        (data(path=table(treated=0)), "One group is empty"),
        (data(path=table().assign(y=lambda f: f["y"].mask(f["z"] == 1))), "no treated unit has a value"),
        (data(treated="tutored"), "`treated` is 'tutored'"),
        (data(predictors=["a"], exclude=["b"]), "not both"),
        (data(exlude=["b"]), "Did you mean 'exclude'?"),
        (data(seed=1), "top of the plan"),
        (data(pretest={"a": "b"}), "not an outcome"),
        (data() | {"seed": -1}, "`seed`"),
        (data() | {"mach": {}}, "Did you mean 'match'?"),
        (data() | {"match": 3}, "is a table"),
        (data() | {"match": {"calliper": 1}}, "Did you mean 'caliper'?"),
        (data() | {"match": {"method": "ful"}}, "Did you mean 'full'?"),
        (data() | {"match": {"method": "full", "controls": 2}}, "would ignore `controls`"),
        (data() | {"match": {"bins": 5}}, "would ignore `bins`"),
        (data() | {"match": {"method": "cem", "caliper": 1}}, "would ignore `caliper`"),
        (data() | {"match": {"method": "given"}}, "needs `sets`"),
        (data() | {"match": {"score": "a", "distance": "logit"}}, "would be ignored"),
        (data() | {"match": {"score": "grade"}}, "needs numbers"),
        (data() | {"match": {"controls": 0}}, "`controls` in `match` is 0"),
        (data() | {"match": {"controls": True}}, "should be a number"),
        (data() | {"match": {"caliper": float("nan")}}, "finite"),
        (data() | {"match": {"caliper": 1e-12}}, "caliper"),
        (data() | {"match": {"why": 3}}, "`why`"),
        (data() | {"fit": {"learners": ["laso"]}}, "Did you mean 'lasso'?"),
        (data() | {"fit": {"learners": [{"custom": "os.system"}]}}, "cannot come from a file"),
        (data() | {"fit": {"folds": 1000}}, "folds"),
        (data() | {"fit": {"predictions": {"y": "a"}, "folds": 5}}, "`folds` would be ignored"),
        (data() | {"estimate": {"primary": "rebar_adjusted"}}, "needs `adjust`"),
        (data() | {"estimate": {"level": 95}}, "`level`"),
        (data() | {"estimate": {"by": "c"}}, "nearly a value per unit"),
        (data() | {"estimate": {"meaningful": {"a": 1}}}, "not an outcome"),
        (data() | {"report": {"audience": "breif"}}, "Did you mean 'brief'?"),
        ({}, "needs `treatment`"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_the_cause(plan, message):
    with pytest.raises(rb.RebarError, match=re.escape(message)):
        rb.run(plan)


def test_a_misspelled_argument_is_refused_like_a_plan_key():
    with pytest.raises(rb.RebarError, match="Did you mean 'controls'"):
        study().match(on=["a"], control=2)


@pytest.mark.parametrize(
    "content",
    [
        PLAN.encode("utf-8-sig"),
        PLAN.encode("utf-16"),
        PLAN.replace("\n", "\r\n").encode(),
        PLAN.replace('"files/data.csv"', r"'files\data.csv'").encode(),
    ],
    ids=["bom", "utf-16", "crlf", "backslash"],
)
def test_plans_from_notepad_run(tmp_path, content):
    (tmp_path / "files").mkdir()
    table().to_csv(tmp_path / "files" / "data.csv", index=False)
    (tmp_path / "plan.toml").write_bytes(content)
    made = rb.run(tmp_path / "plan.toml")
    assert made.plan()["title"] == "Café"
    assert list(made.results()["balance"]["after"]["rows"]) == ["a", "b"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAN.replace("files/data", r"C:\Users\data").encode(), "single quotes"),
        (PLAN.replace("files/data", r"files\new").encode(), "single quotes"),
        (PLAN.replace('"z"', "“z”").encode(), "curly quotes"),
        (PLAN.encode("cp1252"), "encoding UTF-8"),
    ],
    ids=["bad escape", "valid escape", "curly quotes", "ansi"],
)
def test_unreadable_plans_say_what_to_change(tmp_path, content, message):
    (tmp_path / "plan.toml").write_bytes(content)
    with pytest.raises(rb.RebarError, match=message):
        read_plan(tmp_path / "plan.toml")


def test_a_studys_own_plan_repeats_it(tmp_path):
    table().to_csv(tmp_path / "data.csv", index=False)
    made = fitted(tmp_path / "data.csv", seed=4, labels={"a": 'The "a" \\ column'})
    made.estimate(meaningful={"y": 1}, why="Two\nlines")
    (tmp_path / "plan.toml").write_text(plan_text(made.plan()), encoding="utf-8")
    again = rb.run(tmp_path / "plan.toml")
    assert (again.results(), again.plan()) == (made.results(), made.plan())
