"""The summary of a whole study."""

import re
from dataclasses import dataclass, replace
from typing import Any

from rebar_nb import storage
from rebar_nb.choices import ReportChoices
from rebar_nb.data.dataset import Dataset
from rebar_nb.report.facts import Ledger
from rebar_nb.report.summary.balance import Balance, balance_of
from rebar_nb.report.summary.design import Design, design_of
from rebar_nb.report.summary.flow import Flow, flow_of
from rebar_nb.report.summary.history import History, history_of
from rebar_nb.report.summary.outcomes import Outcome, outcome_of
from rebar_nb.report.summary.privacy import Privacy, is_one_of
from rebar_nb.report.text import quoted, series
from rebar_nb.steps import outputs
from rebar_nb.steps.data import DataResult
from rebar_nb.steps.result import plural
from rebar_nb.steps.state import State

_GROUPS = ("school", "campus", "district", "college", "site", "class", "classroom", "teacher", "group")


@dataclass(frozen=True)
class Provenance:
    """What depends on the file and the installation, rather than on the table's content."""

    file: str | None  # Its name alone; None for a DataFrame.
    digests: storage.DataStamp
    versions: dict[str, str]
    notes: tuple[str, ...]  # On how the file was read.
    labels: dict[str, str]  # Some formats carry their own.


@dataclass(frozen=True)
class Summary:
    title: str
    choices: ReportChoices
    seed: int
    unit: str
    row: str  # The word for a row, which with `cluster` is not a unit.
    cluster: str | None
    student_level: bool
    min_cell: int  # 0 if nothing is hidden.
    min_units: int  # The fewest units behind a mark in a chart.
    flow: Flow
    design: Design | None
    balance: Balance | None
    outcomes: tuple[Outcome, ...]
    cautions: dict[str, str]  # Findings, by code.
    history: History
    awaits_learners: bool
    notes: tuple[str, ...]
    plan: dict[str, Any]
    provenance: Provenance

    @property
    def units(self) -> str:
        return plural(self.unit)

    @property
    def rows(self) -> str:
        return plural(self.row)

    @property
    def program(self) -> str:
        return self.choices.program.strip() or "the program"

    @property
    def is_memo(self) -> bool:
        return self.design is None or self.design.analysis is None

    @property
    def level(self) -> float:
        return self.design.analysis.choices.level if self.design and self.design.analysis else 0.95


def provenance_of(state: State, choices: ReportChoices) -> Provenance:
    data = state.data
    notes = _reading_notes(data.dataset, Privacy.of(data, choices.min_cell))
    file = None if data.dataset.table.file_digest is None else data.dataset.table.name
    return Provenance(file, storage.stamp(state), storage.versions(), notes, dict(data.labels))


def summarize(state: State, choices: ReportChoices, provenance: Provenance, ledger: Ledger) -> Summary:
    """`ledger` receives every fact."""
    data, privacy = state.data, Privacy.of(state.data, choices.min_cell)
    flow = flow_of(state, privacy, ledger)
    design = balance = None
    if state.match is not None and flow.matched is not None:
        design = design_of(state, flow.matched, ledger)
        if state.balance is not None:
            by = None if state.estimate is None else state.estimate.by
            balance = balance_of(
                state.balance, state.match, by, privacy, ledger.hiding(flow.matched.withheld)
            )
    for caution in state.cautions:
        (ledger / "cautions").fact(caution.code, "raised")
    cluster = data.dataset.roles.cluster
    return Summary(
        title=data.choices.title.strip(),
        choices=choices,
        seed=data.choices.seed,
        unit=data.unit,
        row=data.choices.unit,
        cluster=None if cluster is None else data.label(cluster),
        student_level=cluster is None and not is_one_of(data.unit, _GROUPS),
        min_cell=privacy.min_cell,
        min_units=privacy.min_units,
        flow=flow,
        design=design,
        balance=balance,
        outcomes=tuple(
            outcome_of(state, name, flow.matched, balance, privacy, ledger) for name in data.outcomes
        ),
        cautions={caution.code: _retold(caution.finding, data) for caution in state.cautions},
        history=history_of(state, privacy, ledger),
        awaits_learners=bool(state.awaited_learners),
        notes=(*data.screening, *_outcome_notes(state, privacy)),
        plan=_plan(state, choices, provenance.file),
        provenance=provenance,
    )


def _retold(finding: str, data: DataResult) -> str:
    """With sentences that differ only in a label joined into one, and labels quoted as elsewhere."""
    labels = sorted(map(data.label, data.dataset.roles.columns), key=len, reverse=True)
    names = re.findall(pattern := f"'({'|'.join(map(re.escape, labels))})'", finding)
    joined: dict[str, list[list[str]]] = {}
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", re.sub(pattern, "\0", finding)):
        slots = joined.setdefault(sentence, [[] for _ in range(sentence.count("\0"))])
        for slot in slots:
            slot.append(quoted(names.pop(0)))
    filled = (series(dict.fromkeys(slot)) for slots in joined.values() for slot in slots)
    return re.sub("\0", lambda _: next(filled), " ".join(joined))


def _plan(state: State, choices: ReportChoices, file: str | None) -> dict[str, Any]:
    """The plan, with no path of the machine that wrote it."""
    plan = outputs.plan(replace(state, report=choices.model_copy(update={"template": None})))
    plan["data"].pop("path", None)
    plan["data"] = ({} if file is None else {"path": file}) | plan["data"]
    return plan


def _reading_notes(dataset: Dataset, privacy: Privacy) -> tuple[str, ...]:
    """One line for all the columns that share a note."""
    columns: dict[str, list[str]] = {}
    for note in dataset.table.notes:
        named = columns.setdefault(privacy.without_counts(note.text), [])
        named += [] if note.column is None else [note.column]
    return tuple(f"{', '.join(names)}: {text}" if names else text for text, names in columns.items())


def _outcome_notes(state: State, privacy: Privacy) -> list[str]:
    """What the reader noticed about the outcomes' values, which is locked until the estimate."""
    notes = [] if state.estimate is None else state.data.dataset.outcomes.open_notes()
    return [f"{name}: {privacy.without_counts(text)}" for name, text in notes]
