"""Running a report's audit log again, abandoned designs included."""

from dataclasses import dataclass, replace

from rebar_nb.choices import STEP_CHOICES, STEPS, DataChoices
from rebar_nb.data.source import Source
from rebar_nb.record import audit
from rebar_nb.record.state import State, compute, custom_learners, remember_remnant
from rebar_nb.steps.data.step import DataResult, run_data
from rebar_nb.support import digests


@dataclass(frozen=True)
class Replay:
    state: State  # Its log has the summaries that the data give, but the recorded digests of its sets.
    blocked: tuple[int, ...]  # Entries that need a learner which no file can hold.


def replay(log: audit.Log, steps: tuple[str, ...], source: Source, data: DataResult) -> Replay:
    """`steps` are those that had a result at the end. `data` is the standing first step, already read."""
    needed, blocked = _needed(log), []
    state = State(data)
    first = audit.on_earlier_data(log)
    entries = list(log[:first])
    lacks_model = False
    for number, entry in enumerate(log[first:], start=first + 1):
        step, summary = entry.step, {}
        if step == "data":
            choices = DataChoices.parse(entry.given)
            state = State(data if choices == data.choices else run_data(source, choices), seen=state.seen)
        if step in STEPS[: STEPS.index("validate")]:
            lacks_model = step == "fit" and bool(custom_learners(entry.choices))
        if step in STEP_CHOICES:
            if number in needed and not lacks_model:
                state = compute(state, step, STEP_CHOICES[step].parse(entry.choices))
                summary = state.results[step].summary()
            else:
                state = _passed_over(state, step)
                blocked += [number] if number in needed and (step == "estimate" or step in steps) else []
        entries.append(replace(entry, summary=digests.plain(summary, 6) | audit.shareable(entry).summary))
    later = dict.fromkeys(step for step in STEP_CHOICES if step not in steps)
    return Replay(replace(state, log=tuple(entries), **later), tuple(blocked))  # type: ignore[arg-type]


def _needed(log: audit.Log) -> set[int]:
    """The entries behind a report: those that stand, every match, and every estimate with its model."""
    wanted = list(audit.standing(log).values())
    for position, entry in enumerate(log, start=1):
        if entry.step in ("match", "estimate"):
            then = audit.standing(log[:position])
            wanted += [then[step] for step in ("match", "fit", "estimate") if step in then]
    return {number for number, entry in enumerate(log, start=1) if any(entry is other for other in wanted)}


def _passed_over(state: State, step: str) -> State:
    """What a step does besides its result: it clears later ones, and a model has seen its remnant."""
    state = replace(state, **dict.fromkeys(STEPS[STEPS.index(step) :]))  # type: ignore[arg-type]
    return remember_remnant(state) if step == "fit" else state
