"""The audit log as a report tells it: what stands, what was abandoned, and what was seen before a change."""

from dataclasses import dataclass, replace
from typing import Any

from rebar_nb import effects
from rebar_nb.record import audit
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.coarsening import EXACT, for_subtraction
from rebar_nb.report.summary.estimates import Estimate, estimate_of
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.support import digests

RECORDED = "recorded"  # Facts under this key come from the log, and other software cannot find them again.


@dataclass(frozen=True)
class Earlier:
    """An estimate that was seen, and that no longer stands."""

    entry: int
    outcome: str
    label: str
    estimator: str
    level: float
    estimate: Estimate


@dataclass(frozen=True)
class Recomputed:
    """A reopened study gives other results than its log has."""

    other_sets: Fact
    recorded: tuple[Earlier, ...]


@dataclass(frozen=True)
class History:
    log: audit.Log  # Without its figures.
    changes: frozenset[int]  # The analyst's, after opening.
    standing: frozenset[int]  # Entries are numbered from 1.
    abandoned: dict[int, Fact]  # Matches by entry, with their largest standardized difference.
    designs_abandoned: Fact
    earlier: tuple[Earlier, ...]
    opened: bool
    recomputed: Recomputed | None

    @property
    def changed(self) -> bool:
        return bool(self.changes)

    @staticmethod
    def against_plan(value: Any, planned: Any) -> dict[str, list[Any]] | None:
        """What a long list adds to the plan's and lacks of it, if that is shorter to say."""
        if not isinstance(value, list) or not isinstance(planned, list):
            return None
        if len(", ".join(map(str, value))) <= 200:
            return None
        added, lacking = [v for v in value if v not in planned], [v for v in planned if v not in value]
        return {"added": added, "lacking": lacking} if len(added + lacking) < len(value) else None

    @property
    def first_seen(self) -> list[Earlier]:
        return [seen for seen in self.earlier if seen.entry == self.earlier[0].entry]


def history_of(state: State, privacy: Privacy, ledger: Ledger) -> History:
    """Other designs' counts are never given: set against this design's, they would reveal small groups."""
    current = audit.standing(state.log)
    standing = {n for n, entry in enumerate(state.log, 1) if current.get(entry.step) is entry}
    standing |= {n - 1 for n in standing if state.log[n - 1].step == "estimate"}
    standing |= {n for n, entry in enumerate(state.log, 1) if entry is audit.declaration(state.log)}
    abandoned, earlier, too_small = {}, [], False
    designs = {n: _design(state.log[:n]) for n, entry in enumerate(state.log, 1) if entry.step == "match"}
    others = set(designs.values()) - {design for n, design in designs.items() if n in standing}
    for number, entry in enumerate(state.log, start=1):
        if entry.step == "match":
            sizes = [entry.summary.get(key, 0) for key in ("matched_treated", "matched_controls")]
            too_small = min(sizes) < privacy.min_units
        book = (ledger / "log" / number).hiding(too_small)
        if designs.get(number) in others:
            largest = entry.summary.get("largest_std_diff")
            abandoned[number] = book.rounded_only(privacy.min_cell > 0).fact("largest_std_diff", largest)
        if entry.step == "estimate" and (number not in standing or state.estimate is None):
            blurring = privacy if _nearly_repeated(state.log, number, privacy) else None
            outcomes = entry.summary.get("outcomes", {})
            earlier += [_earlier(state, number, name, book / name, blurring) for name in outcomes]
    return History(
        log=audit.shareable(state.log),
        changes=frozenset(position + 1 for position in audit.changes(state.log)),
        standing=frozenset(standing),
        abandoned=abandoned,
        designs_abandoned=ledger.fact("designs_abandoned", len(others)),
        earlier=tuple(earlier),
        opened=state.opened,
        recomputed=_recomputed(state, (ledger / RECORDED).hiding(too_small)),
    )


def _recomputed(state: State, ledger: Ledger) -> Recomputed | None:
    if state.drift is None:
        return None
    recorded = tuple(_earlier(state, len(state.log), name, ledger / name) for name in state.drift.estimates)
    return Recomputed(ledger.fact("other_sets", int(state.drift.other_sets)), recorded)


def _design(log: audit.Log) -> str:
    """The way of matching that `log` ends with. The same way, on corrected data, abandons nothing."""
    data, match = audit.standing(log)["data"].choices, log[-1].choices
    keys = ["seed", "treatment", "treated", "cluster"]
    if "on" not in match or match.get("distance") == "ensemble":
        keys += ["predictors", "exclude"]
    return digests.digest([match, [data.get(key) for key in keys]])


def _matched_sizes(log: audit.Log, number: int) -> tuple[int, int]:
    summary = audit.standing(log[:number])["match"].summary
    return summary.get("matched_treated", 0), summary.get("matched_controls", 0)


def _nearly_repeated(log: audit.Log, number: int, privacy: Privacy) -> bool:
    """Whether another estimate has a few participants more or fewer, whose results the gap would give."""
    treated = _matched_sizes(log, number)[0]
    others = [_matched_sizes(log, n)[0] for n, entry in enumerate(log, 1) if entry.step == "estimate"]
    return any(0 < abs(treated - other) < privacy.min_units for other in others)


def _earlier(
    state: State, number: int, name: str, ledger: Ledger, blurring: Privacy | None = None
) -> Earlier:
    entry = state.log[number - 1]
    seen = entry.summary["outcomes"][name]
    effect, grain = effects.Effect(seen["estimate"], None, seen["p"], tuple(seen["ci"]), "t"), EXACT
    if blurring is not None:
        low, high = effect.ci
        se = None if low is None or high is None else (high - low) / 4
        grain = for_subtraction(blurring, se, _matched_sizes(state.log, number)[0])
    estimate = replace(estimate_of(effect, ledger, grain), test="")  # The log has neither test nor SE.
    level = entry.choices.get("level", 0.95)
    return Earlier(number, name, state.data.label(name), entry.summary["primary"], level, estimate)
