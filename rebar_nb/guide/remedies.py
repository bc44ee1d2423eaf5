"""Several steps at one press: the recommended design, and the change of choices that remedies a caution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rebar_nb import terms
from rebar_nb.choices import STEP_CHOICES
from rebar_nb.guide.display import labels
from rebar_nb.guide.display.verdicts import leading
from rebar_nb.record import audit
from rebar_nb.record.driver import Driver
from rebar_nb.record.state import State, applies
from rebar_nb.wording.messages import Caution

Given = dict[str, Any]
DESIGN = ("match", "balance", "fit", "validate", "bounds")
_RECOMMENDED = "The recommended design."


@dataclass(frozen=True)
class Remedy:
    label: str
    changes: Mapping[str, Given]  # By step. `None` takes a choice away. The estimate's go into its form.


def recommend(driver: Driver) -> str:
    """Match and run every check. The outcomes stay locked."""
    driver.run_step("match", {"method": terms.AUTO}, _RECOMMENDED)
    _run(driver, dict.fromkeys(DESIGN[1:], ({}, _RECOMMENDED)))
    return "The design and its checks are done."


def remedies_for(state: State, caution: Caution) -> list[Remedy]:
    """One button, or a question's two. None after opening, since the result could steer a change."""
    if state.opened:
        return []
    found = {**caution.values, **caution.figures}
    if caution.code == "unconfirmed_column":
        return _answers(state, found["columns"][0])
    offers = _REMEDIES[caution.code](state, found) if caution.code in _REMEDIES and not caution.minor else []
    return [offer for offer in offers if _changes_something(state, offer)][:1]


def _answers(state: State, column: str) -> list[Remedy]:
    """One column at a time, since the answer often shows that the others add nothing."""
    choices = state.data.choices
    return [
        Remedy("Before the program began", {"data": {"before": [*choices.before, column]}}),
        Remedy("After it began", {"data": {"after": [*choices.after, column]}}),
    ]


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
    if "estimate" in remedy.changes:  # Were it so already, the caution would be minor.
        return True
    unchanged = Remedy("", {})
    return any(_changed(state, step, remedy) != _changed(state, step, unchanged) for step in remedy.changes)


# The table. Each row lists its remedies, of which the first that changes anything is offered.

Found = Mapping[str, Any]


def _allow_for_sites(state: State, found: Found) -> list[Remedy]:
    label = f"Allow for good and bad years in each “{found['label']}”"
    return [] if state.data.choices.site else [Remedy(label, {"data": {"site": found["column"]}})]


def _average_repeats(state: State, found: Found) -> list[Remedy]:
    label = f"Average the rows of each “{found['label']}”"
    return [] if state.data.choices.site else [Remedy(label, {"data": {"cluster": found["column"]}})]


def _read_codes_as_missing(state: State, found: Found) -> list[Remedy]:
    codes, listed = found.get("codes", []), state.data.choices.missing
    label = f"Read {labels.some([str(code) for code in codes])} as missing, in "
    if columns := found.get("only_in"):
        where, more = labels.some(found["coded"], 2), [{name: [code]} for name in columns for code in codes]
    else:
        where, more = "every column", codes
    return [Remedy(label + where, {"data": {"missing": [*listed, *(m for m in more if m not in listed)]}})]


def _recommended_match(state: State) -> Given:
    """It keeps the columns that the analyst chose, and finds the rest."""
    kept = ("on", *terms.METHODS[terms.AUTO].keys)
    return {key: None for key in _given(state, "match") if key not in kept} | {"method": terms.AUTO}


def _match_as_recommended(state: State, found: Found) -> list[Remedy]:
    if state.match is None or state.match.choices.method == "given":
        return []
    return [Remedy("Match again by the recommended method", {"match": _recommended_match(state)})]


def _match_within_grade(state: State, found: Found) -> list[Remedy]:
    grade = {} if found["declared"] else {"data": {"grade": found["column"]}}
    return [Remedy("Match within each grade", grade | {"match": _recommended_match(state)})]


def _require_the_pretest(state: State, found: Found) -> list[Remedy]:
    assert state.match is not None
    choices = state.match.choices
    change = {"complete": list(dict.fromkeys([*choices.complete, *found["columns"]]))}
    possible = "complete" in terms.METHODS[choices.method].keys
    return [
        Remedy(f"Leave out those who lack {labels.some(found['labels'], 2)}", {"match": change})
    ] * possible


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


def _lead_with_crossfit(state: State, found: Found) -> list[Remedy]:
    remedy = Remedy("Lead with the cross-fitted estimate", {"estimate": {"primary": terms.CROSSFIT}})
    return [remedy] if leading(state, terms.CROSSFIT).cross_fitted else []


def _carry_the_model_over(state: State, found: Found) -> list[Remedy]:
    refit = Remedy("Fit again with interactions", {"fit": {"interactions": True}})
    learned = state.fit is not None and state.fit.learning is not None
    return [*_lead_with_crossfit(state, found), *([refit] if learned else [])]


# A failed placebo has no row: matching on the placebo would silence the caution and leave the bias.
_REMEDIES: dict[str, Callable[[State, Found], list[Remedy]]] = {
    "clustered_treatment": _allow_for_sites,
    "repeated_units": _average_repeats,
    "suspect_values": _read_codes_as_missing,
    "possible_leak": _leave_out_the_late,
    "mixed_grades": _match_within_grade,
    "missing_pretest": _require_the_pretest,
    "imbalance": _match_as_recommended,
    "treated_dropped": _match_as_recommended,
    "no_overlap": _match_as_recommended,
    "small_remnant": _lead_with_crossfit,
    "extrapolation": _carry_the_model_over,
}
