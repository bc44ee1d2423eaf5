"""The audit log: append-only entries, each chained to the last by SHA-256."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from rebar_nb import software
from rebar_nb.choices import STEPS, DataChoices
from rebar_nb.choices.formats import BEHAVIORS
from rebar_nb.errors import RebarError
from rebar_nb.support.digests import digest, plain

DECLARED = "declared"  # The choices of the estimate, logged before opening.
FINAL = "design_final"
EDITED = "data_edited"  # The file changed here, so earlier entries cannot be replayed on it.
# Choices of how a study is read or worded. Whether one changed what was analyzed is told by `Entry.tables`.
_INCIDENTAL = {"title", "labels", "unit", "sheet", "header", "encoding", "separator", "decimal"}
BREAKDOWN_KEYS = ("by", "dose")


@dataclass(frozen=True)
class Entry:
    time: str
    step: str  # One of STEPS, DECLARED, FINAL or EDITED.
    choices: dict[str, Any]
    why: str
    automatic: bool  # Run with its defaults because a later step needed it.
    after_opening: bool
    changed: bool  # As logged. `changes` says which entries really are.
    digest: str  # Of the result.
    summary: dict[str, Any]  # Headline figures. Outside the chain, so that a report can hide small counts.
    previous: str = ""
    hash: str = ""
    format: int = 1  # Whose behavior the study has.
    software: dict[str, str] = field(default_factory=dict)  # Entries written in format 1 lack both.
    # Of the data step after opening: digests of the table that was analyzed until then, and from then on.
    tables: tuple[str, ...] = ()
    guesses: dict[str, Any] = field(default_factory=dict)  # Of the data step: what each decided, and why.
    # Set once ids have been taken out of the choices, which `hash` then no longer covers. It has the design's
    # digest as it was signed, under the digest that the choices give now.
    redacted: dict[str, str] | None = None

    @property
    def given(self) -> dict[str, Any]:
        """The arguments that repeat it."""
        return self.choices | ({"format": self.format} if self.step == "data" else {})

    @property
    def data_choices(self) -> DataChoices:
        """Those that read the data again as this entry did."""
        return DataChoices.parse(self.given).replaying(self.guesses)

    def stored(self) -> dict[str, Any]:
        """Without what earlier formats lack, so that their entries keep their hashes."""
        has = {
            "format": self.software,
            "software": self.software,
            "tables": self.tables,
            "guesses": self.guesses,
            "redacted": self.redacted is not None,
        }
        return {key: value for key, value in asdict(self).items() if has.get(key, True)}

    def link(self) -> str:
        return digest({key: value for key, value in self.stored().items() if key not in ("summary", "hash")})


Log = tuple[Entry, ...]


def append(
    log: Log,
    step: str,
    choices: dict[str, Any],
    result: Any,
    summary: Any,
    *,
    why: str,
    format: int,
    automatic: bool = False,
    tables: tuple[str, ...] = (),
    guesses: dict[str, Any] | None = None,
) -> Log:
    entry = Entry(
        time=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        step=step,
        choices=choices,
        why=why,
        automatic=automatic,
        after_opening=at_opening(log) is not None,
        changed=False,
        digest=digest(plain(result, 6)),
        summary=plain(summary, 6),
        previous=log[-1].hash if log else "",
        format=format,
        software=software.current(),
        tables=tables,
        guesses=guesses or {},
    )
    entry = replace(entry, changed=len(log) in changes((*log, entry)))
    return (*log, replace(entry, hash=entry.link()))


def changes(log: Log) -> list[int]:
    """The positions of the analyst's changes after the outcomes were first opened.

    Other sets from the same choices and data come from other software. Format 1 marked those as changes too.
    """
    found: list[int] = []
    opening = next((position for position, entry in enumerate(log) if entry.step == "estimate"), len(log))
    before = standing(log[: opening + 1])
    first_table = next((entry.tables[0] for entry in log if entry.tables), None)
    for position, entry in list(enumerate(log))[opening + 1 :]:
        then, steps = before.get(entry.step), {log[earlier].step for earlier in found}
        if entry.step == FINAL:
            continue
        other_choices = then is None or _differs(then, entry)
        other_table = EDITED in steps or any(table != first_table for table in entry.tables[1:])
        other_sets = then is not None and then.summary.get("sets_digest") != entry.summary.get("sets_digest")
        if other_choices or other_table or (other_sets and "data" in steps):
            found.append(position)
    return found


def _differs(then: Entry, now: Entry) -> bool:
    """A further subgroup or dose leaves the main finding as it was. Dropping one is a change."""
    added = (
        breakdowns(then.choices) <= breakdowns(now.choices) and BEHAVIORS[now.format].exploratory_subgroups
    )
    first, second = (
        {
            key: value
            for key, value in substance(entry.choices).items()
            if not (added and key in BREAKDOWN_KEYS)
        }
        for entry in (then, now)
    )
    return first != second


def breakdowns(choices: Mapping[str, Any]) -> set[tuple[str, str]]:
    """Each key and column by which an estimate's choices divide the effect."""
    named = {key: choices.get(key) or [] for key in BREAKDOWN_KEYS}
    return {
        (key, name) for key, names in named.items() for name in ([names] if isinstance(names, str) else names)
    }


def planned_breakdowns(log: Log) -> set[tuple[str, str]]:
    entry = declaration(log) or (at_opening(log) or {}).get("estimate")
    return set() if entry is None else breakdowns(entry.choices)


def declaration(log: Sequence[Entry]) -> Entry | None:
    return next((entry for entry in reversed(log) if entry.step == DECLARED), None)


def changed_steps(log: Log) -> list[str]:
    return list(dict.fromkeys(log[position].step for position in changes(log)))


def standing(log: Sequence[Entry]) -> dict[str, Entry]:
    """The entry behind each result that no later entry has cleared, in the order of the steps."""
    return {step: log[position] for step, position in standing_positions(log).items()}


def standing_positions(log: Sequence[Entry]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, entry in enumerate(log):
        if entry.step in STEPS:
            earlier = STEPS[: STEPS.index(entry.step)]
            positions = {step: positions[step] for step in earlier if step in positions}
            positions[entry.step] = position
    return positions


def at_opening(log: Log) -> dict[str, Entry] | None:
    """What stood when the outcomes were first opened, or `None` while they are locked."""
    for position, entry in enumerate(log):
        if entry.step == "estimate":
            return standing(log[: position + 1])
    return None


def shareable(log: Log) -> Log:
    """For a report: without the summaries' figures, which may count a small group.

    A log that once held ids also loses its first hashes and the digests of its sets. With those, a guess
    at the ids could be tested against a hash, or against the design's digest.
    """
    if not is_redacted(log):
        return tuple(replace(entry, summary=sets_digest_of(entry)) for entry in log)
    entries: list[Entry] = []
    for entry in log:
        entry = replace(entry, summary={}, previous=entries[-1].hash if entries else "")
        entries.append(replace(entry, hash=entry.link()))
    return tuple(entries)


def is_redacted(log: Log) -> bool:
    return any(entry.redacted is not None for entry in log)


def sets_digest_of(entry: Entry) -> dict[str, Any]:
    return {key: value for key, value in entry.summary.items() if key == "sets_digest"}


def on_earlier_data(log: Sequence[Entry]) -> int:
    """How many entries, from the first, were made before the data file was last edited."""
    return max((number for number, entry in enumerate(log, start=1) if entry.step == EDITED), default=0)


def substance(choices: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in choices.items() if key not in _INCIDENTAL}


def design_digest(log: Log) -> str:
    """Covers the sets and the choices before the estimate as they were logged, so it stays as signed."""
    entries = standing(log)
    choices = {step: substance(entry.choices) for step, entry in entries.items() if step != "estimate"}
    design = {step: stated for step, stated in choices.items() if stated}
    found = digest(design | {"sets": entries["match"].summary["sets_digest"]})
    signed = {now: then for entry in log for now, then in (entry.redacted or {}).items()}
    return signed.get(found, found)


def check_chain(log: Sequence[Entry]) -> None:
    previous = ""
    for number, entry in enumerate(log, start=1):
        redacted = entry.step == "data" and entry.redacted is not None
        if entry.previous != previous or not (redacted or entry.hash == entry.link()):
            raise RebarError(
                f"The audit log was edited: its chain breaks at entry {number}. Use an unedited copy."
            )
        previous = entry.hash


def check_order(log: Log) -> None:
    """Refuse a log that no study could have written."""
    if not log or not all(_could_follow(log[:position], entry) for position, entry in enumerate(log)):
        raise RebarError("The audit log was edited: its steps are out of order. Use an unedited copy.")


def _could_follow(earlier: Log, entry: Entry) -> bool:
    if entry.format not in BEHAVIORS or entry.step not in (*STEPS, DECLARED, FINAL, EDITED):
        return False
    needs = "data" if entry.step in ("match", EDITED) else "match"
    return entry.step == "data" or needs in standing(earlier)
