"""A study at one moment. Each step makes a new state, so a failed or cancelled step changes nothing."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rebar_nb import terms
from rebar_nb.choices import STEP_CHOICES, STEPS, DataChoices, EstimateChoices, ReportChoices
from rebar_nb.data.names import find_column, fold
from rebar_nb.data.source import Source
from rebar_nb.data.units import Texts
from rebar_nb.errors import RebarError
from rebar_nb.prediction.threads import one_blas_thread
from rebar_nb.record import audit, circumstances
from rebar_nb.record.drift import Drift, drift_of
from rebar_nb.software import Software
from rebar_nb.steps.balance.result import BalanceResult
from rebar_nb.steps.balance.step import run_balance
from rebar_nb.steps.base import Result
from rebar_nb.steps.bounds.result import BoundsResult
from rebar_nb.steps.bounds.step import run_bounds
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.data.step import run_data
from rebar_nb.steps.estimate.analysis import leader, plan_analysis
from rebar_nb.steps.estimate.result import EstimateResult
from rebar_nb.steps.estimate.step import run_estimate
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.fit.step import has_model, run_fit
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.steps.match.step import run_match
from rebar_nb.steps.validate.placebo import placebo_columns
from rebar_nb.steps.validate.result import ValidateResult
from rebar_nb.steps.validate.step import run_validate
from rebar_nb.wording.messages import Caution, Note, merged


@dataclass(frozen=True, repr=False, eq=False)
class State:
    data: DataResult
    match: MatchResult | None = None
    balance: BalanceResult | None = None
    fit: FitResult | None = None
    validate: ValidateResult | None = None
    bounds: BoundsResult | None = None
    estimate: EstimateResult | None = None
    log: audit.Log = ()
    report: ReportChoices = field(default_factory=ReportChoices)
    seen: tuple[Texts, ...] = ()  # The ids of each remnant that a model has been fitted to.
    first_versions: Software = field(default_factory=dict)  # Of a reopened study's earliest entries.

    @property
    def results(self) -> dict[str, Result]:
        return {step: getattr(self, step) for step in STEPS if getattr(self, step) is not None}

    @property
    def source(self) -> Source:
        return self.data.dataset.source

    @property
    def opened(self) -> bool:
        """Whether the outcomes have ever been opened, under this design or an earlier one."""
        return audit.at_opening(self.log) is not None

    @property
    def declared(self) -> EstimateChoices | None:
        """The analysis that was last declared before opening."""
        entry = audit.declaration(self.log)
        return None if entry is None else EstimateChoices.parse(entry.choices)

    @property
    def primary(self) -> str | None:
        """The estimator that leads, or that will if the declaration is kept."""
        if self.estimate is not None or self.declared is None or self.match is None:
            return None if self.estimate is None else self.estimate.primary
        modeled = self.fit is not None or self.match.can_fit
        return leader(self.match, self.fit, self.declared.primary, modeled)

    @property
    def exploratory(self) -> frozenset[str]:
        """The columns of subgroups and doses that were neither declared nor asked for at the opening."""
        if self.estimate is None:
            return frozenset()
        added = audit.breakdowns(self.estimate.choices.stated()) - audit.planned_breakdowns(self.log)
        return frozenset(find_column(name, self.data.dataset.roles.columns, key) for key, name in added)

    @property
    def departures(self) -> dict[str, tuple[Any, Any]]:
        """By key, what was declared and what the estimate used instead."""
        if self.estimate is None or self.declared is None:
            return {}
        then, now = self.declared.model_dump(), self.estimate.choices.model_dump()
        kept = audit.breakdowns(then) <= audit.breakdowns(now)  # More of them are merely exploratory.
        keys = [key for key in then if not (kept and key in audit.BREAKDOWN_KEYS)]
        return {key: (then[key], now[key]) for key in keys if then[key] != now[key]}

    @property
    def awaited_learners(self) -> list[str]:
        """After reopening, descriptions of the scikit-learn learners that must be passed again."""
        entry = audit.standing(self.log).get("fit")
        return [] if entry is None or self.fit is not None else custom_learners(entry.choices)

    @property
    def design_digest(self) -> str | None:
        return None if self.match is None else audit.design_digest(self.log)

    @cached_property
    def drift(self) -> Drift | None:
        return drift_of(self.results, self.log, self.first_versions)

    @property
    def notes(self) -> list[str]:
        recomputed = [self.drift.note(self.data.labels).text] if self.drift else []
        said = [*recomputed, *(note for result in self.results.values() for note in result.notes)]
        if self.exploratory:
            said.append(Note("exploratory", {"columns": sorted(map(self.data.label, self.exploratory))}).text)
        return [*said, *([Note("departed", {"departures": self.departures}).text] if self.departures else [])]

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """One caution for each code that has arisen."""
        raised = [
            replace(caution, minor=True) if self._mended(caution) else caution
            for step, result in self.results.items()
            for caution in result.cautions
            if self.estimate is None or step == "estimate" or not terms.CAUTIONS[caution.code].provisional
        ]
        if steps := [step for step in audit.changed_steps(self.log) if step in STEPS]:
            raised.append(Caution("changed_after_opening", figures={"steps": steps}))
        return self.advised(merged(raised))

    def advised(self, cautions: Sequence[Caution]) -> tuple[Caution, ...]:
        """With advice that suits the study as it stands."""
        chosen = circumstances.of_data(self.data) | circumstances.of_analysis(self.primary, self.estimate)
        if self.match is not None:
            chosen |= circumstances.of_design(self.match, self.fit)
        chosen["placebo"] = self.validate is not None and bool(self.validate.choices.placebo)
        chosen["explained"] = any(self.log[position].why for position in audit.changes(self.log))
        return tuple(replace(caution, chosen=chosen) for caution in cautions)

    def _mended(self, caution: Caution) -> bool:
        """Whether a later choice has taken the danger out of it."""
        if caution.code == "clustered_treatment" and self.match is not None:
            return self.match.stays_within(caution.values["column"])
        if caution.code == "unconfirmed_column":  # To name a column as the dose says that it is from after.
            dose = self.estimate.choices.dose if self.estimate else self.declared and self.declared.dose
            roles = self.data.dataset.roles
            return all(
                name in roles.set_aside and fold(name) == fold(dose or "")
                for name in caution.values["columns"]
            )
        if not terms.CAUTIONS[caution.code].about_remnant or self.primary is None:
            return False
        leads = terms.ESTIMATORS[self.primary]
        return leads.cross_fitted or (caution.code == "extrapolation" and not leads.trusts_model)


def start(source: Source, given: Mapping[str, Any], why: str | None, earlier: State | None = None) -> State:
    """A study that has read its data. `earlier` is the same study under other roles, whose log goes on."""
    reason = _reason(why)
    if earlier is not None:
        given = earlier.data.dataset.concealed.reveal(given) | {"format": earlier.data.choices.format}
    data = _with_advice(State(run_data(source, DataChoices.parse(given))), "data").data
    if earlier is None:
        return logged(State(data), "data", reason)
    state = State(
        data, log=earlier.log, report=earlier.report, seen=earlier.seen, first_versions=earlier.first_versions
    )
    then, now = earlier.data.dataset, data.dataset
    edited = then.table.file_digest != now.table.file_digest and then.digest != now.digest
    edited |= not source.same_as(then.source)
    tables = (then.digest, now.digest) if earlier.opened else ()  # They depend on the outcomes.
    return logged(mark_edited(state) if edited else state, "data", reason, tables=tables)


def mark_edited(state: State) -> State:
    """Earlier remnants are forgotten too, since reopening could not find them again."""
    log = audit.append(state.log, audit.EDITED, {}, None, {}, why="", format=state.data.choices.format)
    return replace(state, log=log, seen=())


def advance(state: State, step: str, given: Mapping[str, Any], why: str | None) -> State:
    """Run `step`, after any missing steps before it, and log them."""
    if step == "estimate" and state.declared is not None:
        given = state.declared.stated() | {key: value for key, value in given.items() if value is not None}
    choices, reason = STEP_CHOICES[step].parse(given), _reason(why)
    if step != "match":
        state = _catch_up(state, step, choices)
    return logged(compute(state, step, choices), step, reason)


def declare(state: State, given: Mapping[str, Any], why: str | None) -> State:
    """Log the estimate's choices, and open nothing."""
    choices = EstimateChoices.parse(given)
    if state.opened:
        raise RebarError("The outcomes have been opened, so it is too late to `declare`. Use `estimate`.")
    if state.match is None:
        raise RebarError("`declare` needs a match. Call `match(on=[...])` first.")
    plan_analysis(state.match, choices)
    stated, format = choices.stated(), state.data.choices.format
    return replace(
        state,
        log=audit.append(state.log, audit.DECLARED, stated, stated, {}, why=_reason(why), format=format),
    )


def applies(state: State, step: str, choices: Any) -> bool:
    """Without a remnant to learn from, a study goes on without the steps that need one."""
    if state.match is None or step not in ("fit", "validate"):
        return True
    if step == "fit":
        return has_model(state.match, choices)
    return state.fit is not None or any(placebo_columns(state.match, choices).values())


def compute(state: State, step: str, choices: Any) -> State:
    """Run one step and clear those after it, without logging."""
    with one_blas_thread():  # Sums split between threads differ in their last bits.
        result: dict[str, Any] = {step: _run(state, step, choices)}
    state = _with_advice(replace(cleared_from(state, step), **result), step)
    return remember_remnant(state) if step == "fit" else state


def _with_advice(state: State, step: str) -> State:
    """A step's result shows its own cautions."""
    result = state.results[step]
    advised: dict[str, Any] = {step: replace(result, cautions=state.advised(result.cautions))}
    return replace(state, **advised) if result.cautions else state


def cleared_from(state: State, step: str) -> State:
    """Without the result of `step` or of any later one."""
    cleared: dict[str, Any] = dict.fromkeys(STEPS[STEPS.index(step) :])
    return replace(state, **cleared)


def remember_remnant(state: State) -> State:
    assert state.match is not None
    ids = state.data.dataset.units.ids[state.match.comparison.remnant]
    known = any(np.array_equal(ids, earlier) for earlier in state.seen)
    return state if known else replace(state, seen=(*state.seen, ids))


def logged(state: State, step: str, why: str, automatic: bool = False, tables: tuple[str, ...] = ()) -> State:
    result, log, format = state.results[step], state.log, state.data.choices.format
    if step == "estimate":
        design = {"design_digest": state.design_digest}
        log = audit.append(log, audit.FINAL, {}, design, design, why="", format=format)
    # With the units in the digest, a count that a report hides cannot be found by trying each in turn.
    details = [result.details(), state.data.dataset.units.digest]
    log = audit.append(
        log,
        step,
        result.logged_choices(),
        details,
        result.summary(),
        why=why,
        format=format,
        automatic=automatic,
        tables=tables,
        guesses=state.data.dataset.decided if step == "data" else None,
    )
    return replace(state, log=log)


def custom_learners(choices: Mapping[str, Any]) -> list[str]:
    return [learner["custom"] for learner in choices.get("learners", []) if isinstance(learner, dict)]


def _run(state: State, step: str, choices: Any) -> Result:
    if step == "match":
        return run_match(state.data, choices, state.seen)
    assert state.match is not None
    if step == "balance":
        return run_balance(state.match, choices)
    if step == "fit":
        return run_fit(state.match, choices)
    if step == "validate":
        return run_validate(state.match, state.fit, choices)
    if step == "bounds":
        return run_bounds(state.match, state.fit, state.validate, choices)
    return run_estimate(plan_analysis(state.match, choices), state.fit, state.validate)


def _catch_up(state: State, step: str, choices: Any) -> State:
    match = state.match
    if match is None:
        raise RebarError(
            f"`{step}` needs a match, and none is ever made unasked. Call `match(on=[...])` first."
        )
    if step == "estimate":
        plan_analysis(match, choices)  # A mistake should not cost a model fit.
    for missing in STEPS[: STEPS.index(step)]:
        if getattr(state, missing) is not None:
            continue
        if missing == "fit" and state.awaited_learners:
            raise RebarError(awaited_message(state))
        # With nothing to validate, the fit's own error says why.
        insists = step == "validate" and not applies(state, step, choices)
        if not insists and not applies(state, missing, STEP_CHOICES[missing].parse({})):
            continue
        _warn_if_replacing(state.log, missing)
        state = logged(compute(state, missing, STEP_CHOICES[missing].parse({})), missing, "", automatic=True)
    return state


def _warn_if_replacing(log: audit.Log, step: str) -> None:
    last = next((entry for entry in reversed(log) if entry.step == step), None)
    if last is not None and last.choices:
        keys = ", ".join(f"`{key}`" for key in last.choices)
        warnings.warn(
            f"`{step}` now runs with its defaults, and not with the {keys} that you gave it: redoing an "
            f"earlier step cleared them. To keep them, call `{step}` again.",
            stacklevel=8,
        )


def awaited_message(state: State) -> str:
    return Note("awaited_learners", {"learners": state.awaited_learners}).text


def _reason(why: object) -> str:
    if why is not None and not isinstance(why, str):
        raise RebarError(f"`why` is your reason in words, not a {type(why).__name__}.")
    return why or ""
