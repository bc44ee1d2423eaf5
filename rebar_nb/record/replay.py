"""Running an audit log again on its data. `load` and `verify` differ only in which entries they need."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from rebar_nb.choices import STEP_CHOICES, STEPS
from rebar_nb.record import audit
from rebar_nb.record.state import State, cleared_from, compute, custom_learners, remember_remnant
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.data.step import run_data
from rebar_nb.support import digests

_BEFORE_THE_MODEL_IS_USED = STEPS[: STEPS.index("validate")]


@dataclass(frozen=True)
class Replay:
    """Entries are given by their positions in the log."""

    state: State  # With the log as it was recorded.
    summaries: dict[int, dict[str, Any]]  # As the data give them now.
    blocked: tuple[int, ...]  # Wanted entries that rest on a learner which no file can hold.

    def recomputed_log(self) -> audit.Log:
        """The log with the figures that the data give, but the recorded digests of its sets."""
        log, first = self.state.log, audit.on_earlier_data(self.state.log)
        return log[:first] + tuple(
            replace(entry, summary=self.summaries.get(position, {}) | audit.sets_digest_of(entry))
            for position, entry in enumerate(log[first:], start=first)
        )


def replay(log: audit.Log, data: DataResult, wanted: Collection[int]) -> Replay:
    """Run the `wanted` entries in order. `data` is the first step as it stands, already read."""
    state, summaries, blocked = State(data), {}, []
    lacks_model = False
    first = audit.on_earlier_data(log)
    for position, entry in enumerate(log[first:], start=first):
        step = entry.step
        if step in _BEFORE_THE_MODEL_IS_USED:
            lacks_model = bool(custom_learners(entry.choices))
        if step == "data":
            state = State(_data_of(entry, data) if position in wanted else data, seen=state.seen)
        elif step in STEP_CHOICES and position in wanted and not lacks_model:
            state = compute(state, step, STEP_CHOICES[step].parse(entry.choices))
            summaries[position] = digests.plain(state.results[step].summary(), 6)
        elif step in STEP_CHOICES:
            state = _skipped(state, step)
            if position in wanted:
                blocked.append(position)
    return Replay(replace(state, log=log), summaries, tuple(blocked))


def needed_to_reopen(log: audit.Log) -> set[int]:
    """The entries that stand, and each match whose remnant a model saw, since no remnant is saved."""
    fitted: dict[str, list[int]] = {}
    for position in range(audit.on_earlier_data(log), len(log)):
        if log[position].step == "fit":
            behind = _behind(log, position, ("data", "match"))
            fitted.setdefault(digests.digest([log[earlier].choices for earlier in behind]), behind)
    return set(audit.standing_positions(log).values()).union(*fitted.values())


def needed_to_verify(log: audit.Log) -> set[int]:
    """The entries that a report tells of: those that stand, every match, and every estimate."""
    told = [
        _behind(log, position, ("data", "match", "fit", "estimate"))
        for position, entry in enumerate(log)
        if entry.step in ("match", "estimate")
    ]
    return set(audit.standing_positions(log).values()).union(*told)


def _behind(log: audit.Log, position: int, steps: tuple[str, ...]) -> list[int]:
    """The entries of these steps that stood once the entry at `position` was made."""
    stood = audit.standing_positions(log[: position + 1])
    return [stood[step] for step in steps if step in stood]


def _data_of(entry: audit.Entry, standing: DataResult) -> DataResult:
    choices = entry.data_choices
    return standing if choices == standing.choices else run_data(standing.dataset.source, choices)


def _skipped(state: State, step: str) -> State:
    """What a step does besides its result: it clears later ones, and a model has seen its remnant."""
    state = cleared_from(state, step)
    return remember_remnant(state) if step == "fit" and state.match is not None else state
