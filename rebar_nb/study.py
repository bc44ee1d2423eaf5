"""`Study`: the one object that the guide, the command line and scripts all drive."""

import html
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, cast

import pandas as pd

from rebar_nb import storage
from rebar_nb.choices import STEP_CHOICES, STEPS, ReportChoices
from rebar_nb.data.source import source_and_rules, source_of
from rebar_nb.driver import Driver
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.files import StrPath, write_whole
from rebar_nb.plan import TOP_KEYS, Plan, read_plan
from rebar_nb.steps import outputs
from rebar_nb.steps.balance import BalanceResult
from rebar_nb.steps.bounds import BoundsResult
from rebar_nb.steps.estimate import EstimateResult
from rebar_nb.steps.fit import FitResult
from rebar_nb.steps.match import MatchResult
from rebar_nb.steps.state import State, applies, start
from rebar_nb.steps.validate import ValidateResult

Columns = Sequence[str] | None
Data: TypeAlias = StrPath | pd.DataFrame


class Study:
    """A matched study whose outcomes stay locked until `estimate()`, with an audit log of every choice.

    `path` is a file or a DataFrame, and `files` joins several in its place. The other arguments are the keys
    of a plan's [data] table, with `title` and `seed`. Every step takes `why`, the reason for its choices, and
    an argument left at `None` takes its default.

    Redoing a step clears the steps after it; a step that fails changes nothing.
    """

    def __init__(
        self,
        path: StrPath | pd.DataFrame | None = None,
        *,
        files: Sequence[Mapping[str, Any]] | None = None,
        treatment: str | None = None,
        outcomes: Columns = None,
        id: str | None = None,
        treated: str | float | bool | None = None,
        predictors: Columns = None,
        exclude: Columns = None,
        unit: str | None = None,
        cluster: str | None = None,
        site: str | None = None,
        grade: str | None = None,
        baseline: str | int | None = None,
        keep: Mapping[str, Sequence[Any]] | None = None,
        success: Mapping[str, Sequence[Any]] | None = None,
        labels: Mapping[str, str] | None = None,
        pretest: Mapping[str, str] | None = None,
        title: str | None = None,
        seed: int | None = None,
        why: str | None = None,
        **more: Any,
    ) -> None:
        given = _given(locals(), "path")
        source, given["files"] = source_and_rules(path, files)
        self._driver = Driver(start(source, given, why))

    def match(
        self,
        on: Columns = None,
        *,
        method: str | None = None,
        distance: str | None = None,
        score: str | None = None,
        controls: int | None = None,
        caliper: float | None = None,
        exact: Columns = None,
        complete: Columns = None,
        bins: int | None = None,
        sets: str | None = None,
        why: str | None = None,
        **more: Any,
    ) -> MatchResult:
        """Match treated units with controls that resemble them on the columns `on`."""
        return cast(MatchResult, self._driver.run_step("match", _given(locals()), why))

    def balance(self, also: Columns = None, *, why: str | None = None, **more: Any) -> BalanceResult:
        """Compare the groups before and after matching, on the matching covariates, pretests and `also`."""
        return cast(BalanceResult, self._driver.run_step("balance", _given(locals()), why))

    def fit(
        self,
        learners: Sequence[Any] | None = None,
        *,
        folds: int | None = None,
        interactions: bool | None = None,
        fill: str | None = None,
        predictions: Mapping[str, str] | None = None,
        why: str | None = None,
        **more: Any,
    ) -> FitResult:
        """Fit a cross-validated ensemble to the remnant, or take `predictions` made elsewhere."""
        return cast(FitResult, self._driver.run_step("fit", _given(locals()), why))

    def validate(
        self,
        *,
        controls: int | None = None,
        caliper: float | None = None,
        bins: int | None = None,
        placebo: Columns = None,
        why: str | None = None,
        **more: Any,
    ) -> ValidateResult:
        """Test the model on the remnant units that a looser match would take."""
        return cast(ValidateResult, self._driver.run_step("validate", _given(locals()), why))

    def bounds(self, *, why: str | None = None, **more: Any) -> BoundsResult:
        """Bound the bias, and find the smallest effect that the design could detect."""
        return cast(BoundsResult, self._driver.run_step("bounds", _given(locals()), why))

    def declare(self, primary: str | None = None, *, why: str | None = None, **more: Any) -> None:
        """Log the arguments of `estimate` without opening. A memo prints them, and `estimate()` uses them."""
        self._driver.declare(_given(locals()), why)

    def estimate(
        self,
        primary: str | None = None,
        *,
        adjust: Columns = None,
        by: str | Columns = None,
        dose: str | None = None,
        meaningful: Mapping[str, float] | None = None,
        lower_is_better: Columns = None,
        higher_is_better: Columns = None,
        level: float | None = None,
        permutations: int | None = None,
        why: str | None = None,
        **more: Any,
    ) -> EstimateResult:
        """Log the design as final, open the outcomes and estimate the effect."""
        return cast(EstimateResult, self._driver.run_step("estimate", _given(locals()), why))

    def report(
        self,
        path: StrPath,
        *,
        audience: str | None = None,
        program: str | None = None,
        prepared_for: str | None = None,
        author: str | None = None,
        about: str | None = None,
        next_steps: str | None = None,
        cost: float | None = None,
        template: StrPath | None = None,
        min_cell: int | None = None,
        **more: Any,
    ) -> Path:
        """Write the report as .html or .pdf; before `estimate()`, a design memo without outcomes.

        The arguments override the plan's [report] table for this file alone.
        """
        given = {key: value for key, value in _given(locals(), "path").items() if value is not None}
        from rebar_nb.report import write_report

        state = self._state
        return write_report(state, ReportChoices.parse(state.report.stated() | given), self._target(path))

    def save(self, path: StrPath) -> Path:
        """Write the choices and the audit log, never the data, for `load`."""
        target = self._target(path)
        return write_whole(target, storage.study_text(self._state, target.parent))

    def results(self) -> dict[str, Any]:
        """What exists so far, as written to results.json."""
        return outputs.results(self._state)

    def units(self) -> pd.DataFrame:
        """Each unit's role, set, score, weight and predictions, as written to units.csv."""
        return outputs.units(self._state)

    def log(self) -> pd.DataFrame:
        """The audit log, one row per entry."""
        return outputs.log_table(self._state)

    def plan(self) -> Plan:
        """The choices that stand, as a plan for `run`."""
        return outputs.plan(self._state)

    def __getitem__(self, step: str) -> Any:
        """A finished step's result, such as `study["balance"]`. Nothing is run or cleared."""
        results = self._state.results
        if step in results:
            return results[step]
        if step in STEP_CHOICES:
            raise RebarError(f"`{step}` has no result yet. Call `{step}()` first.")
        hint = did_you_mean(str(step), STEPS) or f" The steps are: {', '.join(STEPS)}."
        raise RebarError(f"A study has no step {step!r}.{hint}")

    __iter__ = None  # Python would otherwise try study[0], study[1] and so on.

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self._lines())
        items = "".join(f"<li>{line}</li>" for line in lines)
        return f'<div class="tex2jax_ignore mathjax_ignore"><strong>{title}</strong><ul>{items}</ul></div>'

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Keeps the saved study with the cell's output, where the exporters find it."""
        return {}, {"rebar_nb": {"saved": storage.study_text(self._state, Path.cwd())}}

    def _lines(self) -> list[str]:
        state = self._state
        return [
            f"{state.data.choices.title or 'Study'} (outcomes {'opened' if state.opened else 'locked'})",
            *(f"{step}: {result.headline}" for step, result in state.results.items()),
            *(f"Caution ({caution.code}): {caution.message}" for caution in state.cautions),
            *(f"Note: {note}" for note in state.notes),
        ]

    def _target(self, path: StrPath) -> Path:
        target = _path(path)
        if self._state.source.is_at(target):
            raise RebarError(f"'{target}' is this study's data file. Choose another name.")
        return target

    @property
    def _state(self) -> State:
        return self._driver.state

    def __getstate__(self) -> State:
        return self._state

    def __setstate__(self, state: State) -> None:
        self._driver = Driver(state)


def from_state(state: State) -> Study:
    study = Study.__new__(Study)
    study.__setstate__(state)
    return study


def driver_of(study: Study) -> Driver:
    return study._driver


def load(path: StrPath, data: Data | Sequence[Data] | None = None) -> Study:
    """Reopen a saved study by replaying it.

    Pass `data` if the file has moved or was a DataFrame. For several files, pass a list in any order.
    """
    file = _path(path)
    saved = storage.read_saved(file)
    if data is None:
        return from_state(storage.restore(saved, storage.saved_source(saved, file.parent), file.parent))
    given = [source_of(part) for part in (data if isinstance(data, list | tuple) else [data])]
    return from_state(storage.restore_from(saved, given, file.parent))


def run(plan: StrPath | Mapping[str, Any]) -> Study:
    """Run every step of a plan, given as a TOML file or a dict, and return the finished study."""
    tables = read_plan(plan)
    study = Study(**tables["data"], **{key: tables[key] for key in TOP_KEYS if key in tables})
    study._driver.set_report(tables["report"])
    for step in STEP_CHOICES:
        given = dict(tables[step])
        why = given.pop("why", None)
        if applies(study._state, step, STEP_CHOICES[step].parse(given)):
            study._driver.run_step(step, given, why)
    return study


def _given(arguments: Mapping[str, Any], *skip: str) -> dict[str, Any]:
    """A method's arguments as choices. Unknown ones are refused later, with the nearest valid name."""
    named = {key: value for key, value in arguments.items() if key not in ("self", "why", "more", *skip)}
    return named | arguments["more"]


def _path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise RebarError(f"Expected a file's path, not a {type(path).__name__}.")
    return Path(path).expanduser()
