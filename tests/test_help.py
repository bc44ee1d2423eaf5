"""Signatures and docstrings say what the choices accept, and their examples run."""

import doctest
import inspect
import re
from typing import Literal, get_args, get_origin, get_type_hints

import matplotlib.pyplot as plt
import pytest

import rebar_nb as rb
from rebar_nb import choices, terms
from rebar_nb.data.example.district import EXAMPLE_FILE
from rebar_nb.steps.base import Result
from rebar_nb.teaching.simulation.scenarios import SCENARIOS

MODELS = {getattr(rb.Study, step): model for step, model in choices.STEP_CHOICES.items()} | {
    rb.Study: choices.DataChoices,
    rb.Study.declare: choices.EstimateChoices,
    rb.Study.report: choices.ReportChoices,
    rb.read: choices.JoinChoices,
}
CALLS = [
    *(getattr(rb, name) for name in rb.__all__ if name != "RebarError"),
    *(getattr(rb.Study, name) for name in dir(rb.Study) if name[0] != "_" or name == "__getitem__"),
]
RESULTS = [Result, *Result.__subclasses__()]
PLOTS = [call for kind in RESULTS for name, call in vars(kind).items() if name.startswith("plot")]


def each(things):
    return pytest.mark.parametrize("call", things, ids=lambda thing: thing.__qualname__)


def arguments(call):
    return [name for name in inspect.signature(call).parameters if name not in ("self", "more")]


def hints(call):
    return get_type_hints(call.__init__ if inspect.isclass(call) else call)


def described(call):
    section = re.search(r"^Args:\n((?: .*\n)+)", inspect.getdoc(call) + "\n", re.MULTILINE)
    parts = re.split(r"^    (\w+): ", section[1] if section else "", flags=re.MULTILINE)[1:]
    return {name: " ".join(text.split()) for name, text in zip(parts[::2], parts[1::2], strict=True)}


def literals(hint):
    return set(get_args(hint)) if get_origin(hint) is Literal else set().union(*map(literals, get_args(hint)))


@each(MODELS)
def test_a_signature_has_every_key_and_choice(call):
    fields = MODELS[call].model_fields
    assert set(arguments(call)) - {"path", "source", "why"} == set(fields)
    for key, field in fields.items():
        if allowed := literals(field.annotation):
            assert literals(hints(call)[key]) == allowed


def test_choices_that_are_checked_elsewhere():
    assert literals(hints(rb.Study.fit)["learners"]) == set(terms.LEARNERS)
    assert literals(hints(rb.simulate)["study"]) == set(SCENARIOS)
    for key in set(choices.FileChoices.model_fields) - set(choices.READING_KEYS):
        assert f"`{key}`" in described(rb.Study)["files"]


@each(CALLS + PLOTS)
def test_every_argument_and_what_is_returned_is_described(call):
    assert list(described(call)) == arguments(call)
    if inspect.isfunction(call):
        assert ("Returns:" in call.__doc__) == (inspect.signature(call).return_annotation is not None)


@each(CALLS)
def test_every_choice_is_described(call):
    for key, text in described(call).items():
        assert all(f'"{choice}"' in text for choice in literals(hints(call)[key])), key


@each(MODELS)
def test_every_default_is_described(call):
    for key, field in MODELS[call].model_fields.items():
        if not field.is_required() and field.default not in (None, "", [], {}):
            shown = f'"{field.default}"' if isinstance(field.default, str) else field.default
            assert re.search(rf"Default: {shown}\.|{shown} \(default\)", described(call)[key]), key


@each(CALLS + RESULTS)
def test_the_example_runs(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.example(students=600).to_csv(EXAMPLE_FILE, index=False)
    study = rb.Study(EXAMPLE_FILE, id="student_id", treatment="tutored", outcomes=["math_2025"])
    study.match(["math_2024", "low_income"])
    example = doctest.DocTestParser().get_doctest(call.__doc__, {"rb": rb, "study": study}, "", None, 0)
    assert example.examples
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
    plt.close("all")


def test_a_result_names_each_of_its_tables():
    district = rb.example(students=900).eval("sessions = attendance_2024 // 2")
    study = rb.Study(district, treatment="tutored", outcomes=["math_2025"], exclude=["sessions"])
    study.match(method="auto")
    study.fit(["ridge"])
    study.estimate(by="grade", dose="sessions")
    for step in choices.STEPS:
        assert all(f'"{title}"' in study[step].__doc__ for title in study[step].tables), step
