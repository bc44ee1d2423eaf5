"""Several steps at one press: the recommended design, and the change of choices that remedies a caution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rebar_nb import audit
from rebar_nb.choices import STEP_CHOICES
from rebar_nb.driver import Driver
from rebar_nb.guide import labels, suggest
from rebar_nb.messages import Caution
from rebar_nb.steps.state import State, applies

Given = dict[str, Any]
DESIGN = ("match", "balance", "fit", "validate", "bounds")
_RECOMMENDED = "The recommended design."


@dataclass(frozen=True)
class Remedy:
    label: str
    changes: Mapping[str, Given]  # By step. `None` takes a choice away.


def recommend(driver: Driver) -> str:
    """Match and run every check. The outcomes stay locked."""
    driver.run_step("match", {"on": suggest.covariates(driver.state.data)}, _RECOMMENDED)
    _run(driver, dict.fromkeys(DESIGN[1:], ({}, _RECOMMENDED)))
    return "The design and its checks are done."


def remedy_for(state: State, caution: Caution) -> Remedy | None:
    """None once the outcomes are open, since a change could then be steered by the answer."""
    if state.opened or caution.code not in _REMEDIES:
        return None
    offers = _REMEDIES[caution.code](state, {**caution.values, **caution.figures})
    return next((offer for offer in offers if _changes_something(state, offer)), None)


def apply(driver: Driver, caution: Caution, remedy: Remedy) -> str:
    """Make the change, then run again the steps that it cleared, each with the choices that it had."""
    state, why = driver.state, f"To answer the caution “{caution.wording.title}”."
    entries = audit.standing(state.log)
    done = [step for step in ("data", *DESIGN) if step in state.results or step in remedy.changes]
    first = min(map(done.index, remedy.changes))
    steps = {
        step: (_changed(state, step, remedy), why if step in remedy.changes else entries[step].why)
        for step in done[first:]
    }
    if "data" in steps:
        driver.redefine(*steps.pop("data"))
    _run(driver, steps)
    return "The remedy is applied."


def _run(driver: Driver, steps: Mapping[str, tuple[Given, str]]) -> None:
    for step, (given, why) in steps.items():
        if applies(driver.state, step, STEP_CHOICES[step].parse(given)):
            driver.run_step(step, given, why)


def _given(state: State, step: str) -> Given:
    """Unlike the log, this holds a scikit-learn learner itself."""
    if step not in state.results:
        return {}
    choices = state.results[step].choices
    return choices.stated() | ({"learners": choices.learners} if step == "fit" else {})  # type: ignore[attr-defined]


def _changed(state: State, step: str, remedy: Remedy) -> Given:
    given = _given(state, step) | remedy.changes.get(step, {})
    return {key: value for key, value in given.items() if value not in (None, [])}


def _changes_something(state: State, remedy: Remedy) -> bool:
    unchanged = Remedy("", {})
    return any(_changed(state, step, remedy) != _changed(state, step, unchanged) for step in remedy.changes)


# The table. Each row lists its remedies, of which the first that changes anything is offered.

Found = Mapping[str, Any]


def _name_the_groups(state: State, found: Found) -> list[Remedy]:
    column = found["column"]
    return [Remedy(f"Treat “{state.data.label(column)}” as the groups", {"data": {"cluster": column}})]


def _leave_out_the_late(state: State, found: Found) -> list[Remedy]:
    data = state.data
    named = {*found.get("late", []), *found.get("copies", [])}
    late = [name for name in data.dataset.roles.covariates if data.label(name) in named]
    if not late:
        return []

    def without(step: str, *keys: str) -> Given:
        given = _given(state, step)
        return {key: [name for name in given[key] if name not in late] for key in keys if key in given}

    roles = without("data", "predictors") or {"exclude": [*data.choices.exclude, *late]}
    roles["pretest"] = {name: test for name, test in data.choices.pretest.items() if test not in late}
    changes = {"data": roles} | ({"match": without("match", "on", "exact")} if state.match else {})
    return [Remedy(f"Leave out {labels.some([data.label(name) for name in late], 2)}", changes)]


def _allow_interactions(state: State, found: Found) -> list[Remedy]:
    return [Remedy("Fit again with interactions", {"fit": {"interactions": True}})]


_REMEDIES: dict[str, Callable[[State, Found], list[Remedy]]] = {
    "clustered_treatment": _name_the_groups,
    "possible_leak": _leave_out_the_late,
    "extrapolation": _allow_interactions,
}
