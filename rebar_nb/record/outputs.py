"""A state as the analyst's own files: the results, the units, the plan and the log."""

import re
from copy import deepcopy
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.choices.plan import TOP_KEYS, Plan
from rebar_nb.record import audit
from rebar_nb.record.state import State
from rebar_nb.steps.estimate.breakdowns import sizes_of
from rebar_nb.steps.estimate.outcome_effects import OutcomeEffects
from rebar_nb.support import digests
from rebar_nb.support.files import relative_to
from rebar_nb.terms import CROSSFIT

RESULTS_FORMAT = 1


def results(state: State) -> dict[str, Any]:
    found: dict[str, Any] = {"format": RESULTS_FORMAT, "counts": _counts(state)}
    if state.match is not None:
        summary = state.match.summary()
        keys = ("total_distance", "effective_pairs", "sets", "controls", "earlier_remnant")
        found |= {"design_digest": state.design_digest, "match": {key: summary[key] for key in keys}}
        found["match"] |= state.match.search
    if state.balance is not None:
        found["balance"] = state.balance.details()
    if state.estimate is not None:
        found["primary"] = state.estimate.primary
    if state.declared is not None:
        found["declared"] = state.declared.stated()
        found["departures"] = {
            k: {"declared": then, "used": now} for k, (then, now) in state.departures.items()
        }
    found["cautions"] = [{"code": c.code, "level": c.level, "message": c.message} for c in state.cautions]
    found["notes"] = state.notes
    found["outcomes"] = {name: _outcome(state, name) for name in state.data.outcomes}
    return dict(digests.plain(found))


def _counts(state: State) -> dict[str, int]:
    counts = {"treated": state.data.summary()["treated"]}
    if state.match is not None:
        proximal = 0 if state.validate is None else int(state.validate.split.proximal.sum())
        counts |= state.match.counts | {
            "proximal": proximal,
            "distal": state.match.counts["remnant"] - proximal,
        }
    return counts | {"excluded": state.data.excluded}


def _outcome(state: State, name: str) -> dict[str, Any]:
    # Once past the model without one, what it would have given is undefined rather than still to come.
    modelless = state.bounds is not None and state.fit is None
    found: dict[str, Any] = dict.fromkeys(
        ("cv", "balance", "importance", "bias_left", "proximal") * modelless
    )
    if state.match is not None and state.balance is not None:
        sample = state.match.sample(name)
        found["counts"] = dict(zip(("treated", "controls"), sizes_of(sample, sample.matched), strict=True))
    for step in (state.fit, state.bounds, state.estimate):
        found |= {} if step is None else step.details()[name]
    if state.validate is not None:
        found["proximal"] = state.validate.details().get(name)
        found["placebo"] = {column: one.details() for column, one in state.validate.placebos[name].items()}
    elif modelless:
        found["placebo"] = {}
    if state.balance is not None and (baseline := state.balance.baselines.get(name)):
        found["baseline"] = asdict(baseline) | {"verdict": baseline.verdict}
    if state.estimate is not None:
        _add_opened(found, state.estimate.findings[name], state.exploratory)
    return found


def _add_opened(found: dict[str, Any], finding: OutcomeEffects, exploratory: frozenset[str]) -> None:
    if finding.matched_bound is not None:
        found["bounds"]["matched"] = asdict(finding.matched_bound)
    if finding.crossfit is not None:
        found["detectable_effect"][CROSSFIT] = finding.crossfit.detectable
    for column, test in found["subgroup_tests"].items():
        test["exploratory"] = column in exploratory
    if finding.dose is not None:
        found["dose"]["exploratory"] = finding.dose.column in exploratory


def units(state: State) -> pd.DataFrame:
    """One row per unit, in the order of the file."""
    listing = state.data.dataset.units.listing
    eligible = _eligible_units(state)
    table = eligible.reindex(listing["position"].to_numpy()).reset_index(drop=True)
    excluded = (listing["position"] < 0).to_numpy()
    table.loc[excluded, ["role", "weight"]] = ["excluded", 0.0]
    table.loc[excluded, "reason"] = listing["reason"].to_numpy()[excluded]
    table.insert(0, "id", listing["id"].to_numpy())
    return table


def _eligible_units(state: State) -> pd.DataFrame:
    treated = state.data.dataset.units.treated
    role = np.where(treated, "unmatched_treated", "distal").astype(object)
    table = pd.DataFrame({"role": role, "reason": "no match has been made"})
    table = table.assign(set=pd.Series(dtype="Int64"), score=np.nan, weight=0.0)
    if state.match is not None:
        match = state.match.comparison
        role[match.matched] = np.where(treated, "treated", "control")[match.matched]
        if state.validate is not None:
            role[state.validate.split.proximal] = "proximal"
        sets = pd.Series(match.sets + 1, dtype="Int64").mask(match.sets < 0)
        table = table.assign(
            role=role, reason=match.reasons, set=sets, score=state.match.problem.score, weight=match.weights
        )
    for name in state.data.outcomes:
        table[f"prediction_{name}"] = np.nan if state.fit is None else state.fit.models[name].prediction
    return table


def units_csv(state: State) -> str:
    table = units(state)
    table["id"] = table["id"].map(spreadsheet_text)
    return str(table.to_csv(index=False, lineterminator="\n"))


def spreadsheet_text(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    is_formula = text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{text}" if is_formula and not re.fullmatch(r"-\d+(\.\d+)?", text) else text


def plan(state: State, folder: Path | None = None) -> Plan:
    """The plan of what stands, with paths as seen from `folder`, or absolute. A DataFrame has no `path`."""

    def place(path: Path) -> str:
        return str(path) if folder is None else relative_to(path, folder)

    tables = {
        step: deepcopy(entry.given) | ({"why": entry.why} if entry.why else {})
        for step, entry in audit.standing(state.log).items()
    }
    if "estimate" not in tables and (declared := audit.declaration(state.log)):
        tables["estimate"] = deepcopy(declared.choices)
    top = {key: tables["data"].pop(key) for key in TOP_KEYS if key in tables["data"]}
    tables["data"] = state.source.in_plan(tables["data"], place)
    report = state.report.stated()
    if state.report.template is not None:
        report["template"] = place(Path(state.report.template))
    return top | tables | ({"report": report} if report else {})


def plan_to_rerun(state: State, folder: Path) -> Plan:
    """A run of it starts a new log, so its reasons must carry the fact that it was revised."""
    tables = plan(state, folder)
    if audit.changes(state.log):
        revised = "This plan was revised in an earlier run, after its outcomes had been seen."
        tables["data"]["why"] = f"{tables['data'].get('why', '').removesuffix(revised)} {revised}".strip()
    return tables


def log_table(state: State) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, state.log)).drop(columns=["previous", "tables", "redacted"])
    table["changed"] = table.index.isin(audit.changes(state.log))
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="entry"))
